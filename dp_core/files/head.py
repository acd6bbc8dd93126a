"""A table's headers and first rows, from which its layout is decided before the rest is read."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import product

import numpy as np
import pyarrow.compute as pc

from dp_core.errors import DataError
from dp_core.files import limits
from dp_core.files.cells import Column, matches, quote
from dp_core.files.moments import looks_like_dates
from dp_core.files.numbers import parse_numbers
from dp_core.files.text import BLANK, tidy

SAMPLE_ROWS = 5000
MOSTLY = 0.8  # of the filled cells: totals and slips may stand among them
SHOWN_VALUES = 3


class Head:
    def __init__(self, headers: Sequence[str], read: Callable[[int], Column]) -> None:
        """`read` gives up to `SAMPLE_ROWS` cells of the column at a position. Few columns are ever asked for."""
        limits.require_at_most(len(headers), limits.COLUMNS, "columns")
        self.headers = tuple(header.strip() for header in headers)
        self._read = read
        self._columns: dict[int, Column] = {}

    def column(self, position: int) -> Column:
        if position not in self._columns:
            self._columns[position] = tidy(self._read(position))
        return self._columns[position]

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
        column = self.column(position)
        readings = [np.full(len(column.values), np.nan)]
        for money, mark in product((True, False), ".,"):
            with suppress(DataError):
                readings.append(parse_numbers(column, mark, money=money).values)
                if np.isfinite(readings[-1]).all():
                    break
        return max(readings, key=lambda values: np.isfinite(values).sum())[column.codes]

    def holds_dates(self, position: int) -> bool:
        column = self.filled(position)
        return _mostly(looks_like_dates(column)[column.codes])

    def days(self, position: int) -> np.ndarray:
        """A code for each row's day, in a column of dates or timestamps."""
        column = self.column(position)
        days = pc.replace_substring_regex(column.values, r"[ ,T]+\d\d?:\d\d.*", "")
        return days.dictionary_encode().indices.to_numpy()[column.codes]

    def has_dates(self) -> bool:
        return any(map(self.holds_dates, range(len(self.headers))))

    def holds(self, position: int, pattern: str) -> bool:
        """Whether any cell matches."""
        return bool(matches(self.filled(position).values, pattern).any())

    def shown(self, position: int) -> str:
        """The header with sample values, for a message."""
        values = self.filled(position).values[:SHOWN_VALUES].to_pylist()
        return f"{quote(self.headers[position], 80)} ({', '.join(map(quote, values)) or 'blank'})"


def _mostly(fits: np.ndarray) -> bool:
    return bool(len(fits) and fits.mean() >= MOSTLY)


def combinations(*columns: np.ndarray) -> int:
    """How many different rows these columns of codes have."""
    return np.unique(np.stack(columns), axis=1).shape[1]
