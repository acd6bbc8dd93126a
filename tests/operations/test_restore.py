import pytest

from dp_core import PricingError, Shop
from flows import controls
from tests.shops import DAY, IDS, UNHURRIED, in_stores, later, plain_catalog, read_prices, steady_sales
from tests.store.test_formats import unpacked

SETTINGS = UNHURRIED | {
    "objective": "profit",
    "policy": "passive",
    "exports": [{"path": "changes.csv", "changes_only": True}],
}


@pytest.fixture
def shop(tmp_path):
    """Its prices have gone from 10 to 12."""
    shop = Shop.create(tmp_path / "shop", steady_sales(), plain_catalog(cost=7.0), settings=SETTINGS)
    for day in range(2):
        shop.ingest(steady_sales(shop.run(later(day)).prices["price"], 1, later(day + 1)))
    return shop


def changes(shop):
    return read_prices(shop.folder / "changes.csv")["price"].to_dict()


def test_it_pauses_and_exports_the_shops_own_prices(shop, maxrev):
    code, said = maxrev("restore", "-w", shop.folder)
    assert code == 0 and "paused" in said.lower() and changes(shop) == dict.fromkeys(IDS, 10)
    shop.ingest(steady_sales(10.0, 1, later(3)))
    assert shop.run(later(3)).status == "paused" and (read_prices(shop.workspace.latest_prices)["price"] == 10).all()
    shop.resume()
    run = shop.run(later(3), fresh=True)
    assert run.status == "published" and (run.prices["previous_price"] == 10).all()


def test_it_leaves_and_names_what_the_cost_has_overtaken_and_what_the_shop_has_changed(shop, maxrev):
    shop.ingest(plain_catalog([12.0, 12.5, *[12.0] * 4], cost=[10.5, *[7.0] * 5]))
    said = " ".join(maxrev("restore", "-w", shop.folder)[1].split())
    assert changes(shop) == dict.fromkeys(IDS[2:], 10)
    assert "'i0'" in said and "cost has since overtaken" in said and "'i1'" in said


def test_the_flow_does_the_same_and_a_rollback_takes_it_back(shop, prefect_server):
    controls.restore(str(shop.folder))
    assert changes(shop) == dict.fromkeys(IDS, 10)
    shop.rollback()
    assert changes(shop) == dict.fromkeys(IDS, 12)


def test_each_store_gets_its_own_price_back(tmp_path):
    sales = in_stores(steady_sales().assign(cost=7.0), York=1, Bath=1.1)
    shop = Shop.create(tmp_path / "shop", sales, settings=SETTINGS | {"price_by": "store"})
    first = shop.run(DAY).prices
    assert (first["price"] > first["previous_price"]).all()
    assert shop.restore().prices["price"].equals(first["previous_price"])


def test_before_any_price_it_only_pauses(tmp_path):
    shop = Shop.create(tmp_path / "shop", steady_sales())
    with pytest.raises(PricingError, match="none to restore"):
        shop.restore()
    assert shop.run(DAY).status == "paused"


@pytest.mark.parametrize("release", ["format-1", "format-2", "release-0.2.0"])
def test_a_released_workspace_gets_back_to_the_prices_of_its_first_morning(tmp_path, release):
    shop = Shop(unpacked(release, tmp_path))
    first = shop.find_run(1).prices
    shop.restore()
    ids = [name for name in ("item_id", "store") if name in first]
    restored = first.merge(read_prices(shop.workspace.latest_prices).reset_index(), on=ids, suffixes=("", "_now"))
    back = restored["reason_now"].str.startswith("Restored")
    assert back.mean() > 0.8 and (restored["price_now"] == restored["previous_price"])[back].all()
    assert (first["price"] != first["previous_price"]).any()


def test_a_sale_that_no_catalog_showed_is_not_taken_for_the_shops_own_price(shop):
    ours = shop.run(later(2)).prices["price"].to_numpy()  # it goes up only after the sale
    for day in range(3, 7):
        shop.ingest(steady_sales(10.8, 1, later(day)))
    shop.ingest(plain_catalog(ours, cost=7.0))
    shop.run(later(6))
    shop.restore()
    assert changes(shop) == dict.fromkeys(IDS, 10)
