"""Connects a shop to its own system: a new workspace, or one that has run on files."""

import shutil
import tempfile
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import holidays

from dp_core.config import Settings, parse_settings
from dp_core.config.changes import WholeTable, with_changes
from dp_core.config.connection import Connection
from dp_core.connectors.keys import FILE_NAME, Keys, file_text
from dp_core.connectors.opening import connected
from dp_core.data.days import date_of, day_of
from dp_core.errors import ConfigError, DataError
from dp_core.export.pushing import NOT_CONNECTED
from dp_core.operations.answering import read_answering
from dp_core.operations.given import Given
from dp_core.operations.parcels import Read, before_the_connection
from dp_core.operations.pulling import Fetched, fetch, first_whole_day, mark_stored, pull, tables_of
from dp_core.operations.setup import require_free, write_settings
from dp_core.shop.configuring import configure
from dp_core.shop.loading import Answers, create_from
from dp_core.shop.results import Setup
from dp_core.store import events
from dp_core.store.atomic import write_atomically
from dp_core.store.mirror import Mirror, set_state
from dp_core.store.workspace import Workspace

TAX_DAYS = 60  # the latest with an order, which show the rate
OTHER_RATES = 0.1  # of the lines, from which they are worth a word


def create_connected(
    folder: Path,
    table: Mapping[str, Any],
    keys: Keys | None,
    older_sales: Given | None,
    changes: Mapping[str, Any] | None,
    answers: Answers,
) -> tuple[Workspace, Setup]:
    require_free(folder)
    connection = _checked(table)
    given = with_changes({"connection": _as_table(connection)}, changes)
    with connected(connection, folder, keys) as connector, tempfile.TemporaryDirectory() as scratch:
        profile = connector.profile()
        has_holidays = profile.country in holidays.list_supported_countries()
        given = {"timezone": profile.timezone, **({"country": profile.country} if has_holidays else {})} | given
        settings = _settings(given)
        reads: list[Read] = []
        if older_sales is not None:  # first, as its questions would otherwise cost a whole pull
            reads, settings, _ = read_answering([(older_sales, "sales")], settings, None, answers)
        mirror = Mirror(Path(scratch, "mirror.sqlite"))
        fetched = fetch(connector, profile, mirror, settings)

        # The file's last day may be incomplete.
        last_days = [day_of(each.frame["date"].max().date()) for _, each in reads if len(each.frame)]
        first_day = max([first_whole_day(fetched, mirror), *(min(day, fetched.today) for day in last_days)])
        pulled = tables_of(fetched, mirror, settings, first_day)
        reads = [*((source, before_the_connection(each, first_day)) for source, each in reads), *pulled]
        if not any(each.kind == "sales" and len(each.frame) for _, each in reads):
            raise DataError(f"{connection.name} has no orders before today. Give a file of older sales as well.")
        rate, tax_words = _tax(fetched)
        if "tax_rate" not in given and rate is not None:
            given["tax_rate"] = rate
            settings = settings.model_copy(update={"tax_rate": rate})
        workspace, setup = create_from(folder, [read for read in reads if len(read[1].frame)], settings, given)
        mark_stored(fetched, mirror, first_day)
        write_atomically(Mirror.of(workspace).path, lambda draft: shutil.copyfile(mirror.path, draft))
    _keep_keys(workspace, connection, keys)
    said = [
        f"{connection.name} sells in {profile.currency}, and days are cut in {settings.timezone}. {tax_words}",
        _history_words(connection, fetched, first_day, has_file=bool(last_days)),
        *profile.notes,
    ]
    return workspace, setup._replace(detected=[*said, *setup.detected])


def connect(workspace: Workspace, table: Mapping[str, Any], keys: Keys | None) -> None:
    """Nothing is written until the key has worked. Pushing stays on only if the address stays."""
    connection = _checked(table)
    with connected(connection, workspace.root, keys) as connector:
        connector.profile()
    with workspace.locked():
        if (earlier := workspace.settings().connection) and earlier.place == connection.place:
            connection = connection.model_copy(update={"push": earlier.push})
        if not earlier and Mirror.of(workspace).path.exists():  # files may have been loaded since it was disconnected
            with Mirror.of(workspace).transaction() as database:
                set_state(database, first_day=None)
        changes = {"connection": WholeTable(_as_table(connection))}
        settings = workspace.settings_with(changes)
        _keep_keys(workspace, connection, keys)
        pull(workspace, settings)
        write_settings(workspace, changes)
        with workspace.ledger.transaction() as ledger:
            events.record(ledger, "settings", None, note=f"connected to {connection.name}")


def allow_push(workspace: Workspace, allowed: bool, who: str) -> None:
    if not (connection := workspace.settings().connection):
        if allowed:
            raise ConfigError(NOT_CONNECTED)
        return
    if allowed:
        with connected(connection, workspace.root) as connector:
            connector.check()
    configure(workspace, {"connection": {"push": allowed}}, who, f"turned pushing {'on' if allowed else 'off'}")


def _checked(table: Mapping[str, Any]) -> Connection:
    connection = parse_settings({"connection": dict(table)}, "the connection").connection
    assert connection
    return connection


def _as_table(connection: Connection) -> dict[str, Any]:
    return connection.model_dump(exclude_defaults=True) | {"push": connection.push}


def _settings(given: Mapping[str, Any]) -> Settings:
    return parse_settings({"objective": "profit", "period": "day"} | dict(given), "the settings given")


def _keep_keys(workspace: Workspace, connection: Connection, keys: Keys | None) -> None:
    def write(draft: Path) -> None:
        draft.touch(0o600)
        draft.write_text(file_text(connection.place, keys or {}), "utf-8")

    if keys:
        write_atomically(workspace.root / FILE_NAME, write)


def _tax(fetched: Fetched) -> tuple[float | None, str]:
    if not fetched.profile.prices_include_tax:
        return 0.0, "Its prices include no tax."
    rates = sum((fetched.tax_rates[day] for day in sorted(fetched.tax_rates)[-TAX_DAYS:]), Counter[float]())
    if not rates:
        return None, "Its prices include tax, but no recent order shows how much. Set tax_rate."
    rate = rates.most_common(1)[0][0]
    said = f"Its prices include tax, at {100 * rate:g}% on most orders."
    if sum(count for other, count in rates.items() if abs(other - rate) > 0.01) > OTHER_RATES * rates.total():
        said += " Many have another rate: give those items a tax_rate in your own columns."
    return rate, said


def _history_words(connection: Connection, fetched: Fetched, first_day: int, *, has_file: bool) -> str:
    said = f"Its orders give {fetched.today - first_day:,} day(s) of history, from {date_of(first_day)}."
    if has_file:
        return f"{said} The days before come from the file."
    if limit := fetched.profile.history_days:
        return f"{said} {connection.name} shows this key only {limit} days, so a file of older sales would help."
    return said
