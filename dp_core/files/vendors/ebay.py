"""eBay's transaction and orders reports."""

import numpy as np

from dp_core.files.cells import Column
from dp_core.files.meaning.export import Export
from dp_core.files.meaning.ids import with_variant
from dp_core.files.vendors.base import LeaveOut, Vendor, sum_by, unsold

_DATE = "Transaction date|Transaction creation date"
_ORDER_TOTALS = "marks the sum of an order with several items"


def _refunds(export: Export) -> dict[str, Column]:
    """A refund's row gives money and no units, so only a whole order can be undone."""
    orders = export["Order number"]
    gross = export.parsed_if_clear(export["Gross transaction amount"])
    sold = export["Type"].rows_matching("order") & ~export["Item subtotal"].rows_matching("-*")
    paid, refunded = (
        sum_by(np.abs(gross) * export["Type"].rows_matching(each), orders) for each in ("order", "refund")
    )
    undone = sold & (paid > 0) & (refunded > paid - 0.005) & ~orders.rows_matching("-*")
    if undone.any():
        export.notes.append(f"{undone.sum():,} line(s) of refunded orders count as 0 units.")
    if (partly := sold & (refunded > 0) & ~undone).any():
        export.notes.append(
            f"{partly.sum():,} line(s) of partly refunded orders count in full: the export does not say what came back."
        )
    return {"units": unsold(export["Quantity"], undone)} if undone.any() else {}


def _variations(export: Export) -> dict[str, Column]:
    """`Item Number` names the listing, which its variations share."""
    return {"spare_id": with_variant(export["Item Number"], export["Variation Details"])}


EBAY_TRANSACTIONS = Vendor(
    "eBay transactions",
    "sales",
    (_DATE, "Type", "Item ID", "Item subtotal"),
    {
        "date": _DATE,
        "order_id": "Order number",
        "item_id": "Custom label",
        "spare_id": "Item ID",
        "name": "Item title",
        "units": "Quantity",
        "revenue": "Item subtotal",
        "currency": "Transaction currency",
    },
    optional=("Gross transaction amount",),
    leave_out=(
        LeaveOut("Type", "order", "is not an order", unless=True),
        LeaveOut("Item subtotal", "-*", _ORDER_TOTALS),
    ),
    translate=_refunds,
)
EBAY_ORDERS = Vendor(
    "eBay orders",
    "sales",
    ("Sales Record Number", "Item Number", "Sold For", "Sale Date"),
    {
        "date": "Sale Date",
        "order_id": "Sales Record Number",
        "item_id": "Custom Label",
        "name": "Item Title",
        "units": "Quantity",
        "price": "Sold For",
    },
    optional=("Variation Details",),
    leave_out=(LeaveOut("Item Number", "", _ORDER_TOTALS),),
    translate=_variations,
)
