"""A promotion's way to the shelf and back, through each kind of shop system."""

import numpy as np
import pandas as pd
import pytest
import tomlkit

from dp_core import Engine, Shop
from tests.rules.merchant import CATALOG, Merchant, past_sales
from tests.shops import DAY, by_day, in_stores, later, priced

SALE = {"name": "Sale", "where": {"item_id": ["i0", "i1", "i2"]}, "start": later(1), "end": later(3), "off": 0.2}
STILL = {"rules": {"max_change": 0}}  # so that only the promotion moves a price
FOUR = CATALOG[:4]


class Plain:
    """Knows one price for each item, and nothing of sales."""

    format = "csv"

    def __init__(self):
        self.rows = FOUR[["item_id", "price", "cost"]].set_index("item_id")

    def export(self):
        return self.rows.reset_index()

    def load(self, file):
        self.rows.update(file.set_index("item_id")[["price"]].astype(float))

    def shown(self, date):
        """Each item's price, and the one struck through."""
        return [(price, None) for price in self.rows["price"]]

    def reprice(self, item_id, price):
        self.rows.loc[item_id, "price"] = price


class Shopify(Plain):
    """Two products of two variants. An import overwrites the columns that it has, with blanks too."""

    format = "shopify"

    def __init__(self):
        self.rows = pd.DataFrame(
            {"Handle": list("aabb"), "Title": ["A", "", "B", ""], "Option1 Name": ["Size", ""] * 2}
            | {
                "Option1 Value": list("SLSL"),
                "Variant Price": 10.0,
                "Variant Compare At Price": np.nan,
                "Cost per item": 5,
            },
            pd.Index(FOUR["item_id"], name="Variant SKU"),
        )

    def load(self, file):
        assert (file.groupby("Handle").size() == 2).all()
        for name in file.columns.intersection(["Variant Price", "Variant Compare At Price"]):
            self.rows.loc[file["Variant SKU"], name] = file[name].astype(float).to_numpy()

    def shown(self, date):
        pairs = self.rows[["Variant Price", "Variant Compare At Price"]].to_numpy()
        return [(price, former if former > price else None) for price, former in pairs]

    def reprice(self, item_id, price):
        self.rows.loc[item_id, "Variant Price"] = price


class WooCommerce(Plain):
    format = "woocommerce"
    DATES = ("Date sale price starts", "Date sale price ends")

    def __init__(self):
        self.rows = pd.DataFrame(
            {"ID": range(4), "Regular price": 10.0, "Sale price": np.nan, "Cost of goods": 5}
            | dict.fromkeys(self.DATES, ""),
            pd.Index(FOUR["item_id"], name="SKU"),
        )

    def load(self, file):
        for name in file.columns.drop(["ID", "SKU"]):
            values = file[name].fillna("") if name in self.DATES else file[name].astype(float)
            self.rows.loc[file["SKU"], name] = values.to_numpy()

    def shown(self, date):
        rows = self.rows[["Regular price", "Sale price", *self.DATES]].to_numpy()
        return [
            (sale, regular) if sale < regular and first <= f"{date} 12:00" <= (last or "9") else (regular, None)
            for regular, sale, first, last in rows
        ]

    def reprice(self, item_id, price):
        self.rows.loc[item_id, "Sale price"] = price


class Storefront:
    def __init__(self, system, folder, monkeypatch, history=None, **settings):
        self.system, self.folder, self.day = system(), folder, 0
        monkeypatch.setattr("dp_core.files.meaning.offers._today", lambda _: np.datetime64(later(self.day)))
        history = past_sales(FOUR) if history is None else history
        self.shop = Shop.create(
            folder / "shop", history, self.system.export(), STILL | {"promotions": [SALE]} | settings
        )

    def load(self):
        self.shop.export(self.folder / "import.csv", format=self.system.format, changes_only=True)
        self.system.load(pd.read_csv(self.folder / "import.csv", dtype=str))
        return self.system.shown(later(self.day))

    def morning(self, *, sends_catalog=True, loads=True):
        if sends_catalog:
            self.shop.ingest(self.system.export(), kind="catalog")
        self.run = self.shop.run(later(self.day))
        assert self.run.status == "published"
        return self.load() if loads else self.system.shown(later(self.day))

    def trade(self, **habits):
        shown = self.morning(**habits)
        prices = [price for price, _ in shown]
        self.shop.ingest(FOUR[["item_id"]].assign(date=later(self.day), price=prices, units=20))
        self.day += 1
        return shown


