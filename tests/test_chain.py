"""Several stores: as facts, in learning, and in prices."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize_scalar

from dp_core import ConfigError, DataError, Engine
from dp_core.data.days import day_of
from dp_core.data.keys import Shard
from dp_core.elasticity import stores
from dp_core.elasticity.evidence import Evidence
from dp_core.operations.publication import replays
from dp_core.operations.runs import reopen
from dp_core.pipeline.order import price_day
from dp_core.pipeline.runner import Runner
from dp_core.reporting.evaluation import evaluate_workspace
from dp_core.store.history import StoredHistory
from dp_core.store.workspace import Workspace
from tests.shops import (
    DAY,
    IDS,
    choosy_sales,
    in_stores,
    later,
    plain_catalog,
    priced,
    read_prices,
    run_without_prefect,
    series,
    small_shop,
    steady_sales,
    varied_prices,
)

SALES, CATALOG = small_shop()
BY_STORE = {"price_by": "store", "objective": "profit"}


def by_store(prices):
    return prices.reset_index().set_index(["store", "item_id"])


@pytest.fixture
def init(tmp_path, maxrev):
    def run(sales, catalog=None, config=""):
        sales.to_csv(tmp_path / "sales.csv", index=False)
        words = ["init", tmp_path / "shop", "--sales", tmp_path / "sales.csv"]
        if catalog is not None:
            catalog.to_csv(tmp_path / "catalog.csv", index=False)
            words += ["--catalog", tmp_path / "catalog.csv"]
        code, said = maxrev(*words)
        assert code == 0, said
        shop = Workspace.open(tmp_path / "shop")
        if config:
            shop.config_file.write_text(config)
        return shop, said

    return run


@pytest.mark.parametrize(
    ("files", "units", "revenue"),
    [
        (
            [
                "date,branch,sku,price,units\n2025-03-01,Leeds,TEA,4,11\n",
                "date,branch,sku,price,units\n2025-03-01,York,TEA,4,2\n",
            ],
            13,
            52,
        ),
        (["date,location,sku,price,units\n2025-03-01,Leeds,TEA,4,3\n2025-03-01,York,TEA,4,3\n"], 6, 24),
        (
            [
                "date,channel,sku,price,units\n"
                + "".join(f"2025-03-0{day},Web,TEA,4,5\n2025-03-0{day},Pier,TEA,9,{day}\n" for day in (1, 2))
            ],
            13,
            67,
        ),
        (
            ["Data,ID Loja,Produto,Quantidade,Valor Unitário\n14/03/2025,Porto,Chá,2,4\n14/03/2025,Faro,Chá,2,4\n"],
            4,
            16,
        ),
    ],
)
def test_no_stores_sales_replace_or_repeat_anothers(tmp_path, maxrev, files, units, revenue):
    for number, text in enumerate(files):
        (tmp_path / f"{number}.csv").write_text(text, "utf-8")
    said = maxrev("check", tmp_path)[1]
    rows = [line.split(",") for line in said.splitlines() if line.startswith("2025")]
    assert (sum(float(row[3]) for row in rows), sum(float(row[2]) * float(row[3]) for row in rows)) == (units, revenue)
    assert "Stores: 2." in said and "price changes outside promotions: 0 of 1" in said


def test_a_shop_whose_history_has_no_stores_adds_them_up(init, tmp_path, maxrev):
    shop, _ = init(steady_sales())
    for store, units in (("Leeds", 9), ("York", 5), ("Leeds", 7)):
        series("i0", [units], end=later(1), store=store).to_csv(tmp_path / "day.csv", index=False)
        assert maxrev("ingest", tmp_path / "day.csv", "-w", shop.root)[0] == 0
    day = StoredHistory(shop).totals(day_of(DAY), day_of(DAY), Shard())
    assert day.select(["item_id", "units", "store"]).to_pylist() == [{"item_id": "i0", "units": 12, "store": None}]


def test_a_chains_sales_must_name_their_store_and_its_catalog_the_same_ones():
    engine = Engine()
    engine.ingest(in_stores(steady_sales(), Leeds=1, York=1))
    with pytest.raises(DataError, match="do not say which store"):
        engine.ingest(steady_sales())
    with pytest.raises(DataError, match="other stores, such as 'Leeds'"):
        engine.price(DAY, in_stores(plain_catalog(), L=1, Y=1))
    assert engine.price(DAY, plain_catalog(store="aisle 5"))["item_id"].tolist() == IDS


def test_a_store_that_is_late_is_unknown_and_one_shut_on_sundays_sells_nothing_then():
    sales = in_stores(steady_sales(days=56), Leeds=1, York=1, Hull=1)
    late = (sales["store"] == "York") & (sales["date"] >= pd.Timestamp(later(-5)))
    sundays = (sales["store"] == "Hull") & (sales["date"].dt.day_of_week == 6)
    monday, sunday = (by_store(priced(sales[~late & ~sundays], date=date, **BY_STORE)) for date in (DAY, later(6)))
    assert monday["forecast"].between(19, 21).all() and not monday["reason"].str.contains("stock").any()
    assert sunday["forecast"].groupby("store").mean().round().to_dict() == {"Hull": 0, "Leeds": 20, "York": 20}


@pytest.mark.parametrize("policy", ["thompson", "passive"])
def test_a_new_store_borrows_each_items_elasticity_from_the_chain(policy):
    elasticity = np.tile([-1.5, -4.5], 10)
    chain = [
        choosy_sales(varied_prices(56, 20, seed), 0.0, elasticity, units=3000, seed=seed).assign(store=f"s{seed}")
        for seed in range(5)
    ]
    new = choosy_sales(np.full((8, 20), 10.0), 0.0, units=5).assign(store="new")
    found = by_store(priced(pd.concat([*chain, new]), policy=policy, **BY_STORE)).loc["new", "elasticity"].to_numpy()
    assert found[1::2].mean() < -3.5 and found[::2].mean() > -2.3


def test_the_borrowed_prior_is_the_gaussian_conditional(monkeypatch):
    monkeypatch.setattr(stores, "STORE_SHARES", np.array([0.25]))
    information, peak = np.array([4.0, 1.0, 9.0]), np.array([0.5, -1.0, 0.8])
    mean, variance = stores.from_other_stores(Evidence(information, information * peak), np.zeros(3, int), 0.4)
    covariance = 0.3 + 0.1 * np.eye(3)
    weights = np.linalg.solve(covariance[1:, 1:] + np.diag(1 / information[1:]), covariance[0, 1:])
    assert (mean[0], variance[0]) == pytest.approx((weights @ peak[1:], 0.4 - weights @ covariance[0, 1:]))


def test_one_price_for_several_stores_comes_to_rest_at_the_best_for_their_sum():
    size, elasticity = {"Leeds": 9000, "York": 3000}, {"Leeds": -4.0, "York": -1.5}

    def units(store, price):
        return size[store] * (price / 10) ** elasticity[store]

    def sales(prices, end):
        return pd.concat(series("tea", units(store, prices), prices, end, store=store) for store in size)

    config = {
        "objective": "profit",
        "policy": "passive",
        "rules": {"min_change": 0},
        "elasticity": {"curvature": False},
    }
    engine = Engine(config)
    engine.ingest(sales(np.tile([8.0, 12.5, 10.0], 10).repeat(3), DAY))
    price = 10.0
    for day in range(6):
        prices = engine.price(later(day), plain_catalog(price, ["tea"], cost=7.5))
        price = prices["price"].item()
        engine.ingest(sales(np.array([price]), later(day + 1)))
    best = minimize_scalar(lambda each: (7.5 - each) * sum(units(store, each) for store in size), bounds=(8, 12)).x
    assert "store" not in prices and price == pytest.approx(best, rel=0.02)
    assert prices["forecast"].item() == pytest.approx(sum(units(store, price) for store in size), rel=0.05)


def test_zones_share_a_price_and_their_stores_learn_of_it():
    engine = Engine(
        {"price_by": "zone", "zones": {"north": ["Leeds", "York"]}, "objective": "profit", "policy": "passive"}
    )
    engine.ingest(in_stores(steady_sales(), Leeds=1, York=1, Bath=2))
    first = by_store(engine.price(DAY, plain_catalog(cost=7.0)))
    assert first.groupby("store")[["price", "forecast"]].mean().round().to_dict("index") == {
        "Bath": {"price": 18, "forecast": 20},
        "north": {"price": 11, "forecast": 40},
    }
    engine.ingest(in_stores(steady_sales(days=1, end=later(1)), York=1.1, Bath=1.85))
    assert by_store(engine.price(later(1)))["previous_price"].groupby("store").mean().to_dict() == {
        "Bath": 18.5,
        "north": 11,
    }
    with pytest.raises(ConfigError, match="two zones"):
        Engine({"zones": {"a": [1], "b": [1]}})


def test_one_price_for_stores_that_charge_very_different_ones_is_held():
    prices = priced(in_stores(steady_sales(), Airport=1.6, Outlet=0.8))
    assert prices["reason"].str.contains("stores charge very different").all()
    assert "tripped" in prices.attrs["notes"][-1] and 'price_by = "store"' in " ".join(prices.attrs["notes"])


@pytest.mark.parametrize("seed", range(4))
def test_the_spread_across_stores_is_kept_or_named(seed):
    rng = np.random.default_rng(seed)
    times = dict(zip("ABCD", rng.uniform(1, [1.1, 1.6][seed % 2], 4), strict=True))
    catalog = in_stores(plain_catalog(), **times).assign(cost=rng.uniform(3, 9, 24).round(2))
    rules = {"max_store_spread": 0.05, "endings": [0.49, 0.99] if seed > 1 else None}
    free, prices = (
        by_store(priced(in_stores(steady_sales(), **times), catalog, policy="passive", rules=each, **BY_STORE))
        for each in ({}, rules)
    )

    def spread(table):
        return table["price"].groupby("item_id").agg(np.ptp) / table["price"].groupby("item_id").min()

    named = prices["reason"].str.contains("relaxed.*max_store_spread").groupby("item_id").all()
    assert (spread(free) > 0.05).any() and ((spread(prices) <= 0.05 + 1e-9) | named).all()
    assert not prices["reason"].str.contains("failed|max_change").any() and (seed % 2 or not named.any())


def test_predict_answers_for_the_stores_asked_about():
    engine = Engine()
    engine.ingest(in_stores(steady_sales(), Leeds=1, York=1))
    one = engine.predict(DAY, plain_catalog(9.0, ["i3"], store="York"))
    both = engine.predict(DAY, plain_catalog(9.0, ["i3"]))
    assert one["store"].tolist() == ["York"] * 6 and one["item_id"][0] == "i3" and "store" not in both
    assert both["units"].to_numpy() == pytest.approx(2 * one["units"].to_numpy())
    with pytest.raises(DataError, match="'i3' in store 'Hull'"):
        engine.predict(DAY, plain_catalog(9.0, ["i3"], store="Hull"))


@pytest.mark.parametrize("price_by", ["item", "store"])
def test_shards_and_the_order_of_stores_files_change_no_price(price_by):
    sales = [in_stores(small_shop(seed=seed)[0], **{f"s{seed}": 1}) for seed in range(3)]
    whole = priced(pd.concat(sales), CATALOG, price_by=price_by)
    pd.testing.assert_frame_equal(priced(sales[::-1], CATALOG, price_by=price_by, compute={"shard_size": 7}), whole)


@pytest.mark.parametrize(("york", "price_by"), [(1.0, "item"), (1.1, "store")])
def test_init_sees_whether_the_stores_charge_different_prices(init, york, price_by):
    shop, said = init(in_stores(SALES, Leeds=1, York=york))
    assert shop.settings().price_by == price_by and f'price_by = "{price_by}"' in said


def test_a_chains_workspace_knows_its_stores_throughout(init, maxrev, tmp_path, monkeypatch):
    override = '[[overrides]]\nitem_id = "i1"\nstore = "York"\nprice = 13'
    shop, _ = init(in_stores(steady_sales(), Leeds=1, York=1.2), config=f'price_by = "store"\n{override}')
    here = ("-w", shop.root)
    for store, times in (("Leeds", 1), ("York", 1.2)):
        in_stores(plain_catalog(cost=[30, *[5] * 5]), **{store: times}).to_csv(shop.inbox / f"{store}.csv", index=False)
    run_without_prefect(shop)
    assert maxrev("approve", *here, "--item", "i0", "--store", "York")[0] == 0
    prices = by_store(read_prices(shop.latest_prices))["price"]
    assert prices.loc[:, "i0"].tolist() == [10, 30] and prices["York", "i1"] == 13 != prices["Leeds", "i1"]
    assert [each["store"] for each in json.loads(maxrev("status", *here, "--json")[1])["waiting_items"]] == ["Leeds"]
    assert "12.00 -> 13.00" in maxrev("explain", "i1", *here, "--store", "York")[1]
    assert "no prices for a store 'Hull'" in maxrev("explain", "i1", *here, "--store", "Hull")[1]
    run = shop.ledger.run()
    assert replays(shop, run, price_day(Runner(reopen(shop, run).day)).decision.table)

    for name in ("all.xlsx", "all.csv"):
        assert "12 row(s)" in maxrev("export", tmp_path / name, *here)[1]
    assert "--store" in maxrev("export", tmp_path / "woo.csv", "--format", "woocommerce", *here)[1]
    assert "6 row(s)" in maxrev("export", tmp_path / "woo.csv", "--format", "woocommerce", "--store", "York", *here)[1]
    monkeypatch.setenv("MAXREV_DATABASE_URL", url := f"sqlite:///{tmp_path / 'shop.db'}")
    for store in ("York", "Leeds", "York"):
        maxrev("export", "--table", "prices", "--store", store, *here)
    assert by_store(pd.read_sql_table("prices", url))["price"].sort_index().equals(prices.sort_index())
    tried = json.loads(maxrev("what-if", *here, "--prices", tmp_path / "all.csv", "--json")[1])
    assert tried["raised"] + tried["cut"] > 0 and maxrev("report", *here)[0] == 0


@pytest.mark.parametrize(
    ("unit", "design", "error"), [("store", "3 of 10 whole stores", 1e-7), ("auto", "10 groups have taken turns", 1e-3)]
)
def test_with_enough_stores_whole_ones_are_held_out(init, unit, design, error):
    times = {f"s{number}": 1 + number / 50 for number in range(10)}
    shop, _ = init(
        in_stores(steady_sales(), **times), config=f'price_by = "store"\nholdout = {{ share = 0.3, unit = "{unit}" }}'
    )
    prices = by_store(read_prices(run_without_prefect(shop).file))
    held = prices["reason"].str.contains("holdout").groupby("store").mean()
    assert sorted(held) == [0] * 7 + [1] * 3
    sales = in_stores(steady_sales(days=14, end=later(14)), **times)
    sales["units"] = np.where(sales["store"].map(held) == 1, 20, 22)
    sales.to_csv(shop.inbox / "sales.csv", index=False)
    run_without_prefect(shop, later(14))
    holdout = evaluate_workspace(shop)["holdout"]
    assert design in holdout["design"] and holdout["lifts"]["units"]["lift"] == pytest.approx(0.1, abs=error)


def test_customers_towns_are_not_taken_for_stores(tmp_path, maxrev):
    SALES.assign(location=[f"town {row % 97}" for row in range(len(SALES))]).to_csv(tmp_path / "sales.csv", index=False)
    words = ("init", tmp_path / "shop", "--sales", tmp_path / "sales.csv")
    assert 'files.columns.store=""' in maxrev(*words)[1]
    assert "480 sales rows of 12 items," in maxrev(*words, "--set", "files.columns.store=")[1]
