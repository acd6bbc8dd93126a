"""Clover's inventory export."""

from dp_core.files.vendors.base import LeaveOut, Vendor

CLOVER_INVENTORY = Vendor(
    "Clover inventory",
    "catalog",
    ("Clover ID", "Name", "Price"),
    {
        "item_id": "SKU",
        "barcode": "Product Code",
        "name": "Name",
        "price": "Price",
        "cost": "Cost",
        "stock": "Quantity",
        "category": "Categories",
        "withdrawn": "Hidden",
    },
    leave_out=(
        LeaveOut("Name", "", "marks a row that only continues the one above"),
        LeaveOut("Price Type", "variable", "has its price typed at the till"),
        LeaveOut("Price", "", "marks a group of variants"),
        LeaveOut("Non-revenue item", "yes|true", "is not a product"),
    ),
)
