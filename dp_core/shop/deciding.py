"""Changes of the prices by a person, with the exports that follow them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from dp_core.data.columns import Columns
from dp_core.operations.editing import revise, store_edit, withdraw
from dp_core.operations.given import Given
from dp_core.operations.parcels import read_price_list
from dp_core.operations.publication import outcome_of
from dp_core.operations.revisions import Revision
from dp_core.publish.outlook import Outlook
from dp_core.reporting.run import edited_summary
from dp_core.shop.alerting import alerting
from dp_core.shop.executor import Executor, Reported
from dp_core.shop.exporting import export_what_is_owed
from dp_core.shop.results import PricingRun
from dp_core.store import events
from dp_core.store.workspace import Workspace


def decide(
    workspace: Workspace, executor: Executor, step: Callable[..., Reported[PricingRun]], **details: Any
) -> PricingRun:
    before = events.current(workspace.ledger)
    run = executor.call(step, workspace, details).result
    if events.current(workspace.ledger) == before:
        return run
    with alerting(workspace.root, executor), workspace.locked():
        return replace(run, exports=tuple(export_what_is_owed(workspace, executor)))


def edit(
    workspace: Workspace,
    seen: int | None,
    prices: Mapping[str, float] | Given,
    store: str | None,
    days: int,
    who: str,
    note: str,
) -> PricingRun:
    typed = _typed_prices(workspace, prices, store)
    with workspace.locked():
        return _stored(workspace, *revise(workspace, seen, typed, days), who, note)


def take_back(
    workspace: Workspace, seen: int | None, items: Sequence[str], store: str | None, who: str, note: str
) -> PricingRun:
    with workspace.locked():
        return _stored(workspace, *withdraw(workspace, seen, items, store), who, note)


def _stored(workspace: Workspace, revision: Revision, expected: Outlook, who: str, note: str) -> PricingRun:
    summary = edited_summary(revision.run, revision.table, expected)
    run = store_edit(workspace, replace(revision, run=replace(revision.run, summary=summary)), who, note)
    return PricingRun(workspace, outcome_of(workspace, run))


def _typed_prices(workspace: Workspace, prices: Mapping[str, float] | Given, store: str | None) -> pd.DataFrame:
    if isinstance(prices, Mapping):
        table = pd.DataFrame({"item_id": list(prices), "price": list(prices.values())})
    elif isinstance(prices, pd.DataFrame):
        table = prices
    else:
        table = read_price_list(prices, workspace.settings(), workspace)
    given = Columns(table, "edit")
    given.require(("item_id", "price"))
    given.refuse(table["price"].map(pd.api.types.is_bool).to_numpy(bool), "price", "is not a number")
    price = given.number("price")
    given.refuse(~(price > 0), "price", "is empty or zero")
    stores = given.text("store")
    return pd.DataFrame(
        {"item_id": given.item_ids(), "price": price, "store": stores.fillna(str(store)) if store else stores}
    )
