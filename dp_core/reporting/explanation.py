"""One price, explained in plain words from the stored run."""

import datetime as dt
import difflib
from typing import Any

import numpy as np
import pandas as pd

from dp_core.data.days import date_of
from dp_core.elasticity.pooling import INTERVAL_90
from dp_core.errors import PricingError
from dp_core.operations.publication import VERDICTS
from dp_core.operations.runs import standing_run
from dp_core.rules.book import RULES
from dp_core.store import events
from dp_core.store.history import StoredHistory
from dp_core.store.workspace import Workspace

_SOURCES = {
    "own sales": "its own sales, steadied by similar items",
    "category prior": "its category, as its own sales say little so far",
    "shop-wide prior": "the shop's other items, as its own sales say little so far",
    "default prior": "the default prior, as the shop's prices have hardly moved so far",
}


def explain(workspace: Workspace, item_id: str, date: dt.date | None = None) -> dict[str, str]:
    """Sentences by heading."""
    run = standing_run(workspace, date) if date else workspace.ledger.run()
    if not run:
        raise PricingError(f"{date or 'No day'} has {'not ' if date else ''}been priced. First: maxrev run")
    table = StoredHistory(workspace).decision(run.name)
    if not (match := table["item_id"] == item_id).any():
        close = difflib.get_close_matches(item_id, table["item_id"].head(50_000), n=3)
        hint = f"Did you mean {', '.join(close)}?" if close else "Give its item_id."
        raise PricingError(f"Item '{item_id}' is not among the prices of {date_of(run.day)}. {hint}")
    item = table[match].iloc[0]
    decimals = run.settings["currency_decimals"]

    def money(amount: float) -> str:
        return "unknown" if np.isnan(amount) else f"{amount:,.{decimals}f}"

    moved = abs(item.price - item.previous_price) > 0
    change = f"{money(item.previous_price)} -> {money(item.price)} ({item.price / item.previous_price - 1:+.1%})"
    low = item.elasticity - INTERVAL_90 * item.elasticity_sd
    high = min(item.elasticity + INTERVAL_90 * item.elasticity_sd, 0)
    return {
        "Item": f"{item_id}{'' if pd.isna(item['name']) else ' ' + item['name']}, basket {item.basket}, "
        f"cost {money(item.cost)}",
        "Day": f"{date_of(run.day)}, revision {run.revision}. {VERDICTS[events.last_action(workspace.ledger, run)]}",
        "Price": f"{change if moved else 'Stays at ' + money(item.price)}. {item.reason}.",
        "Forecast": f"{item.forecast:,.1f} units at the shelf price"
        + (f", {item.expected_units:,.1f} at the new one." if moved else "."),
        "Elasticity": f"{item.elasticity:.2f} (90% interval {low:.2f} to {high:.2f}): a price 1% higher sells about "
        f"{-item.elasticity:.1f}% less. It comes from {_SOURCES[item.elasticity_source]}.",
        "Exploration": _exploration(item),
        "Without rules": _unruled(item.unruled_price, money(item.unruled_price), run.summary["objective"]),
        "Bound by": (f"{item.bound_by}: {RULES[item.bound_by].wording}." if item.bound_by else "No rule.")
        + (f" Relaxed: {item.relaxed}." if item.relaxed else ""),
    }


def _exploration(item: Any) -> str:
    if item.exploring:
        return (
            f"Yes. The move tests a drawn elasticity of {item.sampled_elasticity:.2f}; the estimate would not make it."
        )
    if item.group == "ts" and item.sampled_elasticity != item.elasticity:
        return f"No. It was set for an elasticity of {item.sampled_elasticity:.2f}, and is no bet against the estimate."
    return f"No. The item is in the {item.group} group, and nothing was drawn for it."


def _unruled(price: float, shown: str, objective: str) -> str:
    if np.isnan(price):
        return "No price was sought."
    if price == 0 or np.isinf(price):
        return (
            f"Expected {objective} keeps growing as the price {'falls' if price == 0 else 'rises'}: only rules stop it."
        )
    return f"{shown} would bring the most {objective}."
