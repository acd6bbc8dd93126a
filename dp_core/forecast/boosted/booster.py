"""Trains the trees on the panel, and gives them the weight that they earn beside the other members."""

from dataclasses import dataclass, field

import numpy as np

from dp_core.arrays import Array, Mask, PerItem, ratio
from dp_core.data.days import NEVER
from dp_core.forecast.boosted.features import FEATURES, LOG_SCALE, RawSales
from dp_core.forecast.boosted.trees import Trees
from dp_core.forecast.fitting import REFIT_DAYS
from dp_core.forecast.member import MIN_DAYS

DAILY_EXAMPLES = 300
MOST_EXAMPLES = 60_000
LEAST_EXAMPLES = 6_000
TRIAL_SHARE = 0.2  # the newest examples, on which trees fitted to the others are judged
LEAST_GAIN = 0.005  # of the squared error; without it the trees are left out
WEIGHTS = np.array([0.3, 0.4, 0.5, 0.6, 0.7])
LARGEST_DAY = 20  # times an item's scale
LARGEST_CORRECTION = 10  # of the other members' forecast


@dataclass
class Booster:
    trees: Trees = field(default_factory=Trees)
    weight: float = 0.0
    day: int = NEVER  # of the last fit
    failed: bool = False

    def correction(self, day: int, raw: RawSales, promoted: Mask, blended: PerItem) -> PerItem:
        """The factor on the others' forecast. `blended` is theirs for the shelf as it was: the trees know no other."""
        if not self.weight:
            return np.ones(len(blended))
        boosted = self.trees.predict(raw.features(day, promoted)) * raw.scale
        factor = 1 + self.weight * (np.minimum(ratio(boosted, blended, 1.0), LARGEST_CORRECTION) - 1)
        return np.where(raw.days >= MIN_DAYS, factor, 1.0)


@dataclass
class Examples:
    """Oldest first. A column has the features, then the blend's forecast and the units, over the item's scale."""

    columns: Array = field(default_factory=lambda: np.zeros((FEATURES + 2, 0), np.float32))

    def add(self, day: int, features: Array, blended: PerItem, sold: PerItem, usable: Mask) -> None:
        rows = np.flatnonzero(usable)
        rows = np.roll(rows, -day * DAILY_EXAMPLES)[:DAILY_EXAMPLES]
        fresh = np.vstack([features[:, rows], blended[rows], np.minimum(sold[rows], LARGEST_DAY)], dtype=np.float32)
        self.columns = np.hstack([self.columns, fresh])[:, -MOST_EXAMPLES:]

    def is_due(self, day: int, booster: Booster) -> bool:
        return self.columns.shape[1] >= LEAST_EXAMPLES and day // REFIT_DAYS > booster.day // REFIT_DAYS

    def train(self, day: int) -> Booster:
        features, (blended, sold) = self.columns[:FEATURES], self.columns[FEATURES:]
        split = int((1 - TRIAL_SHARE) * len(sold))
        try:
            boosted = Trees.fitted(features[:, :split], sold[:split]).predict(features[:, split:])
            mixed = blended[split:] + WEIGHTS[:, None] * (boosted - blended[split:])
            # Over their scale, the errors of the slowest items are large, and mostly counting noise.
            precision = np.minimum(np.exp(features[LOG_SCALE, split:]), 1)
            errors, alone = (((each - sold[split:]) ** 2 * precision).sum(axis=-1) for each in (mixed, blended[split:]))
            if errors.min() > (1 - LEAST_GAIN) * alone:
                return Booster(day=day)
            return Booster(Trees.fitted(features, sold), float(WEIGHTS[errors.argmin()]), day)
        except ValueError:
            return Booster(day=day, failed=True)
