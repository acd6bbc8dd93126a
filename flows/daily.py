"""The pricing day."""

import datetime as dt
from typing import cast
from zoneinfo import ZoneInfo

from prefect import flow
from prefect.runtime import flow_run

from dp_core.errors import PricingError
from dp_core.operations.publication import Outcome
from dp_core.shop.alerting import alerting
from dp_core.shop.shop import Shop
from dp_core.store.workspace import Workspace
from flows.endings import ending
from flows.executor import PrefectExecutor
from tasks.alerts import alert_on_crash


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
    executor = PrefectExecutor()
    with alerting(workspace, executor):
        shop = Shop(Workspace.open(workspace), executor)
        date = business_date(date, shop.settings().timezone)
    run = shop.run(date, fresh=fresh)
    if run.summary["failures"] and not run.replayed:
        raise BasketsFailed(run.outcome)
    return cast(Outcome, ending(run))  # Prefect hands the caller the state's data
