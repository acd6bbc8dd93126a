"""The `maxrev` command."""

import io
import sys
from collections.abc import Callable
from importlib.metadata import version
from typing import Annotated

import typer

from dp_core.errors import PricingError
from dp_core.memory import keep_freed_memory
from maxrev.commands import data, deciding, deliveries, demo, doctor, looking, pushing, research, running, screen

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

COMMANDS: dict[str, tuple[Callable[..., None], ...]] = {
    "Start": (screen.app, demo.demo, data.init),
    "Data": (data.ingest, data.check, deliveries.deliveries, deliveries.undo, data.export, pushing.push),
    "Price": (running.run, running.serve, running.backfill),
    "Look": (looking.status, looking.explain, looking.what_if, doctor.doctor),
    "Decide": (
        deciding.edit,
        deciding.approve,
        deciding.reject,
        deciding.rollback,
        deciding.restore,
        deciding.pause,
        deciding.resume,
    ),
    "Judge": (research.plan, research.evaluate, research.report, research.simulate, research.backtest),
}
for panel, commands in COMMANDS.items():
    for command in commands:
        app.command(rich_help_panel=panel)(command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"maxrev {version('maxrev')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    """Daily prices that obey a shop's rules, earn more and explain themselves."""


def main() -> None:
    keep_freed_memory()
    if isinstance(sys.stdout, io.TextIOWrapper):  # redirected on Windows, it has a code page that lacks most letters
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app()
    except BrokenPipeError:  # as with `maxrev check FILE | head`
        sys.exit(0)
    except (PricingError, ConnectionError) as error:
        sys.exit(f"Error: {error}")
    except OSError as error:
        sys.exit(f"Error: {error}. Nothing half-done was kept; free disk space or mend access, then try again.")
