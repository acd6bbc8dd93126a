import numpy as np
import pandas as pd
import pytest

from dp_core import Engine
from dp_core.data.keys import mix
from dp_core.partition.holdout import draw_holdout
from tests.shops import DAY, later, priced, small_shop


def test_every_stratum_gets_its_share_and_every_item_the_same_chance():
    keys, category, volume = mix(np.arange(120)), np.arange(120) % 3, np.arange(120.0)
    draws = np.array([draw_holdout(keys, category, volume, 0.2, seed) for seed in range(400)])
    assert (draws.reshape(400, 4, 10, 3).sum(axis=2) == 2).all()
    assert draws.mean(axis=0) == pytest.approx(0.2, abs=0.08)


def test_the_assignment_is_stable_and_keeps_relatives_together():
    sales, catalog = small_shop(items=40, end=later(2))
    catalog = catalog.assign(
        basket="a",
        family=[f"f{n // 2}" for n in range(40)],
        ladder=[f"l{(n + 1) // 2}" if n % 4 in (1, 2) else None for n in range(40)],
    )
    engine = Engine({"holdout": {"share": 0.3}})
    engine.ingest(sales)

    def held(day, listed):
        return set(engine.price(later(day), listed).query("reason.str.contains('holdout')")["item_id"])

    everyone = held(0, catalog[catalog.index % 4 != 3])
    assert held(1, catalog.iloc[:8]) >= everyone & set(catalog["item_id"][:8])
    final = catalog["item_id"].isin(held(2, catalog)).to_numpy().reshape(10, 4)
    assert final.sum() == 12 and (final == final[:, :1]).all() and everyone <= set(catalog["item_id"][final.ravel()])


def test_a_holdout_on_another_policy_is_priced_by_it():
    sales, catalog = small_shop()
    held = priced(sales, catalog, holdout={"share": 0.5})["group"] == "fixed"
    mixed = priced(sales, catalog, date=DAY, holdout={"share": 0.5, "policy": "robust"})
    expected = priced(sales, catalog, policy="robust")["price"].where(held, priced(sales, catalog)["price"])
    pd.testing.assert_series_equal(mixed["price"], expected)
