import numpy as np
import pandas as pd
import pytest

from dp_core import Engine
from dp_core.data.days import day_of
from dp_core.data.keys import mix
from dp_core.partition.holdout import draw_holdout, is_control_block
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
    engine = Engine({"holdout": {"share": 0.3, "unit": "item"}})
    engine.ingest(sales)

    def held(day, listed):
        return set(engine.price(later(day), listed).query("reason.str.contains('holdout')")["item_id"])

    everyone = held(0, catalog[catalog.index % 4 != 3])
    assert held(1, catalog.iloc[:8]) >= everyone & set(catalog["item_id"][:8])
    final = catalog["item_id"].isin(held(2, catalog)).to_numpy().reshape(10, 4)
    assert final.sum() == 12 and (final == final[:, :1]).all() and everyone <= set(catalog["item_id"][final.ravel()])


def test_a_holdout_on_another_policy_is_priced_by_it():
    sales, catalog = small_shop()
    held = priced(sales, catalog, holdout={"share": 0.5, "unit": "item"})["group"] == "fixed"
    mixed = priced(sales, catalog, date=DAY, holdout={"share": 0.5, "unit": "item", "policy": "robust"})
    assert mixed["price"][held].equals(priced(sales, catalog, policy="robust")["price"][held])
    assert mixed["reason"].str.contains("holdout").equals(held) and (mixed["price"][~held] != 10).any()


def in_holdout(prices):
    return prices["reason"].str.contains("holdout").to_numpy()


def test_whole_groups_are_held_out_and_stay_so_as_the_catalog_changes():
    sales, catalog = small_shop(items=40, end=later(1))
    catalog = catalog.assign(substitutes=np.arange(40) // 4)
    engine = Engine({"holdout": {"share": 0.3, "unit": "group"}})
    engine.ingest(sales)
    held = in_holdout(engine.price(DAY, catalog)).reshape(10, 4)
    assert held.sum() == 12 and (held == held[:, :1]).all()
    assert in_holdout(engine.price(later(1), catalog.assign(substitutes="one"))).tolist() == held.ravel().tolist()


def test_with_few_groups_the_whole_shop_goes_back_to_its_own_prices_for_a_fortnight():
    sales, catalog = small_shop(items=4, days=100, end=later(70))
    engine = Engine({"objective": "profit", "holdout": {"share": 0.5}, "rules": {"max_change": 0.05}})
    engine.ingest(sales[sales["date"].dt.date < DAY])
    catalog, days = catalog.assign(cost=9.0), []
    for day in range(70):
        prices = engine.price(later(day), catalog)
        assert (prices["price"] / catalog["price"]).between(0.95 - 1e-9, 1.05 + 1e-9).all()
        catalog = catalog.assign(price=prices["price"])
        engine.ingest(catalog[["item_id", "price"]].assign(date=later(day), units=1000 / catalog["price"] ** 2))
        days.append((*divmod(day_of(later(day)), 14), in_holdout(prices).mean(), (prices["price"] - 10).abs().max()))
    days = pd.DataFrame(days, columns=["block", "day", "held", "furthest"])
    assert set(days["held"]) == {0, 1} and (days.groupby("block")["held"].nunique() == 1).all()
    measured = days[days["day"] >= 7].groupby("held")["furthest"].max()
    assert measured[1] < 0.2 and measured[0] > 0.5


@pytest.mark.parametrize("share", [0.2, 0.5, 0.75])
def test_every_round_of_blocks_has_its_share(share):
    held = np.array([[is_control_block(block, share, seed) for block in range(20)] for seed in range(200)])
    assert (held.mean(axis=1) == share).all() and held.mean(axis=0) == pytest.approx(share, abs=0.12)
