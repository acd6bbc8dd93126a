import importlib
import sys
import textwrap

import numpy as np
import pandas as pd
import pytest

from dp_core import ConfigError, PartError, Shop
from flows.daily import daily_pricing
from tests.shops import DAY, UNHURRIED, later, priced, read_prices, series, small_shop

SALES, CATALOG = small_shop()
PARTS = """
import numpy as np
import pandas as pd
import maxrev

class ThreeDaysAgo(maxrev.Forecaster):
    window = 3
    def __init__(self, times=1):
        self.times = times
    def predict(self, units):
        return units[0] * self.times

class Silent(maxrev.Forecaster):
    def predict(self, units):
        return np.full(units.shape[1], np.nan)

class Between(maxrev.Rule):
    def __init__(self, low=None, high=None):
        self.range = low, high
    def limits(self, items):
        return self.range

class Backwards(maxrev.Rule):
    def limits(self, items):
        return None, items.sort_values("cost", ascending=False)["cost"] + 5

class Faulty(maxrev.Forecaster, maxrev.Rule, maxrev.Source, maxrev.Destination):
    def __init__(self, answer="raise", token=""):
        self.answer = answer
    def predict(self, given):
        if self.answer == "raise":
            raise KeyError("brand")
        return self.answer
    limits = read = write = predict

class Flaky(maxrev.Source):
    calls = []
    def read(self, since):
        self.calls.append(since)
        if len(self.calls) == 1:
            raise ConnectionError("the till is starting")
        return []
"""
CYCLE = pd.concat(series(f"i{n}", np.resize(np.roll([10, 25, 40], n), 90)) for n in range(3))


@pytest.fixture(autouse=True)
def write_parts(tmp_path, monkeypatch):
    def write(text=PARTS):
        (tmp_path / "my_parts.py").write_text(textwrap.dedent(text))
        sys.modules.pop("my_parts", None)
        importlib.invalidate_caches()

    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    write()
    yield write
    sys.modules.pop("my_parts", None)


def part(name, **parameters):
    return [{"use": f"my_parts:{name}", "parameters": parameters}]


def of_kind(kind, parts):
    return {"rules": {"custom": parts}} if kind == "rule" else {{"destination": "exports"}.get(kind, f"{kind}s"): parts}


def test_a_forecaster_counts_by_its_past_errors_in_any_shards():
    settings = {"forecasters": part("ThreeDaysAgo")}
    forecast = priced(CYCLE, **settings)["forecast"]
    assert forecast.tolist() == pytest.approx([10, 40, 25], rel=0.1)
    assert priced(CYCLE, **settings, compute={"shard_size": 1})["forecast"].equals(forecast)


@pytest.mark.parametrize("useless", [part("Silent"), part("ThreeDaysAgo", times=1e6)], ids=["silent", "wild"])
def test_a_useless_forecaster_changes_no_price_and_a_wild_one_is_named(useless):
    sales = SALES[SALES["item_id"] > "i05"]
    prices = priced(sales, CATALOG[6:], forecasters=useless)
    pd.testing.assert_frame_equal(prices, priced(sales, CATALOG[6:]))
    assert ("ThreeDaysAgo forecast was implausible" in " ".join(prices.attrs["notes"])) == ("Three" in str(useless))


def test_a_rule_binds_its_basket_and_is_named(tmp_path):
    settings = UNHURRIED | {"objective": "profit", "baskets": {"b": {"rules": {"custom": part("Between", high=9.9)}}}}
    shop = Shop.create(tmp_path / "shop", SALES, CATALOG, settings)
    run = shop.run(DAY)
    highest = run.prices.groupby("basket")["price"].max()
    assert highest["a"] > 10 and highest["b"] <= 9.9
    assert "your rule Between" in shop.explain("i11")["Price"]
    assert shop.edit(run.id, {"i11": 10.5}).edits["breaks"].tolist() == [["Between"]]


def test_a_rule_gives_way_to_cost_and_its_series_may_be_in_any_order():
    prices = priced(
        SALES, CATALOG, rules={"custom": part("Between", high=7), "max_change": 0.5}, safety={"large_move": 0.5}
    )
    assert prices.loc["i11", "price"] == 7.5 and "relaxed Between" in prices.loc["i11", "reason"]
    prices = priced(SALES, CATALOG, objective="profit", rules={"custom": part("Backwards")})
    assert (prices["price"] <= prices["cost"] + 5).all() and prices.loc["i11", "price"] > 10


