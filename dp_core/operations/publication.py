"""Commits a run, and keeps prices/ in step with the ledger. The caller holds the workspace's lock."""

import uuid
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from sqlite3 import Connection
from typing import Any

import numpy as np
import pandas as pd

from dp_core.data.days import date_of
from dp_core.operations.leaving_alone import leaving_alone, to_leave_alone
from dp_core.operations.runs import OpenRun, proposal_of
from dp_core.operations.shelf_now import shelf_now
from dp_core.pipeline.method import METHOD
from dp_core.publish.decision import Decision
from dp_core.publish.headline import margins
from dp_core.publish.table import RANGE_COLUMNS, off_promotion
from dp_core.store import events, left_alone
from dp_core.store.atomic import PARTIAL, staged, write_atomically
from dp_core.store.history import StoredHistory
from dp_core.store.ledger import Run, insert, now
from dp_core.store.price_files import ROWS_AT_ONCE, price_csv
from dp_core.store.tables import as_table, without_blank_columns, write_parquet
from dp_core.store.workspace import Workspace

VERDICTS = {
    "publish": "Published.",
    "approve": "Approved and published.",
    "record": "A later day is already priced, so the current prices are untouched.",
    "freeze": "Pricing is paused, so nothing was published. Lift that with: maxrev resume",
    "wait": "Not published: it waits for maxrev approve or maxrev reject.",
    "reject": "Not published: it was rejected. Mend the cause, then: maxrev run --fresh",
    "replace": "Not published: a newer run took its place while it waited.",
    "supersede": "It was priced ahead of its time, and an earlier day has taken its place.",
    "rollback": "It was published, then rolled back.",
}


@dataclass(frozen=True)
class Outcome:
    run: Run
    file: Path
    action: str  # a key of VERDICTS
    replayed: bool
    verdict: str


def new_run_name(day: int) -> str:
    return f"{date_of(day)}-{uuid.uuid4().hex[:12]}"


def run_file(workspace: Workspace, day: int, revision: int, stands: bool, action: str) -> Path:
    if action in ("wait", "reject", "replace", "freeze"):
        return workspace.prices / "unpublished" / f"{date_of(day)}.r{revision}.csv"
    return workspace.prices / (f"{date_of(day)}.csv" if stands else f"{date_of(day)}.r{revision}.csv")


def stored_csv(workspace: Workspace, run: Run) -> bytes:
    return price_csv(StoredHistory(workspace).decision(run.name), run.settings["currency_decimals"])


def current_table(workspace: Workspace, current: events.Current) -> pd.DataFrame:
    """As it stands in latest.csv."""
    return leaving_alone(listed_table(workspace, current), left_alone.of_current_prices(workspace.ledger))


def listed_table(workspace: Workspace, current: events.Current) -> pd.DataFrame:
    table = StoredHistory(workspace).decision(current.run.name)
    if not current.undone:
        return table
    ranges = {name: np.nan for name in RANGE_COLUMNS if name in table}
    if "margin" in table:
        table["margin"] = margins(table, "previous_price")
    table = off_promotion(table, table["price"] != table["previous_price"])
    return table.assign(price=table["previous_price"], expected_units=table["forecast"], reason="Rolled back", **ranges)


@contextmanager
def publishing(workspace: Workspace, text: bytes, places: list[Path]) -> Iterator[Connection]:
    """A ledger transaction after whose commit `text` appears at the `places`."""
    files = dict.fromkeys(places, lambda path: path.write_bytes(text))
    with staged(files), workspace.ledger.transaction() as connection:
        yield connection


@contextmanager
def making_current(workspace: Workspace, run: Run, table: pd.DataFrame, places: list[Path]) -> Iterator[Connection]:
    """As `publishing`, for prices that were made some time ago. The caller records the event that makes them current.

    The `places` get the table as it is, and latest.csv what is left of it beside today's shelf.
    """
    workspace.ledger.upgrade()
    decimals = run.settings["currency_decimals"]
    left = to_leave_alone(table, shelf_now(workspace, run, table))
    texts = dict.fromkeys(places, price_csv(table, decimals)) if places else {}
    texts[workspace.latest_prices] = price_csv(leaving_alone(table, left), decimals)
    files = {path: partial(Path.write_bytes, data=text) for path, text in texts.items()}
    with staged(files), workspace.ledger.transaction() as connection:
        yield connection
        left_alone.record(connection, left)


def _action(opened: OpenRun, decision: Decision) -> str:
    mode = opened.day.settings.safety.publication
    if opened.day.pause or events.pause_in_force(opened.workspace.ledger):
        return "freeze"
    if not opened.latest:
        return "record"
    if decision.trips:
        return "reject" if mode == "automatic" else "wait"
    return "wait" if mode == "always-approve" else "publish"


def write_run(
    workspace: Workspace, name: str, table: pd.DataFrame, memory: pd.DataFrame, edits: pd.DataFrame | None
) -> None:
    parts = {"prices": as_table(table), "memory": without_blank_columns(as_table(memory))}
    if edits is not None and len(edits):
        parts["edits"] = as_table(edits)
    for part, stored in parts.items():
        write_atomically(StoredHistory(workspace).run_path(name, part), partial(write_parquet, stored))


