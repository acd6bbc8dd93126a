"""Square's item sales detail export."""

import numpy as np

from dp_core.files.cells import Column
from dp_core.files.vendors.base import Export, Vendor, column_of, or_else


def _item_sales(export: Export) -> dict[str, Column]:
    custom = export["Itemization Type"].rows_matching("custom[ _]amount|gift[ _]card")
    export.rejects.add(custom, "is not a product", export["Itemization Type"], unreadable=False)
    items = export["Item"].texts()
    variations = export["Price Point Name"].texts()
    names = column_of("Item", items.where(variations.isin(["", "Regular"]), items + " - " + variations))
    columns = {"item_id": or_else(export["SKU"], names), "name": names}
    columns |= export.present(date="Date", time="Time", order_id="Transaction ID", store="Location")
    if "Category" in export.raw:
        columns["category"] = column_of("Category", export["Category"].texts().replace("None", ""))

    refund = export["Event Type"].rows_matching("refund")
    for name, field in (("units", "Qty"), ("revenue", "Net Sales")):
        numbers = export.numbers(field, money=name == "revenue")
        columns[name] = export[field].replaced(refund & (numbers > 0), column_of("", -np.abs(numbers)))
    if refund.any():
        export.notes.append(f"{refund.sum():,} refund line(s) count against the day of the refund.")
    return columns


SQUARE_ITEM_SALES = Vendor(
    "Square item sales",
    "sales",
    ("Date", "Item", "Qty", "Net Sales", "Event Type"),
    ("Time", "Category", "Price Point Name", "SKU", "Transaction ID", "Itemization Type", "Location"),
    _item_sales,
)
