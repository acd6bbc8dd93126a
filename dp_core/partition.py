"""The paper's partition (section 5.3): fixed items, passive ones, and those on Thompson sampling."""

from dataclasses import dataclass

import numpy as np

from dp_core.arrays import Array
from dp_core.assortment import Assortment

GROUPS = np.array(["fixed", "passive", "ts"], dtype=object)
FIXED, PASSIVE, TS = range(3)


@dataclass(frozen=True)
class Partition:
    group: Array  # index into GROUPS
    why_fixed: Array  # empty for the other groups

    @property
    def fixed(self) -> Array:
        return self.group == FIXED

    @property
    def sampled(self) -> Array:
        return self.group == TS


def first_reason(causes: dict[str, Array]) -> Array:
    """For each item, the first text whose mask is set, or an empty one."""
    texts = np.array([*causes, ""], dtype=object)
    return texts[np.select(list(causes.values()), list(range(len(causes))), len(causes))]


def partition(items: Assortment, forecast: Array, threshold: float) -> Partition:
    causes = {
        "set by a manual override": ~np.isnan(items.override),
        "its shelf price is missing": items.price_missing,
        "fixed by the shop": items.fixed,
        "unpublished": ~items.published,
        "retired, with no recent sale": items.retired,
        "out of stock": ~items.in_stock,
        "on promotion": items.promoted,
    }
    fixed = np.logical_or.reduce(list(causes.values()))
    return Partition(np.select([fixed, forecast < threshold], [FIXED, PASSIVE], TS), first_reason(causes))
