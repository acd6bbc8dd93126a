"""Typed values as cells. Dates become ISO text and numbers are marked, so that neither can be read two ways."""

import math
from collections.abc import Collection, Iterable
from datetime import date, time, timedelta
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dp_core.errors import DataError
from dp_core.files.cells import Column, matches

_EXACT_INTEGERS = 2**53


def from_series(header: str, series: pd.Series) -> Column:
    if series.dtype != object:
        try:
            return from_arrow(header, pa.array(series, from_pandas=True))
        except pa.ArrowException:
            pass  # a type that Arrow lacks, or categories of mixed types
    return from_objects(header, series)


def from_objects(header: str, cells: Iterable[object]) -> Column:
    """For columns in which each cell has a type of its own."""
    seen: dict[tuple[str, bool], int] = {}
    codes = np.fromiter((seen.setdefault(spell(cell), len(seen)) for cell in cells), np.int32)
    return from_spellings(header, seen, codes)


def from_spellings(header: str, spellings: Collection[tuple[str, bool]], codes: np.ndarray) -> Column:
    try:
        values = pa.array([text for text, _ in spellings], pa.large_string())
    except UnicodeError:  # JSON can hold half of an emoji
        values = pa.array([text.encode(errors="replace").decode() for text, _ in spellings], pa.large_string())
    return Column(header, values, codes, np.array([is_number for _, is_number in spellings], dtype=bool))


def column_of(header: str, values: pd.Series | np.ndarray) -> Column:
    return from_arrow(header, pa.array(values, from_pandas=True))


def from_arrow(header: str, cells: pa.Array | pa.ChunkedArray) -> Column:
    if pa.types.is_nested(cells.type):
        raise DataError(f"column {header!r} holds lists or records. Export one plain value in each cell.")
    if isinstance(cells, pa.ChunkedArray):
        cells = cells.combine_chunks()
    if pa.types.is_null(cells.type) or isinstance(cells.type, pa.BaseExtensionType):
        return from_objects(header, cells.to_pylist())
    encoded = cells if pa.types.is_dictionary(cells.type) else cells.dictionary_encode()
    distinct = encoded.dictionary
    kind = distinct.type
    if pa.types.is_floating(kind):
        values = _float_texts(distinct)
    elif pa.types.is_decimal(kind) or pa.types.is_duration(kind):
        values = pa.array([spell(value)[0] for value in distinct.to_pylist()], pa.large_string())
    else:
        values = distinct.cast(pa.large_string())
    values = pa.concat_arrays([values.fill_null(""), pa.array([""], pa.large_string())])
    codes = encoded.indices.cast(pa.int32()).fill_null(len(distinct)).to_numpy()
    is_number = pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)
    return Column(header, values, codes, matches(values, r"-?\d.*") if is_number else None).select(slice(None))


def spell(cell: object) -> tuple[str, bool]:
    """A cell's text, and whether it is a typed number."""
    if isinstance(cell, str):
        return cell, False
    if cell is None or cell is pd.NA or cell is pd.NaT:
        return "", False
    if isinstance(cell, bool | np.bool_):
        return str(cell).lower(), False
    if isinstance(cell, int | np.integer):
        return str(cell), True
    if isinstance(cell, float | np.floating | Decimal):
        if not math.isfinite(cell):
            return ("" if math.isnan(cell) else "inf"), False
        # An id stored as 123.0 is item 123.
        return str(int(cell) if cell == int(cell) else cell), True
    if isinstance(cell, date | time):
        return cell.isoformat(), False
    if isinstance(cell, timedelta):
        return str(cell).removeprefix("0 days "), False  # some databases give times of day so
    if isinstance(cell, bytes):
        return cell.decode(errors="backslashreplace"), False
    return str(cell), False


def _float_texts(numbers: pa.Array) -> pa.Array:
    """The shortest text of each, which also gives a 32-bit 19.99 its intended value."""
    floats = numbers.to_numpy(zero_copy_only=False).astype(np.float64)
    whole = (np.abs(floats) < _EXACT_INTEGERS) & (floats == np.floor(floats))
    integers = pa.array(np.where(whole, floats, 0).astype(np.int64)).cast(pa.large_string())
    return pc.if_else(np.isnan(floats), "", pc.if_else(whole, integers, numbers.cast(pa.large_string())))
