"""Commands that run the daily flow."""

import datetime as dt
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dp_core import progress
from dp_core.errors import PricingError
from maxrev import output
from maxrev.options import HERE, Folder, Verbose, date_option, with_changes

if TYPE_CHECKING:
    from dp_core.config import Settings
    from dp_core.operations.publication import Outcome
    from dp_core.store.workspace import Workspace


def price_day(shop: "Workspace", date: dt.date, *, fresh: bool = False) -> "Outcome":
    """Inside `prefect_for`."""
    from flows.daily import BasketsFailed, daily_pricing

    try:
        return daily_pricing(str(shop.root), date, fresh)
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


def _learn_ahead(shop: "Workspace", settings: "Settings", date: dt.date) -> None:
    """A first day's fits are put in the cache while the server starts. The flow reports whatever fails here."""
    from dp_core.feedback.market import learn_market
    from dp_core.operations.runs import open_run

    if settings.sources or shop.ledger.run() or any(path.is_file() for path in shop.inbox.glob("*")):
        return
    with suppress(Exception), shop.locked(), progress.stage("learn the market"):
        learn_market(open_run(shop, settings, date).day)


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
    from dp_core.operations.priceable import refuse_unpriceable
    from dp_core.operations.replayable import what_is_gone
    from dp_core.store.workspace import Workspace

    # Without a date it may be cron that calls, and no one reads the error.
    with _alerting(workspace, *([] if date else [PricingError, OSError])):
        shop = Workspace.open(workspace)
        settings = shop.settings()
        date = date or today(settings.timezone)
        refuse_unpriceable(shop, settings, date)
    with (
        _alerting(workspace, PrefectDown),
        nullcontext() if verbose else output.working("start"),
        prefect_for(shop, verbose=verbose, meanwhile=partial(_learn_ahead, shop, settings, date)),
    ):
        outcome = price_day(shop, date, fresh=fresh)
    summary = outcome.run.summary
    revision = f", revision {outcome.run.revision}" if outcome.run.revision > 1 else ""
    when = f"{'the week from ' * (settings.period == 'week')}{summary['date']}"
    output.say(f"Prices for {when}{revision} ({summary['policy']}, for {summary['objective']})", style="bold")
    for section in summary["sections"]:
        if section["key"] in ("prices", "difference"):
            output.section(section, most_rows=5)
            output.say("")
    output.note(summary["notes"])
    output.note(filter(None, [what_is_gone(shop.ledger)]))
    if summary.get("large_moves"):
        output.say("Decide on the large moves with: maxrev approve --item ID, or maxrev reject --item ID")
    output.say(outcome.verdict, f"File: {workspace / outcome.file.relative_to(shop.root)}")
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
    from dp_core.operations.priceable import refuse_unpriceable
    from dp_core.store import events
    from dp_core.store.workspace import Workspace

    shop = Workspace.open(workspace)
    if first > last:
        raise PricingError(f"--from {first} is after --to {last}. Swap them.")
    for end in (first, last):
        refuse_unpriceable(shop, shop.settings(), end)
    dates = [first + dt.timedelta(days) for days in range(0, (last - first).days + 1, shop.settings().period_days)]
    missing = [date for date in dates if not events.standing(shop.ledger, date)]
    summaries = []
    if missing:
        with _alerting(workspace, PrefectDown), output.progress() as bar, prefect_for(shop, verbose=verbose):
            summaries = [price_day(shop, date).run.summary for date in bar.track(missing, description="Pricing")]
    output.say(
        f"Priced {len(missing):,} {shop.settings().period}(s); {len(dates) - len(missing):,} had been priced before."
    )
    output.note(f"{each['date']}: held, as {why}." for each in summaries for why in set(each["holds"].values()))
    if any(each["failures"] for each in summaries):
        raise typer.Exit(1)


def serve(
    workspace: Folder = HERE,
    port: Annotated[int, typer.Option(min=1, max=65535, help="Of the Prefect server, on 127.0.0.1.")] = 4200,
    cron: Annotated[str | None, typer.Option(help="When to price, in place of schedule.daily.")] = None,
    verbose: Verbose = False,
) -> None:
    """Price every morning, with the Prefect UI. Uses the server at PREFECT_API_URL if that is set."""
    from deployments.serve import plain_name, serve_shop
    from dp_core.config import parse_settings
    from dp_core.store.workspace import Workspace

    shop = Workspace.open(workspace)
    settings = parse_settings(
        with_changes(shop.config(), [f"schedule.daily={cron}"] if cron else []), "maxrev.toml or --cron"
    )

    def announce(address: str, name: str) -> None:
        output.say(
            f"Pricing {shop.root.name} on the schedule '{settings.schedule.daily}' ({settings.timezone}).",
            f"Drop new sales and catalogs into {shop.inbox}",
            *[f"Another shop on this server has its name, so its deployments are called {name}."]
            * (name != plain_name(shop)),
            f"Prefect UI: {address}",
            "Press Ctrl+C to stop.",
        )

    output.say("Starting Prefect...")
    with suppress(KeyboardInterrupt):
        serve_shop(shop, settings, port, announce, verbose)
    output.say("Stopped.")
