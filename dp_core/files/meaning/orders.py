"""Exports that write what is true of a whole order on its first line only."""

import numpy as np

from dp_core.files.meaning.export import Export
from dp_core.files.meaning.roles import role_of
from dp_core.files.text import BLANK

_OF_THE_ORDER = ("date", "time", "order_id", "order_group", "store", "status", "currency")


def fill_down_orders(export: Export) -> None:
    """An undated line belongs to the order above it if it has that order's number, or none."""
    undated = export["date"].rows_matching(BLANK)
    if "date" not in export.raw or not undated.any() or not export.every("order_id", "order_group"):
        return
    orders = export.orders()
    assert orders is not None
    first = np.maximum.accumulate(np.where(undated, 0, np.arange(len(undated))))
    follows = undated & ~undated[first] & (orders[first] >= 0) & ((orders < 0) | (orders == orders[first]))
    follows &= ~export["item_id"].rows_matching(BLANK) | ~export["name"].rows_matching(BLANK)
    if not follows.any():
        return
    for name, column in export.raw.items():
        if role_of(name) in _OF_THE_ORDER:
            export.raw[name] = column.replaced(follows & column.rows_matching(BLANK), column.select(first))
    export.notes.append(f"{follows.sum():,} line(s) take their date from the first line of their order.")
