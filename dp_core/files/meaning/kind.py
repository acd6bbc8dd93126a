"""Sales or a catalog? Product lists have dates and quantities too, so the rows decide where the headers do not."""

import numpy as np

from dp_core.errors import DataError
from dp_core.files.cells import Kind, listed
from dp_core.files.head import Head, combinations
from dp_core.files.meaning import candidates, hints
from dp_core.files.meaning.date_parts import date_parts
from dp_core.files.meaning.guesses import safe_guess
from dp_core.files.meaning.roles import CATALOG_ONLY

MANY_ROWS = 20
LARGEST_USUAL_LINE = 5  # units; a usual count above it is stock


def apparent_kind(head: Head, by_headers: dict[str, int], *, is_needed: bool) -> Kind | None:
    """None if it is not needed, and the table could well be either."""
    found = dict(by_headers)
    if "item_id" in found and head.rows and not head.distinct(found["item_id"]):
        del found["item_id"]
    if "date" not in found and (parts := date_parts(head)):
        found["date"] = parts["date"]

    def free() -> list[int]:
        return [at for at in range(len(head.headers)) if at not in found.values()]

    for name in ("sell_by", "date", "units", "item_id", "price", "variant", "order_id"):
        sale_dated = "date" in found and not hints.CREATION.fits(head.headers[found["date"]])
        wanted = name not in found and (name != "order_id" or sale_dated)
        if wanted and (position := safe_guess(head, name, free())) is not None:
            found[name] = position
    if "item_id" not in found and "name" in found:
        found["item_id"] = found["name"]
    if not is_needed and not {"date", "units"} <= found.keys():
        return None
    if "date" not in found and "sell_by" not in found and _items_repeat(head, found):
        dated = [*candidates.dates(head, free()), *filter(head.holds_day_numbers, free())]
        if dated:
            found["date"] = dated[0]
    if "date" in found and not {"item_id", "price", "units"} & found.keys():
        return "catalog" if _lists_names(head, found["date"], free()) else "sales"
    if not {"date", "item_id", "price", "units"} & found.keys() and (dated := candidates.dates(head, free())):
        return "catalog" if _lists_names(head, dated[0], free()) else "sales"
    return _by_roles(head, found)


def _lists_names(head: Head, date: int, free: list[int]) -> bool:
    """Of a dated table whose headers say nothing: a catalog has a name of its own on each row, from many days."""
    names = [at for at in candidates.labels(head, free) if candidates.wordiness(head, at) > 0.5]
    are_all_new = any(head.distinct(at) > 0.95 * head.rows for at in names)
    return are_all_new and head.rows > MANY_ROWS and combinations(head.days(date)) > 2


def _by_roles(head: Head, found: dict[str, int]) -> Kind:
    """`found` has the columns that either kind could have."""
    has_rules = not CATALOG_ONLY.isdisjoint(found)
    says_sold = "units" in found and hints.SOLD_UNITS.fits(head.headers[found["units"]])
    of_orders = "order_id" in found or "revenue" in found
    if "date" not in found:
        return "sales" if (says_sold or "order_id" in found) and not has_rules else "catalog"
    if "order_id" in found:
        return "sales"
    date_header = head.headers[found["date"]]
    if hints.CREATION.fits(date_header):
        if has_rules:
            return "catalog"
        if says_sold or of_orders or _items_repeat(head, found):
            return "sales"
        return "catalog" if "units" not in found or _counts_stock(head, found) else "sales"
    if "units" in found or _items_repeat(head, found) or (hints.SALE_DATE.fits(date_header) and not has_rules):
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
    places = [head.column(found[name]).codes[named] for name in ("item_id", "store", "variant") if name in found]
    return bool(combinations(*places) < 0.95 * named.sum())


def _counts_stock(head: Head, found: dict[str, int]) -> bool:
    """For items that are listed once each, with the day on which the row was made."""
    counts = head.numbers(found["units"])
    days = combinations(head.days(found["date"]))
    return counts is None or days > 2 or not counts.all() or bool(np.median(counts) > LARGEST_USUAL_LINE)
