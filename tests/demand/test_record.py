import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dp_core.data.days import NEVER
from dp_core.demand.record import SalesRecord, periods
from dp_core.shelf.trading import Trading
from dp_core.state import rearrange


def recorded(days, log_price, units, advised=None):
    """The periods of one item that sold `units` on these days."""
    record = SalesRecord()
    rearrange(record, np.zeros(1, int), np.zeros(1, bool))
    last, yes = NEVER, np.ones(1, bool)
    for place, day in enumerate(days):
        if advised is not None:
            record.advise(np.exp(advised[[max(place - 1, 0)]]), np.exp(advised[[place]]))
        record.add(
            day,
            last,
            Trading(units[[place]], log_price[[place]], log_price[[place]], yes, ~yes, yes, yes),
            units[[place]],
            1.0 * yes,
            0.0 * yes,
        )
        last = day
    return list(periods([record], last, np.zeros(1, int), yes))


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from([1, 2, 9, 40]))
def test_the_record_equals_sums_by_week_whatever_days_are_missing(seed, longest_gap):
    rng = np.random.default_rng(seed)
    days = 20_000 + rng.integers(1, longest_gap + 1, 90).cumsum()
    table = pd.DataFrame({"day": days, "log_price": rng.uniform(0, 0.05, 90), "units": rng.integers(9, size=90) * 1.0})
    found = recorded(days.tolist(), table["log_price"].to_numpy(), table["units"].to_numpy())
    by_week = days[-1] - 21
    table = table[(table["day"] + 3) // 7 > (by_week + 3) // 7 - 36]  # day 0 is a Thursday
    expected = table.groupby(np.where(table["day"] > by_week, table["day"], (table["day"] + 3) // 7)).agg(
        units=("units", "sum"), exposure=("units", "size"), log_price=("log_price", "mean")
    )
    got = [[each.units[0], each.exposure[0], each.log_price[0]] for each in found]
    np.testing.assert_allclose(got, expected.to_numpy(), atol=1e-6)


@pytest.mark.parametrize(
    ("path", "ours", "left_out"),
    [
        ([0] * 30 + [-0.2] * 5 + [0] * 30, False, 5),
        ([0] * 30 + [-0.2] * 14 + [0] * 30, False, 14),
        ([0] * 30 + [-0.05, -0.1, -0.15, -0.1, -0.05] + [0] * 30, False, 3),
        ([0] * 30 + [-0.2] * 4, False, 4),  # it may yet come back
        ([0] * 30 + [-0.2] * 35, False, 0),
        ([0] * 30 + [-0.05] * 5 + [0] * 30, False, 0),
        ([0] * 30 + [-0.1] * 7 + [0] * 30, True, 0),
    ],
)
def test_only_the_shops_own_temporary_cuts_are_left_out(path, ours, left_out):
    path = np.array(path, float)
    found = recorded(range(20_000, 20_000 + len(path)), path, np.ones(len(path)), path if ours else None)
    assert sum(each.exposure[0] for each in found) == len(path) - left_out
