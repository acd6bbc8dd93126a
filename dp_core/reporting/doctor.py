"""Tries all that an unattended run depends on, and says what it found. Changes nothing in the shop."""

import os
import shutil
from collections.abc import Callable, Iterator
from functools import partial
from typing import Literal, NamedTuple

from dp_core.config import Settings, Source
from dp_core.config.connection import Connection
from dp_core.config.parts import Part
from dp_core.connectors.opening import connected
from dp_core.data.catalog import FURTHER, PACK_SIZE
from dp_core.data.own_columns import OWN_COLUMNS
from dp_core.errors import PricingError, WorkspaceError
from dp_core.export.targets import try_export
from dp_core.operations.alerts import channels_of
from dp_core.operations.channels import Alert, Channel
from dp_core.operations.own_columns import own_columns_exist, read_own_columns
from dp_core.operations.parcels import pack, read_source
from dp_core.operations.timetable import require_valid_schedule, shortfalls
from dp_core.operations.what_if import sandbox
from dp_core.partition.selection_notes import misses
from dp_core.parts.loading import build, pricing_parts
from dp_core.pipeline.order import price_day
from dp_core.reporting.rules import conflict_sentence, cost_sentence, rule_records
from dp_core.store.tables import is_whole
from dp_core.store.workspace import Workspace

LEAST_FREE_BYTES = 100 * 2**20


class Finding(NamedTuple):
    subject: str
    verdict: Literal["ok", "warning", "failed"]
    detail: str


def finding(subject: str, attempt: Callable[[], str]) -> Finding:
    try:
        return Finding(subject, "ok", attempt())
    except (PricingError, OSError) as error:
        return Finding(subject, "failed", str(error))


def examine(workspace: Workspace, *, send: bool) -> Iterator[Finding]:
    """With `send`, each alert channel gets a test message."""
    yield (settings_found := finding("settings", partial(_try_settings, workspace)))
    yield (store_found := finding("store", partial(_try_store, workspace)))
    if settings_found.verdict == "ok":
        settings = workspace.settings()
        readable = workspace if store_found.verdict == "ok" else None
        for kind, part in pricing_parts(settings):
            yield finding(f"{kind.__name__.lower()} {part.use}", partial(_try_part, kind, part))
        for number, source in enumerate(settings.sources, 1):
            yield finding(f"source {number}", partial(_try_source, source, settings, readable))
        if settings.connection:
            yield finding("connection", partial(_try_connection, workspace, settings.connection))
        for target in settings.exports:
            yield finding(f"export to {target.name}", partial(try_export, workspace, target))
        if own_columns_exist(workspace):
            yield finding("own columns", partial(_try_own_columns, workspace, settings))
        if readable:
            yield from _rule_findings(workspace, settings)
            missing = " ".join(shortfalls(workspace))
            yield Finding("prices", "warning" if missing else "ok", missing or "Those that are due are published.")
    else:
        yield Finding("sources, exports", "warning", "Not tried, as the settings cannot be read.")
    for channel in (channels := channels_of(workspace.root)):
        yield finding(f"alerts to {channel.name}", partial(_try_channel, channel, workspace.root.name, send))
    if not channels:
        yield Finding("alerts", "warning", "No channel is set, so no one is told when a run fails. See [notify].")


def _try_settings(workspace: Workspace) -> str:
    settings = workspace.settings()
    require_valid_schedule(settings)
    return f"{settings.policy}, for {settings.objective}, at '{settings.schedule.daily}' ({settings.timezone})."


