"""A file's cells as text, before they have a meaning. Every file format is read into these."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

Kind = Literal["sales", "catalog"]
MANY_VALUES = 10_000
SHOWN_VALUES = 3


@dataclass(frozen=True)
class Column:
    """Row i holds `values[codes[i]]`, so that each distinct value is parsed once."""

    header: str
    values: pa.Array
    codes: np.ndarray
    typed: np.ndarray | None = None
    """Which values were numbers in the source, so that their decimal mark is a point for certain."""

    @classmethod
    def from_parts(cls, header: str, parts: Sequence[pa.DictionaryArray]) -> Self:
        """Join dictionary-encoded runs of rows."""
        merged = pa.concat_arrays([part.dictionary.cast(pa.large_string()) for part in parts])
        if len(parts) == 1:
            return cls(header, merged, parts[0].indices.to_numpy().copy())
        encoded = merged.dictionary_encode()
        lookup = encoded.indices.to_numpy()
        starts = np.cumsum([0, *(len(part.dictionary) for part in parts[:-1])])
        codes = [lookup[start:][part.indices.to_numpy()] for start, part in zip(starts, parts, strict=True)]
        return cls(header, encoded.dictionary, np.concatenate(codes))

    def select(self, rows: np.ndarray | slice) -> Column:
        """Keep some rows and only their values: the others must not sway a column's format."""
        codes = self.codes[rows]
        used = np.zeros(len(self.values), dtype=bool)
        used[codes] = True
        typed = None if self.typed is None else self.typed[used]
        return Column(self.header, self.values.filter(used), (used.cumsum(dtype=np.int32) - 1)[codes], typed)

    def replaced(self, rows: np.ndarray, other: Column) -> Column:
        """With `other`'s cells in the marked rows."""
        values = pa.concat_arrays([self.values, other.values])
        typed = [np.zeros(len(part.values), bool) if part.typed is None else part.typed for part in (self, other)]
        codes = np.where(rows, other.codes + len(self.values), self.codes)
        return Column(self.header, values, codes, np.concatenate(typed)).select(slice(None))

    def texts(self) -> pd.Series:
        return pd.Series(pd.array(self.values.take(self.codes), dtype="str"))

    def rows_matching(self, pattern: str) -> np.ndarray:
        return matches(self.values, pattern)[self.codes]

    def samples(self) -> dict[str, list[str]]:
        """By its header, a few of its values."""
        return {self.header: [value for value in self.values[: SHOWN_VALUES + 1].to_pylist() if value][:SHOWN_VALUES]}

    def shown(self) -> str:
        """The header with sample values, for a message."""
        return f"{quote(self.header, 80)} ({', '.join(map(quote, self.samples()[self.header])) or 'blank'})"

    def cell(self, row: int) -> str:
        return self.values[self.codes[row]].as_py()


@dataclass(frozen=True)
class Cells:
    """The wanted columns of every row that is not blank."""

    columns: dict[str, Column]
    lines: np.ndarray
    """The line on which each row starts, from 1."""
    malformed: pd.DataFrame
    """`line`, `reason` and `unreadable` of the rows that could not be split into the header's columns."""
    unread: np.ndarray | None = None
    """A hash of each row's other cells, where the layout asks for it."""


@dataclass(frozen=True)
class Parsed:
    """What each distinct value of a column means."""

    values: np.ndarray
    unreadable: np.ndarray
    """True where a value is neither blank nor understood."""


def matches(values: pa.Array, pattern: str) -> np.ndarray:
    """Which values match a regular expression in full, in any letter case."""
    if len(values) > MANY_VALUES and not values.null_count and not _may_match(values, pattern):
        return np.zeros(len(values), bool)
    found = pc.match_substring_regex(values, f"^(?:{pattern})$", ignore_case=True)
    return found.to_numpy(zero_copy_only=False)


def _may_match(values: pa.Array, pattern: str) -> bool:
    """One search through all the values as lines takes a third of the time of one for each."""
    lines = pc.binary_join(pa.LargeListArray.from_arrays([0, len(values)], values), pa.scalar("\n", values.type))
    return pc.match_substring_regex(lines, f"(?m)^(?:{pattern})$", ignore_case=True)[0].as_py()


def escape(text: str) -> str:
    """A pattern for `matches` that stands for the text itself."""
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", text)


def to_floats(values: pa.Array, valid: np.ndarray) -> np.ndarray:
    """Plain numbers as floats; NaN where not `valid`."""
    numbers = np.full(len(values), np.nan)
    numbers[valid] = values.filter(valid).cast(pa.float64()).to_numpy()
    return numbers


def first(values: pa.Array, where: np.ndarray) -> str:
    """The first marked value, ready for a message."""
    return quote(values[int(where.argmax())].as_py())


def quote(text: str, limit: int = 40) -> str:
    shown = "".join(character if character.isprintable() else " " for character in text[:limit])
    return f'"{shown}..."' if len(text) > limit else f'"{shown}"'


def listed(texts: Sequence[str], limit: int | None = None) -> str:
    shown = texts[:limit]
    return ", ".join(quote(text, 80) for text in shown) + (", ..." if len(shown) < len(texts) else "")
