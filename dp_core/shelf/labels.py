"""The columns by which the settings select items, and what a selection finds in them."""

import difflib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dp_core.arrays import Codes, Mask, Rows, Texts
from dp_core.config import Settings
from dp_core.config.selections import Where, column_key
from dp_core.data.catalog import FURTHER
from dp_core.files.cells import escape, matches
from dp_core.files.text import normalize

_LISTS = ("tags", "tag", "collection", "collections", "categories", "labels", "keywords")  # several values to a cell
_SAME_ANSWERS = {"true": ("true", "yes", "y", "x", "1"), "false": ("false", "no", "n", "0")}
MOST_COMPARED = 20_000  # values, in the search for the nearest


def _folded(texts: pa.Array) -> pa.Array:
    return pc.utf8_lower(pc.utf8_trim_whitespace(normalize(texts.cast(pa.large_string()), "NFKC")))


@dataclass(frozen=True)
class _Column:
    """Each distinct cell is looked at once. A cell may hold several values."""

    cell: Codes  # of each item; -1 for a blank
    cells: int
    written: pa.Array  # the values
    values: pd.Index  # the same, folded
    in_cell: Codes  # of each value

    @classmethod
    def of(cls, texts: Texts | pd.Series, *, is_a_list: bool) -> Self:
        cell, distinct = pd.factorize(pd.array(texts, "str"))
        written, in_cell = pa.array(distinct, pa.large_string()), np.arange(len(distinct))
        if is_a_list:
            lists = pc.split_pattern_regex(written, r"\s*[,;|]\s*")
            written, in_cell = lists.flatten(), lists.value_parent_indices().to_numpy()
        return cls(cell, len(distinct), written, pd.Index(_folded(written).to_pylist(), object), in_cell)

    def having(self, wanted: Sequence[str]) -> Mask:
        folded = _folded(pa.array(wanted)).to_pylist()
        places = self.values.get_indexer_for([same for each in folded for same in _SAME_ANSWERS.get(each, (each,))])
        found = np.zeros(self.cells + 1, bool)
        found[self.in_cell[places[places >= 0]]] = True
        if patterns := [".*".join(map(escape, each.split("*"))) for each in folded if "*" in each]:
            found[self.in_cell[matches(self.written, "|".join(patterns))]] = True
        return found[self.cell]

    def nearest(self, value: str) -> list[str]:
        written = dict(zip(self.values[:MOST_COMPARED], self.written[:MOST_COMPARED].to_pylist(), strict=True))
        return [written[each] for each in difflib.get_close_matches(value.lower(), written, n=3, cutoff=0)]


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

    def __getitem__(self, rows: Rows) -> "Labels":
        columns = {key: replace(each, cell=each.cell[rows]) for key, each in self.columns.items()}
        return Labels(len(np.arange(self.items)[rows]), columns, self.known, self.zones)

    def select(self, where: Where) -> Mask:
        found = np.ones(self.items, bool)
        for name, values in where.items():
            found &= self._having(column_key(name), values)
        return found

    def _having(self, key: str, values: Sequence[str]) -> Mask:
        if key not in self.columns:
            return np.zeros(self.items, bool)
        if key == "store":  # a zone stands for its stores
            values = [store for each in values for store in self.zones.get(each, (each,))]
        return self.columns[key].having(values)

    def misses(self, where: Where) -> Iterator[str]:
        """Why it finds nothing, or less than it names."""
        is_explained = False
        for name, values in where.items():
            if (key := column_key(name)) not in self.columns:
                nearest = difflib.get_close_matches(key, self.known, n=3, cutoff=0)
                yield (
                    f"the stored catalog has no column '{name}'; the nearest are {_listed(nearest)}. If its file has "
                    "that column, load it again"
                )
                is_explained = True
            elif missed := [each for each in values if not self._having(key, [each]).any()]:
                nearest = self.columns[key].nearest(missed[0])
                hint = f"the nearest are {_listed(nearest)}" if nearest else "that column is blank"
                yield f"no item has {name} = {_listed(missed[:5])}; {hint}"
                is_explained = True
        if not is_explained and not self.select(where).any():
            yield f"no item has those values of {' and '.join(where)} together"


def _listed(values: Sequence[str]) -> str:
    return ", ".join(f"'{each}'" for each in values)
