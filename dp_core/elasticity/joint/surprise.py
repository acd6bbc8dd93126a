"""Notices when the shop's shoppers are no longer those that the older sales speak of.

The items' own drifts cannot follow that, as they average out. Both tests give the age of the change in days, or
infinity if there was none.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dp_core.arrays import Array
from dp_core.data.days import FIRST_MONDAY, week_of
from dp_core.elasticity.joint.equations import Block, aged
from dp_core.elasticity.joint.nesting import Nesting
from dp_core.elasticity.joint.priors import Priors
from dp_core.elasticity.joint.terms import Term
from dp_core.elasticity.joint.trends import Measurement

BREAK_AGES = (50.0, 100.0, 170.0)
BREAK_SDS = 3.5  # looked for every day, so it must be rare by chance
WEEKS_BEFORE = 6  # more than the rush before a holiday lasts
WEEKS_AFTER = 2
LEAST_DROP = 0.15  # in logs: a season seldom takes this much in a fortnight
DROP_SDS = 3.0
LEAST_MOVE = 0.04  # of our prices from the shop's own, in logs, for them to be the likely cause


def changed_elasticity(blocks: Sequence[Block], nesting: Nesting, priors: Priors) -> float:
    """Recent price changes have been answered clearly otherwise than older ones."""
    found, largest = np.inf, BREAK_SDS
    for age in BREAK_AGES:
        parts = [[block for block in blocks if (block.age <= age) == recent] for recent in (True, False)]
        if all(parts):
            now, then = (
                priors.integrate(aged(part, nesting, 0.0)[0], nesting).shop(priors.widest)[0] for part in parts
            )
            variance = now.variance(Term.ELASTICITY) + then.variance(Term.ELASTICITY)
            sds = float((np.abs(now.mean - then.mean)[Term.ELASTICITY] / np.sqrt(variance))[0])
            if sds > largest:
                found, largest = age, sds
    return found


def dropped_sales(periods: Sequence[Measurement], level: Array, our_moves: Sequence[float], last_day: int) -> float:
    """Sales fell at once and stayed down, while our prices stood away from the shop's own.

    With prices at rest, nothing tells whether fewer shoppers came or they mind the prices more. `level` is each
    period's log demand apart from prices.
    """
    days = pd.DataFrame({"level": level, "our_move": our_moves})
    weeks = days.groupby(np.array([week_of(int(period.day)) for period in periods], int)).mean()
    weeks = weeks[FIRST_MONDAY + 7 * weeks.index + 3 <= last_day]
    levels = weeks["level"].to_numpy()
    if len(levels) <= WEEKS_BEFORE + WEEKS_AFTER:
        return np.inf
    noise = float(np.median(np.abs(np.diff(levels))))  # about one week's sd
    # The week in which they fell is on neither side.
    for fell in range(len(levels) - WEEKS_AFTER - 1, WEEKS_BEFORE - 1, -1):
        drop = levels[fell - WEEKS_BEFORE : fell].min() - levels[fell + 1 : fell + 1 + WEEKS_AFTER].max()
        if drop > max(LEAST_DROP, DROP_SDS * noise) and abs(weeks["our_move"].iloc[fell]) > LEAST_MOVE:
            steepest = fell + int(np.argmin(np.diff(levels[fell - 1 : fell + 2])))
            return float(last_day - FIRST_MONDAY - 7 * weeks.index[steepest])
    return np.inf
