"""WooCommerce's product export."""

from datetime import datetime

import numpy as np
import pandas as pd

from dp_core.files.cells import Column
from dp_core.files.moments import parse_moments
from dp_core.files.vendors.base import Export, Vendor, column_of, or_else, vendor_fields


def _products(export: Export) -> dict[str, Column]:
    is_parent = export["Type"].rows_matching(r".*\b(?:variable|grouped)\b.*")
    export.rejects.add(is_parent, "a parent product, priced through its variations", unreadable=False)
    # The exporter puts an apostrophe before whatever a spreadsheet would take for a formula.
    skus = export["SKU"].texts().str.replace(r"^'([-=+@])", r"\1", regex=True)
    ids = or_else(column_of("SKU", skus), or_else(_post_ids(export), export["Name"]))
    if "item_id" not in export.raw:
        export.reject_shared_ids(ids)

    regular = export.numbers("Regular price")
    sale = export.numbers("Sale price")
    unreadable = np.isnan(sale) & export["Sale price"].rows_matching(".+")
    export.rejects.add(unreadable, "is not a number", export["Sale price"])
    on_sale = (sale < regular) & _within_sale_dates(export)
    columns = {
        "item_id": ids,
        "price": export["Regular price"].replaced(on_sale, column_of("", sale)),
        "promo": column_of("", on_sale),
        **export.present(name="Name", cost="Cost of goods"),
    }
    parents = _parent_rows(export)
    if "Categories" in export.raw:
        categories = or_else(export["Categories"], export["Categories"].select(parents)).texts()
        first = categories.str.replace(r"([^\\]),.*", r"\1", regex=True).str.replace("\\,", ",")
        columns["category"] = column_of("Categories", first)
    if "Published" in export.raw:
        hidden = export["Published"].rows_matching("'?-1|0|2|false")  # draft, private, pending
        columns["published"] = column_of("", ~(hidden | hidden[parents]))
    if "In stock?" in export.raw:
        columns["in_stock"] = column_of("In stock?", export["In stock?"].texts().replace("backorder", "1"))
    fields = {
        "ID": _post_ids(export).texts(),
        "SKU": skus,
        "Regular price": _plain(regular),
        "Sale price": _plain(sale),
    }
    return columns | {"vendor_fields": vendor_fields("woocommerce", {**fields, "on_sale": on_sale})}


def _post_ids(export: Export) -> Column:
    """Always whole numbers, though a spreadsheet may have written 12.0."""
    return column_of("ID", export["ID"].texts().str.replace(r"\.0+$", "", regex=True))


def _within_sale_dates(export: Export) -> np.ndarray:
    def days(field: str) -> np.ndarray:
        column = export[field]
        moments = parse_moments(column, export.settings.date_order, export.zone).local[column.codes]
        export.rejects.add(np.isnat(moments) & column.rows_matching(".+"), "is not a date", column)
        return moments.astype("datetime64[D]")

    today = np.datetime64(datetime.now(export.zone).date())
    return ~(days("Date sale price starts") > today) & ~(days("Date sale price ends") < today)


def _parent_rows(export: Export) -> np.ndarray:
    """The row of each variation's parent, which is named by SKU or as `id:12`; any other row's own."""
    rows = {f"id:{number}": row for row, number in enumerate(_post_ids(export).texts())}
    rows |= {sku: row for row, sku in enumerate(export["SKU"].texts()) if sku}
    return np.array([rows.get(parent, row) for row, parent in enumerate(export["Parent"].texts())], dtype=np.int64)


def _plain(prices: np.ndarray) -> pd.Series:
    return pd.Series(["" if np.isnan(price) else np.format_float_positional(price, trim="-") for price in prices])


WOOCOMMERCE_PRODUCTS = Vendor(
    "WooCommerce products",
    "catalog",
    ("SKU", "Regular price", "Sale price"),
    (
        *("ID", "Type", "Name", "Published", "In stock?", "Categories", "Parent", "Cost of goods"),
        *("Date sale price starts", "Date sale price ends"),
    ),
    _products,
)
