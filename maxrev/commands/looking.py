"""Commands that only read."""

import datetime as dt
import json
from pathlib import Path
from typing import Annotated

import typer

import maxrev
from maxrev import output
from maxrev.options import HERE, Folder, Json, Set, Store, as_changes, date_option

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
    shop = maxrev.Shop.open(workspace)
    if check:
        _show_shortfalls(shop.shortfalls(date), as_json)
        return
    state = shop.status(date)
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
    if state["connection"] and state["connection"]["push_owed"]:
        output.note([f"The push to {state['connection']['to']} is owed. Make it with: maxrev push"])
    output.note(filter(None, [state["unsent_alert"], state["retention"]]))
    if moves := state["waiting_items"]:
        output.table(moves[: None if full else 10], f"{len(moves):,} large move(s) wait")
        output.say("Decide with: maxrev approve --item ID, or maxrev reject --item ID", "")
    output.say(f"Sales through {state['sales_through']}; {len(state['inbox'])} file(s) wait in the inbox.")
    if not run:
        return
    output.say(f"Run {run['id']}, of {run['date']}: {run['policy']}, for {run['objective']}, made {run['created_at']}.")
    output.note(run["notes"])
    for section in run["sections"]:
        if full or section["key"] not in ("market", "shelf", "sampling", "baskets"):
            output.say("", section["title"], style="bold cyan")
            tables = {name: rows for name, rows in section["tables"].items() if full or name in _AT_A_GLANCE}
            output.section(section | {"tables": tables}, None if full else 5)
    output.table(state["events"][: None if full else 3], "Ledger")


def _show_shortfalls(missing: list[str], as_json: bool) -> None:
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
    output.definitions(maxrev.Shop.open(workspace).explain(item, date=date, store=store))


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
    """Try your rules and promotions, other settings, or a price list on the coming day. Stores nothing."""
    from dp_core.reporting.prices import expectation_rows
    from dp_core.reporting.rules import conflict_sentence, cost_sentence, promotion_rows
    from dp_core.reporting.what_if import comparison_rows

    shop = maxrev.Shop.open(workspace)
    with output.working("learn"):
        tried = shop.what_if(as_changes(changes), prices=prices, date=date, chart=chart)
    if as_json:
        print(json.dumps(tried, indent=2))
        return
    when = f"the {shop.settings(as_changes(changes)).period} of {tried['date']}"
    if prices:
        output.say(f"{prices.name} raises {tried['raised']:,} and cuts {tried['cut']:,} of {tried['items']:,} prices.")
        output.table(expectation_rows(tried | {"shelf": tried["current"], "new": tried["what_if"]}), f"For {when}")
    elif changes:
        output.table(comparison_rows(tried), f"Expected for {when}")
    for each in tried.get("promotions", []):
        output.table(promotion_rows(each), f"Promotion '{each['name']}', {each['start']} to {each['end']}")
        output.note([note for note in each["notes"] if note not in tried["notes"]])
    if not prices:
        output.say(*map(conflict_sentence, tried["conflicts"]) if tried["conflicts"] else ["No rules are in conflict."])
        output.say(*map(cost_sentence, tried["rule_costs"]))
    output.table(tried.get("frontier", []), "By margin floor, set for every basket")
    output.note(tried["notes"])
    output.say("Nothing was stored." + (f" Chart: {chart}" if chart else ""))
