"""Etsy's sold order items and listings. A listing has no id in its export, so a blank SKU gives way to the title."""

from dp_core.files.cells import Column
from dp_core.files.meaning.export import Export
from dp_core.files.typed import column_of
from dp_core.files.vendors.base import Vendor


def _listings(export: Export) -> dict[str, Column]:
    skus = export["SKU"].texts()
    if (several := skus.str.contains(",")).any():
        export.notes.append(
            f"{several.sum():,} listing(s) have a SKU for each variation, but one price. They go by their titles, so "
            "the variations' sales do not move them."
        )
    return {"item_id": column_of("SKU", skus.mask(several, ""))}


ETSY_SOLD_ITEMS = Vendor(
    "Etsy sold items",
    "sales",
    ("Sale Date", "Item Name", "Listing ID", "Quantity", "Price"),
    {
        "date": "Sale Date",
        "order_id": "Order ID",
        "item_id": "SKU",
        "name": "Item Name",
        "units": "Quantity",
        "price": "Price",
        "discount": "Discount Amount",
    },
    assumes={"discount": "per_order", "date_order": "mdy"},  # month first in every country
)
ETSY_LISTINGS = Vendor(
    "Etsy listings",
    "catalog",
    ("Title", "Price", "Currency code", "Tags", "Materials"),
    {"name": "Title", "price": "Price", "stock": "Quantity", "currency": "Currency code"},
    optional=("SKU",),
    translate=_listings,
)
