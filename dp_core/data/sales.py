"""Sales as facts that count once, however often and in whatever order they are delivered."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from dp_core.arrays import Array, ratio
from dp_core.data.columns import Columns, presentable
from dp_core.data.keys import digest, keys_of, mix

LABELS = ("category", "basket", "name")
SHARED_TIME = "shared_time"  # the column in which a reader passes on stamps that all have one time of day
LAST_MINUTE = (24 * 60 - 1) * 60_000_000  # of a day, in microseconds
FACTS = pa.schema(
    [
        ("day", pa.int32()),
        ("key", pa.uint64()),
        ("line", pa.uint64()),  # identifies an order line; 0 marks a daily total
        ("arrival", pa.int64()),
        ("price", pa.float64()),  # mean price paid
        ("list_price", pa.float64()),  # price paid by the smallest orders, so free of quantity discounts
        ("units", pa.float64()),
        ("promo", pa.int8()),
        ("in_stock", pa.int8()),
        ("cost", pa.float64()),
        *((name, pa.large_string()) for name in ("item_id", *LABELS)),
    ]
)


@dataclass(frozen=True)
class Delivery:
    """One validated batch of sales, sorted by day and key."""

    facts: pa.Table
    days: Mapping[int, tuple[str, int]]  # fingerprint and number of items of each day
    notes: tuple[str, ...]

    @property
    def fingerprint(self) -> str:
        return digest(sorted(self.days.items()))

    def as_frame(self) -> pd.DataFrame:
        """Daily totals in the public columns."""
        totals = daily_totals(self.facts)
        frame = totals.select(["item_id", "price", "units", "promo", "in_stock", "cost", *LABELS]).to_pandas()
        frame.insert(0, "date", column(totals, "day").astype("datetime64[D]"))
        return presentable(frame.sort_values(["date", "item_id"]), required=4)

    def news(self, latest: Mapping[int, str], arrival: int) -> pa.Table:
        """The facts of those days that differ from the day's latest delivery, stamped with `arrival`."""
        changed = [day for day, (mark, _) in self.days.items() if latest.get(day) != mark]
        facts = self.facts
        if len(changed) < len(self.days):
            facts = facts.filter(np.isin(column(facts, "day"), changed))
        return _stamped(facts, arrival)

    def of_day(self, day: int, arrival: int) -> pa.Table:
        first, end = np.searchsorted(column(self.facts, "day"), [day, day + 1])
        return _stamped(self.facts.slice(first, end - first), arrival)


def _stamped(facts: pa.Table, arrival: int) -> pa.Table:
    return facts.set_column(FACTS.get_field_index("arrival"), "arrival", [np.full(len(facts), arrival)])


def column(facts: pa.Table, name: str) -> Array:
    return facts[name].to_numpy()


def as_delivery(sales: pd.DataFrame, timezone: str, sends_lines: Callable[[], bool] = bool) -> Delivery:
    """Validate a sales table. Rows with an order id or a time of day are order lines; others are totals.

    Rows that all share one time may be either. `sends_lines` then says what the shop has been sending.
    """
    given = Columns(sales, "sales")
    given.require(("date", "item_id", "price", "units"))
    if sales.empty:
        return Delivery(FACTS.empty_table(), {}, ())
    ids = given.item_ids()
    times = given.local_times("date", timezone)
    units = given.number("units", signed=True)
    price = given.number("price")
    given.refuse(np.isnan(units), "units", "is empty")
    given.refuse(np.isnan(price) & (units != 0), "price", "is empty")
    free = (price == 0) & (units != 0)
    price[price == 0] = np.nan
    values = {
        "day": times.astype("datetime64[D]").astype(np.int32),
        "key": keys_of(ids),
        "arrival": np.zeros(len(ids), np.int64),
        "price": price,
        "list_price": price,
        "units": units,
        "promo": given.flag("promo"),
        "in_stock": given.flag("in_stock"),
        "cost": given.number("cost"),
        "item_id": ids,
        **{name: given.text(name) for name in LABELS},
    }
    values["line"] = _line_identities(given, values, times, timezone, sends_lines)
    notes = [f"{int(free.sum()):,} free row(s) (price 0) were set aside."] if free.any() else []
    order = np.lexsort((values["key"], values["day"]))
    order = order[~free[order]]
    lines = values["line"].any()
    # Column by column, so that a large file is never in memory three times.
    facts = pa.table({field.name: pa.array(values.pop(field.name), field.type).take(order) for field in FACTS})
    if len(facts) and not lines:
        facts = _merge_repeats(facts, notes)
    return Delivery(facts, _fingerprints(facts), tuple(notes))


def _line_identities(
    given: Columns, values: Mapping[str, Array], times: Array, timezone: str, sends_lines: Callable[[], bool]
) -> Array:
    if stamps := next((name for name in ("time", SHARED_TIME) if name in given.frame), None):
        times = given.local_times(stamps, timezone)
    clock = (times - times.astype("datetime64[D]")).astype(np.int64)
    if "order_id" in given.frame:
        # Price and quantity stay out, so that a corrected line replaces its earlier self.
        identity = mix(values["day"], values["key"], keys_of(given.text("order_id")), values["units"] < 0)
    elif (stamps != SHARED_TIME and _marks_orders(clock, values["day"])) or (
        _one_moment(times, clock) and sends_lines()
    ):
        identity = mix(values["day"], values["key"], clock, values["price"], values["units"])
    else:
        return np.zeros(len(times), np.uint64)
    repeat = pd.Series(identity).groupby(identity, sort=False).cumcount().to_numpy()
    return mix(identity, repeat) | np.uint64(1)


