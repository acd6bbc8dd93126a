"""What every request must pass before a page sees it, or its body is read."""

import shutil
import tempfile
from collections.abc import Awaitable, Callable

from fastapi import Request, Response
from fastapi.responses import PlainTextResponse

from dp_core.files.limits import FILE_BYTES
from maxrev.app.access import Access
from maxrev.app.rendering import message_page, render

UPLOADS = ("/setup", "/files", "/connect")
FORM_BYTES = 1 << 20
COPIES_OF_AN_UPLOAD = 2  # as it arrives, and under its name
HEADERS = {
    # Plotly styles its charts inline.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",  # under no-referrer, a form's Origin would be null
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def largest_upload() -> int:
    return min(FILE_BYTES, shutil.disk_usage(tempfile.gettempdir()).free // COPIES_OF_AN_UPLOAD)


async def gate(request: Request, call_next: Callable[[Request], Awaitable[Response]]) -> Response:
    response = _refusal(request, request.app.state.access) or await call_next(request)
    for name, value in HEADERS.items():
        response.headers.setdefault(name, value)
    return response


def _refusal(request: Request, access: Access) -> Response | None:
    path = request.scope["path"]
    if not (origin := access.origin_for(request.headers.get("host", ""))):
        return PlainTextResponse("maxrev does not answer to that name.", 421)
    writes = request.method not in ("GET", "HEAD")
    if writes and request.headers.get("origin") != origin:
        return message_page("Nothing was changed", "That request did not come from one of maxrev's own pages.", 403)
    request.state.session = access.session(request.cookies.get(access.cookie))
    if not request.state.session and path != "/sign-in" and not path.startswith("/static/"):
        return render("sign_in.html", 401, has_password=access.has_password)
    return _size_refusal(request, largest_upload() if path in UPLOADS else FORM_BYTES) if writes else None


def _size_refusal(request: Request, limit: int) -> Response | None:
    length = request.headers.get("content-length", "")
    if not length.isdecimal() or "transfer-encoding" in request.headers:
        return message_page("Nothing was changed", "The request does not say how large it is.", 411)
    if int(length) > limit:
        said = f"That is over the limit of {limit / 2**20:,.0f} MB. Export less, or in several files."
        return message_page("That is too large", said, 413)
    return None
