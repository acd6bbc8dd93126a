"""Prices as the files that Shopify and WooCommerce import."""

import json
from collections import defaultdict
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from dp_core.errors import DataError
from dp_core.files.cells import listed
from dp_core.files.vendors.shopify import LINKS, OPTIONS

SHOPIFY_FILE_BYTES = 15_000_000  # its import takes no more than 15 MB


@dataclass(frozen=True)
class _Item:
    item_id: str
    price: str | None
    wanted: bool
    promo: bool
    published: bool
    fields: dict[str, Any]
    """Empty unless the item came from the vendor's own export."""


def import_rows(vendor: Literal["shopify", "woocommerce"], items: pd.DataFrame, changes_only: bool) -> pd.DataFrame:
    """The vendor's import file, all text, in the order of the vendor's export.

    `items` has every catalog item: `item_id`, `price` (text; NA if unknown), `changed`, `vendor_fields` and,
    optionally, `promo` and `published`. What cannot be written safely is left out; `attrs["notes"]` of the result
    says so, and `attrs["left_out"]` lists the item ids.
    """
    known = []
    for row in items.to_dict("records"):
        fields = json.loads(row["vendor_fields"]) if pd.notna(row.get("vendor_fields")) else {}
        price = row["price"] if pd.notna(row["price"]) else None
        wanted = price is not None and (not changes_only or (pd.notna(row["changed"]) and bool(row["changed"])))
        promo = pd.notna(row.get("promo")) and row["promo"] == 1
        published = pd.isna(row.get("published")) or row["published"] != 0
        known.append(
            _Item(row["item_id"], price, wanted, promo, published, fields if fields.get("vendor") == vendor else {})
        )
    known.sort(key=lambda item: item.fields.get("row", 0))
    frame, left_out = _shopify(known) if vendor == "shopify" else _woocommerce(known)
    frame = frame.fillna("").astype("str")
    frame.attrs["left_out"] = [item_id for ids in left_out.values() for item_id in ids]
    frame.attrs["notes"] = [f"Left out {len(ids):,} item(s) {why}: {listed(ids, 5)}." for why, ids in left_out.items()]
    return frame


def _shopify(items: list[_Item]) -> tuple[pd.DataFrame, dict[str, list[str]]]:
    """A product is written with all its variants or not at all, since an import may delete those it lacks."""
    products = defaultdict(list)
    left_out = defaultdict(list)
    for item in items:
        if all(item.fields.get(field) for field in ("Handle", "Title", *OPTIONS[:2])):
            products[item.fields["Handle"]].append(item)
        elif item.wanted:
            left_out["without a Shopify handle, title and options"].append(item.item_id)
    if not products:
        raise DataError(
            "A Shopify import needs each product's handle, title and options, and the catalog lacks them. "
            "In Shopify, export all products as CSV, load that file as the catalog, and price again."
        )
    rows = []
    for variants in products.values():
        wanted = [item.item_id for item in variants if item.wanted]
        prices = [item.price or ("0" if item.fields["free"] else None) for item in variants]
        if wanted and not all(item.published for item in variants):  # a row with no Status can make it active
            left_out["that are drafts or archived"] += wanted
        elif wanted and (None in prices or len(variants) != variants[0].fields["variants"]):
            left_out["whose product has a variant that was rejected, or whose price is unknown or in doubt"] += wanted
        elif wanted:
            later = dict.fromkeys(("Title", *OPTIONS[::2], *LINKS), "")  # stand on a product's first row only
            for index, (item, price) in enumerate(zip(variants, prices, strict=True)):
                rows.append(item.fields | (later if index else {}) | {"Variant Price": price})
    exported = next(iter(products.values()))[0].fields
    columns = [
        field
        for field in ("Handle", "Title", *sorted((*OPTIONS, *LINKS), key=_option_number), "Variant SKU")
        if field in exported
    ]
    return pd.DataFrame(rows, columns=[*columns, "Variant Price"]), left_out


def _option_number(field: str) -> str:
    return field.split()[0]


def shopify_files(rows: pd.DataFrame) -> list[bytes]:
    """As CSV files that the import takes. Each has a product whole or not at all."""
    text = rows.to_csv(index=False, lineterminator="\n").encode()
    if len(text) <= SHOPIFY_FILE_BYTES or rows["Handle"].nunique() == 1:
        return [text]
    product, handles = pd.factorize(rows["Handle"])
    first_half = product < len(handles) // 2
    return shopify_files(rows[first_half]) + shopify_files(rows[~first_half])


def _woocommerce(items: list[_Item]) -> tuple[pd.DataFrame, dict[str, list[str]]]:
    """No sale price is ever written: without its dates, it would restart a sale that has ended since the catalog."""
    rows = []
    left_out = defaultdict(list)
    for item in items:
        if not item.wanted or item.price is None:
            continue
        fields = item.fields or {"SKU": item.item_id}
        if not (fields.get("ID") or fields["SKU"]):
            left_out["with neither an ID nor a SKU"].append(item.item_id)
        elif item.promo:
            left_out["on sale"].append(item.item_id)
        elif _would_erase_a_sale(item.price, fields):
            left_out["whose new price would erase a sale of the shop's"].append(item.item_id)
        else:
            rows.append(fields | {"Regular price": item.price})
    has_ids = any(item.fields.get("ID") for item in items)
    columns = ["ID", "SKU", "Regular price"] if has_ids else ["SKU", "Regular price"]
    return pd.DataFrame(rows, columns=columns), left_out


def _would_erase_a_sale(price: str, fields: dict[str, Any]) -> bool:
    """WooCommerce deletes a sale price that is not under the regular one, even if its sale is yet to begin."""
    sale_price = fields.get("Sale price")
    if not sale_price or fields.get("sale_is_over"):
        return False
    return float(price) <= float(sale_price) < float(fields["Regular price"] or "inf")