def _write_and_format(workspace: Workspace, name: str, decision: Decision, decimals: int) -> bytes:
    """Stores the run's tables, and returns its price file: side by side, unless that takes too much memory."""
    if len(decision.table) > ROWS_AT_ONCE:
        write_run(workspace, name, decision.table, decision.memory, decision.edits)
        return price_csv(decision.table, decimals)
    with ThreadPoolExecutor(1) as beside:
        writing = beside.submit(write_run, workspace, name, decision.table, decision.memory, decision.edits)
        text = price_csv(decision.table, decimals)  # here, where it can reuse the memory that the steps have freed
    writing.result()
    return text


def commit_run(opened: OpenRun, decision: Decision, summary: dict[str, Any], name: str) -> Outcome:
    """`name` is the same on every attempt, so that a retry after the commit stores nothing twice."""
    workspace = opened.workspace
    day = opened.day
    ledger = workspace.ledger
    ledger.upgrade()
    if day.own_columns is not None:
        path = StoredHistory(workspace).run_path(name, "columns")
        write_atomically(path, partial(write_parquet, as_table(day.own_columns)))
    text = _write_and_format(workspace, name, decision, day.settings.currency_decimals)
    action = _action(opened, decision)  # after the slow writing, so that a pause made meanwhile still counts
    revision = 1 + ledger.value("SELECT count(*) FROM runs WHERE day = ? AND name != ?", day.day, name)
    stands = opened.latest or opened.kind == "new"
    file = run_file(workspace, day.day, revision, stands, action)
    places = [file, workspace.latest_prices] if action == "publish" else [file]
    ahead = ledger.runs("stands AND day > ?", [day.day]) if opened.latest else []
    with publishing(workspace, text, places) as connection:
        if not ledger.run("name = ?", name):
            for run in ahead:
                connection.execute("UPDATE runs SET stands = 0 WHERE id = ?", [run.id])
                events.record(connection, "supersede", run.id)
            number = insert(
                connection,
                "runs",
                day=day.day,
                revision=revision,
                stands=stands,
                trusted_from=None if decision.trips else 0,
                name=name,
                created_at=now(),
                arrival=opened.arrival,
                catalog_arrival=opened.catalog_arrival,
                catalog=day.catalog,
                catalog_day=day.catalog_day if day.catalog else None,
                settings=day.settings.as_record(),
                inputs={
                    "pause": day.pause,
                    "method": METHOD,
                    "parts": day.parts,
                    "edits": 0 if decision.edits is None else len(decision.edits),
                    **({} if day.own_columns is None else {"own_columns": name}),
                    **({"flow_run": opened.flow_run} if opened.flow_run else {}),
                },
                summary=summary,
            )
            events.record(connection, action, number, note="; ".join(decision.trips))
    for run in ahead:
        run_file(workspace, run.day, run.revision, True, "publish").unlink(missing_ok=True)
    return Outcome(ledger.runs("name = ?", [name])[0], file, action, False, VERDICTS[action])


def replays(workspace: Workspace, run: Run, table: pd.DataFrame) -> bool:
    """Whether `table` gives the price file that the engine proposed, byte for byte. A person's changes are facts."""
    stored = stored_csv(workspace, proposal_of(workspace.ledger, run))
    return price_csv(table, run.settings["currency_decimals"]) == stored


def confirm_replay(workspace: Workspace, run: Run, table: pd.DataFrame) -> Outcome:
    if replays(workspace, run, table):
        verdict = "Replayed from what was known then: the same prices, byte for byte. Nothing was changed."
    else:
        verdict = (
            "The replay differs from the stored run, as it can after a library's upgrade or on another kind of "
            "processor. The stored prices stand, and nothing was changed."
        )
    return _rerun(workspace, run, verdict)


def return_stored(workspace: Workspace, run: Run, why: str) -> Outcome:
    """For a day that today's code cannot work out again."""
    remedy = f"To price it anew: maxrev run --date {date_of(run.day)} --fresh"
    return _rerun(workspace, run, f"These are the stored prices, and they were not worked out again: {why}. {remedy}")


def _rerun(workspace: Workspace, run: Run, verdict: str) -> Outcome:
    _restore_run(workspace, run)
    restore_price_files(workspace)
    outcome = outcome_of(workspace, run)
    if outcome.action in ("wait", "reject", "replace"):
        verdict = f"{outcome.verdict} {verdict}"
    return replace(outcome, replayed=True, verdict=verdict)


def outcome_of(workspace: Workspace, run: Run) -> Outcome:
    """Of a stored run, as it stands now."""
    action = events.last_action(workspace.ledger, run)
    file = run_file(workspace, run.day, run.revision, run.stands and action != "rollback", action)
    return Outcome(run, file, action, False, VERDICTS[action])


def restore_price_files(workspace: Workspace) -> None:
    """Bring latest.csv and the newest run's file in line with the ledger."""
    if newest := workspace.ledger.run("id = (SELECT max(id) FROM runs)"):
        _restore_run(workspace, newest)
    if current := events.current(workspace.ledger):
        decimals = current.run.settings["currency_decimals"]
        _restore(workspace.latest_prices, price_csv(current_table(workspace, current), decimals))


def recover(workspace: Workspace) -> None:
    """Finish a publication that was cut off between its commit and its files."""
    if drafts := list(workspace.prices.rglob(f".*{PARTIAL}")):
        restore_price_files(workspace)
        for draft in drafts:
            draft.unlink()


def _restore_run(workspace: Workspace, run: Run) -> None:
    _restore(outcome_of(workspace, run).file, stored_csv(workspace, run))


def _restore(path: Path, text: bytes) -> None:
    if not path.exists() or path.read_bytes() != text:
        write_atomically(path, lambda draft: draft.write_bytes(text))
