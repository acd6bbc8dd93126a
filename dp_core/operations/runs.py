"""Decides what a run is (a new day, a revision or a replay) and what it may know."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from dp_core.arrays import gather, locate
from dp_core.config import Settings, parse_settings
from dp_core.data.catalog import OFFER, Catalog
from dp_core.data.days import date_of, day_of, period_start, today
from dp_core.data.keys import Shard, digest
from dp_core.data.pricing_day import PricingDay
from dp_core.data.stores import priced_under
from dp_core.errors import PricingError
from dp_core.operations.own_columns import read_own_columns
from dp_core.operations.priceable import refuse_unpriceable
from dp_core.store import events
from dp_core.store.arrivals import EVERYTHING, UNDONE, Arrivals
from dp_core.store.deliveries import save_catalog
from dp_core.store.history import StoredHistory
from dp_core.store.ledger import Ledger, Run
from dp_core.store.workspace import Workspace


@dataclass(frozen=True)
class OpenRun:
    workspace: Workspace
    day: PricingDay
    kind: Literal["new", "revision", "replay"]
    earlier: Run | None  # the run replayed or revised
    arrival: int
    catalog_arrival: int | None
    latest: bool  # no later day has been priced, unless ahead of its time
    remarks: tuple[str, ...] = ()
    flow_run: str = ""  # Prefect's id, if the daily flow makes it


def _catalog_of(run: Run) -> tuple[int, str] | None:
    return (run.catalog_day, run.catalog) if run.catalog and run.catalog_day is not None else None


def proposal_of(ledger: Ledger, run: Run) -> Run:
    return ledger.run("id = ?", run.proposal) or run


def reopen(workspace: Workspace, run: Run) -> OpenRun:
    """The day exactly as that run saw it, before any person revised it."""
    proposal = proposal_of(workspace.ledger, run)
    history = StoredHistory(workspace, run.arrival, proposal.id)
    day = PricingDay.open(
        run.day, parse_settings(run.settings, stored=True), history, _catalog_of(run), run.inputs.get("parts", {})
    )
    day = replace(day, pause=run.inputs["pause"], failed_then=run.summary["failures"], edits=history.edits(proposal))
    day = replace(day, own_columns=history.own_columns(proposal))
    return OpenRun(workspace, day, "replay", run, run.arrival, run.catalog_arrival, latest=False)


def open_run(workspace: Workspace, settings: Settings, date: dt.date, scratch: Path | None = None) -> OpenRun:
    """The day with everything known now: new, or a revision if it has been priced."""
    refuse_unpriceable(workspace, settings, date, all_in=True)
    ledger = workspace.ledger
    through = workspace.arrivals.sales_through()
    number, present = (
        period_start(day_of(each), through, settings.period_days) for each in (date, today(settings.timezone))
    )
    earlier = events.standing(workspace.ledger, date)
    history = StoredHistory(workspace, ledger.last_arrival(), scratch=scratch)
    latest = number == present or not ledger.run("stands AND day > ?", number)
    arrival, catalog = (
        _newest_catalog(workspace, number, settings.period_days) if latest else _catalog_then(workspace, number)
    )
    if earlier and catalog and catalog[1] != earlier.catalog:
        catalog = (catalog[0], _before_our_changes(history, number, catalog[1]))
    edited, remarks = _edits_to_follow(ledger, settings) if latest else (earlier, ())
    edits = history.edits(edited) if edited else None
    if edits is not None:
        edits = edits[edits["until"] >= number]
    day = replace(PricingDay.open(number, settings, history, catalog), pause=events.pause_in_force(ledger), edits=edits)
    day = replace(day, own_columns=read_own_columns(workspace, settings))
    return OpenRun(workspace, day, "revision" if earlier else "new", earlier, history.arrival, arrival, latest, remarks)


def _edits_to_follow(ledger: Ledger, settings: Settings) -> tuple[Run | None, tuple[str, ...]]:
    """The run whose edits a new one inherits, and what to say of it.

    An edit that no one has approved must never go out, so it is kept only if the new run will wait too.
    """
    current = events.current(ledger)
    published = current.run if current and not current.undone else None
    unpublished = events.undecided(ledger)
    if not unpublished:
        return published, ()
    if settings.safety.publication == "always-approve":
        return unpublished, ()
    if unpublished.inputs.get("edited"):
        return published, (f"The edits of {date_of(unpublished.day)} were never approved, so they are dropped.",)
    return published, ()


def _newest_catalog(workspace: Workspace, day: int, period_days: int) -> tuple[int | None, tuple[int, str] | None]:
    """A catalog has no date of its own. It describes the morning of the first run that uses it."""
    if not (newest := workspace.arrivals.newest_catalog()):
        return None, None
    arrival, fingerprint = newest["arrival"], newest["fingerprint"]
    used = workspace.ledger.run(
        "stands AND trusted_from IS NOT NULL AND catalog_arrival = ? AND catalog = ? AND day < ?",
        arrival,
        fingerprint,
        day,
    )
    if (
        used
        and used.catalog_day is not None
        and not _newer_than_sales(workspace, arrival, used.catalog_day, day - period_days)
    ):
        return arrival, (used.catalog_day, fingerprint)
    return arrival, (day, fingerprint)


def _newer_than_sales(workspace: Workspace, arrival: int, shown: int, yesterday: int) -> bool:
    """Whether `yesterday` was already over when the catalog came, as in a backfill of the past."""
    if any(each.arrival > arrival and shown <= each.day <= yesterday for each in workspace.arrivals.days()):
        return False
    through = Arrivals(workspace.ledger, arrival).trading_through()
    return through is not None and yesterday <= through


def _catalog_then(workspace: Workspace, day: int) -> tuple[int | None, tuple[int, str] | None]:
    """For a past day: the catalog in force then, or failing that the first one ever given."""
    kept = f"coalesce(catalog_arrival, 0) NOT IN ({UNDONE})"
    if run := workspace.ledger.run(f"{kept} AND stands AND trusted_from IS NOT NULL AND day <= ?", EVERYTHING, day):
        return run.catalog_arrival, _catalog_of(run)
    first = next(iter(workspace.arrivals.standing("catalog")), None)
    return (first["arrival"], (day, first["fingerprint"])) if first else (None, None)


def _before_our_changes(history: StoredHistory, day: int, fingerprint: str) -> str:
    """A catalog taken after the day's prices went up, with those put back, so that limits do not compound."""
    frame = history.catalog(fingerprint, Shard())
    undone = history.arrivals.undone()
    listed = price = frame["price"].to_numpy()
    began = np.zeros(len(frame), bool)  # a promotion of ours
    for run in history.workspace.ledger.runs("day = ?", [day]):
        if run.catalog_arrival in undone:
            continue
        past = history.decision(run.name, ["key", "previous_price", "price", "promoted", "promotion"])
        priced = past["key"].to_numpy()
        at, found = locate(priced, priced_under(frame["key"].to_numpy(), frame["store"], priced, history.zone_of()))
        is_up = listed == gather(past["price"].to_numpy(), at, found, np.nan)
        if "promotion" in past:
            began |= is_up & ((past["promotion"] != "") & ~past["promoted"]).to_numpy()[at]
        price = np.where(is_up & ((frame["promo"] != 1) | began), past["previous_price"].to_numpy()[at], price)
    if np.array_equal(price, listed, equal_nan=True):
        return fingerprint
    before = {name: frame[name].mask(began) for name in ("compare_at_price", *OFFER)}
    frame = frame.assign(price=price, promo=frame["promo"].mask(began, 0), **before)
    restored = Catalog(frame, digest(fingerprint, price.tobytes()))
    save_catalog(history, restored)
    return restored.fingerprint


def in_store(table: pd.DataFrame, store: str | None, settings: Mapping[str, Any]) -> pd.DataFrame:
    """The rows of a run's table that apply in a store or zone, by the run's `settings`. All, if none is named."""
    if not store or "store" not in table:
        return table
    name = parse_settings(settings, stored=True).zone_of.get(store, store)
    if not (rows := table["store"] == name).any():
        raise PricingError(f"There are no prices for a store '{store}'. One that has some is '{table['store'].min()}'.")
    return table[rows]
