"""Which of a table's first rows is its header, if any is."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from dp_core.config.files import FileSettings
from dp_core.files import limits
from dp_core.files.meaning import hints
from dp_core.files.meaning.headers import SYNONYMS, loose_key, match_headers
from dp_core.files.vendors import VENDORS

HEAD_ROWS = 60
"""How far down a header is looked for."""
FULL = 0.7  # of the cells that most rows fill; a title fills fewer
_NUMBER = re.compile(r"\W{0,2}\d[\d\s.,']*(?:\W| [^\W\d]{1,3})?")
Merit = tuple[int, bool, bool]


def known_headers(cells: Sequence[str], settings: FileSettings) -> int:
    """How many of these cells are headers that we know; 0 for a single one, which may be chance."""
    cells = cells[: limits.COLUMNS]
    keys = {loose_key(cell) for cell in cells}
    of_vendors = (len(vendor.locate(cells)) for vendor in VENDORS if vendor.signed(keys))
    remembered = (len({cell.strip() for cell in cells}.intersection(each.headers)) for each in settings.layouts)
    score = max([len(match_headers(cells, SYNONYMS, settings)), *of_vendors, *remembered])
    return score if score > 1 else 0


def merits(rows: Sequence[Sequence[str]], settings: FileSettings) -> list[Merit]:
    """Higher for a row that is more likely the header. In any language, a header is full and holds no numbers."""
    filled = [sum(bool(cell.strip()) for cell in row) for row in rows]
    usual = Counter(count for count in reversed(filled) if count > 1).most_common(1)
    least = max(FULL * usual[0][0], 2) if usual else 2
    return [
        (known_headers(row, settings), count >= least and not _holds_numbers(row), count >= least)
        for row, count in zip(rows, filled, strict=True)
    ]


def is_data(merit: Merit) -> bool:
    """Of the best row, which then is the first of a table that has no header."""
    return merit == (0, False, True)


def numbered_headers(count: int) -> list[str]:
    return [f"Column {number}" for number in range(1, count + 1)]


def _holds_numbers(row: Sequence[str]) -> bool:
    cells = [cell.strip() for cell in row if cell.strip()]
    counts_columns = any(cells == [str(first + place) for place in range(len(cells))] for first in (0, 1))
    return not counts_columns and any(map(_NUMBER.fullmatch, cells))


def names_an_amount(headers: Iterable[str], settings: FileSettings) -> bool:
    names = list(headers)
    amounts = {name: SYNONYMS[name] for name in ("price", "units", "revenue")}
    hinted = any(hint.fits(name) for name in names for hint in (hints.PRICE, hints.UNITS))
    return hinted or bool(match_headers(names, amounts, settings))
