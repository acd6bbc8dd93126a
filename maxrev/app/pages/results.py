"""What the prices have earned, and what is being tested. The slow parts load after the page."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from fastapi import APIRouter, Response

from dp_core.errors import PricingError
from maxrev.app.pages.download import attachment
from maxrev.app.rendering import render
from maxrev.app.sheet import sheet_of
from maxrev.app.visit import Visit, Visitor
from maxrev.app.words import plain

router = APIRouter()


@router.get("/results")
def results(visit: Visit) -> Response:
    has_run = bool(visit.shop.status()["run"])
    tests = sheet_of(visit, visit.shop.find_run()).table.dropna(subset="tested_until") if has_run else None
    by_end = [] if tests is None else tests.groupby("tested_until")["label"]
    endings = [{"until": until.date(), "count": len(own), "examples": own.head(3).tolist()} for until, own in by_end]
    return visit.page("results.html", has_run=has_run, tests=endings)


def _part(visit: Visitor, name: str, make: Callable[[], dict[str, Any]]) -> Response:
    status = visit.shop.status()
    version = repr([status["events"], status["sales_through"], status["outdated"], visit.settings.holdout])

    def made() -> dict[str, Any]:
        visit.site.require_idle()
        return make()

    try:
        return render(f"{name}.html", **visit.site.remembered(name, version, made))
    except PricingError as error:
        return render(f"{name}.html", problem=str(error))


@router.get("/results/earnings")
def earnings(visit: Visit) -> Response:
    def evaluate() -> dict[str, Any]:
        holdout = visit.shop.evaluate()["holdout"] if visit.shop.status()["current"] else None
        return {"holdout": holdout and holdout | {"verdict": plain(holdout["verdict"])}}

    return _part(visit, "earnings", evaluate)


@router.get("/results/calendar")
def calendar(visit: Visit) -> Response:
    return _part(visit, "calendar", lambda: {"plan": visit.shop.plan(), "is_on": visit.settings.holdout.share > 0})


@router.get("/results/report")
def report(visit: Visit) -> Response:
    visit.site.require_idle()
    with tempfile.TemporaryDirectory() as folder:
        return attachment(visit.shop.report(Path(folder, "report.html")).read_bytes(), "report.html")
