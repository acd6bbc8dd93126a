"""Which items are in which group, and which groups in which category."""

from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Self

import numpy as np
import pandas as pd

from dp_core.arrays import Array, Codes, Keys, Rows
from dp_core.data.keys import mix

LEAST_SAMPLED_GROUPS = 8


@dataclass(frozen=True)
class Nesting:
    """Items sorted by group, and groups by category."""

    group_starts: Rows
    group_sizes: Array
    category_starts: Rows  # among the groups
    category_sizes: Array

    @classmethod
    def sort(cls, group: Codes, category: Codes) -> tuple[Self, Rows]:
        """Also returns the order of the items. A group counts to the category of its first item."""
        group_category = category[np.unique(group, return_index=True)[1]]
        order = np.lexsort((group, group_category[group]))
        group_starts = np.flatnonzero(np.diff(group[order], prepend=-1))
        category_starts = np.flatnonzero(np.diff(group_category[group[order][group_starts]], prepend=-2))
        group_sizes = np.diff(group_starts, append=len(order))
        return cls(
            group_starts, group_sizes, category_starts, np.diff(category_starts, append=len(group_starts))
        ), order

    def sample(self, keys: Keys, size: int) -> tuple[Self, Rows]:
        """About `size` items at random, in whole groups as far as groups are small."""
        rows = np.arange(len(keys))
        if len(keys) <= size:
            return self, rows
        most = size // min(len(self.group_sizes), LEAST_SAMPLED_GROUPS)
        by_chance = np.argsort(mix(keys[self.group_starts]), kind="stable")
        taken = np.minimum(self.group_sizes, most)[by_chance]
        quota = np.zeros(len(taken), int)
        quota[by_chance] = taken * (np.cumsum(taken) - taken < size)
        rows = rows[rows - self.to_items(self.group_starts) < self.to_items(quota)]  # keys are hashes, and in order
        group = self.to_items(np.arange(len(quota)))[rows]
        category = self.to_groups(np.arange(len(self.category_sizes)))[group]
        return self.sort(pd.factorize(group)[0], category)[0], rows

    def sum_items(self, values: Array) -> Array:
        return np.add.reduceat(values, self.group_starts, axis=-1)

    def to_items(self, values: Array) -> Array:
        return np.repeat(values, self.group_sizes, axis=-1)

    def sum_groups(self, values: Array) -> Array:
        return np.add.reduceat(values, self.category_starts, axis=-1)

    def to_groups(self, values: Array) -> Array:
        return np.repeat(values, self.category_sizes, axis=-1)

    def group_products(self, left: Array, right: Array) -> Array:
        """Terms x terms x groups, from two arrays of terms x items whose products are symmetric."""
        products = np.zeros((len(left), len(left), len(self.group_starts)))
        for row, other in combinations_with_replacement(np.flatnonzero(right.any(axis=1)), 2):
            products[row, other] = products[other, row] = self.sum_items(left[row] * right[other])
        return products
