"""A day's table with some prices typed over. Any price is allowed, and the rules that it breaks are named."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dp_core.arrays import Mask, PerItem, repeated
from dp_core.config import Settings
from dp_core.optimise.beliefs import Beliefs
from dp_core.publish.outlook import Outlook, outlook_of_the_day
from dp_core.publish.planned import name_rule
from dp_core.publish.table import off_promotion
from dp_core.rules.base import Basket
from dp_core.rules.book import rules_of
from dp_core.rules.kinds.max_store_spread import StoreSpread
from dp_core.shelf.edits import why_edited


def broken_by_edits(
    settings: Settings, known: Beliefs, edited: Mask, price: PerItem, units: PerItem
) -> dict[str, Mask]:
    """By rule. An edited price is judged as one of ours would be, so also against its family and its other stores."""
    if not edited.any():
        return {}
    items = replace(known.items, override=np.where(edited, np.nan, known.items.override))
    fixed = known.groups.fixed & ~edited
    shop = Basket("", items, fixed, settings.rules, settings.currency_decimals)
    broken = {StoreSpread.name: StoreSpread(shop).broken(price, units)}
    for name, rows in items.baskets():
        if edited[rows].any():
            basket = Basket(name, items.take(rows), fixed[rows], settings.rules_for(name), settings.currency_decimals)
            for rule in rules_of(basket):
                by_item = broken.setdefault(rule.label, np.zeros(len(items), bool))
                by_item[rows] |= rule.broken(price[rows], units[rows])
    return {label: by_item & edited for label, by_item in broken.items() if (by_item & edited).any()}


def with_edits(
    settings: Settings, known: Beliefs, table: pd.DataFrame, typed: PerItem, until: int
) -> tuple[pd.DataFrame, Outlook]:
    """`typed` is NaN for the prices that stay. Their expected sales may change, as substitutes take from each other."""
    new = ~np.isnan(typed)
    price = np.where(new, typed, table["price"])
    planned_units = np.where(known.groups.joint | new, np.nan, table["expected_units"])
    expected = outlook_of_the_day(known.items, known.forecast, known.posterior.response, price, planned_units)
    table = off_promotion(table, new).assign(
        price=price,
        override=np.where(new, typed, table["override"]),
        margin=known.items.margin(price),
        expected_units=expected.units,
        expected_units_low=expected.low,
        expected_units_high=expected.high,
        lasting_units=expected.lasting_units,
        edited_until=np.where(new, until, table.get("edited_until", np.nan)),
    )
    # Earlier edits are judged again: this one may have mended a family, or broken it.
    edited = table["edited_until"].notna().to_numpy()
    relaxed = repeated("", len(table))
    for rule, broken in broken_by_edits(settings, known, edited, price, expected.units).items():
        name_rule(relaxed, rule, broken)
    table.loc[edited, "relaxed"] = relaxed[edited]
    table.loc[edited, "reason"] = [_reason(row) for row in table[edited].itertuples()]
    table.loc[new, ["group", "forced_by", "bound_by"]] = ("fixed", "", "")
    table.loc[new, ["waits", "exploring", "disputed"]] = False
    table.loc[new, ["proposed_price", "unruled_price", "alone_price", "stands_until"]] = np.nan
    return table, expected


def _reason(row: pd.Series) -> str:
    verb = "Held"
    if abs(row.price - row.previous_price) > 0:
        verb = "Raised" if row.price > row.previous_price else "Cut"
    reason = f"{verb}: {why_edited(row.edited_until)}"
    return f"{reason}; relaxed {row.relaxed}" if row.relaxed else reason