@pytest.mark.parametrize("kind", ["forecaster", "rule", "source", "destination"])
@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        (part("Faulty"), "failed: KeyError: 'brand'"),
        (part("Faulty", colour="red"), "unexpected keyword argument 'colour'"),
        (part("Absent"), "cannot be found"),
        ([{"use": "my_prats.Faulty"}], "cannot be found"),
        ([{"use": "pathlib:Path"}], "is not a class that extends"),
    ],
)
def test_a_part_that_is_missing_or_raises_is_named_and_nothing_is_lost(tmp_path, kind, parts, cause):
    shop = Shop.create(tmp_path / "shop", SALES[SALES["date"].dt.date < later(-1)], CATALOG, of_kind(kind, parts))
    SALES.to_csv(shop.workspace.inbox / "sales.csv", index=False)
    with pytest.raises(PartError, match=f"The {kind} {parts[0]['use']} .*{cause}"):
        shop.run(DAY)
    assert shop.workspace.latest_prices.exists() == bool(shop.status()["owed_exports"]) == (kind == "destination")
    shop.workspace.config_file.write_text("")
    assert shop.run(DAY).summary["sales_age_days"] == 1


@pytest.mark.parametrize(
    ("kind", "answer", "cause"),
    [
        ("forecaster", [1, 2], r"2 number\(s\) for"),
        ("rule", [[1, 2], 20], "2 limits for 6 items"),
        ("rule", [12, 11], "a lowest price above its highest"),
        ("rule", [0, 0], "no price can meet"),
        ("source", "rows", "not a pandas DataFrame"),
    ],
)
def test_an_unusable_answer_is_refused(tmp_path, kind, answer, cause):
    with pytest.raises(PartError, match=cause):
        Shop.create(tmp_path / "shop", SALES, CATALOG, of_kind(kind, part("Faulty", answer=answer))).run(DAY)


def test_no_checkpoint_and_no_replay_outlives_a_change_of_a_part(tmp_path, write_parts):
    shop = Shop.create(tmp_path / "shop", CYCLE, settings=UNHURRIED | {"forecasters": part("ThreeDaysAgo")})
    first = shop.run(DAY)
    assert first.outcome.run.settings["forecasters"][0]["use"] in first.outcome.run.inputs["parts"]
    assert "byte for byte" in shop.run(DAY).outcome.verdict

    write_parts(PARTS.replace("units[0] * self.times", "units[1] * self.times"))
    again = shop.run(DAY)
    assert "code of my_parts:ThreeDaysAgo has changed" in again.outcome.verdict and again.prices.equals(first.prices)
    from_scratch = priced(CYCLE, forecasters=part("ThreeDaysAgo"))["forecast"].tolist()
    assert shop.run(DAY, fresh=True).prices["forecast"].tolist() == from_scratch != first.prices["forecast"].tolist()

    write_parts("")
    assert "can no longer be imported" in shop.run(DAY).outcome.verdict


def test_its_parameters_are_part_of_the_checkpoint_too(tmp_path):
    shop = Shop.create(tmp_path / "shop", CYCLE, settings=UNHURRIED | {"forecasters": part("ThreeDaysAgo", times=1)})
    shop.run(DAY)
    config = shop.workspace.config_file
    config.write_text(config.read_text().replace("times = 1", "times = 2"))
    expected = priced(CYCLE, forecasters=part("ThreeDaysAgo", times=2))["forecast"].tolist()
    assert shop.run(DAY, fresh=True).prices["forecast"].tolist() == expected


def test_the_flow_tries_a_source_again_and_no_secret_is_stored(tmp_path, prefect_server):
    settings = {"sources": part("Flaky"), "exports": part("Faulty", answer="", token="s3cret")}
    shop = Shop.create(tmp_path / "shop", SALES, CATALOG, settings)
    assert len(read_prices(daily_pricing(str(shop.folder), DAY).file)) == 12
    assert sys.modules["my_parts"].Flaky.calls == [later(-8)] * 2 and shop.status()["owed_exports"] == []
    assert b"s3cret" not in shop.workspace.ledger.path.read_bytes()


def test_doctor_tries_each_part(tmp_path):
    settings = {"forecasters": part("Absent"), "sources": part("Faulty"), "exports": part("Faulty")}
    shop = Shop.create(tmp_path / "shop", SALES, CATALOG, settings | {"rules": {"custom": part("Between")}})
    verdicts = {each.subject: each.verdict for each in Shop.doctor(shop.folder)}
    assert [subject for subject, verdict in verdicts.items() if verdict == "failed"] == [
        "forecaster my_parts:Absent",
        "source 1",
    ]
    assert verdicts["rule my_parts:Between"] == verdicts["export to my_parts:Faulty"] == "ok"


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"forecasters": [{"use": "my parts"}]}, "name a module and a class"),
        ({"forecasters": part("Silent") * 2}, "the name Silent is taken"),
        ({"forecasters": [{"use": "my_parts:Silent", "name": "ewma"}]}, "is called ewma"),
        ({"rules": {"custom": [{"use": "my_parts:Between", "name": "endings"}]}}, "the name endings is taken"),
        ({"exports": [{"use": "my_parts:Faulty", "path": "out.csv"}]}, "either a path or a table"),
        ({"sources": [{"query": "SELECT 1", "parameters": {"a": 1}}]}, "parameters need a class"),
    ],
)
def test_bad_settings_of_parts(settings, cause):
    with pytest.raises(ConfigError, match=cause):
        priced(SALES, CATALOG, **settings)
