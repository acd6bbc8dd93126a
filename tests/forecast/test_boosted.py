import numpy as np
import pytest

from dp_core.forecast.boosted.booster import Examples
from dp_core.forecast.boosted.features import FEATURES


@pytest.mark.parametrize("blend_knows", [True, False])
def test_the_trees_get_a_weight_only_for_what_the_others_miss(blend_knows):
    rng = np.random.default_rng(0)
    features = rng.random((FEATURES, 7000), np.float32)
    mean = np.where(features[0] > 0.5, 2.0, 1.0)
    blended = mean if blend_knows else np.full(7000, 1.5)
    booster = Examples(np.vstack([features, blended, rng.poisson(10 * mean) / 10], dtype=np.float32)).train(0)
    assert not booster.failed and (booster.weight == 0) == blend_knows
    assert blend_knows or np.abs(booster.trees.predict(features) - mean).mean() < 0.06
