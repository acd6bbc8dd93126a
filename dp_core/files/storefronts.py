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
_FORMER_PRICES = ("struck_price", "compare_at_price")
_COMPARE_AT = "Variant Compare At Price"
_SALE = ("Sale price", "Date sale price starts", "Date sale price ends")


@dataclass(frozen=True)
class _Item:
    item_id: str
    price: str | None
    wanted: bool
    promo: bool
    published: bool
    fields: dict[str, Any]
    """Empty unless the item came from the vendor's own export."""
    our_promotion: bool  # it is on one, or is to come off one
    struck_price: str | None  # None unless it is on one
    compare_at_price: str | None  # the shop's own
    dates: tuple[object, object]
    may_be_over: bool  # its sale, as the catalog is old
    may_end_soon: bool  # before the file is loaded

    @property
    def shown_as_a_sale(self) -> bool:
        return self.struck_price is not None and self.price is not None and float(self.struck_price) > float(self.price)


def import_rows(vendor: Literal["shopify", "woocommerce"], items: pd.DataFrame, changes_only: bool) -> pd.DataFrame:
    """The vendor's import file, all text, in the order of the vendor's export.

    `items` has every catalog item: `item_id`, `price` (text; NA if unknown), `changed`, `vendor_fields` and,
    optionally, `promo` and `published`. What cannot be written safely is left out; `attrs["notes"]` of the result
    says so, and `attrs["left_out"]` lists the item ids.

    The fields of a sale are written only if a wanted item has `our_promotion`. It is then on one if it has a
    `struck_price`, `promotion_from` and `promotion_until`. The other items keep their `compare_at_price`.
    """
    known = []
    for row in items.to_dict("records"):
        fields = json.loads(row["vendor_fields"]) if pd.notna(row.get("vendor_fields")) else {}
        price = row["price"] if pd.notna(row["price"]) else None
        wanted = price is not None and (not changes_only or (pd.notna(row["changed"]) and bool(row["changed"])))
        promo = pd.notna(row.get("promo")) and row["promo"] == 1
        published = pd.isna(row.get("published")) or row["published"] != 0
        fields = fields if fields.get("vendor") == vendor else {}
        struck, compare_at = (row[name] if pd.notna(row.get(name)) else None for name in _FORMER_PRICES)
        ours, dates = bool(row.get("our_promotion")), (row.get("promotion_from"), row.get("promotion_until"))
        may_be_over, may_end_soon = (bool(row.get(name)) and not ours for name in ("may_be_over", "may_end_soon"))
        sale = (ours, struck, compare_at, dates, may_be_over, may_end_soon)
        known.append(_Item(row["item_id"], price, wanted, promo, published, fields, *sale))
    known.sort(key=lambda item: item.fields.get("row", 0))
    frame, left_out = _shopify(known) if vendor == "shopify" else _woocommerce(known)
    frame = frame.astype("str").fillna("")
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
        elif wanted and any(item.may_be_over for item in variants):  # to write its price would restart it for good
            left_out["whose product has a sale that may have ended since the last catalog"] += wanted
        elif wanted and any(item.may_end_soon for item in variants) and not _has_a_promotion(variants):
            left_out["whose product has a new sale, which may end before this file is loaded"] += wanted
        elif wanted:
            later = dict.fromkeys(("Title", *OPTIONS[::2], *LINKS), "")  # stand on a product's first row only
            for index, (item, price) in enumerate(zip(variants, prices, strict=True)):
                rows.append(
                    item.fields | (later if index else {}) | {"Variant Price": price, _COMPARE_AT: _former(item)}
                )
    exported = next(iter(products.values()))[0].fields
    columns = [
        field
        for field in ("Handle", "Title", *sorted((*OPTIONS, *LINKS), key=_option_number), "Variant SKU")
        if field in exported
    ]
    of_a_sale = [_COMPARE_AT] if _has_a_promotion(items) else []
    return pd.DataFrame(rows, columns=[*columns, "Variant Price", *of_a_sale]), left_out


def _has_a_promotion(items: list[_Item]) -> bool:
    return any(item.wanted and item.our_promotion for item in items)


def _former(item: _Item) -> str | None:
    if not item.our_promotion:
        return item.compare_at_price
    return item.struck_price if item.shown_as_a_sale else None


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
    """A sale of the shop's is never written: that would restart one that has ended since the catalog."""
    writes_sales = _has_a_promotion(items)
    rows = []
    left_out = defaultdict(list)
    for item in items:
        if not item.wanted or item.price is None:
            continue
        fields = item.fields or {"SKU": item.item_id}
        if not (fields.get("ID") or fields["SKU"]):
            left_out["with neither an ID nor a SKU"].append(item.item_id)
        elif item.our_promotion:
            rows.append(fields | _as_a_sale(item))
        elif item.promo:
            left_out["on sale"].append(item.item_id)
        elif _would_erase_a_sale(item.price, fields) or (writes_sales and _has_a_sale(fields)):
            left_out["whose new price would erase a sale of the shop's"].append(item.item_id)
        else:
            rows.append(fields | {"Regular price": item.price, "Sale price": ""})
    has_ids = any(item.fields.get("ID") for item in items)
    columns = ["ID", "SKU", "Regular price"] if has_ids else ["SKU", "Regular price"]
    return pd.DataFrame(rows, columns=[*columns, *(_SALE if writes_sales else ())]), left_out


def _as_a_sale(item: _Item) -> dict[str, str | None]:
    """WooCommerce strikes the regular price through. Blank cells take a sale off."""
    if not item.shown_as_a_sale:
        return {"Regular price": item.price, "Sale price": ""}
    sale = (item.price, f"{item.dates[0]} 00:00:00", f"{item.dates[1]} 23:59:59")
    return {"Regular price": item.struck_price, **dict(zip(_SALE, sale, strict=True))}


def _has_a_sale(fields: dict[str, Any]) -> bool:
    return bool(fields.get("Sale price")) and not fields.get("sale_is_over")


def _would_erase_a_sale(price: str, fields: dict[str, Any]) -> bool:
    """WooCommerce deletes a sale price that is not under the regular one, even if its sale is yet to begin."""
    return _has_a_sale(fields) and float(price) <= float(fields["Sale price"]) < float(fields["Regular price"] or "inf")
