"""Ladders by dynamic programming and minimum cuts, against brute force and the integer program."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from dp_core.optimise import choice
from dp_core.optimise.candidates import CandidatePrices
from dp_core.optimise.integer import choose_by_cvxpy
from dp_core.optimise.ladders import Ladders
from dp_core.optimise.plan import optimise_basket
from dp_core.optimise.relaxation import Relaxation
from dp_core.publish.check import check_plan
from tests.baskets import request

UNITS = 6
STEPS = {
    "one chain": [(3, 1), (1, 0), (0, 5), (5, 2), (2, 4)],
    "two chains and a lone unit": [(0, 1), (1, 2), (4, 3), (4, 3)],
    "tied ranks": [(0, 1), (0, 2), (1, 3), (2, 3), (4, 5)],
    "a shared family": [(0, 2), (1, 2), (2, 3), (2, 4)],
    "a circle": [(0, 1), (1, 2), (2, 0), (3, 4)],
}
EVERY_PICK = np.array(list(itertools.product(range(4), repeat=UNITS)))


def random_candidates(seed, shape):
    """Four price lists that keep the ladders, with values that follow no curve."""
    rng = np.random.default_rng(seed)
    steps = np.array(STEPS[shape])
    gap = 0.0 if shape == "a circle" else rng.choice([0.0, 0.02])
    ticks = rng.integers(90, 120, (4, UNITS)).astype(float)
    for lower, higher in np.tile(steps, (UNITS, 1)):
        ticks[:, higher] = np.maximum(ticks[:, higher], np.ceil(ticks[:, lower] * (1 + gap) - 1e-9))
    value, slack = rng.normal(size=(2, 200, UNITS))[:, ticks.astype(int), np.arange(UNITS)]
    return CandidatePrices(
        ticks, value, 0 * slack, 1.0 * (ticks != ticks[0]), None, steps, np.full(len(steps), gap)
    ), slack


def best_by_brute_force(candidates):
    def picked(table):
        return table[EVERY_PICK, np.arange(UNITS)]

    legal = picked(candidates.slack).sum(axis=1) >= 0
    if candidates.max_changes is not None:
        legal &= picked(candidates.changes).sum(axis=1) <= candidates.max_changes
    prices = picked(candidates.ticks)
    for (lower, higher), gap in zip(candidates.steps, candidates.gap, strict=True):
        legal &= prices[:, higher] >= prices[:, lower] * (1 + gap) - 1e-9
    return picked(candidates.value).sum(axis=1)[legal].max(initial=-np.inf)


@pytest.mark.parametrize("shape", STEPS)
def test_ladders_alone_equal_brute_force(shape):
    for seed in range(30):
        candidates = random_candidates(seed, shape)[0]
        picks = Ladders(candidates).best(candidates.value.T, np.ones(UNITS, bool), np.zeros(UNITS, int))
        assert candidates.legal(picks)
        assert candidates.total(candidates.value, picks) == pytest.approx(best_by_brute_force(candidates), abs=1e-6)


@pytest.mark.parametrize("shape", STEPS)
def test_under_a_floor_and_a_cap_the_duality_gap_bounds_the_loss(shape):
    for seed in range(12):
        candidates, slack = random_candidates(seed, shape)
        candidates = replace(candidates, slack=slack - slack[0] + 0.01, max_changes=[None, 1, 3][seed % 3])
        relaxation = Relaxation(candidates)
        choice = relaxation.solve()
        loss = best_by_brute_force(candidates) - candidates.total(candidates.value, choice.picks)
        assert candidates.legal(choice.picks)
        assert loss <= relaxation.duality_gap(choice) * relaxation.size + 1e-6


def laddered(seed, count, rungs, *features):
    rng = np.random.default_rng(seed)
    item = np.arange(count)
    ladder, rank = np.divmod(item // 2 if {"families", "ties"} & set(features) else item, rungs)
    price = (rng.lognormal(3, 0.3, count)[ladder] * 1.06**rank).round(2)
    cost = price * rng.uniform(0.45, 0.7, count)
    forecast = rng.lognormal(1, 1, count)
    rules = {
        "ladder_gap": 0.03,
        "endings": [0.49, 0.99] if "endings" in features else None,
        "min_basket_margin": 1 - cost @ forecast / (price @ forecast) if "floor" in features else None,
        "max_changes": count // 3 if "cap" in features else None,
    }
    return request(
        price,
        rng.uniform(-3, -0.5, count),
        forecast,
        curved=bool(seed % 2),
        rules=rules,
        cost=cost,
        ladder=ladder.astype(str),
        ladder_rank=rank.astype(float),
        family=(item // 2).astype(str) if "families" in features else None,
    )


def checked_revenue(asked):
    checked = check_plan(optimise_basket(asked))
    assert not checked.plan.held and set(checked.relaxed) <= {"endings"}
    return checked.plan.price @ checked.plan.expected_units


@pytest.mark.parametrize(
    "shape",
    [
        (2,),
        (6, "endings"),
        (3, "families", "floor"),
        (4, "cap"),
        (3, "ties"),
        (3, "ties", "floor"),
        (5, "floor", "cap"),
    ],
    ids=str,
)
def test_a_basket_earns_what_the_integer_program_does(shape):
    for seed in range(2):
        asked = laddered(seed, 72, *shape)
        assert checked_revenue(asked) >= (1 - 1e-4) * checked_revenue(replace(asked, solver="cvxpy"))


@pytest.mark.parametrize("features", [(), ("ties", "floor")], ids=str)
def test_a_large_basket_needs_no_integer_program(features):
    checked = check_plan(optimise_basket(laddered(0, 1200, 4, *features)))
    assert checked.plan.route == "ladders" and not checked.relaxed


def test_the_integer_program_gets_only_a_core_of_the_ladders(monkeypatch):
    sizes = []

    def recorded(candidates, free, picks):
        sizes.append(free.sum())
        return choose_by_cvxpy(candidates, free, picks)

    monkeypatch.setattr(choice, "choose_by_cvxpy", recorded)
    monkeypatch.setattr(choice, "DUALITY_GAP", 0.0)
    assert not check_plan(optimise_basket(laddered(0, 1200, 4, "floor", "cap"))).relaxed
    assert 0 < max(sizes) <= 1200 / 10


def test_identical_ladders_share_the_cap(monkeypatch):
    monkeypatch.setattr(choice, "LARGEST_PROGRAM", 0)
    rules = {"max_changes": 50}
    ladder, rank = np.divmod(np.arange(200), 2)
    asked = request([10, 10.5] * 100, [-0.2, -2] * 100, rules=rules, ladder=ladder.astype(str), ladder_rank=1.0 * rank)
    plan = check_plan(optimise_basket(asked)).plan
    assert plan.route == "ladders" and (plan.price != asked.basket.items.price).sum() == 50


@pytest.mark.parametrize("ranks", [[0, 1, 2, 3], [0, 1, 1, 2]])
def test_an_item_that_hardly_sells_still_gets_its_best_price(ranks):
    asked = request(
        [10, 10, 10, 50], [-0.2, -5, -5, -0.2], [1e6, 1e6, 1e6, 0], ladder="a", ladder_rank=np.array(ranks, float)
    )
    plan = optimise_basket(asked)
    assert plan.route == "ladders" and plan.price.tolist() == [9, 9, 9, 55]
