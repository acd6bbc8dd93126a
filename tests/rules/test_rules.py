import numpy as np
import pandas as pd
import pytest

from dp_core import Engine
from tests.baskets import solved
from tests.shops import DAY, later, priced, series, small_shop

NINES = {"endings": [0.99]}


def test_a_floor_of_ten_never_becomes_9_99():
    assert solved([10.49], -5, min_price=10.0, rules=NINES) == ([10.99], set())
    assert solved([10.49], -5, cost=9.9999999, rules=NINES) == ([10.99], set())


@pytest.mark.parametrize("rules", [{}, NINES, {"endings": [0.49, 0.99], "ladder_gap": 0.04}])
def test_a_small_size_never_costs_more_than_the_large(rules):
    (small, large), relaxed = solved([10, 10.5], [-0.3, -4], ladder="tea", ladder_rank=[1, 2], rules=rules)
    assert large >= small * (1 + rules.get("ladder_gap", 0)) and not relaxed


def test_a_family_gets_the_price_that_is_best_for_all_of_it():
    # Together they have the sales-weighted elasticity, -1.1, and so an optimum of 9.55.
    prices, _ = solved([10, 10], [-0.8, -2], forecast=[30, 10], family="mug")
    assert prices[0] == prices[1] == pytest.approx(9.55, abs=0.03)


def test_a_fixed_member_binds_its_family_and_a_promoted_one_does_not():
    assert solved([10, 10], -3, family="mug", fixed=[True, False])[0] == [10, 10]
    assert solved([7, 10], -3, family="mug", promoted=[True, False]) == ([7, 9], set())


@pytest.mark.parametrize(
    ("decimals", "price", "endings", "expected"),
    [(0, 1500, [80], 1380), (0, 1500, None, 1350), (3, 1.505, None, 1.355), (3, 2.5, [0.25, 0.75], 2.25)],
)
def test_currencies(decimals, price, endings, expected):
    assert solved([price], -5, decimals=decimals, rules={"endings": endings}) == ([expected], set())


def test_the_cap_keeps_the_most_valuable_changes():
    assert solved([10] * 20, -3, forecast=np.arange(1, 21), rules={"max_changes": 3})[0] == [10] * 17 + [9] * 3


def test_a_cost_rise_beats_the_daily_limit_by_the_least_amount_unless_the_shop_says_otherwise():
    assert solved([10, 10], -3, cost=[11.7, 5]) == ([11.7, 9], {"max_change"})
    assert solved([10], -3, cost=11.7, rules={"priority": ["max_change"]}) == ([11], {"min_item_margin"})


def test_no_ending_inside_the_band():
    assert solved([2.3], -3, rules=NINES) == ([2.07], {"endings"})
    assert solved([2.3], -3, rules=NINES | {"priority": ["endings"]}) == ([1.99], {"max_change"})


def test_a_margin_floor_widens_the_daily_limit_only_if_that_reaches_it():
    (price,), relaxed = solved([10], -2, cost=8, rules={"min_basket_margin": 0.3})
    assert price == pytest.approx(8 / 0.7, abs=0.015) and relaxed == {"max_change"}
    given = {"forecast": [1, 100], "cost": [5, 9.5], "fixed": [False, True]}
    grid = np.arange(900, 1101) / 100
    units = 1 - 1.5 * (grid / 10 - 1)
    highest_margin = grid[((5 * units + 950) / (grid * units + 1000)).argmin()]
    assert solved([10, 10], -1.5, rules={"min_basket_margin": 0.3}, **given) == (
        [highest_margin, 10],
        {"min_basket_margin"},
    )


def test_contradictory_bounds_split_a_family_as_little_as_possible():
    assert solved([12, 11], -3, family="mug", min_price=[12, 1], max_price=[20, 11]) == ([12, 11], {"family"})


@pytest.mark.parametrize(
    ("quote", "word"),
    [({"competitor_price": 0.01}, "implausible"), ({"competitor_price": 15, "competitor_date": later(-30)}, "stale")],
)
def test_a_bad_competitor_price_is_set_aside(quote, word):
    sales, catalog = series("a", [1] * 30, 20.0), pd.DataFrame({"item_id": ["a"], "price": 20, "cost": None, **quote})
    item = priced(sales, catalog, rules={"competitor_index": [0.9, 1.1]}).loc["a"]
    assert item["price"] == 20 and word in item["reason"]


def closed_loop(days, rules, rival=None):
    engine, shelf = Engine({"rules": rules, "policy": "passive"}), [20.0]
    engine.ingest(series("a", [10] * 10, 20.0))
    for day in range(days):
        catalog = pd.DataFrame(
            {"item_id": ["a"], "price": shelf[-1], "cost": 1, "competitor_price": rival and rival * shelf[-1]}
        )
        shelf.append(engine.price(later(day), catalog)["price"][0])
        engine.ingest(series("a", [10 * (shelf[-1] / 20) ** -3], shelf[-1], end=later(day + 1)))
    return np.array(shelf)


def test_the_anchored_band_stops_a_spiral_with_a_rival():
    shelf = closed_loop(60, {"competitor_index": [1.27, 1.27]}, rival=0.998)
    assert shelf.max() == shelf[-1] == 24


def test_days_between_changes():
    assert np.flatnonzero(np.diff(closed_loop(9, {"min_days_between_changes": 3, "max_change": 0.04}))).tolist() == [
        0,
        3,
        6,
    ]


def test_cumulative_change():
    shelf = closed_loop(
        9, {"max_cumulative_change": 0.08, "cumulative_days": 4, "max_change": 0.05, "anchor_band": 0.5}
    )
    assert (shelf[4:] / shelf[:-4]).min() == pytest.approx(0.92, abs=0.001) and shelf[-1] < 17


def test_an_override_applies_on_its_dates_and_names_what_it_breaks():
    overrides = [{"item_id": "i05", "price": 7.77, "start": DAY, "end": DAY}, {"item_id": "nobody", "price": 1}]
    on, after = (priced(*small_shop(), date=date, overrides=overrides) for date in (DAY, later(1)))
    assert on.loc["i05", "price"] == 7.77 and after.loc["i05", "price"] >= 9
    assert on.loc["i05", "reason"] == "Cut: set by a manual override; relaxed anchor_band, max_change"
    assert any("override of nobody" in note for note in on.attrs["notes"])


def test_a_family_across_baskets_is_held_and_named_if_uneven():
    sales, catalog = small_shop()
    catalog = catalog.assign(family=[None] * 8 + ["even", "even", "uneven", "uneven"], price=[10.0] * 11 + [10.5])
    tied = priced(sales, catalog).iloc[8:]
    assert tied["price"].equals(tied["previous_price"]) and tied["reason"].str.contains("spans baskets").all()
    assert tied["reason"].str.contains("relaxed family").tolist() == [False, False, True, True]


@pytest.mark.parametrize(("overridden", "expected"), [(False, 6.0), (True, 8.0)])
def test_the_band_undoes_an_ended_override_but_not_the_shops_own_price(overridden, expected):
    engine = Engine({"overrides": [{"item_id": "a", "price": 6, "end": DAY}] * overridden, "policy": "passive"})
    engine.ingest(series("a", [10] * 30))
    engine.price(DAY)
    engine.ingest(series("a", [25, 25], 6.0, end=later(2)))
    assert engine.price(later(2))["price"].tolist() == [expected]
