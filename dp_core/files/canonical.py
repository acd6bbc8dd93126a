"""From cells of text, in whatever format they came, to canonical typed columns."""

import datetime as dt

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dp_core.data.catalog import DATES, FURTHER, OFFER
from dp_core.data.sales import SHARED_TIME
from dp_core.files.cells import Column, Kind, matches, quote
from dp_core.files.days import ISO_WEEK
from dp_core.files.meaning import hints
from dp_core.files.meaning.export import Export
from dp_core.files.meaning.further import FEE, fees_of
from dp_core.files.meaning.ids import NO_ID
from dp_core.files.meaning.places import spelled_alike
from dp_core.files.meaning.roles import OPTIONAL, REQUIRED, TEXTS
from dp_core.files.meaning.tax import included_tax_rates
from dp_core.files.moments import holds_clock_times, join_clock, parse_moments
from dp_core.files.rejects import Rejects
from dp_core.files.text import BLANK, ERROR, case_twin_notes, mangled_id_notes, parse_flags

_KEYS = {"item_id", "store", "basket", "family", "ladder", "substitutes"}  # an error there would join or part items
_FLAGS = {"promo", "in_stock", "fixed", "published"}
_AMOUNTS = {"cost", "min_price", "max_price", "competitor_price", "salvage"}
_AMOUNTS |= {"compare_at_price", "regular_price", "offer_price"}
_MONEY = {"price", "revenue", *_AMOUNTS}
_NUMBERS = {"units", "ladder_rank", *_MONEY}
LONGEST_LEAP_DAYS = 14


def to_frame(kind: Kind, export: Export, present: dt.date | None) -> pd.DataFrame:
    """The accepted rows in file order. The others are recorded in `rejects`, as are sales long after `present`."""
    columns, settings, zone, rejects, notes = export.raw, export.settings, export.zone, export.rejects, export.notes
    if not rejects.accepted.any():
        return pd.DataFrame()
    rejects.add(columns["item_id"].rows_matching(NO_ID), f"{columns['item_id'].header} is blank")
    notes.extend(mangled_id_notes(columns["item_id"]) + case_twin_notes(columns["item_id"]))
    typed = _read_dates(export) if kind == "sales" else {}
    if kind == "sales" and present:
        rejects.add(_in_the_future(typed["date"], present), "is in the future", columns["date"])
    for name, column in columns.items():
        if name in _NUMBERS:
            parsed = export.values_of(column, money=name in _MONEY)
            rejects.add(parsed.unreadable[column.codes], "is not a number", column)
            typed[name] = parsed.values[column.codes]
        elif name in _FLAGS:
            parsed = parse_flags(column, name)
            rejects.add(parsed.unreadable[column.codes], "is not yes or no", column)
            typed[name] = pd.array(parsed.values, dtype="boolean").take(column.codes)
        elif name in ("competitor_date", *DATES):
            seen = parse_moments(column, settings.date_order, zone).local
            rejects.add((np.isnat(seen) & ~matches(column.values, BLANK))[column.codes], "is not a date", column)
            typed[name] = seen.astype("datetime64[D]").astype("datetime64[us]")[column.codes]
        elif name in _KEYS:
            rejects.add(column.rows_matching(ERROR), "is a spreadsheet's error", column)
        elif name == "stock":
            typed[name] = _stock(export, column)
        if name in _AMOUNTS:
            rejects.add(typed[name] < 0, "is negative", column)
    if kind == "sales":
        typed["price"] = _charged_prices(columns, typed, rejects, notes)
    else:
        typed["price"] = _shelf_prices(columns["price"], typed["price"], rejects, notes)
        if "tax_rate" in columns:
            typed["tax_rate"] = included_tax_rates(columns, settings, rejects, notes)

    if (fees := fees_of(export)) is not None:
        typed[FEE] = fees
    labels_kept = ("vendor_fields", "lot", *(name for name in columns if name.startswith(FURTHER)))

    rows = slice(None) if rejects.accepted.all() else rejects.accepted
    frame = {}
    for name in (*REQUIRED[kind], *OPTIONAL[kind], SHARED_TIME, "compare_at_price", *OFFER, FEE, *labels_kept):
        if name in typed:
            frame[name] = typed.pop(name)[rows]
        elif name in columns and name in (*TEXTS, *labels_kept):
            values = columns[name].values
            labels = pc.if_else(pc.equal(values, ""), pa.scalar(None, values.type), values)
            frame[name] = pd.array(labels.take(columns[name].codes[rows]), dtype="str")
    table = pd.DataFrame(frame, copy=False)
    if "store" in table:
        table["store"], said = spelled_alike(table["store"])
        notes += said
    return table


