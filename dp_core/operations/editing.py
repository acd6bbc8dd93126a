"""Prices typed over the latest run. They make a revision that waits for approval."""

import difflib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from dp_core.arrays import PerItem
from dp_core.config import Settings, parse_settings
from dp_core.data.days import date_of
from dp_core.errors import DataError, PricingError
from dp_core.operations.publication import VERDICTS
from dp_core.operations.replayable import other_method
from dp_core.operations.revisions import OPEN_TO_DECISIONS, Revision, latest_run, listed, storing
from dp_core.operations.runs import in_store, proposal_of, reopen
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
TAKEN_BACK = "Held: its edit was taken back, and the next run prices it anew"


def revise(workspace: Workspace, seen: int | None, prices: pd.DataFrame, days: int) -> tuple[Revision, Outlook]:
    """`prices` has `item_id`, `price` and `store`. Nothing is stored yet, and the caller holds the lock."""
    if days not in range(1, LONGEST_DAYS + 1):
        raise PricingError(f"An edit stands for 1 to {LONGEST_DAYS} days, not {days!r}. For longer, use an override.")
    run = _editable(workspace, seen)
    history = StoredHistory(workspace)
    before = history.decision(run.name)
    typed = _by_row(prices, before, parse_settings(run.settings, stored=True))
    until = run.day + int(days) - 1
    table, expected = _judged(workspace, run, before, typed, until)
    new = ~np.isnan(typed)
    edits = pd.concat([history.edits(run), as_edits(table[new], until)]).drop_duplicates("key", keep="last")
    return _revision(history, run, table, edits, listed(table[new])), expected


def withdraw(
    workspace: Workspace, seen: int | None, items: Sequence[str], store: str | None
) -> tuple[Revision, Outlook]:
    """As `revise`, back to what the engine proposed. Where it had followed an edit, that is to the shelf price."""
    run = _editable(workspace, seen)
    history = StoredHistory(workspace)
    before, edits = history.decision(run.name), history.edits(run)
    if edits is None or "edited_until" not in before or not items:
        raise DataError("There is no edit to take back.")
    edited = in_store(before, store, run.settings).dropna(subset="edited_until")
    if strays := sorted(set(items) - set(edited["item_id"])):
        raise DataError(f"The price of '{strays[0]}' is not an edited one, so nothing was taken back.")
    chosen = before.index.isin(edited.index[edited["item_id"].isin(items)])
    proposed = history.decision(proposal_of(workspace.ledger, run).name).reindex(columns=before.columns)
    before = pd.concat([before[~chosen], proposed[chosen]]).sort_index()
    unpriced = chosen & before["edited_until"].notna().to_numpy()
    table, expected = _judged(workspace, run, before, np.where(unpriced, before["previous_price"], np.nan), run.day)
    table.loc[unpriced, ["edited_until", "override", "relaxed", "reason"]] = (np.nan, np.nan, "", TAKEN_BACK)
    edits = edits[~edits["key"].isin(table.loc[chosen, "key"])]
    return _revision(history, run, table, edits, f"took back {listed(table[chosen])}"), expected


def _editable(workspace: Workspace, seen: int | None) -> Run:
    run = latest_run(workspace.ledger, seen)
    if why := other_method(run):
        raise PricingError(
            f"The prices of {date_of(run.day)} cannot be edited, as {why}. "
            f"First: maxrev run --date {date_of(run.day)} --fresh"
        )
    action = events.last_action(workspace.ledger, run)
    if action not in OPEN_TO_DECISIONS:
        raise PricingError(f"The prices of {date_of(run.day)} cannot be edited. {VERDICTS[action]}")
    return run


def _judged(
    workspace: Workspace, run: Run, table: pd.DataFrame, typed: PerItem, until: int
) -> tuple[pd.DataFrame, Outlook]:
    runner = Runner(reopen(workspace, run).day)
    return with_edits(runner.day.settings, form_beliefs(runner, take_feedback(runner)), table, typed, until)


def _revision(history: StoredHistory, run: Run, table: pd.DataFrame, edits: pd.DataFrame, said: str) -> Revision:
    # Later days build on it only once it is approved.
    revised = replace(run, trusted_from=None, inputs=run.inputs | {"edits": len(edits), "edited": said})
    return Revision(revised, table, history.memory(run.name), edits.sort_values("key"))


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
