"""Nine months of each item's sales and prices in few numbers: the last three weeks by day, and the rest by week.

The record holds no estimate, so the pooled regression can read it afresh each morning, under today's groups.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dp_core.arrays import DaysByItems, ItemArrays, Mask, PerItem, Rows, per_item, zero_if_nan
from dp_core.data.days import FIRST_MONDAY, NEVER, week_of
from dp_core.demand.stock_outs import StockedOut
from dp_core.demand.temporary_cuts import DAYS, TemporaryCuts
from dp_core.shelf.limits import SAME_PRICE
from dp_core.shelf.trading import Trading

WEEKS = 36  # older sales say little of today's elasticity, and every week is read again each morning
ONLY_PULLS = -1.0  # a week's total that teaches nothing of its item, at a price that its substitutes still felt


class Period(NamedTuple):
    """A day or a week. Prices are means over the days that count."""

    day: float  # its middle
    length: int
    units: PerItem
    exposure: PerItem  # the days that count, each weighed by its weekday; 0 or `ONLY_PULLS` if there are none
    log_price: PerItem
    shop_moves: PerItem  # the sum of all changes in log price that the shop made without our advice
    novelty: PerItem
    deal: PerItem | None = None  # in weekly totals, the log of the price over the everyday one: see `demand.deals`


@dataclass
class Cells(ItemArrays):
    """The fields of `Period` in two rings: day d is row d % DAYS, and week w is row DAYS + w % WEEKS."""

    units: DaysByItems = per_item(0.0, DAYS + WEEKS, dtype=np.float32)
    exposure: DaysByItems = per_item(0.0, DAYS + WEEKS, dtype=np.float32)
    log_price: DaysByItems = per_item(0.0, DAYS + WEEKS, dtype=np.float32)
    shop_moves: DaysByItems = per_item(0.0, DAYS + WEEKS, dtype=np.float32)
    novelty: DaysByItems = per_item(0.0, DAYS + WEEKS, dtype=np.float32)

    def fold(self, row: int, counts: Mask, week_row: int) -> None:
        """Move a day into its week."""
        self.units[week_row] += self.units[row] * counts
        self.exposure[week_row] += self.exposure[row] * counts
        share = self.exposure[row] * counts / np.maximum(self.exposure[week_row], 1e-9)
        for means in (self.log_price, self.shop_moves, self.novelty):
            means[week_row] = (1 - share) * means[week_row] + share * means[row]
        self.units[row] = self.exposure[row] = 0

    def move(self, row: int, week_row: int) -> None:
        """For a row that is a whole week already."""
        for values in vars(self).values():
            values[week_row] = values[row]
        self.units[row] = self.exposure[row] = 0


@dataclass
class Authorship(ItemArrays):
    """Tells the price changes that we advised from those that the shop made itself."""

    log_price: PerItem = per_item(np.nan)  # the last one shown
    shop_moves: PerItem = per_item(0.0)
    advised_log_price: PerItem = per_item(np.nan)  # our latest change, until it reaches the shelf
    advised_change: PerItem = per_item(0.0)

    def follow(self, log_price: PerItem, shown: Mask) -> tuple[PerItem, PerItem]:
        """The day's change in log price, and the shop's own part in it."""
        ours = shown & (np.abs(log_price - self.advised_log_price) < SAME_PRICE)
        change = zero_if_nan(log_price - self.log_price) * shown
        shop_change = change - self.advised_change * (ours & ~np.isnan(self.log_price))
        self.shop_moves = self.shop_moves + shop_change
        self.log_price = np.where(shown, log_price, self.log_price)
        self.advised_log_price = np.where(ours, np.nan, self.advised_log_price)
        return change, shop_change


@dataclass
class SalesRecord:
    cells: Cells = field(default_factory=Cells.empty)
    authorship: Authorship = field(default_factory=Authorship.empty)
    cuts: TemporaryCuts = field(default_factory=TemporaryCuts.empty)
    weekly: bool = False  # each day's row is the total of a week

    def advise(self, shelf_price: PerItem, price: PerItem) -> None:
        """Note the changes that we advised for the coming day; NaN for no change."""
        authorship = self.authorship
        changed = ~np.isnan(price * shelf_price)
        authorship.advised_log_price = np.where(changed, np.log(price), authorship.advised_log_price)
        authorship.advised_change = np.where(changed, np.log(price / shelf_price), authorship.advised_change)

    def add(
        self, day: int, last_day: int, trading: Trading, units: PerItem, exposure: PerItem, novelty: PerItem
    ) -> None:
        self.weekly = trading.days > 1
        if last_day > NEVER:
            self._retire_days(last_day, day)
        shown = trading.regular & trading.shelf_priced
        change, shop_change = self.authorship.follow(trading.log_shelf_price, shown)
        cells = self.cells
        row = day % DAYS
        cells.units[row] = units * (exposure > 0)
        cells.exposure[row] = (
            np.where(trading.on_sale & (exposure == 0), ONLY_PULLS, exposure) if self.weekly else exposure
        )
        cells.log_price[row] = trading.log_price
        cells.shop_moves[row] = self.authorship.shop_moves
        cells.novelty[row] = novelty
        if self.weekly:
            cells.shop_moves[row] += zero_if_nan(trading.log_shelf_price - self.authorship.log_price) * ~shown
        else:
            self.cuts.compare(day, shown, cells.log_price, cells.shop_moves)
            self.cuts.follow(day, change, shop_change)

    def forget(self, day: int, stocked_out: StockedOut) -> None:
        for earlier in range(max(stocked_out.since.min(initial=day), day - DAYS + 1), day):
            self.cells.exposure[earlier % DAYS, stocked_out.on(earlier)] = 0

    def exposure(self, row: int) -> PerItem:
        exposure = self.cells.exposure[row]
        return exposure if row >= DAYS else exposure * ~self.cuts.on(row)

    def _retire_days(self, last_day: int, day: int) -> None:
        """Fold the days that `day` pushes out of their ring into their weeks."""
        for old in range(last_day - DAYS + 1, day - DAYS + 1):
            week_row = DAYS + week_of(old) % WEEKS
            if week_of(old) != week_of(old - 1):
                self.cells.units[week_row] = self.cells.exposure[week_row] = 0
            if old <= last_day:
                if not self.weekly:
                    self.cells.fold(old % DAYS, ~self.cuts.on(old % DAYS), week_row)
                elif self.cells.exposure[old % DAYS].any():
                    self.cells.move(old % DAYS, week_row)
                self.cuts.shown[old % DAYS] = False


def periods(records: Sequence[SalesRecord], last_day: int, rows: Rows, counts: Mask) -> Iterator[Period]:
    """Oldest first, for these `rows` of the records laid end to end. Periods in which nothing counts are left out."""
    if not counts.any():
        return
    retired = last_day - DAYS
    weeks = range(week_of(retired) - WEEKS + 1, week_of(retired) + 1)
    spans = [
        (DAYS + week % WEEKS, FIRST_MONDAY + 7 * week, min(FIRST_MONDAY + 7 * week + 6, retired)) for week in weeks
    ]
    spans += [(day % DAYS, day, day) for day in range(retired + 1, last_day + 1)]

    starts = np.cumsum([0, *(record.cells.units.shape[1] for record in records)])
    chosen = _picker(rows, starts)
    for row, first, last in spans:
        if (exposure := chosen([record.exposure(row) for record in records]) * counts).any():
            yield Period(
                day=(first + last) / 2,
                length=last - first + 1,
                units=chosen([record.cells.units[row] for record in records]),
                exposure=exposure,
                log_price=chosen([record.cells.log_price[row] for record in records]),
                shop_moves=chosen([record.cells.shop_moves[row] for record in records]),
                novelty=chosen([record.cells.novelty[row] for record in records]),
            )


def _picker(rows: Rows, starts: Rows) -> Callable[[list[PerItem]], PerItem]:
    """Takes the `rows` from parts that would begin at `starts` if they were laid end to end."""
    if len(rows) > starts[-1] // 4:
        return lambda parts: (parts[0] if len(parts) == 1 else np.concatenate(parts)).take(rows)
    # A sample is taken from each part, which saves joining them whole.
    wanted, place = np.unique(rows, return_inverse=True)
    own_rows = [wanted[(wanted >= first) & (wanted < end)] - first for first, end in pairwise(starts)]
    return lambda parts: np.concatenate([part[own] for part, own in zip(parts, own_rows, strict=True)])[place]
