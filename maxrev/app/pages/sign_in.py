"""Signing in and out."""

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from maxrev.app.access import SESSION_SECONDS, Access, TooManyAttempts
from maxrev.app.rendering import render
from maxrev.app.visit import Visit

router = APIRouter()
LONGEST_NAME = 60


@router.get("/sign-in")
def by_link(request: Request, key: str = "") -> Response:
    access: Access = request.app.state.access
    if request.state.session:
        return RedirectResponse("/", 303)
    if cookie := access.by_link(key):
        return _signed_in(request, cookie)
    problem = "That link has been used, or is of an earlier start." if key and not access.has_password else ""
    return render("sign_in.html", 401, has_password=access.has_password, problem=problem)


@router.post("/sign-in")
def by_password(visit: Visit) -> Response:
    request = visit.request
    access: Access = request.app.state.access
    name, client = " ".join(visit.text("name").split())[:LONGEST_NAME], request.client.host if request.client else ""
    try:
        if cookie := access.by_password(str(visit.form.get("password", "")), name, client):
            return _signed_in(request, cookie)
        status, problem = 401, "That is not the password."
    except TooManyAttempts as error:
        status, problem = 429, str(error)
    return render("sign_in.html", status, has_password=access.has_password, problem=problem, name=name)


@router.post("/sign-out")
def sign_out(request: Request) -> Response:
    access: Access = request.app.state.access
    access.sign_out(request.cookies[access.cookie])
    return RedirectResponse("/sign-in", 303)


def _signed_in(request: Request, cookie: str) -> Response:
    access: Access = request.app.state.access
    is_secure = str(access.origin_for(request.headers["host"])).startswith("https:")
    response = RedirectResponse("/", 303)
    response.set_cookie(access.cookie, cookie, SESSION_SECONDS, httponly=True, samesite="lax", secure=is_secure)
    return response
