"""The shop's own system: connecting it, what a push would do, and what the last one did."""

import pandas as pd
from fastapi import APIRouter, Response

from dp_core.config import parse_settings
from dp_core.config.connection import VENDOR_NAMES
from dp_core.connectors.shopify_api import CLIENT_NAMES, TOKEN_NAME
from dp_core.connectors.woocommerce import KEY_NAMES
from dp_core.errors import PricingError
from dp_core.shop import wording
from maxrev.app.access import Notice
from maxrev.app.fields import APPROVAL_FIRST
from maxrev.app.gate import largest_upload
from maxrev.app.jobs import Ending, Job
from maxrev.app.pages.files import start_reading
from maxrev.app.sheet import sheet_of
from maxrev.app.uploads import Upload
from maxrev.app.visit import Visit, Visitor

router = APIRouter()
MOST_ROWS = 200
OUTCOMES = {  # those that need a look come first
    "failed": "Refused",
    "sending": "Cut off",
    "skipped": "Skipped",
    "would write": "Would be written",
    "written": "Written",
    "there": "There already",
}


@router.get("/connect")
def form(visit: Visit) -> Response:
    connection = visit.settings.connection if visit.site.has_shop else None
    return visit.page("connect.html", vendors=VENDOR_NAMES, connection=connection, limit=largest_upload())


@router.post("/connect")
def connect(visit: Visit) -> Response:
    """The key must be typed with each address, or one from the environment could be sent anywhere."""
    site, vendor, key, secret = visit.site, visit.text("vendor"), visit.text("key"), visit.text("secret")
    table = {"vendor": vendor, "url": visit.text("url")}
    parse_settings({"connection": table}, "the connection")
    if site.demo:
        raise PricingError("The demo shop cannot be connected. Set up your own first.")
    if not secret or not (key or vendor == "shopify"):
        raise PricingError("Give both the key and its secret.")
    names = KEY_NAMES if vendor == "woocommerce" else CLIENT_NAMES
    with site.changing():
        site.discard_upload()
        upload = site.upload = Upload({"sales": visit.files("sales")}, None if site.has_shop else APPROVAL_FIRST)
        upload.connection = table
        upload.keys = dict(zip(names, (key, secret), strict=True)) if key else {TOKEN_NAME: secret}
        return start_reading(visit)


@router.get("/connection")
def connection(visit: Visit) -> Response:
    return _page(visit, visit.shop.pushes(), is_dry=False)


def _page(visit: Visitor, items: pd.DataFrame, *, is_dry: bool, notes: tuple[str, ...] = ()) -> Response:
    status = visit.shop.status()
    if not status["connection"]:
        return visit.go("/connect")
    labels = items["item_id"]
    if status["run"]:
        known = sheet_of(visit, visit.shop.find_run()).table.drop_duplicates("item_id").set_index("item_id")
        labels = labels.map(known["label"]).fillna(labels)
    rank = items["outcome"].map({outcome: place for place, outcome in enumerate(OUTCOMES)})
    rows = items.assign(label=labels, rank=rank).sort_values("rank", kind="stable").head(MOST_ROWS).astype(object)
    return visit.page(
        "connection.html",
        status=status,
        is_dry=is_dry,
        notes=notes,
        outcomes=OUTCOMES,
        counts=items["outcome"].value_counts().to_dict(),
        rows=rows.where(rows.notna(), None).to_dict("records"),
        settings=visit.settings,
    )


@router.post("/connection")
def act(visit: Visit) -> Response:
    shop, action = visit.shop, visit.text("do")
    with visit.site.changing():
        if action == "off":
            shop.allow_push(False, by=visit.name)
            return visit.go("/connection", "Pushing is off. The prices that are in the shop stay.")
        if action not in ("on", "push"):
            tried = shop.push(dry_run=True)
            return _page(visit, tried.items, is_dry=True, notes=tried.notes)
        if action == "on":
            shop.allow_push(by=visit.name)

        def push(_: Job) -> Ending:
            return Ending("/connection", [Notice(wording.exported(shop.push().as_export()))])

        visit.site.start(Job("Pushing the prices", 2, "/connection"), push)
    return visit.go("/working")
