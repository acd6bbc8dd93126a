"""One price, explained in plain words from the stored run."""

import datetime as dt
import difflib
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from dp_core.config.toml import toml_value
from dp_core.data.days import date_of
from dp_core.demand.stock_outs import LONGEST_DAYS
from dp_core.elasticity.pooling import INTERVAL_90
from dp_core.errors import PricingError
from dp_core.operations.publication import VERDICTS, current_table
from dp_core.operations.runs import in_store
from dp_core.publish.headline import fees
from dp_core.publish.table import DECIDED_BY
from dp_core.reporting.clearance import planned_path
from dp_core.rules.book import wording_of
from dp_core.shelf.belief import Source
from dp_core.shelf.gaps import LEAST_GAP
from dp_core.store import events
from dp_core.store.history import StoredHistory
from dp_core.store.workspace import Workspace

NOTICEABLE = 1.02
_ORIGINS = {
    Source.NONE: "the price of its promotion",
    Source.SALES: "worked out from the sales",
    Source.CATALOG: "from the shop's catalog",
    Source.OURS: "a price that we published",
}
_WITNESSES = {Source.SALES: "the sales", Source.CATALOG: "the catalog"}
_SOURCES = {
    "own sales": "its own sales, steadied by similar items",
    "category prior": "its category, as its own sales say little so far",
    "shop-wide prior": "the shop's other items, as its own sales say little so far",
    "default prior": "what is usual in shops, as your sales say little so far",
    "the shop's margins": "its margin, as the shop's margins have proved to follow its demand",
}


def explain(
    workspace: Workspace, item_id: str, date: dt.date | None = None, store: str | None = None
) -> dict[str, str]:
    """Sentences by heading."""
    current = events.current(workspace.ledger)
    run = events.standing(workspace.ledger, date) if date else workspace.ledger.run()
    if not date and run and current and events.last_action(workspace.ledger, run) == "rollback":
        run = current.run
    if not run:
        raise PricingError(f"{date or 'No day'} has {'not ' if date else ''}been priced. First: maxrev run")
    is_current = current and current.run.id == run.id
    table = current_table(workspace, current) if current and is_current else StoredHistory(workspace).decision(run.name)
    stores = table[table["item_id"] == item_id]
    table = in_store(table, store, run.settings)
    if not (match := table["item_id"] == item_id).any():
        close = difflib.get_close_matches(item_id, table["item_id"].drop_duplicates().head(50_000), n=3)
        hint = f"Did you mean {', '.join(close)}?" if close else "Give its item_id."
        raise PricingError(f"Item '{item_id}' is not among the prices of {date_of(run.day)}. {hint}")
    item = table[match].nlargest(1, "forecast").iloc[0]
    decimals = run.settings["currency_decimals"]

    period = run.settings.get("period", "day")
    verdict = VERDICTS[events.last_action(workspace.ledger, run)]

    def money(amount: float) -> str:
        return "unknown" if np.isnan(amount) else f"{amount:,.{decimals}f}"

    moved = abs(item.price - item.previous_price) > 0
    change = f"{money(item.previous_price)} -> {money(item.price)} ({item.price / item.previous_price - 1:+.1%})"
    low = item.elasticity - INTERVAL_90 * item.elasticity_sd
    high = min(item.elasticity + INTERVAL_90 * item.elasticity_sd, 0)
    return {
        "Item": f"{item_id}{'' if pd.isna(item['name']) else ' ' + item['name']}, basket {item.basket}, "
        f"cost {money(item.cost)}{_margin(item)}",
        **_stores(item, stores, money, chosen=bool(store)),
        period.title(): f"{date_of(run.day)}, revision {run.revision}. {verdict}",
        **_shelf(item, money),
        "Price": f"{change if moved else 'Stays at ' + money(item.price)}. {item.reason}.",
        **_promotion(item, money),
        **({"Clearance": path} if (path := planned_path(item, money)) else {}),
        "Forecast": f"{item.forecast:,.1f} units at the shelf price" + _expectation(item, moved),
        "Elasticity": f"{item.elasticity:.2f} (90% interval {low:.2f} to {high:.2f}): a price 1% higher sells about "
        f"{-item.elasticity:.1f}% less. It comes from {_SOURCES[item.elasticity_source]}.",
        **({} if path else _ordinary_aims(item, money, run.summary["objective"])),
        **_rule_sets(item, run.settings.get("rule_sets", [])),
        "Bound by": (f"{item.bound_by}: {wording_of(item.bound_by)}." if item.bound_by else "No rule.")
        + (f" Relaxed: {item.relaxed}." if item.relaxed else ""),
    }


def _ordinary_aims(item: Any, money: Callable[[float], str], objective: str) -> dict[str, str]:
    return {
        **_substitutes(item, money),
        "Exploration": _exploration(item),
        "Without rules": _unruled(item.unruled_price, money(item.unruled_price), objective),
    }