def _marks_orders(clock: Array, day: Array) -> bool:
    """Daily totals may carry a time too, but it is then one whole hour for the whole day."""
    if not clock.any():
        return False
    return bool((clock % 3_600_000_000).any()) or len(np.unique(mix(day, clock))) > len(np.unique(day))


def _one_moment(times: Array, clock: Array) -> bool:
    """As the lines of a single order are. Totals are stamped at a day's beginning or end."""
    return bool(0 < clock[0] < LAST_MINUTE and (times == times[0]).all())


def _merge_repeats(facts: pa.Table, notes: list[str]) -> pa.Table:
    """Rows for one item and day, with nothing to tell orders apart: copies count once, others add up."""
    first = _starts(column(facts, "day"), column(facts, "key"))
    if first.all():
        return facts
    content = _row_hashes(facts)
    repeats = int((~first).sum())
    if (content[1:] == content[:-1])[~first[1:]].all():
        notes.append(f"{repeats:,} row(s) were exact copies of another and count once.")
        return facts.filter(first)
    notes.append(f"{repeats:,} row(s) share an item and day with another and were added up as order lines.")
    return _add_up(facts, np.arange(len(facts)), np.cumsum(first))


def _starts(day: Array, key: Array) -> Array:
    return np.r_[True, (day[1:] != day[:-1]) | (key[1:] != key[:-1])]


def _row_hashes(facts: pa.Table) -> Array:
    numbers = ("key", "line", "price", "list_price", "units", "promo", "in_stock", "cost")
    labels = [keys_of(facts[name].to_pandas()) for name in LABELS if facts[name].null_count < len(facts)]
    return mix(*(column(facts, name) for name in numbers), *labels)


def _fingerprints(facts: pa.Table) -> dict[int, tuple[str, int]]:
    if not len(facts):
        return {}
    days, starts = np.unique(column(facts, "day"), return_index=True)
    sums = np.add.reduceat(_row_hashes(facts), starts)
    items = np.add.reduceat(_starts(column(facts, "day"), column(facts, "key")).astype(int), starts)
    return {int(day): (f"{total:x}", int(n)) for day, total, n in zip(days, sums, items, strict=True)}


def daily_totals(facts: pa.Table) -> pa.Table:
    """One row per day and item, sorted so. A later total replaces all before it; lines add up, once each."""
    if len(facts) < 2:
        return facts
    day = column(facts, "day")
    key = column(facts, "key")
    if ((day[1:] > day[:-1]) | ((day[1:] == day[:-1]) & (key[1:] > key[:-1]))).all():
        return facts
    order = np.lexsort((column(facts, "arrival"), key, day))
    first = _starts(day[order], key[order])
    line = column(facts, "line")[order]
    if first.all():
        return facts.take(order)
    row = np.arange(len(facts))
    group = np.cumsum(first) - 1
    last_total = np.maximum.reduceat(np.where(line == 0, row, -1), np.flatnonzero(first))[group]
    superseded = pd.Series(line).duplicated(keep="last").to_numpy()
    counts = np.where(line == 0, np.r_[first[1:], True], (row > last_total) & ~superseded)
    return _add_up(facts, order[counts], group[counts])


def _add_up(facts: pa.Table, rows: Array, group: Array) -> pa.Table:
    """One total for each run of equal `group` among the `rows`."""
    starts = np.flatnonzero(np.diff(group, prepend=-1))
    units = column(facts, "units")[rows]
    price = column(facts, "price")[rows]
    # Smallest sale first, then its highest price: also a fixed order for the sums.
    order = np.lexsort((units, -price, np.where(units > 0, units, np.inf), group))
    rows = rows[order]
    units = units[order]
    price = price[order]

    def total(values: Array) -> Array:
        return np.add.reduceat(np.nan_to_num(values), starts)

    sold = np.maximum(units, 0)
    net = total(units)
    takings = total(units * price)
    gross = ratio(total(sold * price), total(sold), np.nan)
    mean_price = np.where((net > 0) & (takings > 0), ratio(takings, net), gross)
    stock = column(facts, "in_stock")[rows]
    alone = np.diff(starts, append=len(rows)) == 1
    merged = {
        "units": net,
        "price": np.where(alone | np.isnan(mean_price), price[starts], mean_price.round(10)),
        "promo": np.maximum.reduceat(column(facts, "promo")[rows], starts),
        "in_stock": np.where(total(stock == 0) > 0, 0, np.maximum.reduceat(stock, starts)).astype(np.int8),
    }
    totals = facts.take(rows[starts])
    for name, values in merged.items():
        totals = totals.set_column(FACTS.get_field_index(name), name, [values])
    return totals
