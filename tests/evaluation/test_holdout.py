import numpy as np
import pytest

from dp_core.evaluation.lift import estimate_lift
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
    assert 0.02 <= np.mean([trial.lift.significant for trial in trials]) <= 0.08
    assert np.mean([trial.before_and_after_p < 0.05 for trial in trials]) > 0.4


def test_the_interval_covers_a_true_effect():
    trials = [run_experiment(seed, -0.08) for seed in range(300, 500)]
    assert np.mean([trial.true_lift for trial in trials]) > 0.05
    assert np.mean([trial.lift.low <= trial.true_lift <= trial.lift.high for trial in trials]) >= 0.9
