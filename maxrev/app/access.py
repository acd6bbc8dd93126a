"""Who may use the app: at which address, by which link or password, and from which pages."""

import ipaddress
import secrets
import threading
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple
from urllib.parse import urlsplit

from dp_core.errors import ConfigError, PricingError

PASSWORD_ENV = "MAXREV_APP_PASSWORD"
SHORTEST_PASSWORD = 12
ATTEMPTS_OF_ONE = 5  # wrong passwords from one address
ATTEMPTS_OF_ALL = 50
ATTEMPTS_SECONDS = 15 * 60
SESSION_SECONDS = 30 * 24 * 3600
LOOPBACK_NAMES = ("127.0.0.1", "localhost", "[::1]")
_USUAL_PORTS = {"http": 80, "https": 443}


class Notice(NamedTuple):
    text: str
    tone: str = "good"  # or "warn", "bad" or "plain"


@dataclass
class Session:
    name: str = ""  # for the ledger; the login of the process if empty
    began: float = field(default_factory=time.time)
    notices: list[Notice] = field(default_factory=list)  # for its next page


class TooManyAttempts(PricingError):
    pass


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def require_guarded(host: str, url: str | None, password: str | None) -> None:
    """Before anything listens."""
    if (url or not is_loopback(host)) and not password:
        raise ConfigError(f"Other machines could reach the app there, so it needs a password. Set {PASSWORD_ENV}.")
    if password and len(password) < SHORTEST_PASSWORD:
        raise ConfigError(f"{PASSWORD_ENV} needs at least {SHORTEST_PASSWORD} characters.")
    if host in ("0.0.0.0", "::", "") and not url:
        raise ConfigError("Say with --url which address people will type, as in --url http://shop-pc:4210")
    if url:
        _origin_of(url)


def _origin_of(url: str) -> str:
    """As a browser writes it."""
    try:
        parts = urlsplit(url)
        port = parts.port
        if parts.scheme not in _USUAL_PORTS or not parts.hostname or parts.path.strip("/") or parts.username:
            raise ValueError
    except ValueError:
        raise ConfigError("--url is not an address such as https://prices.example.com, with no path.") from None
    name = f"[{parts.hostname}]" if ":" in parts.hostname else parts.hostname
    return f"{parts.scheme}://{name}" + ("" if port in (None, _USUAL_PORTS[parts.scheme]) else f":{port}")


class Access:
    """Without a password, a one-use link signs in. When it has been used, `announce` gets the next one."""

    def __init__(
        self, host: str, port: int, url: str | None, password: str | None, announce: Callable[[str], None]
    ) -> None:
        require_guarded(host, url, password)
        self.address = _origin_of(url or f"http://{f'[{host}]' if ':' in host else host}:{port}")
        origins = [*(_origin_of(f"http://{name}:{port}") for name in LOOPBACK_NAMES), self.address]
        self._origin_by_host = {urlsplit(origin).netloc: origin for origin in origins}
        self.port = port
        self.cookie = f"maxrev-{port}"  # browsers share cookies between ports
        self.has_password = bool(password)
        self._secret = password or secrets.token_urlsafe(32)
        self._announce = announce
        self._sessions: dict[str, Session] = {}
        self._failures: defaultdict[str, list[float]] = defaultdict(list)
        self._lock = threading.Lock()

    @property
    def link(self) -> str:
        return f"{self.address}/sign-in" + ("" if self.has_password else f"?key={self._secret}")

    def origin_for(self, host: str) -> str | None:
        """None for a name that is not the app's, as when another site's name is made to point here."""
        return self._origin_by_host.get(host.lower())

    def session(self, cookie: str | None) -> Session | None:
        found = self._sessions.get(cookie or "")
        return found if found and time.time() - found.began < SESSION_SECONDS else None

    def by_link(self, key: str) -> str | None:
        """The cookie of a new session, or None."""
        with self._lock:
            if self.has_password or not self._matches(key):
                return None
            self._secret = secrets.token_urlsafe(32)
        self._announce(self.link)
        return self._begin("")

    def by_password(self, password: str, name: str, client: str) -> str | None:
        """The cookie of a new session, or None."""
        with self._lock:
            self._forget_old_failures()
            in_all = sum(map(len, self._failures.values()))
            if len(self._failures.get(client, ())) >= ATTEMPTS_OF_ONE or in_all >= ATTEMPTS_OF_ALL:
                raise TooManyAttempts(f"Too many wrong passwords. Try again in {ATTEMPTS_SECONDS // 60} minutes.")
            if not self.has_password or not self._matches(password):
                self._failures[client].append(time.monotonic())
                return None
        return self._begin(name)

    def sign_out(self, cookie: str) -> None:
        self._sessions.pop(cookie, None)

    def _matches(self, given: str) -> bool:
        return secrets.compare_digest(given.encode(errors="replace"), self._secret.encode(errors="replace"))

    def _forget_old_failures(self) -> None:
        since = time.monotonic() - ATTEMPTS_SECONDS
        recent = {client: [at for at in times if at > since] for client, times in self._failures.items()}
        self._failures = defaultdict(list, {client: times for client, times in recent.items() if times})

    def _begin(self, name: str) -> str:
        cookie = secrets.token_urlsafe(32)
        self._sessions[cookie] = Session(name)
        return cookie
