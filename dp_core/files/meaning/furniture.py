"""Rows of a report that are not data."""

import re

import numpy as np

from dp_core.files.cells import Column, escape
from dp_core.files.meaning.roles import TEXTS, role_of
from dp_core.files.rejects import Rejects
from dp_core.files.text import TOTAL


def reject_furniture(columns: dict[str, Column], rejects: Rejects) -> None:
    """Totals, repeated headers and rows of measures, which reports place among their data."""
    ids = columns["item_id"]
    no_id = ids.rows_matching("")
    labels = [column for name, column in columns.items() if name in TEXTS - {"store"} and column.header != ids.header]

    total = ids.rows_matching(TOTAL)
    for column in labels if total.any() else ():
        total &= column.rows_matching("")  # a product may be called Total, but then it is described
    for column in labels if no_id.any() else ():
        total |= no_id & column.rows_matching(TOTAL)
    if "date" in columns:
        total |= columns["date"].rows_matching(rf"(?:{TOTAL})(?: .*)?|.* (?:{TOTAL})")
    rejects.add(total, "a row of totals", unreadable=False)

    price = next(column for name, column in columns.items() if role_of(name) in ("price", "revenue", "total"))
    repeated = price.rows_matching(escape(price.header))
    rejects.add(repeated, "the header again", unreadable=False)

    if len(no_id) and _explains_the_headers(columns, price, has_id=not no_id[0]):
        rejects.add(np.arange(len(no_id)) == 0, "a second header row", unreadable=False)


def _explains_the_headers(columns: dict[str, Column], price: Column, *, has_id: bool) -> bool:
    """Of the first row: it gives each column's measure, or says in words what the column holds."""
    if not has_id:
        return not any(re.search(r"\d", column.cell(0)) for column in columns.values())
    figures = [price, *(columns[name] for name in ("date", "units") if name in columns)]
    return len(figures) > 1 and all(len(re.findall(r"[^\W\d]{3,}", column.cell(0))) > 1 for column in figures)
