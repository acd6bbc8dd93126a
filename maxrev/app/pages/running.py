"""Starts runs, through the daily flow, and shows how far the work in the background is."""

import datetime as dt

from fastapi import APIRouter, Response
from fastapi.responses import JSONResponse

from dp_core.errors import PricingError
from maxrev.app.access import Notice
from maxrev.app.fields import Date
from maxrev.app.jobs import Ending, Job
from maxrev.app.rendering import day
from maxrev.app.visit import Visit, Visitor

router = APIRouter()
STAGES = 16  # of a usual day


@router.post("/run")
def run(visit: Visit) -> Response:
    given = visit.text("date")
    date = Date("date", "Day").parse(given) if given else visit.shop.day_to_price()
    with visit.site.changing():
        return start_run(visit, date, fresh=bool(visit.text("fresh")))


def start_run(visit: Visitor, date: dt.date, *, fresh: bool) -> Response:
    """Within `Site.changing`."""
    site = visit.site
    visit.shop.unpriced(date)  # refuses a day that cannot be priced, before Prefect is started for it

    def price(job: Job) -> Ending:
        try:
            told = job.in_worker("run", site.folder, date, "fresh" if fresh else "new")
        except PricingError as error:
            site.failure = f"The run of {day(date)} failed. {error}"
            return Ending("/")
        return Ending("/history" if told else "/", [Notice(each, "plain") for each in told])

    site.failure = ""
    site.start(Job(f"Pricing {day(date)}", STAGES, "/"), price)
    return visit.go("/working")


@router.get("/working")
def working(visit: Visit) -> Response:
    job = visit.site.job
    if not job or job.ending:
        return visit.go(job.ending.place if job and job.ending else "/")
    return visit.page("working.html", work=job)


@router.get("/progress")
def progress(visit: Visit) -> Response:
    job = visit.site.job
    if not job or job.ending:
        return JSONResponse({"done": True})
    return JSONResponse({"done": False, "percent": job.percent, "stage": str(job.stage)})
