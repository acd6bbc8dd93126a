"""The pricing day."""

import datetime as dt
from typing import cast
from zoneinfo import ZoneInfo

from prefect import flow
from prefect.runtime import flow_run

from dp_core.config import Settings
from dp_core.errors import PricingError
from dp_core.operations.alerts import troubles
from dp_core.operations.publication import Outcome, new_run_name
from dp_core.pipeline.order import price_day
from dp_core.store.workspace import Workspace
from flows.chain import Chain
from flows.endings import ending
from flows.exports import export_what_is_owed
from flows.runner import PrefectRunner, shard_workers
from tasks import learning, pricing
from tasks.alerts import alert, alert_on_crash


class BasketsFailed(PricingError):
    """The day is stored, with some baskets held. Raised so that the run shows as failed."""

    def __init__(self, outcome: Outcome) -> None:
        failures = outcome.run.summary["failures"]
        super().__init__("; ".join(f"Basket '{name}' is held: {why}" for name, why in failures.items()))
        self.outcome = outcome


def business_date(date: dt.date | None, timezone: str) -> dt.date:
    """A late run still prices the day it was scheduled for."""
    return date or flow_run.scheduled_start_time.astimezone(ZoneInfo(timezone)).date()


def _run_name() -> str:
    given = flow_run.parameters
    try:
        workspace = Workspace.open(given["workspace"])
        date = business_date(given.get("date"), workspace.settings().timezone)
    except PricingError:  # the run itself will say why
        return "prices"
    return f"{workspace.root.name} prices {date}{' (fresh)' if given.get('fresh') else ''}"


@flow(name="daily-pricing", flow_run_name=_run_name, persist_result=False, on_crashed=[alert_on_crash])
def daily_pricing(workspace: str, date: dt.date | None = None, fresh: bool = False) -> Outcome:
    """Price one day for one shop.

    Args:
        workspace: Absolute path of the shop's folder.
        date: The day to price; by default the day the run is scheduled for. A day already priced is replayed.
        fresh: Price a day again with today's settings and data, as a new revision.
    """
    try:
        shop = Workspace.open(workspace)
        settings = shop.settings()
        with shop.locked():
            outcome, failure = _price(shop, settings, business_date(date, settings.timezone), fresh)
    except Exception as error:
        alert(workspace, "failed", [str(error)])
        raise
    event, details = ("", []) if outcome.replayed else troubles(outcome.run.summary, waiting=outcome.action == "wait")
    if failure:
        alert(workspace, "failed", [str(failure), *details])
        raise failure
    unsent = alert(workspace, event, details) if details else []
    if outcome.run.summary["failures"] and not outcome.replayed:
        raise BasketsFailed(outcome)
    return cast(Outcome, ending(outcome, details, unsent))  # Prefect hands the caller the state's data


def _price(shop: Workspace, settings: Settings, date: dt.date, fresh: bool) -> tuple[Outcome, PricingError | None]:
    """With the failure of the exports, if any."""
    chain = Chain()
    intake, sections = chain.call(learning.ingest_feedback, shop, settings, date, fresh)
    with shard_workers(settings.compute) as workers:
        run = PrefectRunner(intake.opened, chain, workers)
        priced = price_day(run)
    outcome = chain.call(pricing.publish, intake, priced, [*sections, *run.sections], new_run_name(run.day.day))
    failure = None
    try:
        export_what_is_owed(shop, chain)
    except PricingError as error:
        failure = error
    chain.attempt(pricing.tidy_store, intake.opened)  # the prices are out, whatever becomes of this
    return outcome, failure
