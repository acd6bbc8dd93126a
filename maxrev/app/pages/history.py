"""Runs, files and decisions of the past, and the ways back: undo, rollback, pause and restore."""

from fastapi import APIRouter, Response

from dp_core.errors import PricingError
from dp_core.shop import wording
from maxrev.app.access import Notice
from maxrev.app.pages.deciding import STALE, left_alone, next_step
from maxrev.app.rendering import day
from maxrev.app.visit import Visit, Visitor

router = APIRouter()
SHOWN = 15
MOST_SHOWN = 500
ACTIONS = {
    "publish": "Published the prices",
    "approve": "Approved the prices",
    "reject": "Discarded the prices",
    "edit": "Edited prices",
    "approve item": "Accepted a large move",
    "reject item": "Turned a large move down",
    "rollback": "Rolled back the prices",
    "restore": "Restored the shop's own prices",
    "pause": "Paused",
    "resume": "Resumed",
    "freeze": "Made prices during a pause",
    "record": "Priced a past day",
    "undo": "Took a file back",
    "settings": "Changed the rules",
    "columns": "Changed an item",
}


@router.get("/history")
def history(visit: Visit) -> Response:
    shop, most = visit.shop, MOST_SHOWN if visit.text("more") else SHOWN
    status = shop.status()
    return visit.page(
        "history.html",
        status=status,
        current=_current(visit),
        history=shop.history(most),
        deliveries=shop.deliveries(most)[::-1],
        most=most,
        has_more=most < MOST_SHOWN,
        actions=ACTIONS,
        timezone=visit.settings.timezone,
        prefect_ui=visit.site.prefect_ui,
    )


def _current(visit: Visitor) -> str:
    """Names the approved prices, so that a form sent twice does not go back twice."""
    return repr(visit.shop.status()["current"])


@router.post("/history/pause")
def pause(visit: Visit) -> Response:
    visit.shop.pause(by=visit.name, note=visit.text("note"))  # it waits for no run
    return visit.back(wording.PAUSED)


@router.post("/history/resume")
def resume(visit: Visit) -> Response:
    return visit.back(wording.resumed(visit.shop.resume(by=visit.name)))


@router.post("/history/rollback")
def rollback(visit: Visit) -> Response:
    with visit.site.changing():
        if visit.text("current") != _current(visit):
            raise PricingError(STALE)
        run = visit.shop.rollback(by=visit.name, note=visit.text("note"))
    prices = "the shelf prices from before" if run.status == "rolled back" else "the prices of"
    return visit.go(next_step(visit), f"Rolled back to {prices} {day(run.date)}.", *left_alone(run))


@router.post("/history/restore")
def restore(visit: Visit) -> Response:
    with visit.site.changing():
        run = visit.shop.restore(by=visit.name, note=visit.text("note"))
    return visit.go(next_step(visit), "Paused, and back at your own prices.", *left_alone(run))


@router.post("/history/undo")
def undo(visit: Visit) -> Response:
    with visit.site.changing():
        undone = visit.shop.undo(visit.whole("delivery", -1), by=visit.name)
    return visit.back(Notice(wording.undone(undone)))
