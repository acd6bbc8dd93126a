"""Reads uploads, and puts the reader's questions about them."""

from collections.abc import Sequence

from fastapi import APIRouter, Response

from dp_core.errors import DataError, PricingError
from dp_core.files.questions import UnsureError
from dp_core.shop import wording
from dp_core.shop.results import Delivered, SetAsideError
from maxrev import Shop
from maxrev.app.access import Notice
from maxrev.app.jobs import Ending, Job
from maxrev.app.site import Site
from maxrev.app.uploads import Upload
from maxrev.app.visit import Visit, Visitor

router = APIRouter()
STAGES = 3
GONE = "That upload is no longer kept. Choose the files again."


@router.post("/files")
def upload(visit: Visit) -> Response:
    if not visit.files("files"):
        raise PricingError("Choose a file of sales, or a catalog.")
    visit.shop.settings()  # a slip in them is to be told now
    with visit.site.changing():
        visit.site.discard_upload()
        visit.site.upload = Upload({"files": visit.files("files")})
        return start_reading(visit)


@router.get("/questions")
def questions(visit: Visit) -> Response:
    upload = visit.site.upload
    if not upload or not upload.is_kept or visit.site.is_working:
        return visit.go("/")
    return visit.page("questions.html", upload=upload)


@router.post("/questions")
def answer(visit: Visit) -> Response:
    with visit.site.changing():
        upload = visit.site.upload
        if visit.text("do") == "cancel":
            visit.site.discard_upload()
            return visit.go("/", Notice("The files are discarded.", "plain"))
        if not upload or not upload.is_kept:
            return visit.go("/", Notice(GONE, "bad"))
        if upload.questions:
            upload.answers = [_chosen(visit, number) for number in range(len(upload.questions))]
            for question, chosen in zip(upload.questions, upload.answers, strict=True):
                question.chosen(chosen)
        return start_reading(visit, confirm=bool(upload.doubt))


def _chosen(visit: Visitor, question: int) -> list[int]:
    chosen = [int(each) for each in map(str, visit.form.getlist(f"answer{question}")) if each.isdecimal()]
    if not chosen:
        raise DataError(f"Question {question + 1} has no answer yet.")
    return chosen


def start_reading(visit: Visitor, *, confirm: bool = False) -> Response:
    """Within `Site.changing`."""
    site, upload = visit.site, visit.site.upload
    assert upload
    upload.stop_waiting()
    if upload.connection:
        job = Job("Fetching your products and orders", STAGES, "/connect")
    else:
        job = Job("Reading your files", STAGES, "/" if upload.settings is None else "/setup")
    site.start(job, lambda _: _read(site, upload, confirm))
    return visit.go("/working")


def _read(site: Site, upload: Upload, confirm: bool) -> Ending:
    upload.questions, upload.doubt = [], ""
    try:
        if upload.connection:
            older = upload.files["sales"] or None
            shop = Shop.connect(
                site.folder,
                upload.connection,
                keys=upload.keys,
                sales=older,
                settings=upload.settings,
                answers=upload.answers,
            )
            site.setup = shop.setup
            return Ending("/setup/found" if shop.setup else "/connection")
        if upload.settings is None:
            loaded = Shop.open(site.folder).ingest(upload.files["files"], confirm=confirm, answers=upload.answers)
            return Ending("/", _told(upload, loaded))
        sales, catalog = upload.files["sales"], upload.files["catalog"] or None
        site.setup = Shop.create(site.folder, sales, catalog, upload.settings, answers=upload.answers).setup
        return Ending("/setup/found")
    except UnsureError as error:
        upload.questions = error.questions
        return Ending("/questions")
    except SetAsideError as error:
        upload.doubt, upload.answers = upload.unplaced(str(error)), []  # the answers are remembered by now
        return Ending("/questions", _told(upload, error.delivered))
    except PricingError as error:
        raise PricingError(upload.unplaced(str(error))) from None
    finally:
        if upload.questions or upload.doubt:
            upload.wait_for_answers()
        else:
            site.discard_upload()


def _told(upload: Upload, loaded: Sequence[Delivered]) -> list[Notice]:
    notices = []
    for each in loaded:
        if said := wording.delivered(each):
            notices += [Notice(upload.unplaced(said)), *(Notice(upload.unplaced(note), "plain") for note in each.notes)]
    return notices
