"""Random baskets and rule sets, judged by plain Python that shares nothing with the product's rules."""

import itertools

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from dp_core.config.rules import DEFAULT_PRIORITY
from dp_core.optimise.plan import optimise_basket
from dp_core.publish.check import check_plan
from tests.baskets import request

EPS = 1e-9


def random_request(seed, count, tame=False):
    rng = np.random.default_rng(seed)

    def maybe(value, chance=0.5):
        return value if rng.random() < chance else None

    def some(values, share, blank=np.nan):
        return np.where(rng.random(count) < share, values, blank)

    price = (rng.uniform(1.0, 1.3, count) if tame else rng.lognormal(2, rng.choice([0.1, 0.8]), count) + 0.05).round(2)
    rules = {
        "max_change": rng.choice([0.05, 0.1] if tame else [0, 0.05, 0.1, 0.3]),
        "min_change": rng.choice([0, 0.02, 0.06]),
        "min_item_margin": rng.choice([0, 0.1]),
        "min_basket_margin": maybe(rng.uniform(0.25, 0.45), 0.7),
        "endings": maybe([round(0.05 * n, 2) for n in range(20)] if tame else [0.49, 0.99], 0.4),
        "competitor_index": maybe([0.9, 1.1], 0.3),
        "max_changes": maybe(int(rng.integers(count)), 0.3),
        "ladder_gap": rng.choice([0, 0.03]),
        "min_days_between_changes": int(rng.choice([1, 3])),
        "priority": maybe(rng.permutation(DEFAULT_PRIORITY).tolist(), 0.3) or DEFAULT_PRIORITY,
    }
    groups = max(count // 4, 1)
    return request(
        price,
        rng.uniform(-4, -0.3, count),
        rng.lognormal(1, 1, count),
        rng.choice(["revenue", "profit", "units"]),
        curved=rng.random() < 0.5,
        rules=rules,
        cost=some(price * rng.uniform(0.4, 0.85 if tame else 1.2, count), 1 if tame else 0.9),
        min_price=some(price * rng.uniform(0.7, 1.05, count), 0.3),
        max_price=some(price * rng.uniform(1.05, 1.4, count), 0.3),
        competitor_price=some(price * rng.uniform(0.8, 1.25, count), 0.5),
        fixed=rng.random(count) < 0.1,
        days_unchanged=rng.integers(1, 15, count),
        family=some(rng.integers(groups, size=count).astype(str), rng.choice([0, 0.4]), None),
        ladder=some(rng.integers(groups, size=count).astype(str), rng.choice([0, 0.6]), None),
        ladder_rank=rng.integers(4, size=count).astype(float),
    )


def units_at(asked, prices):
    ratio = prices / asked.basket.items.price
    return asked.forecast * (
        ratio**asked.elasticity if asked.curved else np.maximum(1 + asked.elasticity * (ratio - 1), 0)
    )


def item_faults(asked, i, price):
    items, rules = asked.basket.items, asked.basket.rules
    shelf, change = items.price[i], abs(price / items.price[i] - 1)
    if items.fixed[i]:
        return {"fixed"} if price != shelf else set()
    anchor, index = np.fmax(shelf, items.min_price[i]), price / items.competitor_price[i]
    needs_an_ending = rules.endings and round(shelf % 1, 2) not in rules.endings
    faults = {
        "price_bounds": price < items.min_price[i] - EPS or price > items.max_price[i] + EPS,
        "min_item_margin": (price - items.cost[i]) / price < rules.min_item_margin - EPS,
        "anchor_band": (np.isnan(items.min_price[i]) and price < 0.8 * anchor - EPS)
        or (np.isnan(items.max_price[i]) and price > 1.2 * anchor + EPS),
        "max_change": change > rules.max_change + EPS,
        "min_change": EPS < change < rules.min_change - EPS and not needs_an_ending,
        "min_days_between_changes": change > EPS and items.days_unchanged[i] < rules.min_days_between_changes,
        "competitor_index": rules.competitor_index and (index < 0.9 - EPS or index > 1.1 + EPS),
        "endings": rules.endings and round(price % 1, 2) not in rules.endings,
    }
    return {name for name, broken in faults.items() if broken}


def joint_faults(asked, prices):
    """By rule, whether each price list (a row of `prices`) breaks it."""
    items, rules = asked.basket.items, asked.basket.rules
    faults = {name: np.zeros(len(prices), bool) for name in ("family", "ladder", "max_changes", "min_basket_margin")}
    for i, j in itertools.permutations(range(len(items)), 2):
        if items.family[i] and items.family[i] == items.family[j]:
            faults["family"] |= prices[:, i] != prices[:, j]
        if items.ladder[i] and items.ladder[i] == items.ladder[j] and items.ladder_rank[i] < items.ladder_rank[j]:
            faults["ladder"] |= prices[:, j] < prices[:, i] * (1 + rules.ladder_gap) - EPS
    if rules.max_changes is not None:
        faults["max_changes"] = (prices != items.price).sum(axis=1) > rules.max_changes
    if rules.min_basket_margin is not None:
        spare = ((1 - rules.min_basket_margin) * prices - items.cost) * units_at(asked, prices)
        faults["min_basket_margin"] = np.nansum(spare, axis=1) < -1e-7
    return faults


@settings(max_examples=150)
@given(st.integers(0, 10**6), st.sampled_from([1, 3, 8, 30]))
def test_every_price_meets_every_rule_or_names_it(seed, count):
    asked = random_request(seed, count)
    checked = check_plan(optimise_basket(asked))
    prices = checked.plan.price
    assert not checked.plan.held, checked.plan.held
    assert (prices == prices.round(2)).all() and (prices > 0).all()
    for i, price in enumerate(prices):
        assert item_faults(asked, i, price) <= {name for name, items in checked.relaxed.items() if items[i]}
    assert {name for name, broken in joint_faults(asked, prices[None]).items() if broken} <= set(checked.relaxed)


@settings(max_examples=150)
@given(st.integers(0, 10**6), st.sampled_from([2, 3, 4]))
def test_small_baskets_are_within_half_a_percent_of_brute_force(seed, count):
    asked = random_request(seed, count, tame=True)
    options = [
        [cents / 100 for cents in range(80, 160) if not item_faults(asked, i, cents / 100)] for i in range(count)
    ]
    lists = np.stack(np.meshgrid(*options), axis=-1).reshape(-1, count)
    lists = lists[~np.any(list(joint_faults(asked, lists).values()), axis=0)]
    checked = check_plan(optimise_basket(asked))
    assert bool(checked.relaxed) == (len(lists) == 0), checked.relaxed

    def objective(prices):
        worth = {"revenue": prices, "profit": prices - asked.basket.items.cost, "units": 1}[asked.objective]
        return (worth * units_at(asked, prices)).sum(axis=-1)

    if len(lists):
        assert objective(checked.plan.price) >= 0.995 * objective(lists).max()
