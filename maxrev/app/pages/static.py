"""Styles and scripts. All come from installed packages, and none from the network."""

from functools import cache
from importlib.resources import files

from fastapi import APIRouter, HTTPException, Response

from dp_core.reporting.templates import asset

router = APIRouter()
_TYPES = {"css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}


@cache
def _content(name: str) -> bytes:
    if name == "plotly.js":
        from plotly.offline import get_plotlyjs

        return get_plotlyjs().encode()
    if name in ("base.css", "charts.js"):
        return asset(name).encode()
    if name in ("app.css", "app.js", "icon.svg"):
        return (files("maxrev.app") / "static" / name).read_bytes()
    raise HTTPException(404)


@router.get("/static/{name}")
def static(name: str) -> Response:
    content = _content(name)
    return Response(content, media_type=_TYPES[name.rpartition(".")[2]], headers={"Cache-Control": "max-age=600"})
