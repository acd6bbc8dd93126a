"""eBay's transaction and orders reports."""

from dp_core.files.vendors.base import LeaveOut, Vendor

_DATE = "Transaction date|Transaction creation date"
_ORDER_TOTALS = "marks the sum of an order with several items"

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
    leave_out=(
        # A refund's row gives neither the units nor the item's price.
        LeaveOut("Type", "order", "is not an order", unless=True),
        LeaveOut("Item subtotal", "-*", _ORDER_TOTALS),
    ),
)
EBAY_ORDERS = Vendor(
    "eBay orders",
    "sales",
    ("Sales Record Number", "Item Number", "Sold For", "Sale Date"),
    {
        "date": "Sale Date",
        "order_id": "Sales Record Number",
        "item_id": "Custom Label",
        "spare_id": "Item Number",
        "name": "Item Title",
        "units": "Quantity",
        "price": "Sold For",
    },
    leave_out=(LeaveOut("Item Number", "", _ORDER_TOTALS),),
)
