"""Typed columns out of a caller's DataFrame, or an error that names the row."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from dp_core.arrays import Array
from dp_core.errors import DataError

UNKNOWN = -1  # a flag is 1, 0 or this
LARGEST_NUMBER = 1e12  # above this, minor units are no longer exact in a float
_FLAGS = dict.fromkeys(("1", "1.0", "true", "yes", "y", "t"), 1)
_FLAGS |= dict.fromkeys(("0", "0.0", "false", "no", "n", "f"), 0) | {"": UNKNOWN}


@dataclass(frozen=True)
class Columns:
    frame: pd.DataFrame
    table: str

    def require(self, names: Iterable[str]) -> None:
        if not isinstance(self.frame, pd.DataFrame):
            raise DataError(f"The {self.table} must be a DataFrame, not {type(self.frame).__name__}.")
        if self.frame.columns.has_duplicates:
            twice = self.frame.columns[self.frame.columns.duplicated()][0]
            raise DataError(f"The {self.table} table has two columns named {twice!r}. Drop one.")
        if missing := [name for name in names if name not in self.frame]:
            found = ", ".join(map(str, self.frame.columns)) or "none"
            raise DataError(
                f"The {self.table} table has no column {', '.join(missing)} (it has: {found}). "
                "Add or rename the column."
            )

    def refuse(self, bad: Array, name: str, problem: str) -> None:
        if bad.any():
            row = int(np.argmax(bad))
            raise DataError(
                f"Column {name} of the {self.table} {problem} in {int(bad.sum()):,} row(s), first for item "
                f"'{self.frame['item_id'].iloc[row]}': '{self.frame[name].iloc[row]}'. "
                "Correct or remove those rows."
            )

    def text(self, name: str) -> pd.Series:
        if name not in self.frame:
            return pd.Series(pa.nulls(len(self.frame), pa.large_string()), dtype="str")
        column = self.frame[name].reset_index(drop=True)
        if column.dtype.kind == "f" and (column.dropna() % 1 == 0).all():
            column = column.astype("Int64")  # a blank cell turns whole-number ids into floats
        text = column.astype("str").str.strip()
        if (guarded := text.str.startswith("'")).any():  # as our own CSV files keep a formula from running
            text = text.mask(guarded & text.str[1:].str.match("[=@+-]"), text.str[1:])
        return text.mask(text == "") if (text == "").any() else text

    def item_ids(self) -> pd.Series:
        ids = self.text("item_id")
        self.refuse(ids.isna().to_numpy(), "item_id", "is empty")
        return ids

    def number(self, name: str, *, signed: bool = False) -> Array:
        if name not in self.frame:
            return np.full(len(self.frame), np.nan)
        column = self.frame[name]
        values = pd.to_numeric(column, errors="coerce").to_numpy(np.float64, na_value=np.nan, copy=True)
        if column.dtype.kind not in "fiub":
            self.refuse(np.isnan(values) & self.text(name).notna().to_numpy(), name, "is not a number")
        self.refuse(np.abs(values) > LARGEST_NUMBER, name, "is infinite or too large")
        if not signed:
            self.refuse(values < 0, name, "is negative")
        return values

    def flag(self, name: str) -> Array:
        if name not in self.frame:
            return np.full(len(self.frame), UNKNOWN, np.int8)
        codes, distinct = pd.factorize(self.frame[name])
        meanings = [_FLAGS.get(str(value).strip().lower(), 2) for value in distinct]
        flags = np.array([*meanings, UNKNOWN], np.int8)[codes]
        self.refuse(flags == 2, name, "is neither yes nor no")
        return flags

    def local_times(self, name: str, timezone: str) -> Array:
        """Wall-clock times in the shop's zone. A time with no zone is taken as already local."""
        column = self.frame[name]
        if column.dtype.kind in "fiub":
            self.refuse(np.ones(len(column), bool), name, "is a number, not a date such as 2025-03-31,")
        if isinstance(column.dtype, pd.ArrowDtype) and str(column.dtype).startswith("date"):
            column = column.astype("datetime64[us]")
        if column.dtype.kind != "M":
            try:
                column = pd.to_datetime(column, format="ISO8601", errors="coerce")
            except ValueError:  # offsets that differ, as they do across a change of summer time
                column = pd.to_datetime(column, format="ISO8601", errors="coerce", utc=True)
        self.refuse(column.isna().to_numpy(), name, "is not a date such as 2025-03-31")
        if column.dt.tz is not None:
            column = column.dt.tz_convert(timezone).dt.tz_localize(None)
        return column.to_numpy("datetime64[us]")


def presentable(frame: pd.DataFrame, required: int) -> pd.DataFrame:
    """Unknown flags blank, and no empty column after the first `required`."""
    flags = {name: frame[name].astype("Int8").mask(frame[name] == UNKNOWN) for name in frame.select_dtypes("int8")}
    frame = frame.assign(**flags).reset_index(drop=True)
    return frame.drop(columns=[name for name in frame.columns[required:] if frame[name].isna().all()])
