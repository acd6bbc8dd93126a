"""Commands that only read."""

import datetime as dt
import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dp_core.errors import ConfigError
from maxrev import output
from maxrev.options import HERE, Folder, Json, Set, Store, date_option, with_changes

if TYPE_CHECKING:
    from dp_core.config import Settings
    from dp_core.store.workspace import Workspace

_AT_A_GLANCE = (
    "Ensemble",
    "Groups",
    "Binding rules",
    "Relaxed rules",
    "The day ahead",
    "The week ahead",
    "Largest moves",
)
MISSING = 3  # 1 is an error, and 2 a mistyped command
Day = Annotated[dt.date | None, date_option(help="A day already priced; the latest by default.")]


def status(
    workspace: Folder = HERE,
    date: Day = None,
    full: Annotated[bool, typer.Option("--full", help="Show every table, and every row.")] = False,
    as_json: Json = False,
    check: Annotated[
        bool,
        typer.Option("--check", help=f"For monitoring: one line, and exit code {MISSING} if prices due are missing."),
    ] = False,
) -> None:
    """Show the latest run and what is waiting."""
    from dp_core.reporting.status import workspace_status
    from dp_core.store.workspace import Workspace

    if check:
        _check(Workspace.open(workspace), date, as_json)
        return
    state = workspace_status(Workspace.open(workspace), date)
    if as_json:
        print(json.dumps(state, indent=2))
        return
    current = state["current"]
    run = state["run"]
    output.say(
        f"Current prices: {current['date']}, revision {current['revision']}"
        if current
        else "Nothing is published yet.",
        style="bold",
    )
    if current and current.get("rolled_back"):
        output.note(["They were rolled back to the shelf prices of that morning."])
    if state["paused"]:
        output.note([f"{state['paused']}; nothing is published until: maxrev resume"])
    if state["waiting"]:
        output.note([f"The prices of {state['waiting']['date']} wait for: maxrev approve, or maxrev reject"])
    output.note(f"The export to {name} is owed. Make it with: maxrev export" for name in state["owed_exports"] or ())
    output.note(filter(None, [state["unsent_alert"], state["retention"]]))
    if moves := state["waiting_items"]:
        output.table(moves[: None if full else 10], f"{len(moves):,} large move(s) wait")
        output.say("Decide with: maxrev approve --item ID, or maxrev reject --item ID", "")
    output.say(f"Sales through {state['sales_through']}; {len(state['inbox'])} file(s) wait in the inbox.")
    if not run:
        return
    output.say(f"Run of {run['date']}: {run['policy']}, for {run['objective']}, made {run['created_at']}.")
    output.note(run["notes"])
    for section in run["sections"]:
        if full or section["key"] not in ("market", "shelf", "sampling", "baskets"):
            output.say("", section["title"], style="bold cyan")
            tables = {name: rows for name, rows in section["tables"].items() if full or name in _AT_A_GLANCE}
            output.section(section | {"tables": tables}, None if full else 5)
    output.table(state["events"][: None if full else 3], "Ledger")


def _check(shop: "Workspace", date: dt.date | None, as_json: bool) -> None:
    from dp_core.operations.timetable import shortfalls

    missing = shortfalls(shop, date)
    if as_json:
        print(json.dumps({"ok": not missing, "problems": missing}))
    else:
        output.say(" ".join(missing) or "The prices that are due are published.")
    if missing:
        raise typer.Exit(MISSING)


def explain(
    item: Annotated[str, typer.Argument(help="Its item_id.")],
    workspace: Folder = HERE,
    date: Day = None,
    store: Store = None,
) -> None:
    """Say in plain words how an item got its price."""
    from dp_core.reporting import explanation
    from dp_core.store.workspace import Workspace

    output.definitions(explanation.explain(Workspace.open(workspace), item, date, store))


def what_if(
    workspace: Folder = HERE,
    changes: Set = None,
    date: Annotated[
        dt.date | None, date_option(help="The day to try; the one after the newest sales by default.")
    ] = None,
    chart: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw revenue against the margin floor.")] = None,
    as_json: Json = False,
    prices: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A price list of your own: item_id, price.")
    ] = None,
) -> None:
    """Try other settings, or a price list of your own, on the coming day. Stores nothing."""
    from dp_core.config import parse_settings
    from dp_core.store.workspace import Workspace

    if not changes and not chart and not prices:
        raise ConfigError("Nothing to compare. Give --set KEY=VALUE, --prices FILE, or --chart FILE.")
    if prices and chart:
        raise ConfigError("No margin floor applies to a price list of your own. Give --prices or --chart, not both.")
    shop = Workspace.open(workspace)
    settings = parse_settings(with_changes(shop.config(), changes), "maxrev.toml or --set")
    if prices:
        _try_prices(shop, settings, date, prices, as_json)
    else:
        _try_settings(shop, settings, date, changes, chart, as_json)


def _try_prices(shop: "Workspace", settings: "Settings", date: dt.date | None, file: Path, as_json: bool) -> None:
    from dp_core.operations.what_if import list_figures, sandbox
    from dp_core.reporting.prices import expectation_rows
    from dp_core.reporting.what_if import price_list_notes

    with output.working("learn"), sandbox(shop, date) as trial:
        predicted = trial.predict(settings, file)
    figures = list_figures(predicted)
    notes = price_list_notes(predicted)
    if as_json:
        record = {"date": str(trial.date), "current": figures.pop("shelf"), "what_if": figures.pop("new")}
        print(json.dumps(record | figures | {"notes": notes}, indent=2))
        return
    output.say(f"{file.name} raises {figures['raised']:,} and cuts {figures['cut']:,} of {figures['items']:,} prices.")
    output.table(expectation_rows(figures), f"For the {settings.period} of {trial.date}")
    output.note(notes)
    output.say("Nothing was stored.")


def _try_settings(
    shop: "Workspace",
    settings: "Settings",
    date: dt.date | None,
    changes: list[str] | None,
    chart: Path | None,
    as_json: bool,
) -> None:
    from dp_core.operations.what_if import figures, sandbox
    from dp_core.publish.outlook import change_record
    from dp_core.reporting.what_if import comparison_rows, draw_frontier

    with output.working("learn"), sandbox(shop, date) as trial:
        frontier = draw_frontier(trial, settings, chart) if chart else []
        current = trial.decide(shop.settings())
        changed = trial.decide(settings)
    if as_json:
        record = {
            name: figures(each) | {"change": change_record(each.outlook)}
            for name, each in (("current", current), ("what_if", changed))
        }
        print(json.dumps({"date": str(trial.date), **record, "frontier": frontier, "notes": changed.notes}, indent=2))
        return
    if changes:
        output.table(comparison_rows(current, changed), f"Expected for the {settings.period} of {trial.date}")
    output.table(frontier, "By margin floor, set for every basket")
    output.note(changed.notes)
    output.say("Nothing was stored." + (f" Chart: {chart}" if chart else ""))
