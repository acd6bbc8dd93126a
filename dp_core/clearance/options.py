"""The prices among which a clearance chooses, and how soon it can get to each."""

from typing import NamedTuple

import numpy as np

from dp_core.arrays import Array, PerItem
from dp_core.config import Rules
from dp_core.shelf.assortment import Assortment

CANDIDATES = 40
SAME_STEP = 0.03  # a price ending may have moved a step's price by this much
DEEPEST = 0.02  # of the price: a minimum of 0 is no price
MARKDOWN_SETTINGS = ("max_markdown", "markdown_steps", "markdowns_only_down", "days_between_markdowns")
SETTINGS = (*MARKDOWN_SETTINGS, "anchor_band", "max_change", "min_days_between_changes")


class Options(NamedTuple):
    """Candidates x items."""

    price: Array
    first_move: Array  # the price that leads there
    days: Array  # from that move to the one that gets there


def markdown_range(items: Assortment, rules: Rules) -> tuple[PerItem, PerItem]:
    """What the markdown settings allow, besides the item's own bounds. The shelf price may always stay."""
    deepest = max(rules.markdown_steps, default=rules.max_markdown)
    rounding = 1 - SAME_STEP * bool(rules.markdown_steps)
    low = np.where(np.isnan(items.min_price), np.fmin(items.own_price * (1 - deepest) * rounding, items.price), np.nan)
    only_down = rules.markdowns_only_down or bool(rules.markdown_steps)
    return low, np.where(only_down, items.price, np.nan)


def options(items: Assortment, rules: Rules, period_days: int) -> Options:
    low, high = markdown_range(items, rules)
    low = np.fmax.reduce([low, items.min_price, items.gross_cost, DEEPEST * items.price])
    high = np.fmin(
        high, np.where(np.isnan(items.max_price), items.own_price * (1 + rules.anchor_band), items.max_price)
    )
    low, high = np.minimum(low, items.price), np.maximum(high, items.price)
    rest = max(rules.days_between_markdowns, rules.min_days_between_changes, period_days)
    if rules.markdown_steps:
        price = items.own_price * (1 - np.sort(rules.markdown_steps))[:, None]
        ahead = (price < items.price * (1 - SAME_STEP)) & (price >= low)
        next_step = np.where(ahead, price, 0).max(axis=0)
        moves = np.cumsum(ahead, axis=0)
        price, next_step = (np.where(ahead, each, items.price) for each in (price, next_step))
        return Options(price, next_step, rest * (moves - 1) * ahead)
    price = np.geomspace(low, high, CANDIDATES)
    step = np.where(price < items.price, -np.log(max(1 - rules.max_change, 1e-9)), np.log1p(rules.max_change))
    moves = np.ceil(np.abs(np.log(price / items.price)) / np.maximum(step, 1e-9))
    return Options(price, price, rest * np.maximum(moves - 1, 0))
