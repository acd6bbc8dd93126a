"""Refuses the days that cannot be priced. It reads only the ledger, so it answers before anything heavy loads."""

import datetime as dt

from dp_core.config import Settings
from dp_core.data.days import date_of, day_of, today
from dp_core.errors import DataError
from dp_core.operations.replayable import what_is_gone
from dp_core.store import events
from dp_core.store.events import horizon
from dp_core.store.workspace import Workspace


def refuse_unpriceable(workspace: Workspace, settings: Settings, date: dt.date, *, all_in: bool = False) -> None:
    """Unless everything is `all_in`, what waits in the inbox or a database may yet make the day priceable."""
    arrivals = workspace.arrivals
    day = day_of(date)
    present = day_of(today(settings.timezone))
    # A mistyped year would become the latest day, and keep every real one from being published.
    if day > max(present + 1, (arrivals.sales_through() or 0) + settings.max_sales_age_days):
        raise DataError(f"{date} is in the future, and no sales lead up to it. Choose tomorrow or an earlier date.")
    if day < horizon(workspace.ledger) and day <= (arrivals.first_day() or day):
        raise DataError(f"{date} cannot be priced. {what_is_gone(workspace.ledger)}")
    waiting = not all_in and (
        settings.sources or settings.connection or any(path.is_file() for path in workspace.inbox.glob("*"))
    )
    if waiting or (first := arrivals.first_day()) is None or events.standing(workspace.ledger, date):
        return
    if day < first or (day == first and not arrivals.newest_catalog()):
        raise DataError(f"There are no sales before {date}: they begin on {date_of(first)}. Choose a later date.")
    # Today's run, with every price held, would stand in the way of a trial on old sales.
    if day >= present and (trial := trial_date(workspace, settings, day)):
        raise DataError(
            f"The sales end on {trial - dt.timedelta(1)}, too long ago to price {date}, so nothing was stored. "
            f"Load newer ones, or price the {settings.period} after them: maxrev run --date {trial}"
        )


def trial_date(workspace: Workspace, settings: Settings, day: int) -> dt.date | None:
    """The day after the sales, if they are too old to price this `day`."""
    last = workspace.arrivals.trading_through()
    if last is None or day - last - settings.period_days < settings.max_sales_age_days or is_live(workspace, settings):
        return None
    return date_of(last + settings.period_days)


def is_live(workspace: Workspace, settings: Settings) -> bool:
    """Whether any day was priced in its own time. If such a shop's sales stop coming, its runs hold and alert."""
    made_on = "julianday(date(created_at)) - julianday('1970-01-01')"
    return bool(workspace.ledger.value(f"SELECT 1 FROM runs WHERE day >= {made_on} - ?", settings.max_sales_age_days))
