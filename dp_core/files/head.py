"""A table's headers and first rows, from which its layout is decided before the rest is read."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dp_core.errors import DataError
from dp_core.files import limits
from dp_core.files.cells import Column, matches
from dp_core.files.moments import looks_like_dates
from dp_core.files.numbers import parse_numbers
from dp_core.files.text import BLANK, tidy

SAMPLE_ROWS = 5000
MOSTLY = 0.8  # of the filled cells: totals and slips may stand among them
GLANCE = 50  # values, which spare the rest a slow search for dates


class Head:
    def __init__(self, headers: Sequence[str], read: Callable[[int], Column]) -> None:
        """`read` gives up to `SAMPLE_ROWS` cells of the column at a position. Few columns are ever asked for."""
        limits.require_at_most(len(headers), limits.COLUMNS, "columns")
        self.written = tuple(header.strip() for header in headers)
        self.headers = _told_apart(self.written)
        self._read = read
        self._columns: dict[int, Column] = {}
        self._numbers: dict[int, np.ndarray] = {}
        self._dated: dict[int, bool] = {}

    def column(self, position: int) -> Column:
        if position not in self._columns:
            self._columns[position] = replace(tidy(self._read(position)), header=self.headers[position])
        return self._columns[position]

    def read_all(self) -> None:
        for position in range(len(self.headers)):
            self.column(position)

    @property
    def rows(self) -> int:
        return max((len(column.codes) for column in self._columns.values()), default=0) or len(self.column(0).codes)

    def labels(self, position: int) -> np.ndarray:
        """A code for each row's value, and -1 for a blank."""
        column = self.column(position)
        return np.where(
            column.rows_matching(BLANK), -1, column.values.dictionary_encode().indices.to_numpy()[column.codes]
        )

    def filled(self, position: int) -> Column:
        column = self.column(position)
        return column.select(~column.rows_matching(BLANK))

    def distinct(self, position: int) -> int:
        return len(self.filled(position).values)

    def is_unique(self, position: int) -> bool:
        return self.distinct(position) == len(self.filled(position).codes)

    def numbers(self, position: int) -> np.ndarray | None:
        """Of the filled cells, if they are mostly numbers. Where the decimal mark is in doubt it is a point."""
        numbers = self.row_numbers(position)[~self.column(position).rows_matching(BLANK)]
        return numbers[np.isfinite(numbers)] if _mostly(np.isfinite(numbers)) else None

    def row_numbers(self, position: int) -> np.ndarray:
        """NaN where a cell is no number. The column's own errors wait until it is known to be needed."""
        if position not in self._numbers:
            column = self.column(position)
            readings = [np.full(len(column.values), np.nan)]
            for money, mark in product((True, False), ".,"):
                with suppress(DataError):
                    parsed = parse_numbers(column, mark, money=money)
                    readings.append(parsed.values)
                    if not parsed.unreadable.any():
                        break
            self._numbers[position] = max(readings, key=lambda values: np.isfinite(values).sum())[column.codes]
        return self._numbers[position]

    def is_whole(self, position: int) -> bool:
        numbers = self.numbers(position)
        return numbers is not None and bool((numbers % 1 == 0).mean() >= 0.98)

    def holds_text(self, position: int) -> bool:
        return bool(self.distinct(position)) and self.numbers(position) is None and not self.holds_dates(position)

    def holds_dates(self, position: int) -> bool:
        if position not in self._dated:
            column = self.filled(position)
            at_a_glance = bool(looks_like_dates(column.select(slice(GLANCE))).any())
            self._dated[position] = at_a_glance and _mostly(looks_like_dates(column)[column.codes])
        return self._dated[position]

    def holds_day_numbers(self, position: int) -> bool:
        """A spreadsheet's, or Unix times. Ids may look the same."""
        return _mostly(self.filled(position).rows_matching(r"4\d{4}(?:[.,]\d+)?|1[2-9]\d{8}(?:\d{3}|\.\d+)?"))

    def days(self, position: int) -> np.ndarray:
        """A code for each row's day, in a column of dates or timestamps."""
        return self._days(position).dictionary_encode().indices.to_numpy()

    def on_the_same_days(self, first: int, second: int) -> bool:
        """Nearly always, where both have a date: an order placed at midnight may be paid the day after."""
        both = (self.labels(first) >= 0) & (self.labels(second) >= 0)
        same = pc.equal(self._days(first), self._days(second)).to_numpy(zero_copy_only=False)
        return not both.any() or bool(same[both].mean() >= 0.95)

    def _days(self, position: int) -> pa.Array:
        column = self.column(position)
        return pc.replace_substring_regex(column.values, r"[ ,T]+\d\d?:\d\d.*", "").take(column.codes)

    def has_dates(self) -> bool:
        return any(map(self.holds_dates, range(len(self.headers))))

    def holds(self, position: int, pattern: str) -> bool:
        """Whether any cell matches."""
        return bool(matches(self.filled(position).values, pattern).any())

    def shown(self, position: int) -> str:
        return self.filled(position).shown()

    def samples(self, positions: Iterable[int]) -> dict[str, list[str]]:
        return {header: values for at in positions for header, values in self.filled(at).samples().items()}


def _told_apart(headers: Sequence[str]) -> tuple[str, ...]:
    """A second `Status` becomes `Status (2)`, so that a setting can name it."""
    seen: Counter[str] = Counter()
    distinct = []
    for header in headers:
        seen[header] += 1
        distinct.append(f"{header} ({seen[header]})" if header and seen[header] > 1 else header)
    return tuple(distinct)


def _mostly(fits: np.ndarray) -> bool:
    return bool(len(fits) and fits.mean() >= MOSTLY)


def combinations(*columns: np.ndarray) -> int:
    """How many different rows these columns of codes have."""
    return np.unique(np.stack(columns), axis=1).shape[1]
