"""The table in which sales are kept."""

import pyarrow as pa

from dp_core.arrays import Array

LABELS = ("category", "basket", "name")


FACTS = pa.schema(
    [
        ("day", pa.int32()),
        ("key", pa.uint64()),
        ("line", pa.uint64()),  # identifies an order line; 0 marks a daily total
        ("arrival", pa.int64()),
        ("price", pa.float64()),  # mean price paid
        ("list_price", pa.float64()),  # price paid by the smallest orders, so free of quantity discounts
        ("lowest_price", pa.float64()),  # these two only in a total of lines at several prices
        ("highest_price", pa.float64()),
        ("units", pa.float64()),
        ("promo", pa.int8()),
        ("in_stock", pa.int8()),
        ("cost", pa.float64()),
        *((name, pa.large_string()) for name in ("item_id", *LABELS, "store")),
    ]
)


def column(facts: pa.Table, name: str) -> Array:
    return facts[name].to_numpy()
