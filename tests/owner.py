"""An owner who works on their own shelf while maxrev does, and holds every import file against what it was shown."""

import datetime as dt
from copy import deepcopy

import numpy as np
import pandas as pd
import tomlkit

from maxrev import Shop
from tests.storefronts import Product, Shopify, WooCommerce

ITEMS = 8


class Owner:
    def __init__(self, folder, seed):
        rng = self.rng = np.random.default_rng(seed)
        self.vendor = (WooCommerce(), Shopify())[seed % 2]
        self.folder, self.file = folder, folder / "import.csv"
        self.date = dt.datetime.now(dt.UTC).date()  # the reader tells a coming sale from a past one by the clock
        prices = (rng.lognormal(2.5, 0.6, ITEMS) + 2).round(2)
        self.products = [
            Product(
                number,
                f"sku{number}",
                price,
                round(price * rng.uniform(0.25, 0.7), 2),
                is_draft=number >= 6 and seed % 5 == 0,
            )
            for number, price in enumerate(prices)
        ]
        self.usual_units = rng.lognormal(1.5, 1, ITEMS)
        self.first_prices = prices
        self.catalog_rate = rng.choice([1.0, 0.6, 0.2])
        self.shown = deepcopy(self.products)  # as the last catalog had them
        self.meant = [{price} for price in prices]  # what a file may hold
        self.own = [{price} for price in prices]  # what a restore may give back
        self.own_before = [set() for _ in prices]
        self.listed = [set() for _ in prices]
        self.edited = set()
        self.steps_since_edit = [[] for _ in prices]  # ours, from and to
        self.uploads = []
        self.story = []
        self.writes = 0
        self.sold = [self.sales(self.date - dt.timedelta(back)) for back in range(28, 0, -1)]
        export = {"path": str(self.file), "format": self.vendor.format, "changes_only": bool(seed // 2 % 2)}
        settings = {"objective": "profit", "policy": ("passive", "thompson")[seed // 4 % 2], "exports": [export]}
        settings["rules"] = {"min_days_between_changes": 1}
        self.shop = Shop.create(folder / "shop", pd.concat(self.sold), self.catalog(), settings=settings)

    def does(self, what, chance):
        if done := self.rng.random() < chance:
            self.story.append(what)
        return done

    def sales(self, date):
        price = np.array([each.charges(date) for each in self.products])
        units = self.rng.poisson(self.usual_units * (price / self.first_prices) ** -2)
        units *= [not each.is_draft for each in self.products]
        ids = [each.sku for each in self.products]
        return pd.DataFrame({"date": date, "item_id": ids, "price": price, "units": units})[units > 0]

    def catalog(self):
        path = self.folder / "products.csv"
        self.vendor.export(self.products, self.date).to_csv(path, index=False)
        return path

    def show_catalog(self):
        self.shop.ingest(self.catalog())
        self.shown = deepcopy(self.products)
        for each in self.products:
            if each.number in self.edited and each.charges(self.date) == each.price:
                meant = self.meant[each.number] = {each.price}
                for previous, price in self.steps_since_edit[each.number]:  # the sales may have shown it first
                    if previous in meant:
                        meant.add(price)
                self.own_before[each.number] |= self.own[each.number]
                self.own[each.number] = {each.price}
                self.edited.remove(each.number)
            self.meant[each.number] |= {each.price, each.charges(self.date)}

    def day(self):
        self.story.append(str(self.date))
        if self.does("catalog", self.catalog_rate):
            self.show_catalog()
        self.run()
        self.work_on_the_shelf()
        if self.does("catalog after the run", 0.3):
            self.show_catalog()
        if self.does("rollback", 0.2) and not self.shop.status()["current"].get("rolled_back"):
            self.take(self.shop.rollback().exports)
        elif self.does("export again", 0.2):
            self.take(self.shop.export())
        self.upload()
        for each in self.products:
            if each.sale_days and each.sale_days[0] <= self.date + dt.timedelta(1) and self.vendor.format == "shopify":
                self.own[each.number].add(each.price)  # which they type in again when the sale is over
        self.sold.append(self.sales(self.date))
        self.shop.ingest(self.sold[-1])
        for each in self.products:  # later evidence
            self.meant[each.number].add(each.charges(self.date))
        self.date += dt.timedelta(1)

    def run(self):
        run = self.shop.run(self.date)
        if run.status == "waiting":
            self.story.append("approved")
            run = self.shop.approve()
        numbers = {each.sku: each.number for each in (*self.shown, *self.products)}
        for row in run.prices.itertuples():
            self.listed[numbers[row.item_id]].add(row.price)
            self.steps_since_edit[numbers[row.item_id]].append((row.previous_price, row.price))
            meant = self.meant[numbers[row.item_id]]
            if row.previous_price in meant:
                meant.add(row.price)
        self.take(run.exports)

    def work_on_the_shelf(self):
        rng = self.rng
        product = self.products[rng.integers(ITEMS)]
        if product.sale_price and product.sale_days[1] >= self.date:
            return
        product.sale_price = product.sale_days = None
        if self.does(f"edits {product.number}", 0.5):
            self.edit(product, round(product.price * rng.choice([0.7, 0.87, 1.07, 1.17, 1.6]), 2))
            product.cost = min(product.cost, round(0.8 * product.price, 2))
        elif self.does(f"sale of {product.number}", 0.3):
            start = self.date + dt.timedelta(int(rng.integers(1, 4)))
            product.sale_price, product.sale_days = round(product.price * 0.93, 2), (start, start + dt.timedelta(2))
        elif self.does(f"renames {product.number}", 0.3):
            old, product.sku = product.sku, product.sku + "n"
            config = tomlkit.parse(self.shop.workspace.config_file.read_text())
            config.setdefault("same_items", {})[old] = product.sku
            self.shop.workspace.config_file.write_text(config.as_string())
            self.show_catalog()

    def edit(self, product, price):
        while any(abs(price / ours - 1) < 0.006 for ours in self.listed[product.number]):
            price = round(price * 1.007, 2)  # no one could tell it from an upload of ours
        product.price = price
        self.edited.add(product.number)
        self.steps_since_edit[product.number] = []
        self.own[product.number].add(price)

    def take(self, exports):
        """Hold a new file against what maxrev had been shown."""
        if not exports:
            return
        file = pd.read_csv(self.file, dtype=str, keep_default_na=False)
        for number, price in self.vendor.prices_in(file).items():
            shown = self.shown[number]
            assert price in self.meant[number], (number, price, self.meant[number], self.story)
            if self.vendor.format == "shopify":
                assert not shown.is_draft, self.story
            elif shown.sale_price and shown.sale_days[1] >= self.date:
                assert price > shown.sale_price, (number, price, self.story)
            self.writes += price != shown.price
        self.uploads = [*self.uploads[-1:], file]

    def upload(self):
        if not self.uploads or self.does("ignores the file", 0.25):
            return
        file = self.uploads[0] if self.does("uploads an older file", 0.15) else self.uploads[-1]
        before = [each.price for each in self.products]
        self.vendor.load(self.products, file, self.date)
        self.uploads = []
        for each, price in zip(self.products, before, strict=True):
            if each.price != price:
                if each.price not in self.meant[each.number]:  # the owner has loaded an old file over their own change
                    self.own[each.number] |= self.own_before[each.number]
                self.edited.discard(each.number)
                self.meant[each.number].add(each.price)

    def leave(self):
        """Returns the numbers of the items that are not at the shop's own price, and of those that were named."""
        self.show_catalog()
        if self.does("a last run", 0.5):
            self.shop.run(self.date)
        return self.restore()

    def wait_and_restore_again(self):
        """As the first restore advises: until the sales are over and the doubts settled. The runs go on, paused."""
        for _ in range(2):
            self.shop.run(self.date)
            for _ in range(8):
                self.shop.ingest(self.sales(self.date))
                self.date += dt.timedelta(1)
            for each in self.products:
                each.sale_price = each.sale_days = None
            self.show_catalog()
        self.shop.run(self.date)
        return self.restore()

    def restore(self):
        run = self.shop.restore()
        self.vendor.load(self.products, pd.read_csv(self.file, dtype=str, keep_default_na=False), self.date)
        said = " ".join(run.exports[0].notes)
        named = {each.number for each in self.products if f"'{each.sku}'" in said or f'"{each.sku}"' in said}
        back = [{each.price, each.charges(self.date)} & self.own[each.number] for each in self.products]
        return {each.number for each in self.products if not back[each.number]}, named
