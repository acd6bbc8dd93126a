"""Which stores are trading."""

import numpy as np
import pandas as pd

from dp_core.arrays import Mask, PerItem
from dp_core.data.pricing_day import PricingDay

WEEKS_TO_TELL = 3  # that a store is shut on a weekday


def silent_days(day: PricingDay, stores: pd.Series) -> PerItem:
    """By how many days each store's sales lag the chain's."""
    if not (traded := day.timeline.stores):
        return np.zeros(len(stores))
    newest = max(traded)
    lag = {store: newest - sold for sold, named in traded.items() for store in named}
    return stores.map(lag).fillna(0).to_numpy(float)


def opens_today(day: PricingDay, stores: pd.Series) -> Mask:
    """Not so for a store that has traded in each of the last weeks, but never on this weekday, when others did."""
    traded = day.timeline.stores
    same_weekday = [sold for sold in traded if (day.day - sold) % 7 == 0][-WEEKS_TO_TELL:]
    if len(same_weekday) < WEEKS_TO_TELL:
        return np.ones(len(stores), bool)
    shut = set(day.timeline.first_traded)
    for sold in same_weekday:
        shut &= set().union(*(traded.get(sold - earlier, ()) for earlier in range(1, 7))) - traded[sold]
    return ~stores.isin(shut).to_numpy()
