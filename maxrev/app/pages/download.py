"""The approved prices, as a file for the shop's system. Each is made anew, beside the newest shelf."""

import io
import tempfile
import zipfile
from pathlib import Path
from typing import NamedTuple, cast

from fastapi import APIRouter, Response

from dp_core.errors import PricingError
from dp_core.export.targets import Exported
from dp_core.shop.shop import Format
from maxrev.app.rendering import link
from maxrev.app.visit import Visit, Visitor

router = APIRouter()
FORMATS = {"shopify": "Shopify", "woocommerce": "WooCommerce", "xlsx": "Excel", "csv": "CSV"}


class Wanted(NamedTuple):
    format: str
    everything: str  # not only the changes, if it is filled
    store: str


def _wanted(visit: Visitor) -> Wanted:
    format = visit.text("format")
    if format not in FORMATS:
        format = visit.shop.import_format() or "xlsx"
    return Wanted(format, visit.text("everything"), visit.text("store"))


def _export(visit: Visitor, wanted: Wanted, folder: Path) -> Exported:
    visit.site.require_idle()
    path = folder / f"prices-{{date}}.{'xlsx' if wanted.format == 'xlsx' else 'csv'}"
    format = cast(Format, wanted.format)
    return visit.shop.export(path, format=format, changes_only=not wanted.everything, store=wanted.store or None)[0]


@router.get("/download")
def download(visit: Visit) -> Response:
    status, wanted = visit.shop.status(), _wanted(visit)
    exported, problem = None, ""
    if status["current"]:
        try:
            with tempfile.TemporaryDirectory() as folder:
                exported = _export(visit, wanted, Path(folder))
        except PricingError as error:
            problem = str(error)
    is_chain = status["run"] and visit.settings.price_by != "item"
    table = visit.shop.find_run().review if is_chain else {}
    return visit.page(
        "download.html",
        status=status,
        formats=FORMATS,
        wanted=wanted,
        stores=sorted(set(table.get("store", ()))),
        exported=exported,
        problem=problem,
        file=link("/download/file", **wanted._asdict()),
    )


@router.get("/download/file")
def file(visit: Visit) -> Response:
    with tempfile.TemporaryDirectory() as folder:
        exported = _export(visit, _wanted(visit), Path(folder))
        first, *further = sorted(Path(folder).iterdir())
        if not further:
            return attachment(first.read_bytes(), first.name)
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
            for part in (first, *further):
                archive.write(part, part.name)
        return attachment(packed.getvalue(), f"prices-{exported.date}.zip")


def attachment(content: bytes, name: str) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(content, media_type="application/octet-stream", headers=headers)
