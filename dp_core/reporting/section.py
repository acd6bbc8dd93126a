"""A step's summary as plain data. The Prefect UI, the terminal and the ledger all show the same."""

import re
import unicodedata
import zlib
from dataclasses import dataclass, field

from dp_core.data.figures import Row

LONGEST_NAME = 60


@dataclass(frozen=True)
class Chart:
    title: str
    kind: str  # "bar" or "line"
    labels: list[str]
    values: list[float]
    overlay: list[float] = field(default_factory=list)  # a line over the bars


@dataclass(frozen=True)
class Section:
    key: str
    title: str
    lines: list[str]
    tables: dict[str, list[Row]] = field(default_factory=dict)
    charts: list[Chart] = field(default_factory=list)


def named_key(kind: str, name: str) -> str:
    """Keys have only small letters, digits and dashes. Where that loses part of the name, a hash keeps them apart."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    words = re.findall(r"[a-z0-9]+", plain[:LONGEST_NAME])
    whole = " ".join(words) == name.lower()
    return "-".join([kind, *words, *([] if whole else [f"{zlib.crc32(name.encode()):08x}"])])


def cell(value: object) -> str:
    if value is None:
        return "-"
    return f"{value:,}" if isinstance(value, int | float) else str(value)
