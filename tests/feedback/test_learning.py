import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dp_core import Engine
from dp_core.config import Settings
from dp_core.data.days import day_of
from dp_core.data.in_memory import MemoryHistory
from dp_core.data.pricing_day import PricingDay
from dp_core.data.sales import as_delivery
from dp_core.feedback import market
from dp_core.pipeline.order import forecast_demand, take_feedback
from dp_core.pipeline.runner import Runner
from tests.shops import DAY, later, priced, series, small_shop

SALES, CATALOG = small_shop(days=25)
LEARNED = ["forecast", "elasticity", "elasticity_sd"]


@settings(max_examples=10)
@given(st.integers(0, 1000))
def test_order_repeats_and_corrections_do_not_matter(seed):
    rng = np.random.default_rng(seed)
    batch = rng.integers(4, size=len(SALES))
    wrong = SALES.sample(30, random_state=seed).assign(units=99)
    deliveries = [wrong] + [SALES[batch == n].sample(frac=1, random_state=seed) for n in [*rng.permutation(4), 0]]
    pd.testing.assert_frame_equal(priced(deliveries, CATALOG), priced(SALES, CATALOG), check_exact=True)


@settings(max_examples=10)
@given(st.integers(0, 1000), st.booleans())
def test_sales_dated_the_day_or_later_never_change_its_prices(seed, with_catalog):
    future = small_shop(items=14, days=4, end=later(4), seed=seed)[0].assign(category="other", cost=1.0)
    catalog = CATALOG if with_catalog else None
    pd.testing.assert_frame_equal(priced([SALES, future], catalog), priced(SALES, catalog), check_exact=True)


@pytest.mark.parametrize("policy", ["thompson", "paper-ts"])
def test_a_late_correction_gives_the_posterior_of_punctual_sales(policy):
    sales, catalog = small_shop(days=40, end=later(12))
    dates = sales["date"].dt.date
    punctual, corrected = Engine({"policy": policy}), Engine({"policy": policy})
    for day in range(13):
        punctual.ingest(sales[dates < later(day)])
        # The wrong figures come after a run and are corrected before the next, a week on.
        corrected.ingest(sales[dates < later(day)].assign(name=f"delivery {day}"))
        results = [engine.price(later(day), catalog) for engine in (punctual, corrected)]
        corrected.ingest(sales[dates == later(day - 7)].assign(units=50 + day))
    pd.testing.assert_frame_equal(*results, check_exact=True)


def test_learning_day_by_day_equals_learning_at_once():
    engine = Engine()
    for day in range(-6, 1):
        engine.ingest(SALES[SALES["date"].dt.date < later(day)])
        stepwise = engine.price(later(day)).set_index("item_id")
    pd.testing.assert_frame_equal(stepwise[LEARNED], priced(SALES)[LEARNED], check_exact=True)


def test_items_that_come_late_are_learned_alike_whether_days_come_singly_or_at_once():
    late = (SALES["item_id"] > "i05") & (SALES["date"].dt.date < SALES["item_id"].map(lambda id: later(-int(id[1:]))))
    sales, history = SALES[~late], MemoryHistory()
    history.add_sales(as_delivery(sales, "UTC"))
    for day in range(-12, 1):  # each leaves a checkpoint, and publishes nothing
        run = Runner(PricingDay.open(day_of(later(day)), Settings(), history, None))
        feedback = take_feedback(run)
    assert feedback.shards[0].days_learned == 1
    at_once = priced(sales).loc[feedback.items.item_id]
    assert forecast_demand(run, feedback).units.tolist() == at_once["forecast"].tolist()


def test_shards_do_not_change_any_figure(monkeypatch):
    monkeypatch.setattr(market, "PANEL_SIZE", 16)
    sales, catalog = small_shop(items=40)
    config = {"rules": {"min_basket_margin": 0.42}}
    sharded = priced(sales, catalog, compute={"shard_size": 3}, **config)
    pd.testing.assert_frame_equal(sharded, priced(sales, catalog, **config), check_exact=True)


def test_a_missing_row_is_zero_but_a_missing_day_is_not():
    steady, slow = series("steady", [10] * 40), series("slow", [4, 0] * 20)
    dense = priced(pd.concat([steady, slow]))
    assert priced(pd.concat([steady, slow[slow["units"] > 0]]))["forecast"].equals(dense["forecast"])
    assert priced(steady.iloc[::2]).loc["steady", "forecast"] == pytest.approx(10, rel=0.05)


def test_an_item_keeps_what_was_learned_while_it_is_away():
    sales, catalog = small_shop(days=60)
    engine = Engine()
    engine.ingest(sales)
    before = engine.price(DAY, catalog).set_index("item_id").loc["i11"]
    engine.price(later(1), catalog.iloc[:-1])
    after = engine.price(later(2), catalog).set_index("item_id").loc["i11"]
    assert after[["elasticity", "elasticity_sd"]].tolist() == pytest.approx(
        before[["elasticity", "elasticity_sd"]].tolist()
    )
