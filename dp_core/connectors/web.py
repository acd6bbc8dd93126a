"""Requests to a shop's system: patient where that is safe, and with errors that say what to do."""

import datetime as dt
import email.utils
import json
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any
from urllib.parse import urlsplit

import httpx

from dp_core.errors import PricingError
from dp_core.outside import LOOPBACK

TIMEOUT_SECONDS = 60.0
ATTEMPTS = 6
FIRST_WAIT_SECONDS = 0.5  # it doubles
LONGEST_WAIT_SECONDS = 300
LONGEST_QUOTE = 200


class ShopUnavailable(PricingError, ConnectionError):
    """It may pass, so the daily flow tries again."""


class AccessDenied(PricingError):
    """The key or the address must be mended."""


class Site:
    """Follows no redirect, which could take the key elsewhere."""

    def __init__(self, url: str) -> None:
        self.host = urlsplit(url).netloc
        self.secrets: list[str] = []  # that a server might echo
        self._client = httpx.Client(timeout=TIMEOUT_SECONDS, trust_env=urlsplit(url).hostname not in LOOPBACK)

    def close(self) -> None:
        self._client.close()

    def quote(self, text: object) -> str:
        said = " ".join(str(text).split())
        for secret in self.secrets:
            said = said.replace(secret, "***")
        return said[:LONGEST_QUOTE].rstrip(".")

    def request(
        self, method: str, url: str, headers: Callable[[], dict[str, str]], *, repeatable: bool = True, **body: Any
    ) -> httpx.Response:
        """One that is not `repeatable` is sent again only if it was turned away for coming too soon."""
        for attempt in range(ATTEMPTS):
            wait = backoff(attempt)
            try:
                response = self._client.request(method, url, headers=headers(), **body)
            except httpx.HTTPError as error:
                trouble, turned_away = self._trouble(error), False
            else:
                if response.status_code < 500 and response.status_code not in (408, 429):
                    return response
                trouble, turned_away = f"answers with HTTP {response.status_code}", response.status_code == 429
                wait = max(wait, _retry_after(response))
            if not (repeatable or turned_away) or wait > LONGEST_WAIT_SECONDS or attempt == ATTEMPTS - 1:
                break
            time.sleep(wait)
        raise self.unavailable(trouble)

    @contextmanager
    def lines_of(self, url: str) -> Iterator[Iterator[bytes]]:
        """Of a large file, with no key. They end only at a line feed, as a name may hold other line separators."""

        def lines(response: httpx.Response) -> Iterator[bytes]:
            rest = b""
            for chunk in response.iter_bytes():
                *whole, rest = (rest + chunk).split(b"\n")
                yield from whole
            yield rest

        try:
            with self._client.stream("GET", url) as response:
                if response.status_code != 200:
                    raise self.unavailable(f"gave a file that answers with HTTP {response.status_code}")
                yield filter(None, lines(response))
        except httpx.HTTPError as error:
            raise self.unavailable(self._trouble(error)) from None

    def _trouble(self, error: httpx.HTTPError) -> str:
        if isinstance(error, httpx.TimeoutException):
            return "does not answer in time"
        return f"cannot be reached ({self.quote(error) or type(error).__name__})"

    def unavailable(self, trouble: str) -> ShopUnavailable:
        return ShopUnavailable(f"The shop at {self.host} {trouble}. Check that it is up, and try again later.")

    def json_of(self, response: httpx.Response, remedy: str) -> Any:
        if response.is_redirect:
            place = urlsplit(response.headers.get("location", "")).netloc or "another page"
            raise AccessDenied(
                f"The shop at {self.host} redirects to {self.quote(place)}. Give its final address. {remedy}"
            )
        try:
            return json.loads(response.content)
        except ValueError:
            kind = "a page of HTML" if b"<" in response.content[:200] else "something else"
            raise ShopUnavailable(
                f"The shop at {self.host} answered with {kind} in place of JSON (HTTP {response.status_code}). {remedy}"
            ) from None


def backoff(attempt: int) -> float:
    return FIRST_WAIT_SECONDS * 2**attempt


def _retry_after(response: httpx.Response) -> float:
    """It is in seconds, or a date."""
    given = response.headers.get("retry-after", "0")
    with suppress(ValueError):
        return float(given)
    with suppress(ValueError, TypeError):
        return (email.utils.parsedate_to_datetime(given) - dt.datetime.now(dt.UTC)).total_seconds()
    return 0
