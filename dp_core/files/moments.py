"""Dates and timestamps as times on the shop's clock."""

import re
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dp_core.files.cells import Column, matches, to_floats
from dp_core.files.days import parse_days
from dp_core.files.text import BLANK, normalize

_STAMP = (
    r"(?i)^(?P<day>.*?)(?:(?:,? +(?:(?:at|às|à|um|a las|kl\.?|-) )?|T)(?P<hour>\d\d?):(?P<minute>[0-5]\d)"
    r"(?::(?P<second>[0-5]\d(?:\.\d+)?))? ?(?P<half>[ap](?:\. ?)?m\.?)? ?"
    r"(?:hs?\.?|hrs\.?|uhr|(?P<zone>[-+a-z][-+:\w ]*))?)?$"
)
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([-+])(0?\d|1[0-4])(?::?([0-5]\d))?(?: [A-Z]{3,4})?")
# CST, BST and IST are left out: each names several zones.
_ZONE_HOURS = {
    **{"Z": 0, "UTC": 0, "GMT": 0, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "JST": 9, "AEST": 10},
    **{"AEDT": 11, "EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7},
}
_DAY_SECONDS = 86_400
_SPREADSHEET_DAYS_TO_1970 = 25_569


@dataclass(frozen=True)
class Moments:
    """What each distinct value of a date column means. Both arrays are datetime64[us], NaT if unreadable."""

    local: np.ndarray
    written: np.ndarray
    """Before any change of zone."""

    def has_times_of_day(self) -> bool:
        """False for daily totals, whose stamps share one clock time in the file's zone or in the shop's."""
        return all(len(pd.unique(_clock(stamps))) > 1 for stamps in (self.local, self.written))

    def are_one_moment(self) -> bool:
        """True for a single order, and for one day's totals that are not stamped at midnight."""
        return len(pd.unique(self.local[~np.isnat(self.local)])) == 1 and bool(_clock(self.written).any())

    def on_other_days(self) -> np.ndarray:
        """Which values fall on another day in the shop's zone than the one written."""
        return (self.local.astype("datetime64[D]") != self.written.astype("datetime64[D]")) & ~np.isnat(self.local)

    def are_foreign_midnights(self) -> bool:
        """True if every stamp is midnight in a zone where the shop is still on the day before."""
        return not _clock(self.written).any() and bool((self.local < self.written).any())


def parse_moments(column: Column, order: str | None, zone: ZoneInfo) -> Moments:
    values = normalize(column.values, "NFKC")
    parts = pc.extract_regex(values, _STAMP)

    spellings = _field(parts, "day").dictionary_encode()
    wordy = ~matches(spellings.dictionary, r"\d{5}(?:[.,]\d+)?|\d{9,}(?:\.\d+)?")
    days = np.full(len(wordy), "NaT", dtype="datetime64[D]")
    days[wordy] = parse_days(spellings.dictionary.filter(wordy).to_pylist(), column.header, order)
    written = days[spellings.indices.to_numpy()] + _duration(_seconds_of_day(parts))

    zones = _field(parts, "zone").dictionary_encode()
    names = zones.dictionary.to_pylist()
    zoned = np.array([name != "" for name in names], dtype=bool)[zones.indices.to_numpy()]
    offsets = np.array([_offset_seconds(name) for name in names])[zones.indices.to_numpy()]

    if not wordy.all():
        seconds, is_unix = _counted_seconds(values)
        written = np.where(np.isnan(seconds), written, np.datetime64(0, "us") + _duration(seconds))
        zoned |= is_unix

    local = written - _duration(offsets)
    utc = pd.DatetimeIndex(local[zoned], tz="UTC")
    local[zoned] = utc.tz_convert(zone).tz_localize(None).to_numpy()
    return Moments(local, written)


def looks_like_dates(column: Column) -> np.ndarray:
    """Which values are dates in some order of day and month. Mere numbers, such as Unix times, do not count."""
    spellings = _field(pc.extract_regex(normalize(column.values, "NFKC"), _STAMP), "day").dictionary_encode()
    fits = np.zeros(len(spellings.dictionary), bool)
    plausible = matches(spellings.dictionary, r"(?:19|20)\d{6}|.{0,36}\d.{0,12}")
    plausible &= ~matches(spellings.dictionary, r"[-+]?\d{0,7}(?:[.,]\d+)?|\d{9,}")
    for order in ("dmy", "mdy"):
        texts = spellings.dictionary.filter(plausible).to_pylist()
        fits[plausible] |= ~np.isnat(parse_days(texts, column.header, order))
    return fits[spellings.indices.to_numpy()]


def holds_clock_times(column: Column) -> bool:
    """Whether a time column holds `14:05` rather than whole timestamps."""
    return bool(matches(column.values, r"\d\d?:\d\d.*").any())


def join_clock(dates: Column, clocks: Column) -> Column:
    """One column of timestamps from a column of days and one of clock times."""
    codes, pairs = pd.factorize(dates.codes.astype(np.int64) * len(clocks.values) + clocks.codes)
    days = _field(pc.extract_regex(dates.values, _STAMP), "day")
    is_serial = matches(days, r"[3-5]\d{4}")
    serials = to_floats(days, is_serial)[is_serial].astype(np.int32) - _SPREADSHEET_DAYS_TO_1970
    days = pc.replace_with_mask(days, is_serial, pa.array(serials, pa.date32()).cast(days.type))
    days = days.take(pairs // len(clocks.values))
    times = pc.if_else(matches(clocks.values, BLANK), "", clocks.values).take(pairs % len(clocks.values))
    stamps = pc.binary_join_element_wise(days, times, pa.scalar(" ", days.type))
    return Column(dates.header, pc.utf8_trim_whitespace(stamps), codes)


def _field(parts: pa.StructArray, name: str) -> pa.Array:
    return pc.struct_field(parts, name).fill_null("")


def _seconds_of_day(parts: pa.StructArray) -> np.ndarray:
    def number(name: str) -> np.ndarray:
        digits = _field(parts, name)
        return np.nan_to_num(to_floats(digits, pc.binary_length(digits).to_numpy() > 0))

    hour = number("hour")
    half = _field(parts, "half")
    morning = matches(half, "a.*")
    afternoon = matches(half, "p.*")
    valid = hour <= np.where(morning, 12, 23)
    hour = np.where(morning | afternoon, hour % 12 + 12 * afternoon, hour)
    return np.where(valid, hour * 3600 + number("minute") * 60 + number("second"), np.nan)


def _offset_seconds(zone: str) -> float:
    if offset := _OFFSET.fullmatch(zone.upper()):
        sign, hours, minutes = offset.groups("0")
        return (int(hours) * 3600.0 + int(minutes) * 60) * (-1 if sign == "-" else 1)
    return _ZONE_HOURS.get(zone.upper(), np.nan) * 3600.0 if zone else 0.0


def _counted_seconds(values: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """Seconds since 1970 of spreadsheet day numbers and Unix times, and which are the latter."""
    is_serial = matches(values, r"[3-5]\d{4}(?:[.,]\d+)?")
    in_seconds = matches(values, r"1\d{9}(?:\.\d+)?")
    in_milliseconds = matches(values, r"1\d{12}")
    counts = to_floats(pc.replace_substring(values, ",", "."), is_serial | in_seconds | in_milliseconds)
    serial_seconds = np.round((counts - _SPREADSHEET_DAYS_TO_1970) * _DAY_SECONDS)
    seconds = np.select([is_serial, in_milliseconds], [serial_seconds, counts / 1000], counts)
    return seconds, in_seconds | in_milliseconds


def _duration(seconds: np.ndarray) -> np.ndarray:
    known = ~np.isnan(seconds)
    durations = np.full(len(seconds), "NaT", dtype="timedelta64[us]")
    durations[known] = np.round(seconds[known] * 1e6).astype(np.int64)
    return durations


def _clock(stamps: np.ndarray) -> np.ndarray:
    return stamps[~np.isnat(stamps)].view(np.int64) % (_DAY_SECONDS * 10**6)
