"""Shopify's order and product exports, and its sales reports."""

import numpy as np
import pandas as pd

from dp_core.arrays import Array, ratio
from dp_core.files.cells import Column
from dp_core.files.meaning.export import Export
from dp_core.files.meaning.ids import or_else, with_variant
from dp_core.files.text import tidy
from dp_core.files.typed import column_of
from dp_core.files.vendors.base import Vendor, filled, sum_by, unsold, vendor_fields

OPTIONS = tuple(f"Option{number} {part}" for number in (1, 2, 3) for part in ("Name", "Value"))
LINKS = tuple(f"Option{number} Linked To" for number in (1, 2, 3))  # the metafield that gives an option its values


def _sku(column: Column) -> Column:
    """Shopify guards digits from spreadsheets with an apostrophe, though not in every export."""
    return column_of(column.header, column.texts().str.replace(r"^'(\d)", r"\1", regex=True))


def _orders(export: Export) -> dict[str, Column]:
    orders = export["Name"]
    names = export["Lineitem name"]
    status = filled(export["Financial Status"], orders)
    cancelled = filled(export["Cancelled at"], orders).rows_matching(".+")
    undone = cancelled | status.rows_matching("refunded|voided|expired")
    if undone.any():
        export.notes.append(f"{undone.sum():,} line(s) of cancelled or refunded orders count as 0 units.")
    if (partly := status.rows_matching("partially[ _]refunded") & ~undone).any():
        export.notes.append(
            f"{partly.sum():,} line(s) of partly refunded orders count in full: the export does not say what came back."
        )
    listed = export.numbers("Lineitem price")
    paid = _paid_per_unit(export)
    return {
        "date": filled(export["Created at"], orders),
        "item_id": or_else(_sku(export["Lineitem sku"]), names),
        "price": export["Lineitem price"].replaced(paid < listed, column_of("", paid)),
        "units": unsold(export["Lineitem quantity"], undone),
    }


def _paid_per_unit(export: Export) -> Array:
    """After the line's own discount and its share of the order's.

    `Discount Amount` includes the lines' discounts, and may include one off the shipping. Only what `Subtotal` shows
    to have come off the goods is shared out.
    """
    orders = export["Name"]
    quantity = export.numbers("Lineitem quantity", money=False)
    own = np.where(quantity > 0, np.nan_to_num(export.numbers("Lineitem discount")).clip(0), 0)
    price = export.numbers("Lineitem price") - ratio(own, quantity)
    stated, subtotal = (
        export.parsed_if_clear(filled(export[each], orders)) for each in ("Discount Amount", "Subtotal")
    )
    rest = stated - sum_by(own, orders)
    goods = sum_by(np.where(export["Lineitem name"].rows_matching("tip"), 0, price * quantity), orders)
    shared = np.minimum(rest, goods - subtotal).round(2)
    if (spread := shared > 0).any():
        export.notes.append(f"{spread.sum():,} line(s) have their share of the order's 'Discount Amount' taken off.")
    if ((rest > 0.005) & np.isnan(subtotal)).any():
        export.notes.append(
            "Without 'Subtotal', an order's 'Discount Amount' may be for shipping, and is not taken off."
        )
    return np.where(spread, price * ratio(subtotal, subtotal + shared), price).round(10)


def _report(export: Export) -> dict[str, Column]:
    names = with_variant(export["Product title"], export["Product variant title"], plain=("", "Default Title"))
    # A refund of money alone, or of a dearer unit than those sold that day, leaves no price to learn from.
    units, net = export.numbers("Net items sold", money=False), export.numbers("Net sales")
    export.rejects.add(units * net < 0, "and the units differ in sign", export["Net sales"], unreadable=False)
    ids = or_else(_sku(export["Product variant SKU"]), names)
    export.rejects.add(ids.rows_matching(""), "shipping, tax or an adjustment: it names no product", unreadable=False)
    return {"item_id": ids, "name": names}


