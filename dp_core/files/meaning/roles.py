"""The canonical columns of each kind of table."""

from dp_core.files.cells import Kind

REQUIRED: dict[Kind, tuple[str, ...]] = {
    "sales": ("date", "item_id", "price", "units"),
    "catalog": ("item_id", "price"),
}
OPTIONAL: dict[Kind, tuple[str, ...]] = {
    "sales": ("promo", "in_stock", "cost", "category", "basket", "name", "order_id", "time", "store"),
    "catalog": (
        *("name", "cost", "category", "basket", "min_price", "max_price", "fixed", "promo", "in_stock"),
        *("published", "competitor_price", "competitor_date", "family", "ladder", "ladder_rank", "substitutes"),
        *("tax_rate", "tax_included", "store", "stock", "sell_by", "salvage"),
    ),
}
# Read for what they say about the others, and then dropped.
QUALIFYING: dict[Kind, tuple[str, ...]] = {
    "sales": ("revenue", "sale_price", "currency", "variant", "status", "discount", "cost_units"),
    "catalog": (
        *("sale_price", "sale_from", "sale_to", "currency", "variant", "status", "discount", "withdrawn"),
        "cost_units",
    ),
}
CATALOG_ONLY = frozenset(OPTIONAL["catalog"]) - {*OPTIONAL["sales"], "tax_rate", "tax_included", "stock"}
TEXTS = frozenset(("item_id", "name", "category", "basket", "order_id", "family", "ladder", "substitutes", "store"))


def one_of(role: str, number: int) -> str:
    """The name of a column in a role that several can have, such as the totals of a line."""
    return f"{role}:{number}"


def role_of(name: str) -> str:
    return name.partition(":")[0]
