"""Prices typed over the latest run. They make a revision that waits for approval."""

import difflib
from dataclasses import replace

import numpy as np
import pandas as pd

from dp_core.arrays import PerItem
from dp_core.config import Settings
from dp_core.data.days import date_of
from dp_core.errors import DataError, PricingError
from dp_core.operations.publication import VERDICTS
from dp_core.operations.replayable import other_method
from dp_core.operations.revisions import OPEN_TO_DECISIONS, Revision, latest_run, listed, storing
from dp_core.operations.runs import reopen
from dp_core.pipeline.order import form_beliefs, take_feedback
from dp_core.pipeline.runner import Runner
from dp_core.publish.editing import with_edits
from dp_core.publish.outlook import Outlook
from dp_core.shelf.edits import as_edits
from dp_core.store import events
from dp_core.store.history import StoredHistory
from dp_core.store.ledger import Run
from dp_core.store.workspace import Workspace

LONGEST_DAYS = 366
HIGHEST_PRICE = 1e12


def revise(workspace: Workspace, seen: int | None, prices: pd.DataFrame, days: int) -> tuple[Revision, Outlook]:
    """`prices` has `item_id`, `price` and `store`. Nothing is stored yet, and the caller holds the lock."""
    if days not in range(1, LONGEST_DAYS + 1):
        raise PricingError(f"An edit stands for 1 to {LONGEST_DAYS} days, not {days!r}. For longer, use an override.")
    run = latest_run(workspace.ledger, seen)
    if why := other_method(run):
        raise PricingError(
            f"The prices of {date_of(run.day)} cannot be edited, as {why}. "
            f"First: maxrev run --date {date_of(run.day)} --fresh"
        )
    action = events.last_action(workspace.ledger, run)
    if action not in OPEN_TO_DECISIONS:
        raise PricingError(f"The prices of {date_of(run.day)} cannot be edited. {VERDICTS[action]}")
    history = StoredHistory(workspace)
    before = history.decision(run.name)
    runner = Runner(reopen(workspace, run).day)
    settings = runner.day.settings
    typed = _by_row(prices, before, settings)
    until = run.day + int(days) - 1
    table, expected = with_edits(settings, form_beliefs(runner, take_feedback(runner)), before, typed, until)
    new = ~np.isnan(typed)
    edits = pd.concat([history.edits(run), as_edits(table[new], until)])
    edits = edits.drop_duplicates("key", keep="last").sort_values("key")
    # Later days build on it only once it is approved.
    run = replace(run, trusted_from=None, inputs=run.inputs | {"edits": len(edits), "edited": listed(table[new])})
    return Revision(run, table, history.memory(run.name), edits), expected


def store_edit(workspace: Workspace, revision: Revision, who: str, note: str) -> Run:
    with storing(workspace, revision, "wait") as (connection, number):
        events.record(connection, "edit", None, who, ": ".join(filter(None, [revision.run.inputs["edited"], note])))
        events.record(connection, "wait", number, who)
    return workspace.ledger.runs("id = ?", [number])[0]


def _by_row(prices: pd.DataFrame, table: pd.DataFrame, settings: Settings) -> PerItem:
    """NaN for the rows that are not edited. A price for one store wins over a price for all."""
    _refuse_unusable(prices, table, settings.currency_decimals)
    everywhere = prices[prices["store"].isna()]
    typed = table["item_id"].map(everywhere.set_index("item_id")["price"]).to_numpy(float, copy=True)
    for store, own in prices.groupby("store"):
        if "store" not in table:
            raise DataError(f"Each item has one price for all stores, so there is none to edit in '{store}'.")
        there = table["store"] == settings.zone_of.get(store, store)
        if len(absent := own[~own["item_id"].isin(table.loc[there, "item_id"])]):
            raise DataError(f"Item '{absent['item_id'].iloc[0]}' has no price in a store '{store}'.")
        in_store = table["item_id"].map(own.set_index("item_id")["price"]).where(there)
        typed = np.where(in_store.isna(), typed, in_store)
    return typed.round(settings.currency_decimals)


def _refuse_unusable(prices: pd.DataFrame, table: pd.DataFrame, decimals: int) -> None:
    if prices.empty:
        raise DataError("There is nothing to edit. Give an item and its price.")
    if len(unknown := prices[~prices["item_id"].isin(table["item_id"])]):
        item_id = unknown["item_id"].iloc[0]
        close = difflib.get_close_matches(item_id, table["item_id"].drop_duplicates().head(50_000), n=3)
        hint = f"Did you mean {', '.join(close)}?" if close else "Give its item_id."
        raise DataError(f"Item '{item_id}' is not among the prices, so nothing was edited. {hint}")
    price = prices["price"]
    faults = {
        "is given twice": prices.duplicated(["item_id", "store"]),
        "is too high to be one": price >= HIGHEST_PRICE,
        f"has more than the currency's {decimals} decimals": ~np.isclose(price, price.round(decimals), 1e-12, 0),
    }
    for fault, found in faults.items():
        if found.any():
            raise DataError(f"The price of '{prices['item_id'][found].iloc[0]}' {fault}, so nothing was edited.")
