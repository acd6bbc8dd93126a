"""Turns templates into pages."""

import datetime as dt
from functools import cache
from typing import Any
from urllib.parse import urlencode
from zoneinfo import ZoneInfo

from fastapi.responses import HTMLResponse
from jinja2 import Environment, PackageLoader

from dp_core.reporting.templates import environment
from maxrev.app.words import plain, reason_in_words, rules_in_words


def render(template: str, status: int = 200, /, **context: Any) -> HTMLResponse:
    return HTMLResponse(_environment().get_template(template).render(context), status)


def message_page(title: str, text: str, status: int) -> HTMLResponse:
    return render("message.html", status, title=title, text=text)


def link(path: str, **query: object) -> str:
    given = {name: value for name, value in query.items() if value}
    return f"{path}?{urlencode(given)}" if given else path


def day(date: dt.date | str) -> str:
    """Such as "Mon 3 Mar 2025"."""
    date = dt.date.fromisoformat(date) if isinstance(date, str) else date
    return f"{date:%a} {date.day} {date:%b %Y}"


def moment(stamp: str, timezone: str) -> str:
    local = dt.datetime.fromisoformat(stamp).astimezone(ZoneInfo(timezone))
    return f"{local.day} {local:%b %Y, %H:%M}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def capitalize_first(text: str) -> str:
    return text[:1].upper() + text[1:]


@cache
def _environment() -> Environment:
    made = environment(PackageLoader("maxrev.app"))
    made.filters.update(day=day, moment=moment, counted=counted, capitalize_first=capitalize_first)
    made.filters.update(plain=plain, reason_in_words=reason_in_words, rules_in_words=rules_in_words)
    made.globals.update(link=link)
    return made
