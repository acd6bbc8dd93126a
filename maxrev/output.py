"""Printing. Markup is off everywhere, so that a shop's own text stays text."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any

from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from dp_core.data.figures import Row
from dp_core.progress import listening, now_and_then, stage
from dp_core.reporting.section import cell

out = Console(markup=False, highlight=False, emoji=False)
err = Console(markup=False, highlight=False, emoji=False, stderr=True)


def plain(text: str) -> str:
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)


def say(*lines: str, style: str | None = None, console: Console = out) -> None:
    for line in lines:
        console.print(plain(line), style=style, soft_wrap=True)


def note(notes: Iterable[str], console: Console = out) -> None:
    say(*(f"Note: {each}" for each in notes), style="yellow", console=console)


def table(rows: list[Row], title: str = "") -> None:
    if not rows:
        return
    grid = Table(
        title=title or None,
        title_justify="left",
        title_style="bold",
        box=box.SIMPLE_HEAD,
        show_edge=False,
        pad_edge=False,
        padding=(0, 0, 0, 1),  # nine columns then fit a terminal of 80
    )
    for name, value in rows[0].items():
        numeric = value is None or (re.fullmatch(r"[-+]?[\d,.]+(%| points)?", cell(value)) and name != "item")
        grid.add_column(name, justify="right" if numeric else "left", overflow="fold")
    for row in rows:
        grid.add_row(*(plain(cell(value)) for value in row.values()))
    out.print()
    out.print(grid)


def section(content: Mapping[str, Any], most_rows: int | None = None) -> None:
    say(*content["lines"])
    for title, rows in content["tables"].items():
        table(rows[:most_rows], title)


def progress() -> Progress:
    columns = (TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    return Progress(*columns, console=err)


@contextmanager
def working(name: str) -> Iterator[None]:
    """Shows how far long work is: on a line that changes in a terminal, and elsewhere on a new one now and then."""
    with ExitStack() as stack:
        if err.is_terminal:
            status = stack.enter_context(err.status(name))
            stack.enter_context(listening(lambda each: status.update(Text(plain(str(each))))))
        else:
            stack.enter_context(listening(now_and_then(lambda each: say(str(each), console=err))))
        stack.enter_context(stage(name))
        yield


def definitions(entries: Mapping[str, str]) -> None:
    grid = Table.grid(padding=(0, 2))
    grid.add_column(style="bold", no_wrap=True)
    for heading, text in entries.items():
        grid.add_row(heading, plain(text))
    out.print(grid)
