"""The morning's page: how things stand, the totals, and the prices to sign."""

import datetime as dt
from typing import Any
from zoneinfo import ZoneInfo

from fastapi import APIRouter, Response

from dp_core.data.days import today as today_in
from dp_core.operations.given import EDIT_DAYS
from dp_core.shop.results import PricingRun
from maxrev.app.gate import largest_upload
from maxrev.app.rendering import counted
from maxrev.app.sheet import PAGE_ROWS, VIEWS, Selection, sheet_of
from maxrev.app.visit import Visit, Visitor

router = APIRouter()
FRESH_DAYS = 3  # after which sales or a catalog are marked as old


@router.get("/")
def today(visit: Visit) -> Response:
    shop, site, settings = visit.shop, visit.site, visit.settings
    status = shop.status()
    if not status["run"] and site.setup and not site.failure and not site.is_working:
        return visit.go("/setup/found")
    run = shop.find_run() if status["run"] else None
    due = shop.day_to_price()
    is_due = not run or (not site.demo and (due - run.date).days >= settings.period_days)
    return visit.page(
        "today.html",
        status=status,
        run=run,
        due=due if is_due else None,
        is_trial=due != today_in(settings.timezone),
        is_busy=site.is_working or shop.workspace.is_busy(),
        failure=site.failure,
        has_questions=bool(site.upload and site.upload.is_kept and not site.is_working),
        ages=_ages(visit, status),
        limit=largest_upload(),
        period=settings.period,
        **(_prices(visit, run) if run else {}),
    )


def _ages(visit: Visitor, status: dict[str, Any]) -> dict[str, Any]:
    zone = visit.settings.timezone
    sold, listed = status["sales_through"], status["catalog_loaded"]
    dates = {
        "sales": sold and dt.date.fromisoformat(sold) + dt.timedelta(visit.settings.period_days - 1),
        "catalog": listed and dt.datetime.fromisoformat(listed).astimezone(ZoneInfo(zone)).date(),
    }
    ages = {}
    for name, date in dates.items():
        if date:
            days = max((today_in(zone) - date).days, 0)
            ago = {0: "today", 1: "yesterday"}.get(days, f"{counted(days, 'day')} ago")
            ages[name] = {"date": date, "ago": ago, "is_old": days >= FRESH_DAYS + visit.settings.period_days}
    return ages


def _prices(visit: Visitor, run: PricingRun) -> dict[str, Any]:
    sheet, selection = sheet_of(visit, run), Selection.of(visit)
    rows = sheet.rows(selection)
    page = min(selection.page, max(len(rows) - 1, 0) // PAGE_ROWS)
    table = sheet.table
    return {
        "sheet": sheet,
        "selection": selection,
        "views": VIEWS,
        "counts": sheet.counts(selection),
        "found": len(rows),
        "page": page,
        "first": page * PAGE_ROWS,
        "rows": sheet.records(rows[page * PAGE_ROWS :][:PAGE_ROWS]),
        "large_moves": int(table["waits"].sum()),
        "broken": int((table["edited_until"].notna() & (table["relaxed"] != "")).sum()),
        "under_cost": int((table["moves"] & (table["margin"] < 0)).sum()),
        "decimals": run.outcome.run.settings["currency_decimals"],
        "edit_days": EDIT_DAYS,
    }