@pytest.fixture(params=[Plain, Shopify, WooCommerce])
def storefront(request, tmp_path, monkeypatch):
    return lambda *given, **settings: Storefront(request.param, tmp_path, monkeypatch, *given, **settings)


def on_sale(store, price=8, former=10):
    return [(price, None if store.system.format == "csv" else former)] * 3 + [(10, None)]


REGULAR = [(10, None)] * 4


@pytest.mark.parametrize("catalogs", [range(9), [2], []])
def test_it_is_shown_as_a_sale_and_taken_off_on_time(storefront, catalogs):
    store = storefront()
    shown = [store.trade(sends_catalog=day in catalogs) for day in range(6)]
    assert shown == [REGULAR, *[on_sale(store)] * 3, REGULAR, REGULAR]
    assert (store.run.prices["group"] != "fixed").all() and (store.run.prices["previous_price"] == 10).all()
    assert "byte for byte" in store.shop.run(later(4)).outcome.verdict


def test_an_import_that_is_late_at_either_end_is_made_up_for(storefront):
    store = storefront()
    shown = [store.trade(loads=day not in (1, 4, 5)) for day in range(8)]
    assert shown[1:4] == [REGULAR, on_sale(store), on_sale(store)] and shown[6:] == [REGULAR] * 2


def test_a_price_that_the_owner_sets_during_it_stays_theirs(storefront):
    store = storefront()
    store.trade(), store.trade()
    store.system.reprice("i0", 7.5)
    shown = [store.trade() for _ in range(3)]
    assert [day[0][0] for day in shown[:2]] == [7.5, 7.5] and shown[2][1:] == REGULAR[1:]
    assert shown[2][0][0] == (10 if store.system.format == "woocommerce" else 7.5)  # which ends a sale by its date


def test_the_price_struck_through_is_the_lowest_of_thirty_days(storefront):
    history = past_sales(FOUR)
    history.loc[history["date"].dt.date.between(later(-20), later(-18)), "price"] = 9.0
    history.loc[history["date"].dt.date < later(-29), "price"] = 6.0
    store = storefront(history, strike_through="lowest")
    shown = [store.trade() for _ in range(6)]
    assert shown == [REGULAR, *[on_sale(store, former=9)] * 3, REGULAR, REGULAR]
    assert (store.run.prices["previous_price"] == 10).all()


@pytest.mark.parametrize("way_out", ["rollback", "restore", "deleted", "edit"])
def test_every_way_out_takes_the_sale_off(storefront, way_out):
    store = storefront()
    store.trade()
    assert store.morning() == on_sale(store)
    if way_out == "deleted":
        store.trade()
        text = store.shop.workspace.config_file.read_text()
        store.shop.workspace.config_file.write_text(text[: text.index("\n[[promotions]]")])
        store.morning()
    elif way_out == "edit":
        store.shop.approve(store.shop.edit(store.run.id, dict.fromkeys(["i0", "i1", "i2"], 10)).id)
        store.load(), store.trade(loads=False), store.morning()
    else:
        getattr(store.shop, way_out)()
    assert store.load() == REGULAR


def test_a_rollback_does_not_bring_back_a_promotion_that_is_over(storefront):
    store = storefront()
    for _ in range(4):
        store.trade()
    store.morning()
    store.shop.rollback()
    assert store.load() == REGULAR


def test_pricing_its_first_day_anew_takes_nothing_more_off(storefront):
    store = storefront()
    store.trade(), store.morning()
    store.shop.ingest(store.system.export(), kind="catalog")
    assert store.shop.run(later(1), fresh=True).prices["promotion"].tolist() == ["Sale"] * 3 + [""]
    assert store.load() == on_sale(store)


