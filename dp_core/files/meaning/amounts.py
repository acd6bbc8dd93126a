"""What a column of money is, by its numbers alone: of one unit, of a line, or of a whole order."""

from enum import Enum, auto

import numpy as np

from dp_core.arrays import Array, Codes, Mask

COMPARED_ROWS = 200_000
LEAST_QUANTITY_RATIO = 1.3  # between two lines: a smaller one drowns in changes of price
EXACT = 0.005  # of the log ratio of the quantities
ROUGH = 0.35
LEAST_EXACT = 0.1  # of the pairs
ENOUGH_PAIRS = 8
LEAD = 3  # times as many pairs as speak for the other reading
MOSTLY = 0.8


class Scaling(Enum):
    PER_UNIT = auto()
    PER_LINE = auto()
    UNKNOWN = auto()


def neighbours(group: Codes, usable: Mask) -> tuple[Array, Array]:
    """Rows, and for each the next usable row of its group. Of a long table, only some groups."""
    rows = np.flatnonzero(usable & (group % (len(group) // COMPARED_ROWS + 1) == 0))
    rows = rows if len(rows) > 1 else np.flatnonzero(usable)
    rows = rows[:COMPARED_ROWS][np.argsort(group[rows[:COMPARED_ROWS]], kind="stable")]
    paired = group[rows[1:]] == group[rows[:-1]]
    return rows[:-1][paired], rows[1:][paired]


def scaling(money: Array, units: Array, item: Codes, least_pairs: int = 1) -> Scaling:
    """Between two sales of one item, a total rises in step with the quantity, and a price stays.

    Prices seldom change, so one of the two often holds to the cent. A total that merely stays near proves nothing: so
    it does where more is sold at a lower price.
    """
    first, second = neighbours(item, (money > 0) & (units > 0))
    more = np.log(units[second] / units[first])
    apart = np.abs(more) >= np.log(LEAST_QUANTITY_RATIO)
    slope = np.log(money[second] / money[first])[apart] / more[apart]
    flat, in_step = ((np.abs(slope - exact) < EXACT).sum() for exact in (0, 1))
    if max(flat, in_step) >= max(least_pairs, LEAST_EXACT * len(slope)) and max(flat, in_step) > LEAD * min(
        flat, in_step
    ):
        return Scaling.PER_LINE if in_step > flat else Scaling.PER_UNIT
    # A day's mean price is never the same twice.
    roughly = len(slope) >= ENOUGH_PAIRS and (np.abs(slope - 1) < ROUGH).mean() > 0.6
    return Scaling.PER_LINE if roughly else Scaling.UNKNOWN


def is_order_wide(money: Array, order: Codes | None, item: Codes) -> bool:
    """Whether an order's different items all carry the same amount, as they do its total."""
    if order is None:
        return False
    first, second = neighbours(order, (order >= 0) & (np.nan_to_num(money) != 0))
    same = (money[first] == money[second])[item[first] != item[second]]
    varies = len(np.unique(money[first])) > 1 or len(same) < ENOUGH_PAIRS  # a shop may have one price for all
    return bool(len(same) and varies and same.mean() > 0.95)


def agree(found: Array, expected: Array, units: Array) -> Mask:
    """Up to the rounding of a unit price, and whatever their signs."""
    slack = np.maximum(0.006 * np.abs(units) + 0.011, 0.002 * np.abs(expected))
    return np.abs(np.abs(found) - np.abs(expected)) <= slack


def mostly(holds: Mask, rows: Mask) -> bool:
    return bool(rows.any() and holds[rows].mean() >= MOSTLY)
