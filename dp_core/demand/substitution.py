"""Groups of items that shoppers choose between.

Demand is a nested logit's. Let `response` be what an item's units would be multiplied by if it had no substitutes,
and `pull` its group's mean response, weighted by quantity. Its units are multiplied by  response * pull ** -diversion.
So `diversion` is the share of a small item's lost sales that stays in its group, and when a whole group moves
together its elasticity is only (1 - diversion) times that of its items.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from dp_core.arrays import Array, Codes, Keys, Mask, PerItem, Rows, ratio
from dp_core.data.keys import keys_of, mix
from dp_core.shelf.assortment import Assortment

BRAND_SPREAD = 0.3  # sd of log price among brands of one product; what a group has beyond it is taken for pack size
MOST_RESPONSE = 20.0  # times the usual units, however deep a cut
MOST_DIVERSION = 0.9  # some shoppers always leave


def group_keys(items: Assortment) -> Keys:
    """Names each item's group in its store: by `substitutes`, else by category. Items with neither are one group."""
    label, category = (keys_of(pd.Series(texts, dtype=object)) for texts in (items.substitutes, items.category))
    return np.where(label > 0, mix(label), category) ^ items.store_key


@dataclass(frozen=True)
class SubstituteGroups:
    group: Codes
    key: Keys  # from `group_keys`, so the same from day to day
    size: PerItem  # the quantity in one unit, on a scale that only counts within its group

    @classmethod
    def of(cls, key: Keys, price: PerItem) -> Self:
        """A shopper who gives up a 1.00 item does not buy one of 50.00 instead, so dear items count as larger."""
        plain = cls(pd.factorize(key)[0], key, np.ones(len(key)))
        known = ~np.isnan(price)
        log_price = np.log(np.where(known, price, 1.0))
        gap = (log_price - plain.mean(log_price, known)) * known
        explained_by_size = np.maximum(1 - ratio(np.array(BRAND_SPREAD**2), plain.mean(gap**2, known), 1.0), 0)
        return replace(plain, size=np.exp(explained_by_size * gap))

    def total(self, values: PerItem) -> PerItem:
        """For each item, the sum over its group."""
        return np.bincount(self.group, values)[self.group]

    def mean(self, values: PerItem, weight: PerItem | Mask) -> PerItem:
        return ratio(self.total(values * weight), self.total(weight))

    def shares(self, units: PerItem) -> PerItem:
        """Of its group's quantity."""
        quantity = units * self.size
        return ratio(quantity, self.total(quantity))

    def mean_worth(self, worth: PerItem, units: PerItem) -> PerItem:
        """What one of the item's units would be worth at its group's mean `worth`, where that is known."""
        known = ~np.isnan(worth)
        return self.mean(np.where(known, worth, 0) / self.size, (units + 1e-9) * self.size * known) * self.size


def own_response(move: Array, elasticity: PerItem, curvature: float) -> Array:
    """To a `move` in log price: equation 2 of the paper, bent by the curvature."""
    if curvature:
        move = np.maximum(move, -elasticity / curvature)  # below the top of the curve, demand stays level
        elasticity = elasticity + curvature * move / 2
    return np.exp(np.minimum(elasticity * move, 30))


def lasting_move(move: Array, start: PerItem | float, fade: PerItem | float) -> Array:
    """What is left of a `move` in log price once the share `fade` of any cut under the move `start` has gone."""
    return move - fade * (np.minimum(move, start) - np.minimum(0, start))


@dataclass(frozen=True)
class Substitution:
    """How some items take sales from each other. Any other members of their groups stay at the shelf price."""

    group: Codes
    share: PerItem  # of the whole group's quantity, at the shelf prices
    diversion: PerItem  # its group's

    def total(self, values: PerItem) -> PerItem:
        """For each item, the sum over its group."""
        return np.bincount(self.group, values)[self.group]

    def pull(self, response: PerItem) -> PerItem:
        return np.maximum(1 + self.total(self.share * (np.minimum(response, MOST_RESPONSE) - 1)), 1e-9)

    def units(self, response: PerItem) -> PerItem:
        """Over those at the shelf prices."""
        return np.minimum(response, MOST_RESPONSE) * self.pull(response) ** -self.diversion

    def take(self, rows: Rows) -> Self:
        return type(self)(pd.factorize(self.group[rows])[0], self.share[rows], self.diversion[rows])
