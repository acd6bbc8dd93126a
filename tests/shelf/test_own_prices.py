"""The shop's own prices, sales and badges stay as its owner set them."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from dp_core import Engine, Shop
from tests.shops import DAY, IDS, UNHURRIED, later, plain_catalog, priced, read_prices, series, steady_sales

RISES = UNHURRIED | {"objective": "profit", "policy": "passive"}  # by the daily limit, at a cost of 7 in 10
TODAY = dt.datetime.now(dt.UTC).date()  # a WooCommerce sale is told from a past one by the clock


def sell(shop, prices, day):
    shop.ingest(steady_sales(prices, 1, later(day + 1)))


def written(shop, format, column, **options):
    (exported,) = shop.export(shop.folder / "import.csv", format=format, **options)
    rows = pd.read_csv(exported.target)
    return rows.set_index(rows.filter(like="SKU").iloc[:, 0])[column].to_dict(), " ".join(exported.notes)


def shopify_products(folder, prices, costs=7.0, compare_at=None, titles=None):
    """Two variants a product."""
    pd.DataFrame(
        {
            "Handle": [f"p{number // 2}" for number in range(6)],
            "Title": titles or ["Tea", "", "Jam", "", "Oil", ""],
            "Option1 Name": ["Size", ""] * 3,
            "Option1 Value": ["S", "L"] * 3,
            "Variant SKU": IDS,
            "Variant Price": prices,
            "Variant Compare At Price": compare_at,
            "Cost per item": costs,
        }
    ).to_csv(folder / "products.csv", index=False)
    return folder / "products.csv"


def woocommerce_products(folder, sale_price, first, last, cost, regular=10.0):
    blank = [None] * (6 - len(sale_price))
    pd.DataFrame(
        {
            "ID": range(6),
            "Type": "simple",
            "SKU": IDS,
            "Name": IDS,
            "Published": 1,
            "Date sale price starts": [TODAY + dt.timedelta(first)] * len(sale_price) + blank,
            "Date sale price ends": [TODAY + dt.timedelta(last)] * len(sale_price) + blank,
            "Sale price": sale_price + blank,
            "Regular price": regular,
            "Cost of goods": cost,
        }
    ).to_csv(folder / "products.csv", index=False)
    return folder / "products.csv"


def test_a_catalog_is_believed_over_an_old_sale():
    odd = series("i0", [1, 0, 0, 0, 0, 0, 0, 0, 0, 0], 160.0)
    prices = priced([odd[odd["units"] > 0], steady_sales(ids=IDS[1:])], plain_catalog(cost=7.0), **RISES)
    assert prices.loc["i0", "previous_price"] == 10 and prices["price"].between(9, 11).all()


def test_on_a_wholesalers_sales_no_price_strays_from_its_catalog(real_data):
    sales = pd.read_csv(real_data / "online_retail" / "sales.csv.gz", dtype={"item_id": str})
    sales = sales[sales["date"].between("2011-07-01", "2011-10-03")]
    catalog = sales.groupby("item_id", as_index=False)["price"].last().round(2).query("price > 0")
    prices = priced(sales, catalog, dt.date(2011, 10, 4))
    step = (prices["price"] / catalog.set_index("item_id")["price"]).dropna()
    assert len(step) == len(catalog) and step.between(0.9 - 1e-9, 1.1 + 1e-9).all() and (step != 1).sum() > 100


def test_a_price_that_the_shop_ignores_is_not_taken_to_be_up():
    engine = Engine(RISES)
    engine.ingest(steady_sales(0.75))
    shelf = plain_catalog(0.75, cost=0.55)
    for day in range(5):
        prices = engine.price(later(day), shelf)
        assert prices.loc[0, "previous_price"] == 0.75 and prices.loc[0, "price"] <= 0.82
        shelf["price"] = [0.75, *prices["price"][1:]]
        engine.ingest(steady_sales(shelf["price"], 1, later(day + 1)))
    assert (shelf["price"][1:] > 0.82).all()


def test_a_doubled_pack_keeps_its_new_price_beside_a_changed_sibling_and_starts_anew(tmp_path):
    shop = Shop.create(tmp_path / "shop", steady_sales(3.0), shopify_products(tmp_path, 3.0, 2.1), settings=RISES)
    first = shop.run(DAY).prices
    sell(shop, 3.0, 0)
    shop.ingest(shopify_products(tmp_path, [5.6, *[3.0] * 5], [3.2, *[2.1] * 5]))
    assert written(shop, "shopify", "Variant Price", changes_only=True)[0]["i0"] == 5.6
    run = shop.run(later(1))
    doubled = run.prices.set_index("item_id").loc["i0"]
    assert run.status == "published" and doubled["previous_price"] == doubled["price"] == 5.6
    assert "under 7 days of sales" in doubled["reason"] and first.loc[0, "price"] > 3
    prices = written(shop, "shopify", "Variant Price", changes_only=True)[0]
    assert prices["i0"] == 5.6 and prices["i1"] > 3


def test_a_reused_sku_forgets_the_product_that_had_it():
    engine = Engine(RISES)
    engine.ingest(steady_sales())
    engine.price(DAY, plain_catalog(cost=7.0, name="Tea"))
    engine.ingest(steady_sales(11.0, 1, later(1)))
    shelf = plain_catalog([14.0, *[11.0] * 5], cost=7.0, name=["Teapot", "Green tea", *["Tea"] * 4])
    prices = engine.price(later(1), shelf)
    assert prices["price"].tolist() == [14, *[12] * 5] and "under 7 days of sales" in prices.loc[0, "reason"]


def test_prices_that_rise_with_the_tax_are_believed_and_take_their_anchors_along():
    engine = Engine(RISES | {"rules": {"max_change": 0.05}, "elasticity": {"prior": -1.1, "prior_sd": 0.01}})
    engine.ingest(steady_sales(10.7))
    shelf = plain_catalog(10.7, cost=[7.0, 7.0, 7.0, 0.5, 0.5, 0.5], tax_rate=0.07)
    for day in range(24):
        if day == 14:  # the cheap ones land near the prices that they had at first
            shelf = shelf.assign(price=(shelf["price"] * 1.19 / 1.07).round(2), tax_rate=0.19)
        prices = engine.price(later(day), shelf)
        assert prices["previous_price"].equals(shelf["price"]) and not prices["reason"].str.contains("catalog").any()
        shelf["price"] = prices["price"]
        units = (20 * (shelf["price"] / (1 + shelf["tax_rate"]) / 10) ** -1.1).round().to_numpy()
        engine.ingest(steady_sales(shelf["price"], 1, later(day + 1)).assign(units=units))
    assert shelf["price"].to_numpy() == pytest.approx(11.9 * np.repeat([1.2, 0.8], 3), rel=0.021)


@pytest.mark.parametrize("in_inbox", [False, True])
def test_a_rollback_leaves_a_price_that_the_shop_has_set_since_and_names_it(tmp_path, in_inbox):
    settings = RISES | {"exports": [{"path": "changes.csv", "changes_only": True}]}
    shop = Shop.create(tmp_path / "shop", steady_sales(50.0), plain_catalog(50.0, cost=35.0), settings=settings)
    assert (shop.run(DAY).prices["price"] == 55).all()
    newer = plain_catalog([58.0, *[55.0] * 5], cost=[52.0, *[35.0] * 5])
    newer.to_csv(shop.workspace.inbox / "catalog.csv", index=False) if in_inbox else shop.ingest(newer)
    back = shop.rollback()
    assert back.left_alone[["item_id", "price"]].to_numpy().tolist() == [["i0", 58]]
    assert "'i0'" in " ".join(back.exports[0].notes)
    assert read_prices(shop.folder / "changes.csv")["price"].to_dict() == dict.fromkeys(IDS[1:], 50)
    assert read_prices(shop.workspace.latest_prices)["price"].tolist() == [58, *[50] * 5]


def test_an_approval_leaves_a_price_that_the_shop_has_set_while_it_waited(tmp_path):
    settings = RISES | {"safety": {"publication": "always-approve"}}
    shop = Shop.create(tmp_path / "shop", steady_sales(), plain_catalog(cost=7.0), settings=settings)
    run = shop.run(DAY)
    shop.ingest(plain_catalog([9.5, *[10.0] * 5], cost=7.0))
    assert shop.approve(run.id).left_alone["item_id"].tolist() == ["i0"]
    assert read_prices(shop.workspace.latest_prices)["price"].tolist() == [9.5, *[11] * 5]


def test_no_regular_price_moves_before_its_scheduled_sale(tmp_path):
    products = woocommerce_products(tmp_path, [9.5, 8.0], 2, 12, cost=[3.0, 8.0] * 3)
    shop = Shop.create(tmp_path / "shop", steady_sales(end=TODAY), products, settings=RISES)
    prices = shop.run(TODAY).prices
    assert prices["price"].tolist() == [10, 10, 9, 11, 9, 11] and prices["reason"][:2].str.contains("sale").all()
    assert list(written(shop, "woocommerce", "Regular price", changes_only=True)[0]) == IDS[2:]


def test_a_sale_that_has_ended_since_the_catalog_is_not_written_again(tmp_path):
    products = woocommerce_products(tmp_path, [8.0], -3, 0, cost=7.0)
    shop = Shop.create(tmp_path / "shop", steady_sales(end=TODAY), products, settings=RISES)
    assert shop.run(TODAY).prices.loc[0, "price"] == 8
    assert written(shop, "woocommerce", "Regular price")[0].get("i0", 10) == 10
    shop.ingest(steady_sales([8.0, *[11.0] * 5], 1, TODAY + dt.timedelta(1)))
    assert shop.run(TODAY + dt.timedelta(1)).prices.loc[0, "previous_price"] == 10
    assert written(shop, "woocommerce", "Regular price")[0]["i0"] >= 10
    assert list(pd.read_csv(shop.folder / "import.csv")) == ["ID", "SKU", "Regular price"]


def test_an_item_with_a_compare_at_price_is_held_until_the_owner_clears_it(tmp_path):
    costs = [3.0, 8.0] * 3
    products = shopify_products(tmp_path, 10.0, costs, compare_at=[10.0, 10.0, *[None] * 4])
    shop = Shop.create(tmp_path / "shop", steady_sales(), products, settings=RISES | {"link_variants": False})
    prices = shop.run(DAY).prices
    assert prices["price"].tolist() == [10, 10, 9, 11, 9, 11] and prices["reason"][:2].str.contains("compare-at").all()
    sell(shop, prices["price"], 0)
    shop.ingest(shopify_products(tmp_path, prices["price"], costs))
    assert (shop.run(later(1)).prices["price"][:2] != 10).all()


def test_a_mistyped_catalog_price_is_not_written_and_nothing_takes_its_place(tmp_path):
    shop = Shop.create(tmp_path / "shop", steady_sales(), plain_catalog(cost=7.0), settings=RISES)
    sell(shop, shop.run(DAY).prices["price"], 0)
    shop.ingest(plain_catalog([1100.0, *[11.0] * 5], cost=7.0))
    assert "to 1100.00, waits for approval" in shop.run(later(1)).prices.loc[0, "reason"]
    (exported,) = shop.export(tmp_path / "all.csv")
    assert list(read_prices(exported.target).index) == IDS[1:] and "'i0'" in " ".join(exported.notes)


def test_one_catalog_gives_the_prices_that_a_daily_one_does():
    def season(daily):
        engine, rng = Engine({"objective": "profit"}), np.random.default_rng(0)
        engine.ingest(steady_sales())
        shelf = plain_catalog(cost=np.linspace(3, 7.5, 6))
        for day in range(20):
            shelf["price"] = engine.price(later(day), shelf if daily or not day else None)["price"]
            units = rng.poisson(20 * (shelf["price"] / 10) ** -2.5)
            engine.ingest(steady_sales(shelf["price"], 1, later(day + 1)).assign(units=units))
            yield shelf["price"].tolist()

    assert list(season(daily=False)) == (prices := list(season(daily=True))) and prices[-1] != [10] * 6


def test_a_shopify_sale_from_an_old_catalog_is_not_written_back(tmp_path):
    products = shopify_products(tmp_path, [9.0, *[10.0] * 5], compare_at=[10.0, *[None] * 5])
    shop = Shop.create(tmp_path / "shop", steady_sales(), products, RISES)
    sell(shop, shop.run(DAY).prices["price"], 0)
    assert written(shop, "shopify", "Variant Price")[0]["i0"] == 9
    shop.run(later(1))
    prices, notes = written(shop, "shopify", "Variant Price")
    assert list(prices) == IDS[2:] and "may have ended" in notes


def test_a_new_shopify_sale_is_carried_by_no_file_until_it_has_stood_for_a_fortnight(tmp_path):
    shop = Shop.create(tmp_path / "shop", steady_sales(), shopify_products(tmp_path, 10.0), RISES)
    shop.run(DAY)
    shelf, carried = [9.0, *[10.0] * 5], []
    for day in (1, 14, 15):
        shop.ingest(steady_sales(shelf, day, later(day)))
        shop.ingest(shopify_products(tmp_path, shelf, 7 + day / 100, compare_at=[10.0, *[None] * 5]))
        shop.run(later(day))
        carried.append(written(shop, "shopify", "Variant Price")[0].get("i0"))
    assert carried == [None, None, 9]


def cut_that_only_sales_show(tmp_path, days):
    shop = Shop.create(tmp_path / "shop", steady_sales(), shopify_products(tmp_path, 10.0), RISES)
    shop.run(DAY)
    shop.ingest(steady_sales([9.0, *[11.0] * 5], days, later(days)))
    return shop


@pytest.mark.parametrize(("days", "listed", "is_written"), [(4, False, False), (4, True, True), (14, False, True)])
def test_a_cut_that_only_sales_show_is_not_written_over_until_it_is_listed_or_lasts(tmp_path, days, listed, is_written):
    shop = cut_that_only_sales_show(tmp_path, days)
    if listed:
        shop.ingest(shopify_products(tmp_path, [9.0, *[11.0] * 5]))
    item = shop.run(later(days)).prices.iloc[0]
    assert item["previous_price"] == 9 and ("may be a sale" in item["reason"]) != is_written
    assert ("i0" in written(shop, "shopify", "Variant Price")[0]) == is_written


def test_a_sale_that_a_catalog_flags_late_does_not_become_the_shops_own_price(tmp_path):
    shop = cut_that_only_sales_show(tmp_path, 4)
    shop.run(later(4))
    for day, price, compare_at in ((5, 9.0, 10.0), (6, 11.0, None)):
        shop.ingest(steady_sales([9.0, *[11.0] * 5], 1, later(day)))
        shop.ingest(shopify_products(tmp_path, [price, *[11.0] * 5], compare_at=[compare_at, *[None] * 5]))
        shop.run(later(day))
    assert shop.restore().prices.loc[0, "price"] == 10


def woocommerce_sale_over_our_prices(tmp_path):
    shop = Shop.create(tmp_path / "shop", steady_sales(end=TODAY), woocommerce_products(tmp_path, [], 0, 0, 7.0), RISES)
    shop.run(TODAY)
    shop.ingest(steady_sales(11.0, 1, TODAY + dt.timedelta(1)))
    shop.ingest(woocommerce_products(tmp_path, [8.0, 8.0, 10.5], -1, 9, 7.0, regular=11.0))
    shop.run(TODAY + dt.timedelta(1))
    return shop


def test_restore_puts_the_own_price_under_a_woocommerce_sale_unless_it_is_edited_or_would_erase_it(tmp_path):
    shop = woocommerce_sale_over_our_prices(tmp_path)
    shop.ingest(woocommerce_products(tmp_path, [8.0, 8.0, 10.5], -1, 9, 7.0, regular=[11, 14, 11, 11, 11, 11]))
    assert shop.restore().prices["price"].tolist() == [8, 8, 10.5, 10, 10, 10]
    prices, notes = written(shop, "woocommerce", "Regular price", changes_only=True)
    assert prices == dict.fromkeys(["i0", *IDS[3:]], 10)
    assert "i0" not in notes and "i1" in notes and "would erase" in notes


def test_restore_knows_from_a_newer_catalog_that_a_sale_is_over(tmp_path):
    shop = woocommerce_sale_over_our_prices(tmp_path)
    shop.ingest(woocommerce_products(tmp_path, [], 0, 0, 7.0, regular=[11, 8, 14, 11, 11, 11]))
    assert shop.restore().prices["price"].tolist() == [10, 8, 14, 10, 10, 10]


def test_a_rollback_does_not_bring_back_an_older_price_for_an_edit_that_was_withdrawn(tmp_path):
    shop = Shop.create(tmp_path / "shop", steady_sales(), plain_catalog(cost=7.0), RISES)
    shop.run(DAY)
    for day, price in ((1, 11.0), (2, 11.7), (3, 11.0)):
        shop.ingest(steady_sales(11.0, 1, later(day)))
        shop.ingest(plain_catalog([price, *[11.0] * 5], cost=7 + day / 100))
        shop.run(later(day))
    shop.rollback()
    assert read_prices(shop.workspace.latest_prices).loc["i0", "price"] == 11


def test_an_edit_stays_the_shops_own_price_when_we_then_advise_our_earlier_one_again(tmp_path):
    shop = Shop.create(tmp_path / "shop", steady_sales(), plain_catalog(cost=7.0, max_price=11.0), RISES)
    shop.run(DAY)
    for day, price in ((1, 11.0), (2, 10.4), (3, 11.0)):
        shop.ingest(steady_sales(11.0, 1, later(day)))
        shop.ingest(plain_catalog([price, *[11.0] * 5], cost=7 + day / 100, max_price=11.0))
        assert shop.run(later(day)).prices.loc[0, "price"] == 11
    assert shop.restore().prices["price"].tolist() == [10.4, *[10] * 5]
