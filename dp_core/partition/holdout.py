"""Draws the holdout.

Our cuts take sales from an item's substitutes. If those were the control, the loss would count as a gain, so whole
groups are held out. They take turns of a fortnight, as groups that stayed apart would drift apart. Where there are too
few groups, the whole shop takes turns.
"""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
import pandas as pd

from dp_core.arrays import Array, Keys, Mask, PerGroup, PerItem, gather, locate
from dp_core.config.settings import Holdout
from dp_core.data.days import first_day_of, round_of
from dp_core.data.keys import digest, keys_of, mix
from dp_core.data.pricing_day import PricingDay
from dp_core.demand.substitution import group_keys
from dp_core.shelf.assortment import Assortment

Unit = Literal["turns", "group", "store", "time", "item"]
LEAST_TO_TAKE_TURNS = 3
LEAST_GROUPS = 8  # for fixed arms: with fewer, the interval is too wide to be of use
LEAST_GROUPS_PER_ARM = 2
LARGEST_GROUP = 0.4  # of the revenue: more, and one group would be most of its arm
BLOCK_DAYS = 14
WASHOUT_DAYS = 7  # at the start of each block, while prices travel and shoppers settle


@dataclass(frozen=True)
class Assignment:
    experiment: str  # names the holdout's settings; empty without a holdout
    unit: Unit
    held_out: Mask
    cluster: Keys  # the smallest key among the items that are drawn together with this one
    turn: PerItem | None = None  # where groups take turns, the place of the item's in the calendar: see `has_turn`
    next_turn: PerItem | float = np.inf  # the day on which that next begins, for an item that is priced now

    @property
    def passes(self) -> bool:
        """Whether what is held out today is priced at other times."""
        return self.unit in ("time", "turns")


def assign(day: PricingDay, items: Assortment, revenue: PerItem) -> Assignment:
    """Items keep the arm that earlier runs recorded; newcomers follow their relatives, or are drawn."""
    holdout = day.settings.holdout
    if not holdout.share:
        return Assignment("", "item", np.zeros(len(items), bool), items.key)
    unit = _unit(day, items, revenue)
    experiment = _experiment(holdout, unit)
    if unit == "time":
        held_out = is_control_block(block_of(day.day, day.settings.period_days), holdout.share, holdout.seed)
        return Assignment(experiment, unit, np.full(len(items), held_out), items.key)
    if unit == "turns":
        return _take_turns(day, items, experiment)
    cluster = clusters(items, with_substitutes=unit == "group", by_store=unit == "store")
    arm = _recorded(day, items, experiment, "held_out", cluster)
    if (new := np.isnan(arm)).any():
        category = keys_of(pd.Series(items.category[new], dtype="str"))
        few = len(np.unique(cluster[new])) * holdout.share < len(np.unique(category))
        if unit == "store" or (unit == "group" and few):
            category[:] = 0  # categories this small cannot each give their share
        arm[new] = draw_holdout(cluster[new], category, revenue[new], holdout.share, holdout.seed)
    return Assignment(experiment, unit, arm == 1, cluster)


def _recorded(day: PricingDay, items: Assortment, experiment: str, column: str, cluster: Keys) -> PerItem:
    """What the experiment's last run recorded of an item, or else of its relatives; NaN if nothing."""
    if day.last_memory is None or column not in day.last_memory:
        return np.full(len(items), np.nan)
    memory = day.last_memory[day.last_memory["experiment"] == experiment]
    recorded = gather(memory[column].to_numpy(float), *locate(memory["key"].to_numpy(), items.key), np.nan)
    return np.where(np.isnan(recorded), pd.Series(recorded).groupby(cluster).transform("first"), recorded)


def _take_turns(day: PricingDay, items: Assortment, experiment: str) -> Assignment:
    holdout = day.settings.holdout
    cluster = turn_takers(items)
    turn = _recorded(day, items, experiment, "turn", cluster)
    if (new := np.isnan(turn)).any():
        names, member = np.unique(cluster[new], return_inverse=True)
        turn[new] = draw_turns(names, np.bincount(member, items.takings[new]), holdout.share, holdout.seed)[member]
    now = round_of(day.day, BLOCK_DAYS)
    held_out = has_turn(turn, holdout.share, now)
    is_next = has_turn(turn, holdout.share, now + 1) & ~held_out
    next_turn = np.where(is_next, first_day_of(now + 1, BLOCK_DAYS), np.inf)
    return Assignment(experiment, "turns", held_out, cluster, turn, next_turn)


