"""Draws the holdout: at random within category and volume, with families and ladders kept together."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dp_core.arrays import Array, gather, locate
from dp_core.data.keys import digest, keys_of, mix
from dp_core.data.pricing_day import PricingDay
from dp_core.shelf.assortment import Assortment


@dataclass(frozen=True)
class Assignment:
    experiment: str  # names the holdout's settings; empty without a holdout
    held_out: Array
    cluster: Array  # the smallest key among the items tied to this one


def assign(day: PricingDay, items: Assortment, volume: Array) -> Assignment:
    """Items keep the arm that earlier runs recorded; newcomers follow their relatives, or are drawn."""
    holdout = day.settings.holdout
    if not holdout.share:
        return Assignment("", np.zeros(len(items), bool), items.key)
    experiment = digest(holdout.share, holdout.policy, holdout.seed)
    cluster = clusters(items)
    recorded = np.full(len(items), np.nan)
    if day.last_memory is not None:
        memory = day.last_memory[day.last_memory["experiment"] == experiment]
        recorded = gather(memory["held_out"].to_numpy(float), *locate(memory["key"].to_numpy(), items.key), np.nan)
    arm = np.where(np.isnan(recorded), pd.Series(recorded).groupby(cluster).transform("first"), recorded)
    if (new := np.isnan(arm)).any():
        category = keys_of(pd.Series(items.category[new], dtype="str"))
        arm[new] = draw_holdout(cluster[new], category, volume[new], holdout.share, holdout.seed)
    return Assignment(experiment, arm == 1, cluster)


def clusters(items: Assortment) -> Array:
    first = np.arange(len(items))
    while True:
        before = first.copy()
        for labels in (items.family, items.ladder):
            tied = ~pd.isna(labels)
            first[tied] = pd.Series(first[tied]).groupby(labels[tied]).transform("min")
        if np.array_equal(first, before):
            return items.key[first]


def draw_holdout(cluster: Array, category: Array, volume: Array, share: float, seed: int) -> Array:
    """Each cluster is held out with probability `share`, and each stratum gets its share as nearly as can be.

    A stratum is a run of a category's clusters by volume, long enough for about two to be held out.
    """
    names, first, member = np.unique(cluster, return_index=True, return_inverse=True)
    category = category[first]
    volume = np.bincount(member, np.nan_to_num(volume))
    rank = pd.Series(-volume).groupby(category).rank(method="first").to_numpy() - 1
    order = np.lexsort((mix(seed, names), rank // np.ceil(2 / share), category))
    start = float(mix(seed, int(names.sum()))[0]) / 2**64
    chosen = np.empty(len(names), bool)
    chosen[order] = np.diff(np.floor(start + share * np.arange(len(names) + 1))) > 0
    return chosen[member]
