"""From an empty folder to a shop: the first upload, what was found in it, and the demo."""

import shutil
import tempfile

from fastapi import APIRouter, Response

from dp_core.connectors import keys
from dp_core.errors import PricingError
from maxrev.app.fields import APPROVAL_FIRST, ASSUMED_MARGIN, TAX, TIMEZONE
from maxrev.app.forms import Form
from maxrev.app.gate import largest_upload
from maxrev.app.jobs import Ending, Job
from maxrev.app.pages.files import start_reading
from maxrev.app.pages.running import start_run
from maxrev.app.uploads import Upload
from maxrev.app.visit import Visit, Visitor

router = APIRouter()
FIELDS = (TIMEZONE, TAX)
# An upload is not kept, so its catalog cannot be read again for a column that a later rule names.
EVERY_COLUMN = {"files": {"keep": ["*"]}}


@router.get("/setup")
def welcome(visit: Visit) -> Response:
    if visit.site.is_working or visit.site.has_shop:
        return visit.go("/working" if visit.site.is_working else "/")
    return _welcome(visit, Form.showing(FIELDS, {}))


def _welcome(visit: Visitor, form: Form) -> Response:
    status = 422 if form.errors else 200
    return visit.page("setup.html", status, fields=FIELDS, form=form, folder=visit.site.folder, limit=largest_upload())


@router.post("/setup")
def upload(visit: Visit) -> Response:
    site, form = visit.site, Form.posted(FIELDS, visit.form)
    if form.errors:
        return _welcome(visit, form)
    if not visit.files("sales"):
        raise PricingError("Choose the file with your past sales.")
    with site.changing():
        _require_no_shop(visit)
        site.discard_upload()
        given = {name: visit.files(name) for name in ("sales", "catalog")}
        site.upload = Upload(given, form.changes | APPROVAL_FIRST | EVERY_COLUMN)
        return start_reading(visit)


def _require_no_shop(visit: Visitor) -> None:
    if visit.site.has_shop:
        raise PricingError("This folder has a shop already.")


@router.get("/setup/found")
def found(visit: Visit) -> Response:
    return _found(visit, Form.showing([ASSUMED_MARGIN], visit.settings.model_dump()))


def _found(visit: Visitor, form: Form) -> Response:
    if not visit.site.setup or visit.shop.status()["run"]:
        return visit.go("/")
    return visit.page(
        "found.html",
        422 if form.errors else 200,
        setup=visit.site.setup,
        settings=visit.settings,
        margin=ASSUMED_MARGIN,
        form=form,
        date=visit.shop.day_to_price(),
    )


@router.post("/setup/found")
def price_the_first_day(visit: Visit) -> Response:
    form, setup = Form.posted([ASSUMED_MARGIN], visit.form), visit.site.setup
    if form.errors or not setup:
        return _found(visit, form)
    with visit.site.changing():
        fee = {"selling_fee": setup.fee_shown} if visit.text("fee") else {}
        if changes := form.changes | fee:
            visit.shop.configure(changes, by=visit.name)
        return start_run(visit, visit.shop.day_to_price(), fresh=False)


@router.post("/setup/again")
def start_again(visit: Visit) -> Response:
    """Only a shop that was just made here, and never priced, is thrown away."""
    with visit.site.changing():
        workspace = visit.shop.workspace
        if not visit.site.setup or visit.shop.history(1)["runs"]:
            raise PricingError("This shop is in use. To take a file back, undo it under History.")
        workspace.config_file.unlink()
        (workspace.root / keys.FILE_NAME).unlink(missing_ok=True)
        for folder in (workspace.store, workspace.prices, workspace.cache):
            shutil.rmtree(folder, ignore_errors=True)
        visit.site.setup, visit.site.failure = None, ""
    return visit.go("/setup")


@router.post("/demo")
def open_the_demo(visit: Visit) -> Response:
    site = visit.site

    def play(job: Job) -> Ending:
        try:
            job.in_worker("demo", site.folder, site.demo_days)
        except PricingError:
            site.leave_demo()
            raise
        return Ending("/")

    with site.changing():
        _require_no_shop(visit)
        site.discard_upload()
        site.demo = tempfile.TemporaryDirectory(prefix="maxrev-demo-", ignore_cleanup_errors=True)
        site.start(Job("Playing half a year in the demo shop", 1, "/setup"), play)
    return visit.go("/working")


@router.post("/demo/leave")
def leave_the_demo(visit: Visit) -> Response:
    with visit.site.changing():
        visit.site.leave_demo()
    return visit.go("/")
