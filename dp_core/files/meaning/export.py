"""A shop's table while its meaning is worked out."""

from dataclasses import dataclass, field
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa

from dp_core.arrays import Array, Codes
from dp_core.config.files import FileSettings, Reading
from dp_core.errors import DataError
from dp_core.files.cells import Column, Parsed
from dp_core.files.meaning.roles import role_of
from dp_core.files.numbers import parse_numbers
from dp_core.files.rejects import Rejects
from dp_core.files.text import tidy


@dataclass
class Export:
    """Each step changes the columns in place. A vendor's fields go by the first of their headers."""

    raw: dict[str, Column]
    settings: FileSettings
    zone: ZoneInfo
    rejects: Rejects
    notes: list[str]
    settled: Reading = field(default_factory=Reading)
    """What the numbers showed, and a later, smaller file may be too short to show again."""
    currency: str | None = None
    """The code of the one that the rows are in, if a column gives it."""
    weekly: bool = False

    def __getitem__(self, name: str) -> Column:
        """Tidied; blank throughout where the file lacks the column."""
        if name in self.raw:
            return tidy(self.raw[name])
        return Column(name, pa.array([""], pa.large_string()), np.zeros(len(self.rejects.lines), np.int32))

    def every(self, *roles: str) -> list[Column]:
        return [column for role in roles for name, column in self.raw.items() if role_of(name) == role]

    def present(self, **fields: str) -> dict[str, Column]:
        return {name: self[field] for name, field in fields.items() if field in self.raw}

    def numbers(self, name: str, *, money: bool = True) -> Array:
        """NaN where blank or unreadable."""
        return self.parsed(self[name], money=money)

    def parsed(self, column: Column, *, money: bool = True) -> Array:
        return self.values_of(column, money=money).values[column.codes]

    def values_of(self, column: Column, *, money: bool) -> Parsed:
        """Tills write two units as 2.000, which alone could be two thousand. The prices beside them tell."""
        beside = self.every("price", "revenue", "total", "cost")
        return parse_numbers(column, self.settings.decimal, money=money, beside=beside)

    def parsed_if_clear(self, column: Column, *, money: bool = True) -> Array:
        """For a column that only checks another: all NaN if its format is in doubt."""
        try:
            return self.parsed(column, money=money)
        except DataError:
            return np.full(len(column.codes), np.nan)

    def orders(self) -> Codes | None:
        """A code for each row's order, and -1 where it is blank."""
        column = next(iter(self.every("order_id", "order_group")), None)
        if column is None:  # an order in JSON is one record, whose rows share its line
            return self.rejects.lines if (np.diff(self.rejects.lines) == 0).any() else None
        return np.where(column.rows_matching(""), -1, column.codes)

    def drop_rejected(self) -> None:
        """So that they do not sway the format of a column."""
        if not self.rejects.accepted.all():
            kept = self.rejects.forget_rejected()
            self.raw = {name: column.select(kept) for name, column in self.raw.items()}
