import numpy as np
import pytest
from scipy import stats

from dp_core.evaluation.lift import estimate_group_lift, estimate_lift, estimate_switchback_lift
from dp_core.simulation.experiments import run_experiment


def test_the_lift_by_hand():
    before, held_out = np.full(20, 100.0), np.arange(20) < 10
    during = np.where(held_out, 200, 220) + np.tile([-10, 10], 10)
    lift = estimate_lift(before, np.array([during / 2, during / 2]), held_out, 14)
    reach = 2.1 * np.sqrt((10 / 200) ** 2 / 9 + (10 / 220) ** 2 / 9)  # Student's t on 18 degrees of freedom
    assert (lift.estimate, lift.low, lift.high) == pytest.approx(
        (0.1, 1.1 * np.exp(-reach) - 1, 1.1 * np.exp(reach) - 1), abs=1e-3
    )
    assert estimate_lift(before, np.array([during, during]), np.arange(20) < 3, 14) is None


def test_a_season_fools_the_papers_test_and_not_the_holdout():
    trials = [run_experiment(seed, 0.0) for seed in range(300)]
    assert 0.02 <= np.mean([not trial.lift.low <= 0 <= trial.lift.high for trial in trials]) <= 0.08
    assert np.mean([trial.before_and_after_p < 0.05 for trial in trials]) > 0.4


def test_the_interval_covers_a_true_effect():
    trials = [run_experiment(seed, -0.08) for seed in range(300, 500)]
    assert np.mean([trial.true_lift for trial in trials]) > 0.05
    assert np.mean([trial.lift.low <= trial.true_lift <= trial.lift.high for trial in trials]) >= 0.9


def test_the_group_lift_by_hand():
    before, held_out = np.full(8, 100.0), np.arange(8) < 2
    growth = np.array([0.02, -0.02, 0.13, 0.07, 0.1, 0.1, 0.12, 0.08])
    during = before * np.exp(growth)
    lift = estimate_group_lift(before, np.array([during / 2, during / 2]), held_out, 14)
    test = stats.ttest_ind(growth[2:], growth[:2]).confidence_interval()
    assert (lift.low, lift.high) == pytest.approx(np.expm1(test), abs=1e-3)
    assert estimate_group_lift(before, np.array([during, during]), np.arange(8) < 1, 14) is None


def test_a_switchback_sees_through_a_trend():
    priced = np.array([0] * 6 + [1, 1, 0, 1, 1, 1, 0, 1], bool)
    totals = 100 * 1.1 ** np.arange(14) * np.where(priced, 1.05, 1)
    lift = estimate_switchback_lift(totals, priced, np.arange(14) >= 6, 112)
    assert (lift.estimate, lift.low, lift.high) == pytest.approx([0.05] * 3)
    assert estimate_switchback_lift(totals[:9], priced[:9], np.arange(9) >= 6, 42) is None


@pytest.mark.parametrize("unit", ["group", "time"])
def test_among_switching_shoppers_no_gain_is_declared_that_is_not_there(unit):
    trials = [run_experiment(seed, -0.08, unit, items=100, diversion=0.6) for seed in range(220)]
    trials = [trial for trial in trials if trial.lift]  # a held-out fortnight at either end lacks a neighbour
    assert len(trials) >= 200
    assert np.mean([trial.lift.low > 0 for trial in trials if trial.true_lift <= 0]) <= 0.05
    assert np.mean([trial.lift.low <= trial.true_lift <= trial.lift.high for trial in trials]) >= 0.9
    assert abs(np.mean([trial.lift.estimate - trial.true_lift for trial in trials])) < 0.02


def test_held_out_items_overstate_a_cut_among_switching_shoppers():
    trials = [run_experiment(seed, -0.08, "item", diversion=0.6) for seed in range(30)]
    assert np.mean([trial.lift.estimate - trial.true_lift for trial in trials]) > 0.05


def test_a_category_that_starts_to_sell_later_is_no_gain():
    rng = np.random.default_rng(0)
    for before_it in (0.0, 1.0):
        before = np.r_[np.full(14, 100.0), before_it]
        during = np.full(15, 100.0) * rng.lognormal(0, 0.02, 15)
        lift = estimate_group_lift(before, np.array([during / 2, during / 2]), np.arange(15) < 3, 28)
        assert lift.low < 0 < lift.high
