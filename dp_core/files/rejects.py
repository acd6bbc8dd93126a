"""Account for every row that is left out."""

import numpy as np
import pandas as pd

from dp_core.errors import DataError
from dp_core.files.cells import Cells, Column, quote


class Rejects:
    """Tracks which rows are still accepted. A row is rejected once, for the first fault found."""

    def __init__(self, cells: Cells) -> None:
        self.lines = cells.lines
        self.accepted = np.ones(len(cells.lines), dtype=bool)
        self.malformed_lines = cells.malformed["line"].to_numpy(np.int64)[cells.malformed["unreadable"].to_numpy(bool)]
        self._rows: np.ndarray | None = None  # the first numbers of those that are left, once any is forgotten
        self._found = [cells.malformed]

    def add(self, rows: np.ndarray, reason: str, column: Column | None = None, *, unreadable: bool = True) -> None:
        """Reject the marked rows, quoting their cells in `column`.

        Rows that are understood but of no use, such as totals, are not `unreadable`: they do not
        suggest that the whole file is being misread.
        """
        rows = rows & self.accepted
        if not rows.any():
            return
        reasons: str | np.ndarray = reason
        if column is not None:
            faulty = column.select(rows)
            texts = [f"{column.header} {quote(value)} {reason}" for value in faulty.values.to_pylist()]
            reasons = np.array(texts, dtype=object)[faulty.codes]
        self._found.append(pd.DataFrame({"line": self.lines[rows], "reason": reasons, "unreadable": unreadable}))
        self.accepted &= ~rows

    def forget_rejected(self) -> np.ndarray:
        """Number the rows afresh without the rejected ones, and return which were kept."""
        kept = self.accepted
        self._rows = self.kept_rows()
        self.lines = self.lines[kept]
        self.accepted = np.ones(len(self.lines), dtype=bool)
        return kept

    def kept_rows(self) -> np.ndarray:
        """The accepted rows, as they were numbered at first."""
        return np.flatnonzero(self.accepted) if self._rows is None else self._rows[self.accepted]

    def conclude(self, max_share: float) -> pd.DataFrame:
        """The `line` and `reason` of each rejected row, unless they put the whole file in doubt."""
        found = pd.concat(self._found).astype({"line": "int64", "reason": "str", "unreadable": "bool"})
        found = found.sort_values("line", ignore_index=True)
        unreadable = found[found["unreadable"]]
        accepted = int(self.accepted.sum())
        total = accepted + len(found)
        # One slip is a large share of a short file, but no sign of a misreading.
        allowed = max(max_share * total, 1) if max_share else 0
        if len(unreadable) > allowed:
            raise DataError(
                f"{len(unreadable):,} of {total:,} rows cannot be read ({examples(unreadable)}). "
                "Correct them, or check the settings under [files] in maxrev.toml, where max_rejected_share "
                "sets how many may fail."
            )
        if not accepted:
            cause = f"no row can be used ({examples(found)})" if total else "there is a header but no rows"
            raise DataError(f"{cause}. Check the export's columns, dates and filters.")
        return found[["line", "reason"]]


def examples(rejected: pd.DataFrame) -> str:
    return "; ".join(f"line {row.line}: {row.reason}" for row in rejected.head(3).itertuples())
