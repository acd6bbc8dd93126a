import pandas as pd
import pytest
from prefect import get_client
from prefect.client.schemas.filters import ArtifactFilter
from prefect.client.schemas.sorting import FlowRunSort

from dp_core import DataError, Engine
from flows.daily import BasketsFailed, daily_pricing
from tasks import learning, pricing
from tests.shops import DAY, deliver, later, read_prices, small_shop, workspace_with

pytestmark = pytest.mark.usefixtures("prefect_server")
SALES, CATALOG = small_shop(days=45, end=later(5))
STEPS = {
    "feedback",
    "market",
    "forecast",
    "elasticity",
    "partition",
    "posterior",
    "sampling",
    "optimise",
    "check",
    "publish",
}


def sold_on(day):
    return SALES[SALES["date"].dt.date == later(day)]


@pytest.fixture
def shop(tmp_path):
    return workspace_with(tmp_path / "shop", SALES[SALES["date"].dt.date < DAY], CATALOG)


def last_run():
    with get_client(sync_client=True) as client:
        run = client.read_flow_runs(sort=FlowRunSort.START_TIME_DESC, limit=1)[0]
        return run, client.read_artifacts(artifact_filter=ArtifactFilter(flow_run_id={"any_": [run.id]}))


@pytest.mark.parametrize("policy", ["thompson", "paper-ts"])
def test_the_flow_and_the_engine_give_the_same_prices(shop, policy):
    shop.config_file.write_text(f'policy = "{policy}"\n[rules]\nmin_basket_margin = 0.43\n[compute]\nshard_size = 6')
    engine, catalog = Engine(shop.config()), CATALOG
    engine.ingest(SALES[SALES["date"].dt.date < DAY])
    for day in range(4):
        expected = engine.price(later(day), catalog).set_index("item_id").drop(columns="date")
        published = read_prices(daily_pricing(str(shop.root), later(day)).file).drop(columns="date")
        assert published["price"].tolist() == expected["price"].tolist()
        pd.testing.assert_frame_equal(published, expected, atol=1e-6)
        catalog = catalog.assign(price=expected["price"].to_numpy())
        engine.ingest(sold_on(day))
        deliver(shop, sold_on(day), catalog)


def test_every_step_logs_an_artifact_and_names_stay_text(shop):
    deliver(shop, CATALOG.assign(name="<b>Tea</b> | *pot*"))
    daily_pricing(str(shop.root), DAY)
    run, artifacts = last_run()
    assert run.name == "shop prices 2025-03-03"
    assert {artifact.key for artifact in artifacts} >= STEPS
    moves = next(artifact.data for artifact in artifacts if artifact.key == "prices")
    assert r"&lt;b&gt;Tea&lt;/b&gt; \| \*pot\*" in moves


@pytest.mark.parametrize(("error", "calls"), [(OSError("disk hiccup"), 2), (DataError("bad input"), 1)])
def test_only_transient_errors_are_retried(shop, monkeypatch, error, calls):
    pool, attempts = learning.pool_elasticities, []

    def failing_once(*arguments):
        attempts.append(1)
        if len(attempts) == 1:
            raise error
        return pool(*arguments)

    monkeypatch.setattr(learning, "pool_elasticities", failing_once)
    state = daily_pricing(str(shop.root), DAY, return_state=True)
    assert len(attempts) == calls
    assert state.is_completed() == (shop.prices / "latest.csv").exists() == (calls == 2)


def test_one_failing_basket_is_held_while_the_other_publishes(shop, monkeypatch):
    optimise = pricing.optimise_basket
    monkeypatch.setattr(pricing, "optimise_basket", lambda each: 1 / 0 if each.basket.name == "a" else optimise(each))
    with pytest.raises(BasketsFailed, match="Basket 'a' is held"):
        daily_pricing(str(shop.root), DAY)
    prices = read_prices(shop.prices / "latest.csv")
    assert (prices["price"] != 10).groupby(prices["basket"]).any().to_dict() == {"a": False, "b": True}
    assert prices.query("basket == 'a'")["reason"].str.contains("optimisation failed").all()
    assert last_run()[0].state.is_failed()