def _try_store(workspace: Workspace) -> str:
    ledger = Workspace.open(workspace.root).ledger
    if (damage := ledger.value("PRAGMA quick_check")) != "ok":
        raise WorkspaceError(f"The ledger {ledger.path} is damaged ({damage}). Restore it from a backup.")
    query = """SELECT 'sales/' || name FROM sales_files
               UNION SELECT 'catalogs/' || fingerprint || '.parquet' FROM deliveries WHERE kind = 'catalog'
               UNION SELECT 'catalogs/' || catalog || '.parquet' FROM runs WHERE catalog IS NOT NULL
               UNION SELECT 'runs/' || name || '.prices.parquet' FROM runs
               UNION SELECT 'runs/' || name || '.memory.parquet' FROM runs
               UNION SELECT 'runs/' || name || '.edits.parquet' FROM runs WHERE json_extract(inputs, '$.edits')
               UNION SELECT 'runs/' || name || '.columns.parquet' FROM runs
                     WHERE json_extract(inputs, '$.own_columns') = name"""
    with workspace.steady():
        names = [name for (name,) in ledger.rows(query)]
        if lost := [name for name in names if not is_whole(workspace.store / name)]:
            raise WorkspaceError(
                f"{len(lost):,} file(s) under store/ are missing or damaged, such as {lost[0]}. Load sales and "
                "catalogs again with maxrev ingest, or restore a backup."
            )
    for place in (workspace.root, workspace.store, ledger.path, workspace.inbox, workspace.prices, workspace.cache):
        if place.exists() and not os.access(place, os.W_OK):
            raise WorkspaceError(f"This user may not write to {place}, so no run can finish.")
    free = shutil.disk_usage(workspace.store).free
    if free < LEAST_FREE_BYTES:
        raise WorkspaceError(f"Only {free / 2**20:,.0f} MB are free on its disk.")
    return f"Format {ledger.format}; all {len(names):,} files read whole; {free / 2**30:,.1f} GB free."


def _try_own_columns(workspace: Workspace, settings: Settings) -> str:
    own = read_own_columns(workspace, settings)
    assert own is not None
    names = [name for name in own.columns[3:] if name != "competitor_day"]
    further = [name.removeprefix(FURTHER) for name in names if name.startswith(FURTHER) and name != PACK_SIZE]
    used = ["pack_size" if name == PACK_SIZE else name for name in names if name in OWN_COLUMNS or name == PACK_SIZE]
    only_to_select = f" Only for selections: {', '.join(further)}." if further else ""
    return f"For {len(own):,} item(s) they give {', '.join(used) or 'nothing that a rule uses'}.{only_to_select}"


def _rule_findings(workspace: Workspace, settings: Settings) -> Iterator[Finding]:
    """By a trial of the coming day."""
    try:
        with sandbox(workspace, None) as trial:
            run = trial.runner(settings)
            priced = price_day(run)
            missed, records = list(misses(run.day, priced.known.items)), rule_records(run.day, priced)
    except (PricingError, OSError) as error:
        yield Finding("rules", "warning", f"Not tried: {error}")
        return
    yield from (Finding("selection", "warning", miss) for miss in missed)
    yield from (Finding("rules", "warning", conflict_sentence(each)) for each in records["conflicts"])
    if not records["conflicts"]:
        yield Finding("rules", "ok", "None is in conflict with another.")
    yield from (Finding("cost of a rule", "ok", cost_sentence(each)) for each in records["rule_costs"])


def _try_part(kind: type, part: Part) -> str:
    build(kind, part)
    return "It is found, and takes its parameters."


def _try_source(source: Source, settings: Settings, workspace: Workspace | None) -> str:
    parcels = pack(read_source(source, settings, workspace), settings, workspace)
    return " ".join(f"It gives {parcel.describe()}." for parcel in parcels) or "It works, and gives no rows."


def _try_connection(workspace: Workspace, connection: Connection) -> str:
    with connected(connection, workspace.root) as connector:
        profile = connector.profile()
        if connection.push:
            connector.check()
    said = [
        f"{connection.name} takes the key" + (", which may write prices." if connection.push else ". Pushing is off.")
    ]
    if profile.history_days:
        said.append(f"It sees {profile.history_days} days of orders.")
    return " ".join([*said, *profile.notes])


def _try_channel(channel: Channel, shop: str, send: bool) -> str:
    channel.check()
    if not send:
        return "The address is well formed. Nothing was sent."
    channel.send(Alert(shop, "test", ("This is a test by maxrev doctor. Nothing is wrong.",)))
    return "It took a test message."