def _products(export: Export) -> dict[str, Column]:
    handles = export["Handle"]
    rejects = export.rejects
    sku = _sku(export["Variant SKU"])
    price = export["Variant Price"]
    options = [export[field].texts() for field in OPTIONS[1::2]]
    is_variant = ~(sku.rows_matching("") & price.rows_matching("")) | (options[0] != "").to_numpy()
    rejects.add(~is_variant, "an image row, not a variant", unreadable=False)
    rejects.add(filled(export["Gift Card"], handles).rows_matching("true"), "a gift card", unreadable=False)
    titles = filled(export["Title"], handles) if "Title" in export.raw else handles
    strays = titles.rows_matching("") & rejects.accepted
    rejects.add(strays, "has no row with a Title", handles)
    names = column_of("Title", _variant_names(titles.texts(), options))
    columns = {"item_id": or_else(sku, names), "price": price, "name": names, **export.present(cost="Cost per item")}

    if "Type" in export.raw:
        columns["category"] = filled(export["Type"], handles)
    if {"Status", "Published"} & export.raw.keys():
        status = or_else(filled(export["Status"], handles), filled(export["Published"], handles))
        columns["published"] = column_of(status.header, status.texts().str.lower().replace("unlisted", "active"))
    if "Variant Compare At Price" in export.raw:
        compare_at = export.numbers("Variant Compare At Price")
        reduced = compare_at > export.numbers("Variant Price")
        columns["promo"] = column_of("", reduced)
        columns["compare_at_price"] = column_of("", np.where(compare_at > 0, compare_at, np.nan))
    if "Variant Inventory Qty" in export.raw:
        stops = export["Variant Inventory Tracker"].rows_matching(".+")
        stops &= export["Variant Inventory Policy"].rows_matching("deny|false")
        stock = export.numbers("Variant Inventory Qty", money=False)
        columns["in_stock"] = column_of("", ~(stops & (stock <= 0)))
        columns["stock"] = column_of("Variant Inventory Qty", np.where(stops, stock, np.nan))
    return columns | {"vendor_fields": _import_fields(export, is_variant, strays)}


def _of_product(export: Export, column: Column) -> Column:
    """Such as `Vendor` and `Tags`. A variant's own fields are blank where it has none."""
    return column if column.header.startswith(("Variant", "Option")) else filled(tidy(column), export["Handle"])


def _variant_names(titles: pd.Series, options: list[pd.Series]) -> pd.Series:
    """As an order calls them: `Tee - Red / M`."""
    variant = options[0].where(options[0] != "Default Title", "")
    for option in options[1:]:
        variant = variant.where(option == "", variant + " / " + option)
    return titles.where(variant == "", titles + " - " + variant)


def _import_fields(export: Export, is_variant: np.ndarray, strays: np.ndarray) -> Column:
    handles = export["Handle"]
    # Untidied: to Shopify, an option that differs by one invisible character is another variant.
    fields = {field: export.raw[field].texts() for field in ("Handle", *OPTIONS[1::2]) if field in export.raw}
    for field in filter(export.raw.__contains__, ("Title", *OPTIONS[::2], *LINKS)):
        fields[field] = filled(export.raw[field], handles).texts()
    if "Variant SKU" in export.raw:
        fields["Variant SKU"] = _sku(export.raw["Variant SKU"]).texts()
    # A malformed line, or one with a mistyped handle, may be a variant of the product before or after it.
    after = np.searchsorted(export.rejects.lines, export.rejects.malformed_lines)
    stray = np.flatnonzero(strays)
    counted = is_variant.astype(int)
    counted[np.clip(np.r_[after - 1, after, stray - 1, stray + 1], 0, len(counted) - 1)] += 1
    variants = pd.Series(counted).groupby(handles.texts()).transform("sum")
    return vendor_fields("shopify", {**fields, "variants": variants, "free": export.numbers("Variant Price") == 0})


SHOPIFY_ORDERS = Vendor(
    "Shopify orders",
    "sales",
    ("Created at", "Lineitem quantity", "Lineitem price"),
    {"name": "Lineitem name", "order_id": "Name"},
    optional=(
        *("Lineitem sku", "Lineitem discount", "Discount Amount", "Subtotal"),
        *("Financial Status", "Cancelled at|Canceled at"),
    ),
    translate=_orders,
)
SHOPIFY_ANALYTICS = Vendor(
    "a Shopify sales report",
    "sales",
    ("Day|Week|Date", "Product title|Product variant SKU", "Net items sold|Net quantity", "Net sales"),
    {
        "date": "Day",
        "units": "Net items sold",
        "revenue": "Net sales",
        "category": "Product type",
        "store": "POS location name",
    },
    optional=("Product variant title|Variant title", "Product variant SKU|Variant SKU"),
    translate=_report,
)
_PRODUCT_FIELDS = (
    *("Title", *OPTIONS, *LINKS, "Variant SKU|SKU", "Cost per item", "Type", "Status", "Gift Card"),
    *("Published|Published on online store", "Variant Compare At Price|Compare-at price"),
    *("Variant Inventory Qty|Inventory quantity", "Variant Inventory Tracker|Inventory tracker"),
    "Variant Inventory Policy|Continue selling when out of stock",
)
# `Handle` beside a plain `Price` could be anyone's file, so each generation of headers has its own signature.
SHOPIFY_PRODUCTS = tuple(
    Vendor("Shopify products", "catalog", signature, optional=_PRODUCT_FIELDS, translate=_products, inherit=_of_product)
    for signature in (("Handle", "Variant Price"), ("Handle|URL handle", "Variant Price|Price", "Option1 Value"))
)
