"""Sales as facts that count once, however often and in whatever order they are delivered."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow as pa

from dp_core.arrays import Array
from dp_core.data.columns import Columns, presentable
from dp_core.data.facts import FACTS, LABELS, column
from dp_core.data.keys import digest, keys_of, mix
from dp_core.data.stores import NO_STORE, store_keys
from dp_core.data.totals import add_up, daily_totals, starts_of_runs
from dp_core.errors import DataError

SHARED_TIME = "shared_time"  # the column in which a reader passes on stamps that all have one time of day
OTHER_CELLS = "other_cells"  # and that in which it passes on a hash of the cells that it did not read
LAST_MINUTE = (24 * 60 - 1) * 60_000_000  # of a day, in microseconds


@dataclass(frozen=True)
class Precedent:
    """What the shop's earlier sales decide about a new table."""

    stores: frozenset[str] | None = None  # empty if its sales have none; None if it has no sales yet
    sends_lines: Callable[[], bool] = bool  # asked only of rows that share one time, and so could be lines or totals


NO_PRECEDENT = Precedent()


@dataclass(frozen=True)
class Delivery:
    """One validated batch of sales, sorted by day and key."""

    facts: pa.Table
    days: Mapping[int, tuple[str, int]]  # fingerprint and number of items of each day
    notes: tuple[str, ...]
    stores: Mapping[int, list[str]] = field(default_factory=dict)  # those with a row on each day; none outside a chain

    @property
    def fingerprint(self) -> str:
        return digest(sorted(self.days.items()))

    def as_frame(self) -> pd.DataFrame:
        """Daily totals in the public columns."""
        totals = daily_totals(self.facts)
        frame = totals.select(["item_id", "price", "units", "promo", "in_stock", "cost", *LABELS, "store"]).to_pandas()
        frame.insert(0, "date", column(totals, "day").astype("datetime64[D]"))
        return presentable(frame.sort_values(["date", "item_id", "store"]), required=4)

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


def as_delivery(sales: pd.DataFrame, timezone: str, precedent: Precedent = NO_PRECEDENT) -> Delivery:
    """Validate a sales table. Rows with an order id or a time of day are order lines; others are totals."""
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
    stores = _stores_of(given, precedent)
    one_shop = precedent.stores == frozenset()
    item_key = keys_of(ids)
    one_price = np.broadcast_to(np.nan, len(ids))
    values = {
        "day": times.astype("datetime64[D]").astype(np.int32),
        "key": item_key if one_shop else item_key ^ store_keys(stores),
        "arrival": np.zeros(len(ids), np.int64),
        "price": price,
        "list_price": price,
        "lowest_price": one_price,
        "highest_price": one_price,
        "units": units,
        "promo": given.flag("promo"),
        "in_stock": given.flag("in_stock"),
        "cost": given.number("cost"),
        "item_id": ids,
        **{name: given.text(name) for name in LABELS},
        "store": stores,
    }
    values["line"] = _line_identities(given, values, times, timezone, precedent.sends_lines)
    lines = values["line"].any()
    if not lines:
        values["key"] = item_key ^ store_keys(stores)
    notes = [f"{int(free.sum()):,} free row(s) (price 0) were set aside."] if free.any() else []
    order = np.lexsort((values["key"], values["day"]))
    order = order[~free[order]]
    # Column by column, so that a large file is never in memory three times.
    facts = pa.table({spec.name: pa.array(values.pop(spec.name), spec.type).take(order) for spec in FACTS})
    if len(facts) and not lines:
        facts = _merge_repeats(facts, notes, lambda rows: _other_columns(sales, order[rows]))
    if one_shop and stores.notna().any():
        facts = _as_one_shop(facts, notes, lines=bool(lines))
    return Delivery(facts, _fingerprints(facts), tuple(notes), _stores_by_day(facts))


def _stores_of(given: Columns, precedent: Precedent) -> pd.Series:
    """In a chain, every row has one."""
    stores = given.text("store")
    known = precedent.stores
    if not known:
        return stores.fillna(NO_STORE) if stores.notna().any() else stores
    if "store" not in given.frame and len(known) > 1:
        raise DataError(
            f"The shop's sales are by store, such as '{min(known)}', but these do not say which store they are of. "
            "Add a store column."
        )
    return stores.fillna(NO_STORE if "store" in given.frame else min(known))


def _as_one_shop(facts: pa.Table, notes: list[str], *, lines: bool) -> pa.Table:
    """For a shop whose history has no stores. Each store's total becomes a line, which replaces only itself."""
    if len(facts["store"].unique()) > 1:
        notes.append(
            "The earlier sales have no stores, so those of these stores were added up. To learn and price store by "
            "store, make a new workspace from sales that all have them."
        )
    changes = {"store": pa.nulls(len(facts), pa.large_string())}
    if not lines:
        key = column(facts, "key")
        changes["line"] = pa.array(mix(column(facts, "day"), key) | np.uint64(1))
        changes["key"] = pa.array(key ^ store_keys(facts["store"].to_pandas()))
    for name, values in changes.items():
        facts = facts.set_column(FACTS.get_field_index(name), name, values)
    return facts.sort_by([("day", "ascending"), ("key", "ascending")])


def _stores_by_day(facts: pa.Table) -> dict[int, list[str]]:
    if facts["store"].null_count == len(facts):
        return {}
    days = facts.select(["day", "store"]).group_by("day").aggregate([("store", "distinct")]).to_pydict()
    return dict(zip(days["day"], map(sorted, days["store_distinct"]), strict=True))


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


def _other_columns(sales: pd.DataFrame, rows: Array) -> Array:
    """A hash of these rows' cells that are not stored."""
    others = sales.loc[:, ~sales.columns.isin([*FACTS.names, "date"])].take(rows)
    hashes = np.zeros(len(rows), np.uint64)
    for _, cells in others.items():
        hashes = mix(hashes, pd.factorize(cells.astype("str") if cells.dtype == object else cells)[0])
    return hashes


def _merge_repeats(facts: pa.Table, notes: list[str], other_columns: Callable[[Array], Array]) -> pa.Table:
    """Rows for one item and day, with nothing to tell orders apart. Copies agree in every column, and count once."""
    first = starts_of_runs(column(facts, "day"), column(facts, "key"))
    if first.all():
        return facts
    content = _row_hashes(facts)
    repeats = np.flatnonzero(~first)
    alike = (content[repeats] == content[repeats - 1]).all()
    if alike and np.equal(*other_columns(np.r_[repeats, repeats - 1]).reshape(2, -1)).all():
        notes.append(f"{len(repeats):,} row(s) were exact copies of another and count once.")
        return facts.filter(first)
    notes.append(f"{len(repeats):,} row(s) share an item and day with another and were added up as order lines.")
    return add_up(facts, np.arange(len(facts)), np.cumsum(first))


def _row_hashes(facts: pa.Table) -> Array:
    numbers = ("key", "line", "price", "list_price", "units", "promo", "in_stock", "cost")
    labels = [keys_of(facts[name].to_pandas()) for name in LABELS if facts[name].null_count < len(facts)]
    return mix(*(column(facts, name) for name in numbers), *labels)


def _fingerprints(facts: pa.Table) -> dict[int, tuple[str, int]]:
    if not len(facts):
        return {}
    days, starts = np.unique(column(facts, "day"), return_index=True)
    sums = np.add.reduceat(_row_hashes(facts), starts)
    items = np.add.reduceat(starts_of_runs(column(facts, "day"), column(facts, "key")).astype(int), starts)
    return {int(day): (f"{total:x}", int(n)) for day, total, n in zip(days, sums, items, strict=True)}
