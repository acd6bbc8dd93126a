"""Sales or a catalog? Product lists have dates and quantities too, so the rows decide where the headers do not."""

import numpy as np

from dp_core.errors import DataError
from dp_core.files.cells import Kind, listed
from dp_core.files.head import Head, combinations
from dp_core.files.meaning import hints
from dp_core.files.meaning.roles import CATALOG_ONLY

LARGEST_USUAL_LINE = 5  # units; a usual count above it is stock


def decide_kind(head: Head, found: dict[str, int]) -> Kind:
    """`found` has the columns that either kind could have."""
    has_rules = not CATALOG_ONLY.isdisjoint(found)
    says_sold = "units" in found and hints.SOLD_UNITS.fits(head.headers[found["units"]])
    of_orders = "order_id" in found or "revenue" in found
    if "date" not in found:
        return "sales" if (says_sold or "order_id" in found) and not has_rules else "catalog"
    if "order_id" in found:
        return "sales"
    if hints.CREATION.fits(head.headers[found["date"]]):
        if has_rules:
            return "catalog"
        if says_sold or of_orders or _items_repeat(head, found):
            return "sales"
        return "catalog" if "units" not in found or _counts_stock(head, found) else "sales"
    if "units" in found or _items_repeat(head, found):
        return "sales"
    if has_rules or not {"item_id", "price"} <= found.keys():
        return "catalog" if has_rules else "sales"
    raise DataError(
        f"no column for units among {listed(head.headers)}, though {head.shown(found['date'])} dates the rows. If "
        "this is a catalog, give --kind catalog, or remove that column. If these are sales, give --kind sales."
    )


def _items_repeat(head: Head, found: dict[str, int]) -> bool:
    """A catalog lists an item once in each store."""
    if "item_id" not in found:
        return False
    named = ~head.column(found["item_id"]).rows_matching("")
    places = [head.column(found[name]).codes[named] for name in ("item_id", "store") if name in found]
    return bool(combinations(*places) < 0.95 * named.sum())


def _counts_stock(head: Head, found: dict[str, int]) -> bool:
    """For items that are listed once each, with the day on which the row was made."""
    counts = head.numbers(found["units"])
    days = combinations(head.days(found["date"]))
    return counts is None or days > 2 or not counts.all() or bool(np.median(counts) > LARGEST_USUAL_LINE)
