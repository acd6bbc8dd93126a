"""The places that alerts go to: a JSON webhook, and whatever Apprise can reach."""

import html
import json
import logging
import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple
from urllib.parse import urljoin, urlsplit

from dp_core.errors import PricingError
from dp_core.outside import bypass_proxy_on_loopback, within

if TYPE_CHECKING:
    from apprise import NotifyBase

ANSWER_SECONDS = 10
DELIVERY_SECONDS = 30
MOST_REDIRECTS = 5
CHAT_LENGTH = 950  # Teams takes 1,000 characters, the fewest of the chat services
WEBHOOK_LENGTH = 1900  # Discord takes 2,000, the fewest of those that take a plain webhook
_INVISIBLE = "\u200b"


class Alert(NamedTuple):
    shop: str
    event: str  # "failed", "held", "attention" or "test"
    details: tuple[str, ...]

    @property
    def text(self) -> str:
        return f"maxrev, {self.shop}: {' '.join(self.details)}"


@dataclass(frozen=True, repr=False)  # the address is a secret
class Channel:
    address: str
    is_webhook: bool = False

    @property
    def name(self) -> str:
        service = self._service()
        return str(service.service_name) if service else "the webhook" if self.is_webhook else "an unknown service"

    def check(self) -> None:
        """Of the address alone."""
        if not self._service() and not (self.is_webhook and re.fullmatch(r"https?://[^\s/]+\S*", self.address)):
            known = "a web address" if self.is_webhook else "one that Apprise knows"
            raise PricingError(f"The address is not {known}. Check [notify], MAXREV_WEBHOOK and MAXREV_NOTIFY.")

    def send(self, alert: Alert) -> None:
        """Raises `ConnectionError` where another try may help."""
        self.check()
        bypass_proxy_on_loopback()
        service = self._service()
        within(
            DELIVERY_SECONDS, "Sending", lambda _: _notify(service, alert) if service else _post(self.address, alert)
        )

    def _service(self) -> NotifyBase | None:
        """Apprise also knows the webhooks of Discord, Teams and Google Chat, which each need a payload of their own."""
        if self.is_webhook and not re.search(
            r"discord|googleapis\.com|logic\.azure|(power|apps)platform", self.address
        ):
            return None
        from apprise import Apprise, AppriseAsset

        # After a redirect, the message would be asked for with a GET, and pass for delivered.
        asset = AppriseAsset(
            app_id="maxrev", app_desc="maxrev", image_url_mask="", image_url_logo="", http_redirects=False
        )
        return Apprise.instantiate(self.address, asset=asset)


def for_chat(text: str, room: int) -> str:
    """An item's name must neither call on a whole channel, nor become markup or a link, nor get the message refused."""
    text = re.sub(r"[@<\]]|:(?=//)", rf"\g<0>{_INVISIBLE}", text)
    return text if len(text) <= room else f"{text[: max(room - 40, 40)]}... See maxrev status."


def _notify(service: NotifyBase, alert: Alert) -> None:
    from apprise import Apprise, NotifyFormat, NotifyType

    room = min(service.body_maxlen, max(CHAT_LENGTH, service.body_maxlen // 2))
    title = for_chat(f"maxrev, {alert.shop}", room)
    body = for_chat("\n".join(alert.details), room - len(title))
    kind = {"failed": NotifyType.FAILURE, "test": NotifyType.INFO}.get(alert.event, NotifyType.WARNING)
    sender = Apprise()
    sender.add(service)
    result = sender.notify(body, title, kind, body_format=NotifyFormat.TEXT, log_level=logging.WARNING)
    if not result:
        causes = dict.fromkeys(entry.message for entry in result.logs())
        raise ConnectionError(" ".join(causes) or "The service did not take it.")


def _post(address: str, alert: Alert) -> None:
    import requests

    # Chat services read `text`, and take angle brackets in it for markup.
    text = for_chat(html.escape(alert.text, quote=False), WEBHOOK_LENGTH)
    body = json.dumps({"text": text, "shop": alert.shop, "event": alert.event, "details": list(alert.details)})
    headers = {"Content-Type": "application/json"}
    for _ in range(MOST_REDIRECTS + 1):
        try:
            answer = requests.post(address, body, headers=headers, timeout=ANSWER_SECONDS, allow_redirects=False)
        except ValueError:
            raise PricingError("The address is not a valid URL. Check notify.webhook and MAXREV_WEBHOOK.") from None
        except requests.RequestException as error:  # its own words hold the address
            raise ConnectionError(f"It cannot be reached ({type(error).__name__}).") from None
        if not answer.is_redirect:
            break
        address = _redirected(address, answer.headers["Location"])
    if answer.status_code >= 300:
        passing = answer.status_code >= 500 or answer.status_code in (408, 429)
        raise (ConnectionError if passing else PricingError)(f"It answered {answer.status_code}.")


def _redirected(address: str, location: str) -> str:
    """Only on the same host, and never from https to http: the shop's news is for no one else."""
    old, new = urlsplit(address), urlsplit(urljoin(address, location))
    if new.hostname != old.hostname or new.scheme not in (old.scheme, "https"):
        raise PricingError(f"It has moved to {new.scheme}://{new.hostname}. If that is right, set its new address.")
    login = old.netloc.rpartition("@")[0]
    return new._replace(netloc=f"{login}@{new.netloc}" if login and "@" not in new.netloc else new.netloc).geturl()
