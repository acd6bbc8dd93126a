"""The rate of fees that a marketplace's export shows."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from dp_core.config.selections import Fee
from dp_core.files.meaning.further import FEE
from dp_core.operations.parcels import Read

MOST_LINES = 20_000  # the newest
LEAST_LINES = 5
PLAUSIBLE_SHARES = (0.005, 0.5)  # of the takings
CLOSE_FIT = 0.05  # of a usual fee


def fee_shown(reads: Sequence[Read], decimals: int) -> Fee | None:
    """A share and a sum per unit where those explain most lines' fees. Else the share that they come to in all."""
    frames = [table.frame for _, table in reads if table.kind == "sales" and FEE in table.frame]
    if not frames:
        return None
    lines = pd.concat(frames).query("units > 0 and price > 0").sort_values("date").tail(MOST_LINES)
    fee, units, takings = lines[FEE].to_numpy(), lines["units"].to_numpy(), (lines["price"] * lines["units"]).to_numpy()
    if (
        len(lines) < LEAST_LINES
        or not PLAUSIBLE_SHARES[0] <= (overall := fee.sum() / takings.sum()) <= PLAUSIBLE_SHARES[1]
    ):
        return None
    slack = max(CLOSE_FIT * float(np.median(fee)), 10.0**-decimals)
    fit = least_squares(
        lambda rate: rate[0] * takings + rate[1] * units - fee,
        [overall, slack],
        bounds=([0, 0], [PLAUSIBLE_SHARES[1], np.inf]),
        loss="soft_l1",
        f_scale=slack / 10,
        x_scale=[overall, slack],
    )
    if lines["price"].nunique() > 1 and np.median(np.abs(fit.fun)) <= slack and np.median(fee) > 0:
        return Fee(share=round(fit.x[0], 3), per_unit=round(fit.x[1], decimals))
    return Fee(share=round(overall, 3))