def _stores(item: Any, stores: pd.DataFrame, money: Callable[[float], str], *, chosen: bool) -> dict[str, str]:
    if "store" not in item:
        return {}
    which = "" if chosen or len(stores) == 1 else ", where it sells most; choose another with --store"
    prices = f"{money(stores['price'].min())} to {money(stores['price'].max())}"
    return {"Store": f"{item.store}{which}. Its {len(stores):,} price(s) run from {prices}."}


def _margin(item: Any) -> str:
    if not np.isnan(item.get("assumed_cost", np.nan)):
        return f", and taken to be {item.assumed_cost:,.2f}"
    if np.isnan(item.get("margin", np.nan)):
        return ""
    fee = float(fees(item))
    after = [f"{100 * item.tax_rate:g}% tax"] * bool(item.tax_rate) + [f"{fee:,.2f} of fees"] * bool(fee)
    return f", margin {item.margin:.1%}" + (f" after {' and '.join(after)}" if after else "")


def _promotion(item: Any, money: Callable[[float], str]) -> dict[str, str]:
    if not item.get("promotion"):
        return {}
    shown = (
        f"with {money(item.struck_price)} struck through" if item.struck_price > item.price else "not shown as a sale"
    )
    back = f"After {date_of(item.promotion_until)} it goes back to {money(item.regular_price)}."
    return {"Promotion": f"'{item.promotion}', {shown}. {back}"}


def _rule_sets(item: Any, sets: list[dict[str, Any]]) -> dict[str, str]:
    given = defaultdict(list)
    for column, number in item.items():
        key = column.removeprefix(DECIDED_BY)
        if key != column and number >= 0 and key in sets[number]:
            given[number].append(f"{key} = {toml_value(sets[number][key])}")
    words = [f"'{sets[number]['name']}' sets {', '.join(rules)}." for number, rules in sorted(given.items())]
    return {"Rule sets": " ".join(words)} if words else {}


def _shelf(item: Any, money: Callable[[float], str]) -> dict[str, str]:
    if "origin" not in item or np.isnan(item.previous_price):  # release 0.1 kept no source
        return {}
    words = [f"{money(item.previous_price)}, {_ORIGINS[item.origin]}."]
    if item.origin != Source.NONE:
        where = _WITNESSES.get(item.witness)
        unseen = "It has not been seen on the shelf yet, but the shop has put our other prices up."
        words += [f"Last seen in {where} of {date_of(item.seen_on)}." if where else unseen]
    if not np.isnan(item.conflicting_price):
        words += [f"Another catalog or sale shows {money(item.conflicting_price)}."]
    if abs(item.sales_gap) > LEAST_GAP:
        words += [f"The sales steadily show it as {money(item.previous_price * np.exp(-item.sales_gap))}."]
    found = {"Shelf price": " ".join(words)}
    if item.stock_out_age <= LONGEST_DAYS:
        when = "is likely out of stock" if item.stock_out_age == 0 else "was likely out of stock lately"
        found["Stock"] = f"It {when}: {item.stock_out_days:.0f} day(s) without a sale were not learned from."
    return found


def _expectation(item: Any, moved: bool) -> str:
    if "lasting_units" not in item:  # a run of release 0.1
        return f", {item.expected_units:,.1f} at the new one." if moved else "."
    words = (
        f"; {item.expected_units:,.1f} with all the new prices in force "
        f"(90% interval {item.expected_units_low:,.1f} to {item.expected_units_high:,.1f})"
    )
    if abs(item.lasting_units - item.expected_units) > 0.02 * item.expected_units:
        words += f", and {item.lasting_units:,.1f} once shoppers are used to them"
    return words + "."


def _substitutes(item: Any, money: Callable[[float], str]) -> dict[str, str]:
    if not item.get("substitutes"):
        return {}
    words = (
        f"About {item.diversion:.0%} of the sales it loses go to the {item.substitutes:,} other item(s) of its group."
    )
    if item.unruled_price > NOTICEABLE * item.alone_price:
        alone = money(item.alone_price) if item.alone_price else "as low as the rules allow"
        words += f" Its price is set for their sake too: on its own, its best price would be {alone}."
    return {"Substitutes": words}


def _exploration(item: Any) -> str:
    drawn = (
        f"an elasticity of {item.sampled_elasticity:.2f}, drawn at random near the estimate of {item.elasticity:.2f}"
    )
    if item.exploring:
        until = "" if pd.isna(item.get("stands_until")) else f" until {date_of(item.stands_until)}"
        return (
            f"Yes, this price is a test{until}. The estimate alone would not choose it. Today it is priced for {drawn}."
        )
    if item.group != "ts":
        return f"No. The item is in the {item.group} group, and nothing was drawn for it."
    if item.sampled_elasticity == item.elasticity:
        return "No. Nothing was drawn for it."
    if abs(item.price - item.previous_price) > 0:
        return f"No, as the estimate expects this move to gain too. Its size comes from {drawn}."
    return "No. The price stays, and is no test."


def _unruled(price: float, shown: str, objective: str) -> str:
    if np.isnan(price):
        return "No price was sought."
    if price == 0 or np.isinf(price):
        return (
            f"Expected {objective} keeps growing as the price {'falls' if price == 0 else 'rises'}: only rules stop it."
        )
    return f"{shown} would bring the most {objective}."
