"""A step's summary as plain data. The Prefect UI, the terminal and the ledger all show the same."""

from dataclasses import dataclass, field

from dp_core.data.figures import Row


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


def cell(value: object) -> str:
    if value is None:
        return "-"
    return f"{value:,}" if isinstance(value, int | float) else str(value)