def _read_dates(export: Export) -> dict[str, np.ndarray]:
    columns, settings, zone, rejects, notes = export.raw, export.settings, export.zone, export.rejects, export.notes
    dates = columns["date"]
    times = columns.get("time")
    if times is not None and holds_clock_times(times):
        dates = join_clock(dates, times)
        times = None
    moments = parse_moments(dates, settings.date_order, zone)
    rejects.add(np.isnat(moments.local)[dates.codes], "is not a date", dates)
    typed = {"date": moments.local.astype("datetime64[D]").astype("datetime64[us]")[dates.codes]}
    if moments.are_foreign_midnights():
        notes.append(
            f"Every stamp in column {dates.header!r} is midnight in another zone, which is the day before in "
            f"{zone.key}. If the stamps only name days, export them without a zone."
        )
    elif zone.key == "UTC" and (moved := moments.on_other_days()[dates.codes]).any():
        notes.append(
            f"{moved.sum():,} line(s), such as the one of {quote(dates.cell(int(moved.argmax())))}, count on another "
            "day, as days are cut in UTC. If the shop is elsewhere, set timezone, such as to America/Denver."
        )
    typed["date"] = _first_days_of_weeks(export, dates, typed["date"])
    if times is None or matches(times.values, BLANK).all():
        times = dates
    else:
        moments = parse_moments(times, settings.date_order, zone)
        faulty = np.isnat(moments.local) & ~matches(times.values, BLANK)
        rejects.add(faulty[times.codes], "is not a time", times)
    if moments.has_times_of_day():
        typed["time"] = moments.local[times.codes]
    elif moments.are_one_moment():
        typed[SHARED_TIME] = np.where(np.isnat(moments.local[times.codes]), typed["date"], moments.local[times.codes])
    return typed


def _first_days_of_weeks(export: Export, column: Column, dates: np.ndarray) -> np.ndarray:
    """A week goes by its first day. Also notes whether the table says that its dates are weeks."""
    ends = export.settings.week_ends
    says_week = hints.WEEK_END.fits(column.header) or hints.WEEK.fits(column.header)
    if ends or says_week or matches(column.values[:1], ISO_WEEK).any():
        days = np.unique(dates[~np.isnat(dates)].astype("datetime64[D]").astype(int))
        export.weekly = not (np.diff(days) % 7).any()
    if not export.weekly or not (hints.WEEK_END.fits(column.header) if ends is None else ends):
        return dates
    export.notes.append(f"The weeks end on the dates in {column.header!r}, so each is dated six days earlier.")
    return dates - np.timedelta64(6, "D")


def _in_the_future(dates: np.ndarray, present: dt.date) -> np.ndarray:
    """Days that follow on from the present without a long gap are not: a simulation may run ahead of the clock."""
    days = np.r_[np.datetime64(present, "us"), np.unique(dates[dates > np.datetime64(present, "us")])]
    leaps = np.diff(days) > np.timedelta64(LONGEST_LEAP_DAYS, "D")
    return dates >= days[1:][leaps][0] if leaps.any() else np.zeros(len(dates), bool)


def _charged_prices(
    columns: dict[str, Column], typed: dict[str, np.ndarray], rejects: Rejects, notes: list[str]
) -> np.ndarray:
    units = typed["units"]
    rejects.add(np.isnan(units), f"{columns['units'].header} is blank")
    sold = units != 0
    if "revenue" in columns:
        column = columns["revenue"]
        # Rounding drops the noise of division, so that one price stays one value.
        prices = np.divide(typed["revenue"], units, out=np.full(len(units), np.nan), where=sold).round(10)
        rejects.add(prices < 0, "and the units differ in sign", column)
        notes.append(f"The unit price is {column.header!r} divided by the units.")
    else:
        column = columns["price"]
        prices = typed["price"]
        rejects.add(prices < 0, "is negative; a return has negative units instead", column)
    rejects.add(sold & np.isnan(prices), f"{column.header} is blank")
    if (free := rejects.accepted & sold & (prices == 0)).any():
        notes.append(f"Set aside {free.sum():,} free line(s).")
        rejects.add(free, f"a free line: {column.header} is 0", unreadable=False)
    return prices


def _stock(export: Export, column: Column) -> np.ndarray:
    """An item is priced without it, so a cell such as `plenty` is unknown rather than a fault."""
    counts = export.parsed_if_clear(column, money=False)
    export.rejects.add(column.rows_matching(ERROR), "is a spreadsheet's error", column)
    if (unclear := np.isnan(counts) & ~column.rows_matching(BLANK)).any():
        export.notes.append(f"The stock of {unclear.sum():,} item(s) is unknown: {column.header!r} is no clear number.")
    return np.maximum(counts, 0)


def _shelf_prices(column: Column, prices: np.ndarray, rejects: Rejects, notes: list[str]) -> np.ndarray:
    rejects.add(prices < 0, "is negative", column)
    unpriced = rejects.accepted & (prices == 0)
    if unpriced.any():
        notes.append(
            f"A price of 0 is read as unknown: {unpriced.sum():,} in all, "
            f"the first on line {rejects.lines[unpriced.argmax()]}."
        )
    return np.where(unpriced, np.nan, prices)
