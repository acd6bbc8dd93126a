"""An item or a store under two ids counts once."""

import numpy as np
import pandas as pd
import pytest

from dp_core import Engine, Shop
from tests.shops import DAY, IDS, UNHURRIED, in_stores, later, plain_catalog, priced, series

UNITS = np.random.default_rng(0).poisson(40, (6, 42))
SALES = pd.concat(series(item, units) for item, units in zip(IDS, UNITS, strict=True))
LATE = SALES["date"] >= pd.Timestamp(later(-21))
HELD = UNHURRIED | {"rules": {"max_change": 0}}


def test_an_export_that_repeats_an_item_under_a_new_id_gives_the_same_forecast(tmp_path):
    shop = Shop.create(tmp_path / "shop", SALES[SALES["date"] < pd.Timestamp(later(-7))], settings=HELD)
    (delivered,) = shop.ingest(SALES[LATE].replace({"item_id": {"i0": "j0"}}))
    assert "'j0' has the sales that 'i0' had" in " ".join([*delivered.notes, delivered.remark])
    renamed = priced(SALES.replace({"item_id": {"i0": "j0"}}), **HELD)["forecast"]
    pd.testing.assert_series_equal(shop.run(DAY).prices.set_index("item_id")["forecast"], renamed)


def test_a_renamed_store_counts_once():
    chain = in_stores(SALES, York=1, Bath=1).assign(units=np.r_[UNITS.ravel(), UNITS.ravel()[::-1]])
    again = chain[chain["date"] >= pd.Timestamp(later(-21))].replace({"store": {"York": "York Centre"}})
    assert priced([chain, again], **HELD)["forecast"].to_numpy() == pytest.approx(80, rel=0.12)


def test_the_settings_say_that_two_ids_are_one():
    parted = SALES.assign(item_id=SALES["item_id"].mask(LATE & (SALES["item_id"] == "i0"), "j0"))
    shelf = plain_catalog(ids=["j0", *IDS[1:]])
    whole = priced(SALES.replace({"item_id": {"i0": "j0"}}), shelf, **HELD)["forecast"]
    assert priced(parted, shelf, same_items={"i0": "j0"}, **HELD)["forecast"].equals(whole)
    assert not priced(parted, shelf, **HELD)["forecast"].equals(whole)


def test_or_that_they_are_two():
    deliveries = [SALES, SALES[LATE].replace({"item_id": {"i0": "j0"}})]
    assert "i0" not in priced(deliveries, **HELD).index
    assert {"i0", "j0"} <= set(priced(deliveries, same_items={"i0": "i0"}, **HELD).index)


def test_another_departments_file_is_no_renaming():
    slow = pd.concat(series(item, [1] * 42) for item in IDS)
    assert len(priced([slow[slow["item_id"] == "i0"], slow[slow["item_id"] == "i1"]], **HELD)) == 2


def test_a_renamed_item_keeps_its_anchor():
    engine = Engine({"objective": "profit", "policy": "passive", "same_items": {"i0": "j0"}})
    engine.ingest(SALES)
    shelf = plain_catalog(cost=9.0)
    for day in range(6):
        shelf["item_id"] = IDS if day < 2 else ["j0", *IDS[1:]]
        shelf["price"] = shelf["item_id"].map(engine.price(later(day), shelf).set_index("item_id")["price"])
        engine.ingest(shelf[["item_id", "price"]].assign(date=later(day), units=35))
    assert (shelf["price"] == 12).all()