def test_the_shops_own_sale_is_left_as_it_is(tmp_path, monkeypatch):
    store = Storefront(Shopify, tmp_path, monkeypatch)
    store.system.rows.loc[["i2", "i3"], "Variant Compare At Price"] = 12
    store.system.rows["Handle"], store.system.rows["Title"] = list("abab"), ["A", "B", "", ""]
    store.system.rows["Option1 Name"], store.system.rows["Option1 Value"] = "Size", list("SSLL")
    store.trade()
    assert store.trade() == [(8, 10), (8, 10), (10, 12), (10, 12)]
    assert "leaves out 1 item(s), such as 'i2', which have a sale" in " ".join(store.run.summary["notes"])


def test_it_stops_at_the_floors_spares_fixed_items_and_trips_no_breaker():
    catalog = CATALOG.assign(
        cost=[7.0, 4, 4, *[4] * 5], min_price=[np.nan, 6.5, *[np.nan] * 6], fixed=[0, 0, 1, *[0] * 5]
    )
    prices = priced(past_sales(CATALOG), catalog, promotions=[SALE | {"where": {}, "start": DAY, "off": 0.5}])
    assert prices["price"].tolist() == [7, 6.5, 10, 5, 5, 5, 5, 5]
    notes = " ".join(prices.attrs["notes"])
    assert "takes less off 2 item(s)" in notes and "which are fixed" in notes and "breaker" not in notes


def test_its_sales_do_not_move_the_everyday_elasticity():
    sale = tomlkit.dumps(STILL | {"promotions": [SALE | {"end": later(20), "off": 0.1}]})
    elasticity = by_day(Merchant(None, sale, elasticity=-9).trade(25, every=3), "elasticity")
    assert np.abs(elasticity[-1] - elasticity[0]).max() < 0.15


def test_in_a_chain_it_runs_in_the_stores_that_it_names():
    engine = Engine(STILL | {"price_by": "store", "promotions": [SALE | {"where": {"store": "a", "item_id": "i0"}}]})
    engine.ingest(in_stores(past_sales(FOUR), a=1.0, b=1.1))
    shown = []
    for day in range(5):
        prices = engine.price(later(day))
        engine.ingest(prices[["item_id", "store", "price"]].assign(date=later(day), units=20))
        shown.append(prices["price"][:2].tolist())
    assert shown == [[10, 11], *[[8, 11]] * 3, [10, 11]]


def test_what_if_and_the_forecast_see_it_coming(tmp_path, maxrev):
    settings = STILL | {"promotions": [SALE | {"start": later(10), "end": later(13)}]}
    shop = Shop.create(tmp_path / "shop", past_sales(CATALOG), CATALOG, settings)
    (found,) = shop.what_if()["promotions"]
    units = found["units"]
    assert (
        found["items"] == 3
        and units["without"] == pytest.approx(3 * 4 * 20, rel=0.1)
        and units["with"] > 1.3 * units["without"]
    )
    own_change = 3 * units["with"] - 5 * units["without"]  # and its substitutes lose some more
    assert found["profit"]["low"] < found["profit"]["change"] < min(own_change, found["profit"]["high"])
    assert "Promotion 'Sale'" in maxrev("what-if", "-w", shop.folder)[1]

    engine = Engine(shop.workspace.config())
    engine.ingest(past_sales(CATALOG))
    engine.price(DAY, CATALOG)
    ahead = engine.forecast(DAY, 16).query("item_id in ['i0', 'i1', 'i2']").groupby("date")["units"].sum().to_numpy()
    assert ahead[10:14].sum() == pytest.approx(units["with"], rel=0.05) and ahead[[9, 14]].max() < 70


def test_no_other_price_makes_up_for_it_in_the_price_index():
    sale = SALE | {"start": later(2)}
    settings = tomlkit.dumps({"rules": {"price_index": [0.8, 1.03]}, "promotions": [sale]})
    runs = Merchant(None, settings, CATALOG.assign(cost=8.0)).trade(3)
    assert runs[1]["price"][3:].mean() > 10.4 and (runs[2]["price"][3:] == runs[1]["price"][3:]).all()
    assert not runs[2]["reason"].str.contains("price_index").any()
