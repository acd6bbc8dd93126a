"""Tells a person when a run needs one, and keeps a record of alerts that could not be sent."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from dp_core.errors import PricingError
from dp_core.operations.channels import Alert, Channel
from dp_core.store import events
from dp_core.store.workspace import Workspace


def troubles(summary: Mapping[str, Any], waiting: bool) -> tuple[str, list[str]]:
    """The kind of event, and what a person should know of a run; empty if all went well."""
    held = [f"Prices of {summary['date']} are held: {why}." for why in dict.fromkeys(summary["holds"].values())]
    held += [f"The circuit breaker tripped: {why}." for why in summary["trips"]]
    others = [f"The prices of {summary['date']} wait for approval."] if waiting else []
    others += filter(None, [summary["large_moves"]])
    others += [f"A file was set aside: {why}" for why in summary["rejected_files"].values()]
    return "held" if held else "attention", held + others


def channels_of(folder: Path | str) -> list[Channel]:
    """Found even when the settings are what made the run fail. The environment overrules the file."""
    written: Any = {}
    with suppress(PricingError, OSError):
        written = Workspace(Path(folder)).config().get("notify", {})
    written = written if isinstance(written, dict) else {}
    webhook = os.environ.get("MAXREV_WEBHOOK") or written.get("webhook")
    urls = os.environ.get("MAXREV_NOTIFY", "").split() or written.get("urls", [])
    services = [Channel(str(url)) for url in (urls if isinstance(urls, list) else [urls])]
    return [Channel(str(webhook), is_webhook=True), *services] if webhook else services


def send_alert(
    folder: Path | str, event: str, details: Sequence[str], send: Callable[[Channel, Alert], None] = Channel.send
) -> list[str]:
    """To every channel. Returns a sentence for each that failed, which the ledger and the other channels get too."""
    shop = Path(folder).name
    channels = channels_of(folder)
    failures = _send_to(channels, Alert(shop, event, tuple(details)), send)
    if failures:
        working = [channel for channel in channels if channel not in failures]
        _send_to(working, Alert(shop, "attention", tuple(failures.values())), send)
    if channels:
        _record(folder, list(failures.values()))
    return list(failures.values())


def _send_to(channels: list[Channel], alert: Alert, send: Callable[[Channel, Alert], None]) -> dict[Channel, str]:
    failures = {}
    for channel in channels:
        try:
            send(channel, alert)
        except Exception as error:  # whatever a service does, the others still get the alert
            failures[channel] = f"An alert could not be sent to {channel.name}: {error}"
    return failures


def _record(folder: Path | str, failures: list[str]) -> None:
    # The alert may be about this very ledger.
    with suppress(PricingError, OSError), Workspace.open(folder).ledger.transaction() as connection:
        events.record(connection, "alert", None, note=" ".join(failures))
