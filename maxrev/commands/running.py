"""Commands that run the daily flow."""

import datetime as dt
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import maxrev
from dp_core.errors import PricingError
from maxrev import output
from maxrev.commands.screen import say_next_link
from maxrev.options import HERE, AppHost, AppUrl, Folder, Verbose, date_option

if TYPE_CHECKING:
    from dp_core.operations.publication import Outcome


def price_day(folder: Path, date: dt.date, *, fresh: bool = False) -> Outcome:
    """Inside `prefect_for`."""
    from flows.daily import BasketsFailed, daily_pricing

    try:
        return daily_pricing(str(folder), date, fresh)
    except BasketsFailed as partly:
        return partly.outcome


@contextmanager
def _alerting(folder: Path, *kinds: type[Exception]) -> Iterator[None]:
    """For the errors that no flow can report. Whatever alert could not be sent is said at the end."""
    from dp_core.operations.alerts import send_alert
    from dp_core.store import events
    from dp_core.store.ledger import now
    from dp_core.store.workspace import Workspace

    start = now()
    unsent = []
    try:
        yield
    except kinds as error:
        unsent = send_alert(folder.expanduser().resolve(), "failed", [str(error)])
        raise
    finally:
        with suppress(PricingError, OSError):
            unsent = unsent or [events.unsent_alert(Workspace.open(folder).ledger, since=start)]
        output.note(filter(None, unsent), output.err)


def _learn_ahead(shop: maxrev.Shop, date: dt.date) -> None:
    from dp_core.shop.day import learn_ahead  # only now, so that the server starts during this slow import

    learn_ahead(shop.workspace, date)


def run(
    workspace: Folder = HERE,
    date: Annotated[dt.date | None, date_option(help="The day to price; today by default.")] = None,
    fresh: Annotated[bool, typer.Option("--fresh", help="Price a day again with today's settings and data.")] = False,
    verbose: Verbose = False,
) -> None:
    """Price a day. A day already priced is replayed, and nothing changes."""
    from deployments.local import prefect_for
    from deployments.server import PrefectDown
    from dp_core.data.days import today

    # Without a date it may be cron that calls, and no one reads the error.
    with _alerting(workspace, *([] if date else [PricingError, OSError])):
        shop = maxrev.Shop.open(workspace)
        settings = shop.settings()
        date = date or today(settings.timezone)
        shop.unpriced(date)  # refuses a day that cannot be priced, before Prefect is started for it
    with (
        _alerting(workspace, PrefectDown),
        nullcontext() if verbose else output.working("start"),
        prefect_for(shop.workspace, verbose=verbose, meanwhile=partial(_learn_ahead, shop, date)),
    ):
        outcome = price_day(shop.folder, date, fresh=fresh)
    summary = outcome.run.summary
    revision = f", revision {outcome.run.revision}" if outcome.run.revision > 1 else ""
    when = f"the week from {summary['date']}" if settings.period == "week" else summary["date"]
    output.say(f"Prices for {when}{revision} ({summary['policy']}, for {summary['objective']})", style="bold")
    for section in summary["sections"]:
        if section["key"] in ("prices", "difference"):
            output.section(section, most_rows=5)
            output.say("")
    output.note(summary["notes"])
    output.note(filter(None, [shop.status()["retention"]]))
    if summary.get("large_moves"):
        output.say("Decide on the large moves with: maxrev approve --item ID, or maxrev reject --item ID")
    output.say(outcome.verdict, f"Run {outcome.run.id}. File: {workspace / outcome.file.relative_to(shop.folder)}")
    if (summary["failures"] or summary["trips"]) and not outcome.replayed:
        raise typer.Exit(1)


def backfill(
    first: Annotated[dt.date, date_option("--from", help="The first day to price.")],
    last: Annotated[dt.date, date_option("--to", help="The last day to price.")],
    workspace: Folder = HERE,
    verbose: Verbose = False,
) -> None:
    """Price a range of days in order. Days already priced are skipped, so it resumes where it stopped."""
    from deployments.local import prefect_for
    from deployments.server import PrefectDown

    shop = maxrev.Shop.open(workspace)
    settings = shop.settings()
    missing = shop.unpriced(first, last)
    summaries = []
    if missing:
        with _alerting(workspace, PrefectDown), output.progress() as bar, prefect_for(shop.workspace, verbose=verbose):
            summaries = [price_day(shop.folder, date).run.summary for date in bar.track(missing, description="Pricing")]
    earlier = (last - first).days // settings.period_days + 1 - len(missing)
    output.say(f"Priced {len(missing):,} {settings.period}(s); {earlier:,} had been priced before.")
    output.note(f"{each['date']}: held, as {why}." for each in summaries for why in set(each["holds"].values()))
    if any(each["failures"] for each in summaries):
        raise typer.Exit(1)


def serve(
    workspace: Folder = HERE,
    port: Annotated[int, typer.Option(min=1, max=65535, help="Of the Prefect server, on 127.0.0.1.")] = 4200,
    cron: Annotated[str | None, typer.Option(help="When to price, in place of schedule.daily.")] = None,
    verbose: Verbose = False,
    app: Annotated[bool, typer.Option(help="Serve the app too.")] = True,
    app_port: Annotated[int | None, typer.Option(min=0, max=65535, help="4210 by default, or else a free one.")] = None,
    app_host: AppHost = "127.0.0.1",
    app_url: AppUrl = None,
) -> None:
    """Price every morning, with the app and the Prefect UI. Uses the server at PREFECT_API_URL if that is set."""
    from deployments.serve import plain_name, serve_shop
    from maxrev.app.server import serving_app

    shop = maxrev.Shop.open(workspace)
    settings = shop.settings({"schedule": {"daily": cron}} if cron else None)

    def announce(address: str, name: str) -> None:
        output.say(f"Pricing {shop.folder.name} on the schedule '{settings.schedule.daily}' ({settings.timezone}).")
        output.say(f"Drop new sales and catalogs into {shop.workspace.inbox}")
        if name != plain_name(shop.workspace):
            output.say(f"Another shop on this server has its name, so its deployments are called {name}.")
        if app:  # only now, so that it cannot take Prefect's port, and its runs find the server
            served = stack.enter_context(
                serving_app(shop.folder, say_next_link, host=app_host, port=app_port, url=app_url)
            )
            print(f"Open maxrev: {served.access.link}", flush=True)  # never wrapped
        output.say(f"Prefect UI: {address}", "Press Ctrl+C to stop.")

    output.say("Starting Prefect...")
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        serve_shop(shop.workspace, settings, port, announce, verbose)
    output.say("Stopped.")
