"""Options that several commands share."""

import datetime as dt
import tomllib
from pathlib import Path
from typing import Annotated, Any

import typer

from dp_core.errors import ConfigError


def date_option(*names: str, help: str) -> Any:
    def parse(text: str) -> dt.date:
        try:
            return dt.date.fromisoformat(text)
        except ValueError:
            raise typer.BadParameter(f"{text!r} is not a date such as 2025-03-31") from None

    return typer.Option(*names, parser=parse, metavar="YYYY-MM-DD", help=help)


HERE = Path()
Folder = Annotated[Path, typer.Option("--workspace", "-w", help="The shop's folder.")]
Verbose = Annotated[bool, typer.Option("--verbose", "-v", help="Show Prefect's log.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Who = Annotated[str, typer.Option("--by", help="Your name, for the ledger; your login by default.")]
Note = Annotated[str, typer.Option("--note", help="Why, for the ledger.")]
Store = Annotated[
    str | None, typer.Option(metavar="NAME", help="Only this store or zone, where prices differ by store.")
]
AppHost = Annotated[str, typer.Option(help="Where the app listens. Any other address needs MAXREV_APP_PASSWORD.")]
AppUrl = Annotated[str | None, typer.Option(help="The app's address for other machines, as behind a proxy.")]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="A setting of maxrev.toml, such as timezone=Europe/Berlin."),
]


def as_changes(assignments: list[str] | None) -> dict[str, Any]:
    """Each KEY=VALUE, in the shape of maxrev.toml. A value that is not TOML is text."""
    from dp_core.config.changes import WholeTable

    changes: dict[str, Any] = {}
    for assignment in assignments or ():
        key, equals, text = assignment.partition("=")
        try:
            path = tomllib.loads(f"{key} = 0") if equals else None
        except tomllib.TOMLDecodeError:
            path = None
        if not path:
            raise ConfigError(f"--set {assignment} is not KEY=VALUE. Write it as in --set rules.max_change=0.05")
        try:
            value = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            value = text
        _put(changes, path, WholeTable(value) if isinstance(value, dict) else value)
    return changes


def _put(table: dict[str, Any], path: dict[str, Any], value: object) -> None:
    ((name, rest),) = path.items()
    if not isinstance(rest, dict):
        table[name] = value
        return
    if not isinstance(table.get(name), dict):
        table[name] = {}
    _put(table[name], rest, value)
