"""Tells a webhook when a run needs a person."""

import json
import os
import urllib.error
import urllib.request
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from dp_core.config import Notify
from dp_core.errors import PricingError
from dp_core.store.workspace import Workspace


def troubles(summary: Mapping[str, Any], waiting: bool) -> tuple[str, list[str]]:
    """The kind of event, and what a person should know of a run; empty if all went well."""
    held = [f"Prices of {summary['date']} are held: {why}." for why in dict.fromkeys(summary["holds"].values())]
    held += [f"The circuit breaker tripped: {why}." for why in summary["trips"]]
    others = [f"The prices of {summary['date']} wait for approval."] * waiting
    others += filter(None, [summary["large_moves"]])
    others += [f"A file was set aside: {why}" for why in summary["rejected_files"].values()]
    return "held" if held else "attention", held + others


def webhook_of(folder: str) -> str | None:
    """Found even when the other settings are what made the run fail."""
    if address := os.environ.get("MAXREV_WEBHOOK"):
        return address
    with suppress(PricingError, ValueError, OSError):
        return Notify.model_validate(Workspace(Path(folder)).config().get("notify", {})).webhook
    return None


def post(folder: str, event: str, details: Sequence[str]) -> None:
    shop = Path(folder).name
    # Chat services read `text`, and take angle brackets in it for markup.
    text = f"maxrev, {shop}: {' '.join(details)}".replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    body = json.dumps({"text": text, "shop": shop, "event": event, "details": list(details)}).encode()
    try:
        request = urllib.request.Request(webhook_of(folder) or "", body, {"Content-Type": "application/json"})
        urllib.request.urlopen(request, timeout=10).close()
    except urllib.error.HTTPError as refusal:
        passing = refusal.code >= 500 or refusal.code == 429
        raise (ConnectionError if passing else PricingError)(f"The webhook answered {refusal.code}.") from None
    except ValueError:
        raise PricingError("The webhook's address is not a URL. Check MAXREV_WEBHOOK.") from None
