"""The data files of a folder."""

import re
from pathlib import Path

from dp_core.errors import DataError

_DATA = re.compile(
    r".*\.(?:(?:csv|tsv|tab|psv|txt|dat|json|jsonl|ndjson)(?:\.gz)?|gz|xlsx|xlsm|xls|ods|parquet|pq)", re.IGNORECASE
)
# Hidden files, spreadsheet locks, markers such as _SUCCESS, notes, and names such as sales.tmp.csv.
_NOT_DATA = re.compile(r"[.~_#]|readme\b|.*\.(?:tmp|temp|part|partial)\.", re.IGNORECASE)


def files_in(path: Path) -> list[Path]:
    """A folder's data files in name order, without those in its subfolders. A file gives itself."""
    try:
        if not path.is_dir():
            path.stat()
            return [path]
        entries = sorted(path.iterdir(), key=lambda entry: entry.name)
        found = [entry for entry in entries if _is_finished_data(entry)]
    except FileNotFoundError:
        raise DataError(f"{path}: there is no such file or folder. Check the path.") from None
    except OSError as error:
        raise DataError(f"{path}: it cannot be opened ({error.strerror}). Check its permissions.") from None
    if not found:
        raise DataError(f"{path}: the folder has no data files. Put CSV, JSON, Parquet or spreadsheet files in it.")
    return found


def _is_finished_data(path: Path) -> bool:
    if not _DATA.fullmatch(path.name) or _NOT_DATA.match(path.name) or not path.is_file():
        return False
    # Browsers reserve the final name while they download beside it.
    return not any(path.with_name(path.name + suffix).exists() for suffix in (".part", ".crdownload"))
