"""The pricing day."""

import datetime as dt
from zoneinfo import ZoneInfo

from prefect import flow
from prefect.runtime import flow_run
from prefect.task_runners import ThreadPoolTaskRunner

from dp_core.config import Settings
from dp_core.errors import PricingError
from dp_core.operations.alerts import troubles
from dp_core.operations.publication import Outcome, new_run_name
from dp_core.pipeline.order import price_day
from dp_core.store.workspace import Workspace
from flows.exports import export_everywhere
from flows.runner import CORES, PrefectRunner, shard_workers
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


@flow(
    name="daily-pricing",
    flow_run_name=_run_name,
    persist_result=False,
    task_runner=ThreadPoolTaskRunner(max_workers=CORES),
    on_crashed=[alert_on_crash],
)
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
            outcome = _price(shop, settings, business_date(date, settings.timezone), fresh)
        if outcome.action == "publish" and not outcome.replayed:
            export_everywhere(shop)
    except Exception as error:
        alert(workspace, "failed", [str(error)])
        raise
    if not outcome.replayed:
        event, details = troubles(outcome.run.summary, waiting=outcome.action == "wait")
        if details:
            alert(workspace, event, details)
        if outcome.run.summary["failures"]:
            raise BasketsFailed(outcome)
    return outcome


def _price(shop: Workspace, settings: Settings, date: dt.date, fresh: bool) -> Outcome:
    intake, sections = learning.ingest_feedback(shop, settings, date, fresh)
    with shard_workers(settings.compute) as workers:
        run = PrefectRunner(intake.opened, workers)
        priced = price_day(run)
    outcome = pricing.publish(intake, priced, [*sections, *run.sections], new_run_name(run.day.day))
    pricing.tidy_store(intake.opened, return_state=True)  # the prices are out, whatever becomes of this
    return outcome
