"""Amazon's all-orders and listings reports."""

from dp_core.files.vendors.base import LeaveOut, Vendor

AMAZON_ORDERS = Vendor(
    "Amazon orders",
    "sales",
    ("Amazon order id|Order item id", "Purchase date", "Item price"),
    {
        "date": "Purchase date",
        "order_id": "Order id|Amazon order id",
        "item_id": "SKU",
        "spare_id": "ASIN",
        "name": "Product name",
        "units": "Quantity|Quantity purchased",
        "revenue": "Item price",
        "discount": "Item promotion discount",
        "status:order": "Order status",
        "status:item": "Item status",
        "store": "Sales channel",
    },
    leave_out=(LeaveOut("Sales channel", "Non-Amazon.*", "is an order that Amazon only shipped"),),
    assumes={"discount": "amount"},
)
AMAZON_LISTINGS = Vendor(
    "Amazon listings",
    "catalog",
    ("Seller SKU", "Price", "Listing id|ASIN1"),
    {
        "item_id": "Seller SKU",
        "spare_id": "ASIN1",
        "name": "Item name",
        "price": "Price",
        "stock": "Quantity",
        "status": "Status",
    },
)
