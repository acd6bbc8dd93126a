"""The paper's before-and-after tests (section 5.5). They take a season for a gain; `lift` does not."""

import numpy as np

from dp_core.arrays import Array
from dp_core.data.figures import Row, figure

LEAST_DAYS_ON_TS = (5, 10, 15, 20, 25, 30)


def wald_p_value(differences: Array) -> float:
    """Of the hypothesis that their mean is zero."""
    from statsmodels.regression.linear_model import OLS

    if len(differences) < 2 or np.ptp(differences) == 0:
        return np.nan
    return float(OLS(differences, np.ones(len(differences))).fit().wald_test([1], use_f=False, scalar=True).pvalue)


def wald_table(basket: str, differences: Array, days_on_ts: Array) -> list[Row]:
    rows: list[Row] = []
    for least in LEAST_DAYS_ON_TS:
        if len(chosen := differences[days_on_ts >= least]):
            p_value = wald_p_value(chosen)
            rows.append(
                {
                    "basket": basket,
                    "k": least,
                    "items": len(chosen),
                    "p-value": None if np.isnan(p_value) else p_value,
                    "mean difference": figure(chosen.mean(), 10),
                }
            )
    return rows
