"""Magento's product export."""

from dp_core.files.cells import Column
from dp_core.files.meaning.export import Export
from dp_core.files.typed import column_of
from dp_core.files.vendors.base import LeaveOut, Vendor


def _products(export: Export) -> dict[str, Column]:
    if (own := export["Store view code"].rows_matching(".+") & export["Price"].rows_matching(".+")).any():
        export.notes.append(f"{own.sum():,} price(s) of single store views are left out: the default ones count.")
    columns = {"published": column_of("", ~export["Product online"].rows_matching(r"[02](?:\.0+)?"))}  # 2 is disabled
    if "Categories" in export.raw:
        columns["category"] = column_of("Categories", export["Categories"].texts().str.split(",").str[-1])
    if "Additional attributes" in export.raw:
        costs = export["Additional attributes"].texts().str.extract(r'(?:^|,)cost="?([\d.]+)', expand=False)
        columns["cost"] = column_of("cost", costs)
    return columns


MAGENTO_PRODUCTS = Vendor(
    "Magento products",
    "catalog",
    ("SKU", "Price", "Product type", "Product online|Attribute set code"),
    {
        "item_id": "SKU",
        "name": "Name",
        "price": "Price",
        "sale_price": "Special price",
        "sale_from": "Special price from date",
        "sale_to": "Special price to date",
        "stock": "Qty",
        "in_stock": "Is in stock",
    },
    optional=("Categories", "Additional attributes"),
    leave_out=(
        LeaveOut("Store view code", ".+", "repeats a product for one store view"),
        LeaveOut("Product type", "configurable|grouped|bundle|giftcard", "has no price of its own"),
    ),
    translate=_products,
)
