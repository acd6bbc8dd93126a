"""One request of a person who has signed in, with what every page needs."""

import re
from collections.abc import AsyncIterator
from functools import cached_property
from typing import Annotated, Any

from fastapi import Depends, Request
from fastapi.responses import HTMLResponse, RedirectResponse
from starlette.datastructures import FormData, UploadFile

from dp_core.config import Settings
from maxrev import Shop
from maxrev.app.access import Notice, Session
from maxrev.app.rendering import render
from maxrev.app.site import Site

MOST_FILES = 100


class Elsewhere(Exception):
    """The page asked for has nothing to show yet."""

    def __init__(self, place: str) -> None:
        self.place = place


class Visitor:
    def __init__(self, request: Request, form: FormData) -> None:
        self.request = request
        self.form = form
        self.site: Site = request.app.state.site
        self.session: Session = request.state.session
        request.state.visitor = self

    @cached_property
    def shop(self) -> Shop:
        if self.site.is_working and (self.site.demo or not self.site.has_shop):
            raise Elsewhere("/working")
        if not self.site.has_shop:
            raise Elsewhere("/setup")
        return Shop.open(self.site.folder)

    @cached_property
    def settings(self) -> Settings:
        return self.shop.settings()

    @property
    def name(self) -> str:
        return self.session.name

    def text(self, name: str) -> str:
        """Of the form, or else of the address."""
        given = self.form.get(name, self.request.query_params.get(name, ""))
        return given.strip() if isinstance(given, str) else ""

    def whole(self, name: str, otherwise: int = 0) -> int:
        return int(text) if re.fullmatch(r"[0-9]{1,15}", text := self.text(name)) else otherwise

    def files(self, name: str) -> list[UploadFile]:
        return [each for each in self.form.getlist(name) if isinstance(each, UploadFile) and each.filename]

    def page(self, template: str, status: int = 200, /, **context: Any) -> HTMLResponse:
        site = self.site
        if (job := site.job) and job.ending and job.ending.notices:
            self.session.notices += job.ending.notices
            job.ending = job.ending._replace(notices=())
        notices, self.session.notices = self.session.notices, []
        frame = {
            "notices": notices,
            "shop_name": site.folder.name if site.has_shop else "",
            "in_demo": bool(site.demo),
            "job": site.job if site.is_working else None,
            "path": self.request.url.path,
            "can_sign_out": self.request.app.state.access.has_password,
        }
        return render(template, status, **frame, **context)

    def go(self, place: str, *said: str | Notice) -> RedirectResponse:
        self.session.notices += [Notice(each) if isinstance(each, str) else each for each in said if each]
        return RedirectResponse(place, 303)

    def back(self, *said: str | Notice) -> RedirectResponse:
        """To the page that the form names, if that is one of ours."""
        place = self.text("back")
        return self.go(place if re.fullmatch(r"/(?:[a-z][a-z/-]*)?(?:[?#][!-~]*)?", place) else "/", *said)


async def _visitor(request: Request) -> AsyncIterator[Visitor]:
    async with request.form(max_files=MOST_FILES) as form:
        yield Visitor(request, form)


Visit = Annotated[Visitor, Depends(_visitor)]
