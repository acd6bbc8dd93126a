"""Square's item sales detail and item library exports."""

import numpy as np

from dp_core.files.cells import Column
from dp_core.files.meaning.export import Export
from dp_core.files.meaning.ids import or_else, with_variant
from dp_core.files.typed import column_of
from dp_core.files.vendors.base import LeaveOut, Vendor


def _names(items: Column, variations: Column) -> Column:
    return with_variant(items, variations, plain=("", "Regular"))


def _item_sales(export: Export) -> dict[str, Column]:
    names = _names(export["Item"], export["Price Point Name"])
    columns = {"item_id": or_else(export["SKU"], names), "name": names}
    if "Category" in export.raw:
        columns["category"] = column_of("Category", export["Category"].texts().replace("None", ""))

    refund = export["Event Type"].rows_matching("refund")
    for name, field in (("units", "Qty"), ("revenue", "Net Sales")):
        numbers = export.numbers(field, money=name == "revenue")
        columns[name] = export[field].replaced(refund & (numbers > 0), column_of("", -np.abs(numbers)))
    if (modified := export["Modifiers Applied"].rows_matching(".+")).any():
        export.notes.append(f"{modified.sum():,} line(s) have modifiers. Their price includes any charge for those.")
    if refund.any():
        export.notes.append(f"{refund.sum():,} refund line(s) count against the day of the refund.")
    return columns


def _library(export: Export) -> dict[str, Column]:
    names = _names(export["Item Name"], export["Variation Name"])
    columns = {"item_id": or_else(export["SKU"], names), "name": names}
    category = or_else(export["Reporting Category"], export["Categories"]).texts()
    # Square puts an id after a category's name where two have the same.
    columns["category"] = column_of("Categories", category.str.replace(r" \([A-Z0-9]{24}\).*|, .*", "", regex=True))
    if counts := [export.parsed_if_clear(each, money=False) for each in export.every("Current Quantity *")]:
        columns["stock"] = column_of(
            "Current Quantity", np.where(np.isnan(np.array(counts)).all(axis=0), np.nan, np.nansum(counts, axis=0))
        )
    price = export.numbers("Price")
    differs = np.any([np.abs(export.parsed(each) - price) > 0 for each in export.every("Price *")], axis=0)
    if differs.any():
        export.notes.append(f"{differs.sum():,} item(s) have another price in some location, so they are held.")
        columns["price"] = export["Price"].replaced(differs, export[""])
    return columns


SQUARE_ITEM_SALES = Vendor(
    "Square item sales",
    "sales",
    ("Date", "Item", "Qty", "Net Sales", "Event Type"),
    {"date": "Date", "time": "Time", "order_id": "Transaction ID", "store": "Location"},
    optional=("Category", "Price Point Name", "SKU", "Modifiers Applied"),
    leave_out=(LeaveOut("Itemization Type", "custom[ _]amount|gift[ _]card", "is not a product"),),
    translate=_item_sales,
)
SQUARE_LIBRARY = Vendor(
    "Square item library",
    "catalog",
    ("Token", "Item Name", "Variation Name", "Price"),
    {"price": "Price", "cost": "Default Unit Cost", "withdrawn": "Archived"},
    optional=("SKU", "Reporting Category", "Categories|Category", "Current Quantity *", "Price *"),
    leave_out=(
        LeaveOut("Price", "variable", "is typed at the till"),
        LeaveOut("Sellable", "no?", "marks an item that is only stocked"),
    ),
    translate=_library,
)