def turn_takers(items: Assortment) -> Keys:
    """Whole stores, where enough of them are priced apart; else groups of substitutes."""
    by_store = len(np.unique(items.store_key)) >= LEAST_GROUPS
    return clusters(items, with_substitutes=not by_store, by_store=by_store)


def draw_turns(names: Keys, size: PerGroup, share: float, seed: int) -> PerGroup:
    """Groups that are neighbours in size get different turns, in a random order."""
    rank = np.argsort(np.lexsort((names, -size)))
    place = np.argsort(np.lexsort((mix(seed, names), rank // np.ceil(1 / share))))
    start = float(mix(seed, int(names.sum()))[0]) / 2**64
    return np.asarray((start + share * place) % 1)


def has_turn(turn: Array, share: float, round_number: Array | int) -> Array:
    """A turn comes each time that `share` a fortnight has added up to one more, so any share is met in the long run."""
    return np.floor(turn + share * (round_number + 1)) > np.floor(turn + share * round_number)


def _experiment(holdout: Holdout, unit: Unit) -> str:
    if unit == "item":  # stored experiments by item are named without their unit
        return digest(holdout.share, holdout.policy, holdout.seed)
    return digest(holdout.share, holdout.policy, holdout.seed, unit)


def _unit(day: PricingDay, items: Assortment, revenue: PerItem) -> Unit:
    """An experiment that is running keeps its unit, however the catalog changes."""
    holdout = day.settings.holdout
    if holdout.unit != "auto":
        return holdout.unit
    if day.earlier_runs:
        running = day.history.decision(day.earlier_runs[-1][1], ["experiment"])["experiment"].iloc[0]
        for unit in get_args(Unit):
            if running == _experiment(holdout, unit):
                return unit
    if holdout.policy is None:
        selling = np.unique(turn_takers(items)[np.nan_to_num(revenue) > 0])
        return "turns" if len(selling) >= LEAST_TO_TAKE_TURNS else "time"
    if items.store_key.any() and _enough(items.store_key, revenue, holdout.share):
        return "store"
    return "group" if _enough(clusters(items, with_substitutes=True), revenue, holdout.share) else "time"


def _enough(cluster: Keys, revenue: PerItem, share: float) -> bool:
    sizes = pd.Series(np.nan_to_num(revenue)).groupby(cluster).sum()
    selling = int((sizes > 0).sum()) or len(sizes)
    enough = selling >= LEAST_GROUPS and selling * min(share, 1 - share) >= LEAST_GROUPS_PER_ARM - 1e-9
    return enough and sizes.max() <= LARGEST_GROUP * sizes.sum()


def block_of(day: int, period_days: int) -> int:
    """In a weekly shop, a block begins with one of its weeks."""
    return (day - day % period_days) // BLOCK_DAYS


def blocks_in_a_round(share: float) -> int:
    return max(round(1 / min(share, 1 - share)), 2)


def is_control_block(block: int, share: float, seed: int) -> bool:
    """Blocks come in rounds, and one of each round, at random, goes to the smaller arm."""
    length = blocks_in_a_round(share)
    chosen = int(mix(seed, block // length)[0]) % length
    return (block % length == chosen) == (share <= 0.5)


def clusters(items: Assortment, *, with_substitutes: bool, by_store: bool = False) -> Keys:
    """Families and ladders are never split, nor, if asked, groups of substitutes or stores."""
    ties = [pd.factorize(labels)[0] for labels in (items.family, items.ladder)]
    ties += [pd.factorize(group_keys(items))[0]] if with_substitutes else []
    ties += [pd.factorize(items.store_key)[0]] if by_store else []
    first = np.arange(len(items))
    while True:
        before = first.copy()
        for codes in ties:
            tied = codes >= 0
            first[tied] = pd.Series(first[tied]).groupby(codes[tied]).transform("min")
        if np.array_equal(first, before):
            return items.key[first]


def draw_holdout(cluster: Keys, category: Keys, volume: PerItem, share: float, seed: int) -> Mask:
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
