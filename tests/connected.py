"""Shops that are connected to a stand-in."""

import datetime as dt

import pytest

import maxrev
from dp_core.data.days import date_of
from dp_core.data.keys import WHOLE_SHOP
from dp_core.store.history import StoredHistory
from maxrev import Shop
from tests.shops import UNHURRIED
from tests.standins.shopify import SCHEMA_FILE, Shopify
from tests.standins.woocommerce import WooCommerce

START = dt.date(2026, 3, 2)
VENDORS = [
    pytest.param(Shopify, marks=pytest.mark.skipif(not SCHEMA_FILE.exists(), reason="`make test` fetches the schema")),
    WooCommerce,
]


def connect(folder, stand_in, *, push=True, **settings):
    """Its prices move at once, and by the daily limit."""
    settings = UNHURRIED | {"policy": "passive", "strike_through": "regular"} | settings
    shop = Shop.connect(folder, stand_in.connection, keys=stand_in.keys, settings=settings)
    shop.configure({"rules": {"price_step": None, "endings": None}})
    if push:
        shop.allow_push()
    return shop


def stored_sales(shop):
    totals = StoredHistory(shop.workspace).totals(0, 10**6, WHOLE_SHOP).to_pandas()
    return {(date_of(row.day), row.item_id): (row.units, row.price) for row in totals.itertuples() if row.units}


def units_agree(shop, web_shop):
    """The ids are those of the first SKUs."""
    sold = {(date, f"SKU-{variant - 1}"): units for (date, variant), units in web_shop.units_sold().items()}
    return {key: units for key, (units, _) in stored_sales(shop).items()} == sold


def shelf(web_shop):
    return {each.id: each.prices for each in web_shop.variants.values()}


class Till(maxrev.Connector):
    """A third system."""

    shelf = {}  # noqa: RUF012

    def profile(self):
        return maxrev.Profile("EUR", "UTC")

    def listings(self):
        return [maxrev.Listing(id, "", id, f"Thing {id}", prices, cost=7.0) for id, prices in self.shelf.items()]

    def orders(self, changed_since):
        for back in range(1, 30):
            noon = dt.datetime.combine(START - dt.timedelta(back), dt.time(12), dt.UTC)
            yield maxrev.Order(str(back), noon, noon, [maxrev.Line(id, id, 9, 10.0) for id in self.shelf])

    def reread(self, products):
        return {id: self.shelf[id] for id in products}

    def send(self, products, before, after):
        self.shelf.update(after)
        return {}
