"""Commands that run the daily flow."""

import datetime as dt
from typing import TYPE_CHECKING, Annotated

import typer

from maxrev import output
from maxrev.options import HERE, Folder, Verbose, date_option

if TYPE_CHECKING:
    from dp_core.store.publication import Outcome
    from dp_core.store.workspace import Workspace


def price_day(shop: "Workspace", date: dt.date, *, fresh: bool = False, verbose: bool = False) -> "Outcome":
    from deployments.local import configure_prefect

    configure_prefect(shop, verbose=verbose)
    from flows.daily import BasketsFailed, daily_pricing

    try:
        return daily_pricing(str(shop.root), date, fresh)
    except BasketsFailed as partly:
        return partly.outcome


def run(
    workspace: Folder = HERE,
    date: Annotated[dt.date | None, date_option(help="The day to price; today by default.")] = None,
    fresh: Annotated[bool, typer.Option("--fresh", help="Price a day again with today's settings and data.")] = False,
    verbose: Verbose = False,
) -> None:
    """Price a day. A day already priced is replayed, and nothing changes."""
    from dp_core.data.days import today
    from dp_core.store.runs import refuse_unpriceable
    from dp_core.store.workspace import Workspace

    shop = Workspace.open(workspace)
    settings = shop.settings()
    date = date or today(settings.timezone)
    refuse_unpriceable(shop, settings, date)
    outcome = price_day(shop, date, fresh=fresh, verbose=verbose)
    summary = outcome.run.summary
    revision = f", revision {outcome.run.revision}" if outcome.run.revision > 1 else ""
    output.say(f"Prices for {date}{revision} ({summary['policy']}, for {summary['objective']})", style="bold")
    for section in summary["sections"]:
        if section["key"] in ("prices", "difference"):
            output.section(section, most_rows=5)
            output.say("")
    output.note(summary["notes"])
    output.say(outcome.verdict, f"File: {workspace / outcome.file.relative_to(shop.root)}")
    if summary["failures"]:
        raise typer.Exit(1)
