import json

import numpy as np
import pandas as pd
import pytest

from dp_core import DataError, Engine
from tests.shops import DAY, choosy_sales, contents, series, varied_prices, workspace_with

SALES = choosy_sales(varied_prices(168), 0.5, habit=1.0, units=1600.0)
CATALOG = pd.DataFrame({"item_id": SALES["item_id"].unique(), "price": 10.0, "cost": 6.0})


@pytest.fixture(scope="module")
def engine():
    engine = Engine({"objective": "profit"})
    engine.ingest(SALES)
    return engine


def predicted(engine, **prices):
    return engine.predict(DAY, pd.DataFrame({"item_id": list(prices), "price": list(prices.values())})).set_index(
        "item_id"
    )


def test_a_rise_sends_shoppers_to_the_items_group_and_fades(engine):
    before, after = predicted(engine, i003=10.0), predicted(engine, i003=11.0)
    assert after.index[0] == "i003" and sorted(after.index) == CATALOG["item_id"].tolist()
    change = np.log(after / before) / np.log(1.1)
    assert change.loc["i003", "units"] == pytest.approx(-6 * (1 - 0.5 / 10), rel=0.2)
    assert change.loc["i003", "lasting_units"] == pytest.approx(-3 * (1 - 0.5 / 10), rel=0.25)
    assert (change.loc["i004":"i009", "units"] > 0.05).all() and (change.loc["i010":, "units"] == 0).all()
    assert ((after["units_low"] < after["units"]) & (after["units"] < after["units_high"])).all()


def test_it_agrees_with_the_days_prices_and_changes_nothing(engine):
    prices = engine.price(DAY, CATALOG)
    again = engine.predict(DAY, prices[["item_id", "price"]])
    np.testing.assert_allclose(again[["units", "units_low"]], prices[["expected_units", "expected_units_low"]])
    pd.testing.assert_frame_equal(engine.price(DAY, CATALOG), prices, check_exact=True)


def test_a_promotion_brings_its_lift():
    promo = np.arange(60) % 15 < 4
    engine = Engine()
    engine.ingest(series("a", np.where(promo, 60, 20), promo=promo))
    units = [
        engine.predict(DAY, pd.DataFrame({"item_id": ["a"], "price": 10, "promo": flag}))["units"][0] for flag in (0, 1)
    ]
    assert units == pytest.approx([20, 60], rel=0.15)


@pytest.mark.parametrize(
    ("ids", "price", "message"),
    [
        (["nobody"], 1.0, "not on the shelf, such as 'nobody'"),
        (["i001"], 0, "empty or zero"),
        (["i001"] * 2, 1.0, "repeated"),
    ],
)
def test_a_bad_list_is_refused(engine, ids, price, message):
    with pytest.raises(DataError, match=message):
        engine.predict(DAY, pd.DataFrame({"item_id": ids, "price": price}))


def test_what_if_prices_a_list_of_ones_own(tmp_path, maxrev):
    shop = workspace_with(tmp_path / "shop", SALES, CATALOG)
    before, file = contents(shop.root), tmp_path / "mine.csv"
    file.write_text("SKU;Price\ni000;5,00\n" + "".join(f"i{n:03d};10,50\n" for n in range(10, 30)))
    result = json.loads(maxrev("what-if", "-w", shop.root, "--prices", file, "--json")[1])
    engine = Engine()
    engine.ingest(SALES)
    engine.price(DAY, CATALOG)
    units = predicted(engine, i000=5.0, **{f"i{n:03d}": 10.5 for n in range(10, 30)})["units"]
    assert result["what_if"]["units"] == pytest.approx(units.sum(), abs=0.1) and (result["raised"], result["cut"]) == (
        20,
        1,
    )
    code, printed = maxrev("what-if", "-w", shop.root, "--prices", file)
    assert code == 0 and "90% range" in printed and "under their cost" in printed and contents(shop.root) == before
    file.write_text("item_id,price\n" + "".join(f"i{n:03d},10\n" for n in range(50)) + "i050,soon\n")
    assert "line 52" in maxrev("what-if", "-w", shop.root, "--prices", file)[1]
