"""Bounds far above real use, so that a damaged or hostile file is refused before it fills memory."""

from dp_core.errors import DataError

FILE_BYTES = 8 << 30
"""On disk, and again when decompressed."""
WORKBOOK_BYTES = 1 << 30
"""Decompressed. Lower, because a sheet is held in memory whole."""
JSON_CHARACTERS = 1 << 28
"""Of one document, which is parsed whole. JSON Lines are not."""
EXPANSION = 200
"""Real tables compress 3 to 30 times."""
EXPANSION_FREE_BYTES = 128 << 20
"""Up to this size any expansion is harmless."""
COLUMNS = 2_000
ROWS = 50_000_000
SHEET_CELLS = 30_000_000
JSON_CELLS = 300_000_000
MALFORMED_ROWS = 1_000_000
LINE_CHARACTERS = 1 << 20


def require_at_most(found: int, limit: int, what: str) -> None:
    if found > limit:
        raise DataError(f"it has more than {limit:,} {what}, which is the limit. Export less, or in several files.")


def require_few_cells(found: int) -> None:
    """In all the sheets together, as any of them may be loaded beside the others."""
    require_at_most(found, SHEET_CELLS, "cells in its sheets, counting empty ones")


def require_modest_expansion(unpacked: int, packed: int, limit: int) -> None:
    require_at_most(unpacked, limit, "bytes when decompressed")
    if unpacked > max(EXPANSION_FREE_BYTES, EXPANSION * packed):
        raise DataError(
            f"decompressed, it is more than {EXPANSION} times its size, which is the limit. "
            "If it is a real table, export it as plain CSV."
        )
