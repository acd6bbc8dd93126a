"""Prices set by hand."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dp_core.arrays import Keys, PerItem, locate
from dp_core.config.settings import Override
from dp_core.data.keys import keys_of
from dp_core.data.pricing_day import PricingDay
from dp_core.data.stores import store_keys


def overrides_in_force(day: PricingDay) -> list[Override]:
    return [each for each in day.settings.overrides if each.start <= day.date <= each.end]


def override_prices(day: PricingDay, item_key: Keys, price_key: Keys) -> PerItem:
    """Of several for one item, a store's own wins, and then the last in the settings."""
    prices = np.full(len(item_key), np.nan)
    for keys, by_store in ((item_key, False), (price_key, True)):
        if not day.pause and (chosen := [each for each in overrides_in_force(day) if bool(each.store) == by_store]):
            wanted = pd.Series([each.price for each in chosen], override_keys(chosen)).groupby(level=0).last()
            at, found = locate(wanted.index.to_numpy(), keys)
            prices[found] = wanted.to_numpy()[at[found]]
    return prices


def override_keys(overrides: Sequence[Override]) -> Keys:
    ids = keys_of(pd.Series([each.item_id for each in overrides], dtype="str"))
    return ids ^ store_keys(pd.Series([each.store for each in overrides], dtype="str"))
