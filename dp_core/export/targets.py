"""Sends prices to a file, a table or a destination of the user's own."""

import datetime as dt
import glob
import os
import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from dp_core.config import Export
from dp_core.data.days import today
from dp_core.data.history import precedent_of
from dp_core.errors import ConfigError, PartError, PricingError
from dp_core.export.formats import WRITERS, Written
from dp_core.export.table import PriceList, price_list
from dp_core.outside import StillWanted, within
from dp_core.parts.kinds import Destination
from dp_core.parts.loading import blaming, build
from dp_core.store import exports
from dp_core.store.atomic import staged, write_atomically
from dp_core.store.history import StoredHistory
from dp_core.store.workspace import Workspace


class Exported(NamedTuple):
    target: str  # the file's path, "the table NAME", or a destination's import path
    date: dt.date
    rows: int
    notes: tuple[str, ...] = ()


def export(workspace: Workspace, target: Export, date: dt.date | None = None) -> Exported:
    """A relative path starts at the workspace."""
    prices = price_list(workspace, date, target.store, for_import=target.format in ("shopify", "woocommerce"))
    if target.format == "woocommerce":
        prices = prices.with_prices_under_sales()
    if target.table:
        write = partial(_to_table, prices, target)
    elif target.use:
        write = partial(_to_destination, prices, target)
    else:
        write = partial(_to_file, workspace, prices, target)
    exported = within(target.timeout_seconds, f"The export to {target.name}", write)
    return exported._replace(notes=(*prices.notes, *exported.notes))


def export_current(workspace: Workspace, target: Export) -> Exported:
    """One of the settings' exports, which is then no longer owed. The caller holds the workspace's lock."""
    exported = export(workspace, target)
    exports.record_made(workspace.ledger, target)
    return exported


def exports_failed(failures: Sequence[tuple[Export, Exception]]) -> PricingError:
    causes = " ".join(f"The export to {target.name} failed: {str(error).rstrip('.')}." for target, error in failures)
    kind = PartError if any(isinstance(error, PartError) for _, error in failures) else PricingError
    return kind(f"The prices are published. {causes} Repeat it with: maxrev export")


def try_export(workspace: Workspace, target: Export) -> str:
    """Raises if the target could not be written. Changes nothing."""

    def attempt(_: StillWanted) -> str:
        if target.table:
            from dp_core.export.sql import try_table

            is_a_chain = bool(precedent_of(StoredHistory(workspace)).stores)
            return try_table(target, by_store=is_a_chain and workspace.settings().price_by != "item")
        if target.use:
            destination = build(Destination, target)
            with blaming(Destination, target):
                destination.check()
            return "It is found, and its own check passes."
        path, _format = _file_of(workspace, target, today("UTC"))
        folder = next(each for each in path.parents if each.exists())
        if not folder.is_dir() or not os.access(folder, os.W_OK | os.X_OK):
            raise ConfigError(f"{folder} is not a folder that this user may write to.")
        return f"{folder} can be written to."

    return within(target.timeout_seconds, f"The export to {target.name}", attempt)


def _to_table(prices: PriceList, target: Export, still_wanted: StillWanted) -> Exported:
    from dp_core.export.sql import write_table

    return Exported(target.name, prices.date, write_table(prices, target, still_wanted))


def _to_destination(prices: PriceList, target: Export, still_wanted: StillWanted) -> Exported:
    destination = build(Destination, target)
    rows = prices.rows(target.changes_only).assign(date=prices.date).reset_index(drop=True)
    count = len(rows)
    still_wanted()
    with blaming(Destination, target):
        destination.write(rows)
    return Exported(target.name, prices.date, count)


def _file_of(workspace: Workspace, target: Export, date: dt.date) -> tuple[Path, str]:
    """With its format."""
    path = (workspace.root / Path(str(target.path).replace("{date}", str(date))).expanduser()).resolve()
    own = (workspace.store, workspace.inbox, workspace.cache, workspace.config_file, workspace.latest_prices)
    if any(path.is_relative_to(place) for place in own) or path.is_dir():
        raise ConfigError(f"{path} is a folder, or belongs to the workspace itself. Export to another file.")
    if (format := target.format or path.suffix.lower().lstrip(".")) not in WRITERS:
        raise ConfigError(f"{path.name} does not tell its format. Name one of: {', '.join(WRITERS)}.")
    return path, format


def _to_file(workspace: Workspace, prices: PriceList, target: Export, still_wanted: StillWanted) -> Exported:
    path, format = _file_of(workspace, target, prices.date)
    results: list[Written] = []
    with staged({path: lambda draft: results.append(WRITERS[format](prices, target.changes_only, draft))}):
        still_wanted()
    (written,) = results
    notes = written.notes
    if format == "shopify" and (names := _replace_parts(path, written.further_parts)):
        notes += (f"That is too much for one import, so upload these too: {', '.join(names)}.",)
    return Exported(str(path), prices.date, written.rows, notes)


def _replace_parts(path: Path, parts: tuple[bytes, ...]) -> list[str]:
    """Those left by a larger export go, or their old prices would be uploaded again."""
    for old in path.parent.glob(glob.escape(path.stem) + ".part*"):
        if re.fullmatch(rf"\.part\d+{re.escape(path.suffix)}", old.name.removeprefix(path.stem)):
            old.unlink()
    names = [f"{path.stem}.part{number}{path.suffix}" for number in range(2, len(parts) + 2)]
    for name, text in zip(names, parts, strict=True):
        write_atomically(path.with_name(name), partial(Path.write_bytes, data=text))
    return names
