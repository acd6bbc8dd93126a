"""The columns by which the settings select items, and what a selection finds in them."""

import difflib
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dp_core.arrays import Codes, Mask, Rows, Texts
from dp_core.config import Settings
from dp_core.config.selections import Where, column_key
from dp_core.data.catalog import FURTHER
from dp_core.files.cells import matches
from dp_core.files.meaning.non_products import pattern_for

_LISTS = ("tags", "tag", "collection", "collections", "categories", "labels", "keywords")  # several values to a cell
_SAME_ANSWERS = {"true": ("true", "yes", "y", "x", "1"), "false": ("false", "no", "n", "0")}
MOST_COMPARED = 2_000  # values, in the search for the nearest


def _folded(text: str) -> str:
    return (text if text.isascii() else unicodedata.normalize("NFKC", text)).strip().lower()


@dataclass(frozen=True)
class _Column:
    """Each distinct cell is looked at once. A cell may hold several values."""

    cell: Codes  # of each item; -1 for a blank
    cells: int
    written: pa.Array  # the distinct values
    value_of: Mapping[str, int]  # by their folded text, the first that has it
    in_cell: Codes  # the cells of the first value, then those of the second, and so on
    starts: Rows  # of each value's, in that

    @classmethod
    def of(cls, texts: Texts | pd.Series, *, is_a_list: bool) -> Self:
        cell, distinct = pd.factorize(pd.array(texts, "str"))
        written, in_cell = pa.array(distinct, pa.large_string()), np.arange(len(distinct))
        if is_a_list:
            lists = pc.split_pattern_regex(written, r"\s*[,;|]\s*")
            written, in_cell = lists.flatten(), lists.value_parent_indices().to_numpy()
        coded = written.dictionary_encode()
        value_of: dict[str, int] = {}
        first = np.array(
            [value_of.setdefault(_folded(each), at) for at, each in enumerate(coded.dictionary.to_pylist())]
        )
        value = first.astype(int)[coded.indices.to_numpy()]
        starts = np.r_[0, np.cumsum(np.bincount(value, minlength=len(first)))]
        return cls(cell, len(distinct), coded.dictionary, value_of, in_cell[np.argsort(value, kind="stable")], starts)

    def values_like(self, wanted: str) -> list[int]:
        if "*" in wanted:
            return list(np.flatnonzero(matches(self.written, pattern_for((wanted,)))))
        spellings = _SAME_ANSWERS.get(folded := _folded(wanted), (folded,))
        return [self.value_of[each] for each in spellings if each in self.value_of]

    def having(self, wanted: Sequence[str]) -> Mask:
        found = np.zeros(self.cells + 1, bool)
        for value in (value for each in wanted for value in self.values_like(each)):
            found[self.in_cell[self.starts[value] : self.starts[value + 1]]] = True
        return found.take(self.cell)

    def nearest(self, wanted: str) -> list[str]:
        folded = _folded(wanted)
        alike = (each for each in self.value_of if each[:1] == folded[:1] or each[-2:] == folded[-2:])
        compared = list(islice(alike if len(self.value_of) > MOST_COMPARED else self.value_of, MOST_COMPARED))
        close = difflib.get_close_matches(folded, compared, n=3, cutoff=0)
        return [self.written[self.value_of[each]].as_py() for each in close]


@dataclass(frozen=True)
class Labels:
    """Only the columns that the settings name. `known` has the names of all that could be."""

    items: int
    columns: Mapping[str, _Column] = field(default_factory=dict)  # by `column_key`
    known: tuple[str, ...] = ()
    zones: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    @classmethod
    def of(cls, settings: Settings, catalog: pd.DataFrame, filled: Mapping[str, Texts]) -> Self:
        """`filled` are the canonical columns whose blanks the sales have filled."""
        if not settings.selections:
            return cls(len(catalog))
        texts = {name: catalog[name] for name in ("item_id", "store", "family", "ladder", "substitutes")} | {**filled}
        texts |= {name.removeprefix(FURTHER): catalog[name] for name in catalog if name.startswith(FURTHER)}
        by_key = {"sku": texts["item_id"]} | {column_key(name): values for name, values in texts.items()}
        columns = {
            key: _Column.of(by_key[key], is_a_list=key in _LISTS) for key in settings.selecting_columns if key in by_key
        }
        return cls(len(catalog), columns, tuple(name for name in texts if pd.notna(texts[name]).any()), settings.zones)

    def __getitem__(self, rows: Rows) -> Labels:
        columns = {key: replace(each, cell=each.cell[rows]) for key, each in self.columns.items()}
        return Labels(len(np.arange(self.items)[rows]), columns, self.known, self.zones)

    def select(self, where: Where) -> Mask:
        found = np.ones(self.items, bool)
        for name, values in where.items():
            if (key := column_key(name)) not in self.columns:
                return np.zeros(self.items, bool)
            found &= self.columns[key].having([each for value in values for each in self._meant(key, value)])
        return found

    def _meant(self, key: str, value: str) -> tuple[str, ...]:
        """A zone stands for its stores."""
        return self.zones.get(value, (value,)) if key == "store" else (value,)

    def misses(self, where: Where) -> Iterator[str]:
        """Why it finds nothing, or less than it names."""
        is_explained = False
        for name, values in where.items():
            if not (column := self.columns.get(key := column_key(name))):
                nearest = difflib.get_close_matches(key, self.known, n=3, cutoff=0)
                yield (
                    f"the stored catalog has no column '{name}'; the nearest are {_listed(nearest)}. If its file has "
                    "that column, load it again"
                )
                is_explained = True
            elif missed := [each for each in values if not any(map(column.values_like, self._meant(key, each)))]:
                nearest = column.nearest(missed[0])
                hint = f"; the nearest are {_listed(nearest)}" if nearest else ""
                yield f"no item has {name} = {_listed(missed[:5])}{hint if column.cells else '; that column is blank'}"
                is_explained = True
        if not is_explained and len(where) > 1 and not self.select(where).any():
            yield f"no item has those values of {' and '.join(where)} together"


def _listed(values: Sequence[str]) -> str:
    return ", ".join(f"'{each}'" for each in values)
