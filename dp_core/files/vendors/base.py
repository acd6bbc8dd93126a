"""What describes a vendor's export, and the tools for turning one into canonical columns."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa

from dp_core.config.files import FileSettings
from dp_core.files.cells import Column, Kind
from dp_core.files.headers import loose_key
from dp_core.files.numbers import parse_numbers
from dp_core.files.rejects import Rejects
from dp_core.files.text import tidy
from dp_core.files.typed import from_arrow


@dataclass(frozen=True)
class Export:
    """A vendor's file while it is being read. Fields go by the first of their headers."""

    raw: Mapping[str, Column]
    settings: FileSettings
    zone: ZoneInfo
    rejects: Rejects
    notes: list[str]

    def __getitem__(self, field: str) -> Column:
        """Tidied; blank throughout where the file lacks the field."""
        if field in self.raw:
            return tidy(self.raw[field])
        return Column(field, pa.array([""], pa.large_string()), np.zeros(len(self.rejects.lines), np.int32))

    def present(self, **fields: str) -> dict[str, Column]:
        return {name: self[field] for name, field in fields.items() if field in self.raw}

    def numbers(self, field: str, *, money: bool = True) -> np.ndarray:
        """NaN where blank or unreadable."""
        column = self[field]
        return parse_numbers(column, self.settings.decimal, money=money).values[column.codes]

    def reject_shared_ids(self, ids: Column) -> None:
        texts = ids.texts().where(self.rejects.accepted, "")
        shared = (texts.duplicated(keep=False) & (texts != "")).to_numpy()
        self.rejects.add(shared, "is shared by several products; give each its own SKU", ids, unreadable=False)


@dataclass(frozen=True)
class Vendor:
    title: str
    kind: Kind
    signature: tuple[str, ...]
    """The fields that identify the export. `A|B` is field A, which some versions call B."""
    optional: tuple[str, ...]
    translate: Callable[[Export], dict[str, Column]]

    def locate(self, headers: Sequence[str]) -> dict[str, int]:
        """Where each field is; empty if this is not the vendor's export."""
        keys = [loose_key(header) for header in headers]
        positions = {}
        for field in self.signature + self.optional:
            spellings = field.split("|")
            found = [keys.index(key) for key in map(loose_key, spellings) if key in keys]
            if found:
                positions[spellings[0]] = found[0]
            elif field in self.signature:
                return {}
        return positions


def column_of(header: str, values: pd.Series | np.ndarray) -> Column:
    return from_arrow(header, pa.array(values, from_pandas=True))


def filled(column: Column, groups: Column) -> Column:
    """Blank cells take the first value that their group has."""
    blank = column.rows_matching("")
    rows = np.arange(len(column.codes))
    sources = pd.Series(np.where(blank, np.nan, rows)).groupby(groups.texts()).transform("first").to_numpy()
    borrows = blank & ~np.isnan(sources) & ~groups.rows_matching("")
    return column.select(np.where(borrows, sources, rows).astype(np.int64))


def or_else(column: Column, fallback: Column) -> Column:
    return column.replaced(column.rows_matching(""), fallback)


def vendor_fields(vendor: str, fields: Mapping[str, pd.Series | np.ndarray]) -> Column:
    """For each row, as JSON, what the vendor's import needs to find it again."""
    rows = pd.DataFrame(fields).to_dict("records")
    texts = [json.dumps({"vendor": vendor, "row": at, **row}, ensure_ascii=False) for at, row in enumerate(rows)]
    return column_of("vendor_fields", pd.Series(texts, dtype="str"))
