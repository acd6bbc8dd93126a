from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from benchmarks import accuracy, peers
from dp_core.config.settings import Settings
from dp_core.data.in_memory import MemoryHistory
from dp_core.data.keys import keys_of
from dp_core.data.sales import as_delivery
from dp_core.evaluation.backtest import backtest
from tests.shops import later, priced, small_shop


def test_the_backtest_scores_what_the_engine_would_have_forecast():
    sales = small_shop(items=4, days=30)[0]
    history = MemoryHistory()
    history.add_sales(as_delivery(sales, "UTC"))
    result = backtest(history, Settings(), 3)
    units = sales.pivot(index="item_id", columns="date", values="units")
    forecasts = np.array(
        [priced(sales[sales["date"].dt.date < later(n)], date=later(n))["forecast"] for n in (-3, -2, -1)]
    )
    expected = ((forecasts.T - units.iloc[:, -3:]) ** 2).mean(axis=1) / (np.diff(units.iloc[:, :-3]) ** 2).mean(axis=1)
    place = np.searchsorted(result.keys, keys_of(units.index.to_series()))
    np.testing.assert_allclose(result.rmsse[result.forecasters.index("blend"), place], np.sqrt(expected))


@pytest.mark.skipif(not Path(peers.PYTHON).exists(), reason="statsforecast is not set up; `make test` does that")
def test_the_blend_beats_its_peers_on_real_groceries(real_data):
    sales = accuracy.read_sales(real_data / "complete_journey" / "small" / "sales.csv", pd.Timestamp("2017-11-15"))
    scores = accuracy.compare(sales, rivals=("AutoETS", "LightGBM")).scores
    assert len(scores) == 60
    assert scores["blend"].mean() < 0.98 * scores["AutoETS"].mean() < scores["yesterday"].mean()
    assert scores["blend"].mean() < scores["LightGBM"].mean()
