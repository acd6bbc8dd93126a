"""Prices set by hand."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dp_core.arrays import Keys, PerItem, locate
from dp_core.config.selections import Override
from dp_core.data.keys import keys_of
from dp_core.data.pricing_day import PricingDay
from dp_core.data.stores import store_keys
from dp_core.shelf.labels import Labels


def overrides_in_force(day: PricingDay) -> list[Override]:
    """Those of single items."""
    return [each for each in day.settings.overrides if each.item_id and each.applies_on(day.date)]


def override_prices(day: PricingDay, item_key: Keys, price_key: Keys, labels: Labels) -> PerItem:
    """A store's own wins over the item's, and that over a selection's. Of equals, the last in the settings does."""
    prices = np.full(len(item_key), np.nan)
    for each in day.settings.overrides:
        if each.where and each.applies_on(day.date) and not day.pause:
            prices[labels.select(each.where)] = each.price
    for keys, by_store in ((item_key, False), (price_key, True)):
        if not day.pause and (chosen := [each for each in overrides_in_force(day) if bool(each.store) == by_store]):
            wanted = pd.Series([each.price for each in chosen], override_keys(chosen)).groupby(level=0).last()
            at, found = locate(wanted.index.to_numpy(), keys)
            prices[found] = wanted.to_numpy()[at[found]]
    return prices


def override_keys(overrides: Sequence[Override]) -> Keys:
    ids = keys_of(pd.Series([each.item_id for each in overrides], dtype="str"))
    return ids ^ store_keys(pd.Series([each.store for each in overrides], dtype="str"))
