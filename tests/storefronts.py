"""Model shops that export their products, and import maxrev's files as the vendors' own docs describe."""

import datetime as dt
from dataclasses import dataclass

import pandas as pd


@dataclass
class Product:
    number: int
    sku: str
    price: float
    cost: float
    sale_price: float | None = None
    sale_days: tuple[dt.date, dt.date] | None = None
    is_draft: bool = False

    def charges(self, date):
        return self.sale_price if self.sale_price and self.sale_days[0] <= date <= self.sale_days[1] else self.price


class WooCommerce:
    """A row updates the product with its ID, in the columns that the file has."""

    format = "woocommerce"

    def export(self, products, date):
        return pd.DataFrame(
            {
                "ID": each.number,
                "Type": "simple",
                "SKU": each.sku,
                "Name": f"Thing {each.number}",
                "Published": -1 if each.is_draft else 1,
                "Date sale price starts": each.sale_days and each.sale_days[0],
                "Date sale price ends": each.sale_days and each.sale_days[1],
                "Sale price": each.sale_price,
                "Regular price": each.price,
                "Cost of goods": each.cost,
            }
            for each in products
        )

    def prices_in(self, file):
        assert list(file) == ["ID", "SKU", "Regular price"]
        return {int(number): float(price) for number, price in zip(file["ID"], file["Regular price"], strict=True)}

    def load(self, products, file, date):
        for number, price in self.prices_in(file).items():
            product = products[number]
            product.price = price
            if product.sale_price and product.sale_price >= price:  # it deletes such a sale, with its dates
                product.sale_price = product.sale_days = None


class Shopify:
    """Products have two variants. An import deletes those that it lacks, and makes a product active."""

    format = "shopify"

    def export(self, products, date):
        return pd.DataFrame(
            {
                "Handle": f"thing-{each.number // 2}",
                "Title": "" if each.number % 2 else f"Thing {each.number // 2}",
                "Option1 Name": "" if each.number % 2 else "Size",
                "Option1 Value": "SL"[each.number % 2],
                "Variant SKU": each.sku,
                "Variant Price": each.charges(date),
                "Variant Compare At Price": each.price if each.charges(date) != each.price else None,
                "Cost per item": each.cost,
                "Status": "" if each.number % 2 else "draft" if each.is_draft else "active",
            }
            for each in products
        )

    def prices_in(self, file):
        assert list(file) == ["Handle", "Title", "Option1 Name", "Option1 Value", "Variant SKU", "Variant Price"]
        assert (file.groupby("Handle").size() == 2).all()
        numbers = 2 * file["Handle"].str.removeprefix("thing-").astype(int) + (file["Option1 Value"] == "L")
        return dict(zip(numbers, file["Variant Price"].astype(float), strict=True))

    def load(self, products, file, date):
        for number, price in self.prices_in(file).items():
            product = products[number]
            product.is_draft = False
            if product.charges(date) == product.price:
                product.price = price
                if product.sale_price and product.sale_price >= price:  # no one would start such a sale
                    product.sale_price = product.sale_days = None
            else:
                product.sale_price = price
