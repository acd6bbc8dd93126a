"""Columns that have no role in reading a table, and are kept for later: a catalog's labels, and the fees of sales."""

from collections.abc import Collection

import numpy as np

from dp_core.arrays import Array
from dp_core.config.files import FileSettings
from dp_core.config.selections import column_key
from dp_core.data.catalog import ALWAYS_KEPT, FRAME, FURTHER
from dp_core.files.cells import Kind
from dp_core.files.head import Head
from dp_core.files.meaning import hints
from dp_core.files.meaning.export import Export
from dp_core.files.meaning.roles import one_of

FEE = "fee"
MOST_UNNAMED = 30  # columns of labels that are kept though nothing names them yet
FEW_VALUES = 20
LONGEST_LABEL = 100
_CANONICAL = frozenset(map(column_key, FRAME.names))


def further_columns(head: Head, settings: FileSettings, kind: Kind, taken: Collection[int]) -> dict[str, int]:
    """By the name that each is to have."""
    if kind == "sales":
        free = [at for at in range(len(head.headers)) if at not in taken]
        fees = [at for at in hints.FEE.among(head.headers, free) if head.numbers(at) is not None]
        return {one_of(FEE, at): at for at in hints.SUM_OF_OTHERS.among(head.headers, fees)[:1] or fees}
    wanted = {*ALWAYS_KEPT, *map(column_key, settings.keep)}
    keys = {column_key(header): at for at, header in enumerate(head.headers) if header}
    keys = {key: at for key, at in keys.items() if key and key not in _CANONICAL}
    free = [at for at in keys.values() if at not in taken]
    if "*" not in settings.keep:
        free = sorted((at for at in free if _holds_labels(head, at)), key=head.distinct)[:MOST_UNNAMED]
    return {FURTHER + key: at for key, at in keys.items() if key in wanted or at in free}


def _holds_labels(head: Head, position: int) -> bool:
    """Short words or whole numbers that items share. A selection may come to name them."""
    is_shared = 0 < head.distinct(position) <= max(head.rows / 2, FEW_VALUES)
    return is_shared and not head.holds(position, rf"\W?\d+[.,]\d+|https?:.*|(?s:.){{{LONGEST_LABEL}}}.*")


def is_further(name: str) -> bool:
    return name.startswith((FURTHER, f"{FEE}:"))


def fees_of(export: Export) -> Array | None:
    """Of each row, whatever sign the export gives them."""
    columns = [np.nan_to_num(export.parsed_if_clear(column)) for column in export.every(FEE)]
    return np.abs(columns).sum(axis=0) if columns else None
