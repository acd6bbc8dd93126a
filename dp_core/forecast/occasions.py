"""How much more than the shop a category gains on a holiday or event, as its earlier times showed."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dp_core.arrays import Array, Codes, PerItem, gather, locate, ratio
from dp_core.data.facts import column
from dp_core.data.keys import Shard
from dp_core.data.occasions import Occasion
from dp_core.data.pricing_day import PricingDay
from dp_core.demand.filter import LARGEST_EFFECT
from dp_core.shelf.assortment import Assortment

EARLIER_TIMES = 3
ORDINARY_DAYS = 10  # the nearest ones, with which each of those is compared
NOTICEABLE = 0.05
LEAST_CATEGORIES = 3  # to tell how much they differ
STRONG_SDS = 3.0  # a category that stands out further, as turkeys do, is not pulled in with the rest


def category_factors(day: PricingDay, earlier: Sequence[int], items: Assortment, elasticity: float) -> PerItem:
    """`earlier` are the days of the same occasion. Shrunk to 1, as far as the categories differ by chance alone."""
    category, names = pd.factorize(items.category, use_na_sentinel=False)
    traded = np.array(sorted(day.timeline.traded))
    ordinary = traded[[not day.occasions.on(each) for each in traded.tolist()]]
    earlier = [each for each in earlier if each in day.timeline.traded][-EARLIER_TIMES:]
    if not earlier or len(names) < LEAST_CATEGORIES or len(ordinary) < ORDINARY_DAYS:
        return np.ones(len(items))
    score, information = np.zeros((2, len(names)))
    for then in earlier:
        near = ordinary[np.argsort(np.abs(ordinary - then), kind="stable")[:ORDINARY_DAYS]]
        size, variance = _deviations(day, [then, *near.tolist()], items, category, elasticity)
        score += ratio(size, variance)
        information += ratio(np.ones(len(names)), variance)
    size, variance = ratio(score, information), ratio(np.ones(len(names)), information, 1e9)
    weight = 1 / (variance + np.median(variance)) ** 2
    spread = max((weight * (size**2 - variance)).sum() / weight.sum(), 0)
    spread = np.maximum(spread, size**2 - STRONG_SDS**2 * variance)
    return np.exp(size * spread / (spread + variance))[category]


def _deviations(
    day: PricingDay, days: list[int], items: Assortment, category: Codes, elasticity: float
) -> tuple[Array, Array]:
    """Each category's log share of the first day over its share of the others, and the variance of that."""
    units, price, promo = np.stack([_sold(day, each, items) for each in days], axis=1)
    # Prices and promotions are taken out, so that a holiday's offer does not pass for the holiday.
    usual_price = ratio(np.nansum(price * units, axis=0), units.sum(axis=0), np.nan)
    units = units / np.exp(
        np.clip(elasticity * np.nan_to_num(np.log(price / usual_price)), -LARGEST_EFFECT, LARGEST_EFFECT)
    )
    counts = promo != 1
    usual = ratio((units * counts)[1:].sum(axis=0), counts[1:].sum(axis=0))
    sold, expected = (
        np.array([np.bincount(category, row) for row in each * counts * (usual > 0)]) for each in (units, usual)
    )
    expected *= ratio(sold.sum(axis=1), expected.sum(axis=1))[:, None]
    size = np.log((sold + 0.5) / (expected + 0.5))
    variance = np.maximum(size[1:].var(axis=0, ddof=1), 1 / (expected[0] + 0.5)) * (1 + 3 / ORDINARY_DAYS)
    return size[0], variance * (expected[0] > 0)


def _sold(day: PricingDay, then: int, items: Assortment) -> Array:
    totals = day.history.totals(then, then, Shard())
    at = locate(column(totals, "key"), items.key)
    units, promo = (gather(column(totals, name).astype(float), *at, 0.0) for name in ("units", "promo"))
    return np.stack([np.maximum(units, 0), gather(column(totals, "price"), *at, np.nan), promo])


def occasion_note(occasion: Occasion, period: str, lift: float, earlier: int) -> tuple[str, ...]:
    """None for a day near a holiday that is not expected to differ."""
    if occasion.offset and abs(lift - 1) < NOTICEABLE:
        return ()
    side = "before" if occasion.offset < 0 else "after"
    when = f"{abs(occasion.offset)} {period}(s) {side} {occasion.name}" if occasion.offset else occasion.name
    basis = f"by {earlier} earlier {period}(s) like it" if earlier else "with no earlier one to go by"
    return (f"{when}: demand is expected at {lift:.0%} of the usual, {basis}.",)
