"""What describes a vendor's export, and the tools for turning one into canonical columns."""

import json
from collections.abc import Callable, Collection, Mapping, Sequence, Set
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from dp_core.arrays import Array, Mask
from dp_core.config.files import FileSettings
from dp_core.files.cells import Column, Kind
from dp_core.files.meaning.export import Export
from dp_core.files.meaning.headers import loose_key
from dp_core.files.meaning.roles import one_of
from dp_core.files.typed import column_of


class LeaveOut(NamedTuple):
    """Rows whose field matches the pattern, or with `unless` those whose field does not."""

    field: str
    pattern: str
    reason: str
    unless: bool = False


@dataclass(frozen=True)
class Vendor:
    """A field is written `A|B` if some versions call it B, and `A *` for all the headers that begin so."""

    title: str
    kind: Kind
    signature: tuple[str, ...]
    """The fields that identify the export."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """The field of each role that needs no work: see `meaning.roles`."""
    optional: tuple[str, ...] = ()
    """Further fields, for `leave_out` and `translate`."""
    leave_out: tuple[LeaveOut, ...] = ()
    translate: Callable[[Export], dict[str, Column]] | None = None
    inherit: Callable[[Export, Column], Column] = lambda export, column: column
    """Gives variants the cells that only their product's row has."""
    unless: tuple[str, ...] = ()
    """Headers that show a file to be someone else's."""
    has_short_rows: bool = False
    """Whether rows may end before the header does."""
    assumes: Mapping[str, object] = field(default_factory=dict)
    """File settings that hold for this export."""

    @cached_property
    def _spellings(self) -> dict[str, list[str]]:
        spellings: dict[str, list[str]] = {}
        for each in (*self.signature, *self.columns.values(), *self.optional, *(rule.field for rule in self.leave_out)):
            spellings.setdefault(each.split("|")[0], []).extend(map(loose_key, each.split("|")))
        return spellings

    def signed(self, keys: Set[str]) -> bool:
        """Whether headers with these loose keys are the vendor's."""
        signed = all(not keys.isdisjoint(map(loose_key, each.split("|"))) for each in self.signature)
        return signed and keys.isdisjoint(map(loose_key, self.unless))

    def locate(self, headers: Sequence[str]) -> dict[str, int]:
        keys = [loose_key(header) for header in headers]
        positions: dict[str, int] = {}
        for name, spellings in self._spellings.items():
            if name.endswith(" *"):
                positions |= {
                    one_of(name, at): at
                    for at, header in enumerate(headers)
                    if header.startswith(name.removesuffix("*"))
                }
            elif found := [keys.index(key) for key in spellings if key in keys]:
                positions[name] = found[0]
        return positions

    def gives(self, fields: Collection[str]) -> set[str]:
        """The roles for which no other header is looked for."""
        declared = {name for name, each in self.columns.items() if each.split("|")[0] in fields}
        return declared | ({"name"} if {"Name", "Title", "Item", "Item Name", "Product title"} & set(fields) else set())

    def assuming(self, settings: FileSettings) -> FileSettings:
        """The shop's own date order stands: a spreadsheet may have rewritten the dates."""
        return settings.model_copy(
            update={**self.assumes, **settings.model_dump(include={"date_order"}, exclude_none=True)}
        )

    def read(self, export: Export) -> dict[str, Column]:
        for rule in self.leave_out:
            column = export[rule.field]
            export.rejects.add(column.rows_matching(rule.pattern) != rule.unless, rule.reason, column, unreadable=False)
        columns = export.present(**{name: each.split("|")[0] for name, each in self.columns.items()})
        return (
            {"item_id": export[self.columns.get("item_id", "id").split("|")[0]]}
            | columns
            | (self.translate(export) if self.translate else {})
        )


def filled(column: Column, groups: Column) -> Column:
    """Blank cells take the first value that their group has."""
    blank = column.rows_matching("")
    rows = np.arange(len(column.codes))
    sources = pd.Series(np.where(blank, np.nan, rows)).groupby(groups.texts()).transform("first").to_numpy()
    borrows = blank & ~np.isnan(sources) & ~groups.rows_matching("")
    return column.select(np.where(borrows, sources, rows).astype(np.int64))


def sum_by(amounts: Array, groups: Column) -> Array:
    """For each row, the sum over its group. A blank amount counts as 0, and a row without a group stands alone."""
    amounts = np.nan_to_num(amounts)
    return np.where(groups.rows_matching(""), amounts, np.bincount(groups.codes, amounts)[groups.codes])


def unsold(units: Column, undone: Mask) -> Column:
    """Kept at 0 units, a line replaces itself from an export made before it was cancelled or refunded."""
    return units.replaced(undone, column_of("", np.zeros(len(undone))))


def vendor_fields(vendor: str, fields: Mapping[str, pd.Series | np.ndarray]) -> Column:
    """For each row, as JSON, what the vendor's import needs to find it again."""
    rows = pd.DataFrame(fields).to_dict("records")
    texts = [json.dumps({"vendor": vendor, "row": at, **row}, ensure_ascii=False) for at, row in enumerate(rows)]
    return column_of("vendor_fields", pd.Series(texts, dtype="str"))
