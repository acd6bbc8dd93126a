"""Shopify's products and orders."""

import datetime as dt
import os
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property

from dp_core.config.connection import shop_address
from dp_core.connectors.base import Connector, Line, Listing, Order, Prices, Profile, amount, as_text
from dp_core.connectors.keys import Keys
from dp_core.connectors.shopify_api import VERSION, AdminApi, Json, missing_scope

SCOPES_TO_READ = ("orders", "products", "inventory")
USUAL_HISTORY_DAYS = 60  # without read_all_orders, beyond which orders are silently left out
SHOP = """{
  shop { currencyCode ianaTimezone taxesIncluded shopAddress { countryCodeV2 } }
  currentAppInstallation { accessScopes { handle } }
}"""
VARIANTS = """{ productVariants { edges { node {
  id sku title price compareAtPrice inventoryQuantity inventoryPolicy
  inventoryItem { tracked unitCost { amount } }
  product { id title productType vendor tags status isGiftCard }
} } } }"""
# No field that names a customer. `currentQuantity` is net of refunds and edits, so refunds need no query.
ORDERS = """{ orders%s { edges { node {
  id test cancelledAt processedAt updatedAt taxesIncluded
  lineItems { edges { node {
    id sku quantity currentQuantity isGiftCard variant { id }
    originalUnitPriceSet { shopMoney { amount } }
    discountAllocations { allocatedAmountSet { shopMoney { amount } } }
    taxLines { rate }
  } } }
} } } }"""
REREAD = "query ($ids: [ID!]!) { nodes(ids: $ids) { ... on ProductVariant { id price compareAtPrice } } }"
UPDATE = """mutation ($product: ID!, $variants: [ProductVariantsBulkInput!]!) {
  productVariantsBulkUpdate(productId: $product, variants: $variants) { userErrors { message } }
}"""


class Shopify(Connector):
    def __init__(self, url: str, keys: Keys = os.environ) -> None:
        self._api = AdminApi(shop_address("shopify", url), keys)
        self.site = self._api.site

    @cached_property
    def _shop(self) -> Json:
        answer = self._api.call(SHOP)
        return answer["shop"] | {
            "scopes": {each["handle"] for each in answer["currentAppInstallation"]["accessScopes"]}
        }

    def profile(self) -> Profile:
        shop = self._shop
        if missing := [each for each in SCOPES_TO_READ if shop["scopes"].isdisjoint((f"read_{each}", f"write_{each}"))]:
            raise missing_scope(", ".join(f"read_{each}" for each in missing))
        retired = f"Shopify has retired version {VERSION} of its API, and answers as {self._api.answered_as}."
        return Profile(
            currency=shop["currencyCode"],
            timezone=shop["ianaTimezone"],
            country=shop["shopAddress"]["countryCodeV2"],
            prices_include_tax=shop["taxesIncluded"],
            history_days=None if "read_all_orders" in shop["scopes"] else USUAL_HISTORY_DAYS,
            notes=() if self._api.answered_as == VERSION else (f"{retired} Upgrade maxrev.",),
        )

    def check(self) -> None:
        if "write_products" not in self._shop["scopes"]:
            raise missing_scope("write_products")

    def listings(self) -> Iterator[Listing]:
        return (_listing(each) for each in self._api.bulk(VARIANTS) if not each["product"]["isGiftCard"])

    def orders(self, changed_since: dt.datetime | None) -> Iterator[Order]:
        search = ""
        if changed_since:
            search = f"""(query: "updated_at:>='{changed_since.astimezone(dt.UTC):%Y-%m-%dT%H:%M:%SZ}'")"""
        orders, lines = [], defaultdict(list)
        for each in self._api.bulk(ORDERS % search):
            if "__parentId" not in each:
                orders.append(each)
            elif each["quantity"] > 0 and not each["isGiftCard"]:
                lines[each["__parentId"]].append(_line(each))
        for order in orders:
            own = [] if order["test"] or order["cancelledAt"] else lines.pop(order["id"], [])
            sold_at, changed_at = (dt.datetime.fromisoformat(order[name]) for name in ("processedAt", "updatedAt"))
            taxes = self._shop["taxesIncluded"] - order["taxesIncluded"]  # to add, or to take off
            yield Order(order["id"], sold_at, changed_at, [_with_taxes(each, taxes) for each in own])

    def reread(self, products: Mapping[str, str]) -> dict[str, Prices]:
        return {each["id"]: _prices(each) for each in self._api.call(REREAD, ids=list(products))["nodes"] if each}

    def send(
        self, products: Mapping[str, str], before: Mapping[str, Prices], after: Mapping[str, Prices]
    ) -> dict[str, str]:
        """A product's variants change together, or not at all."""
        by_product = defaultdict(list)
        for listing, product in products.items():
            by_product[product].append({"id": listing, **_differing_fields(before[listing], after[listing])})
        refused: dict[str, str] = {}
        for product, variants in by_product.items():
            answer = self._api.call(UPDATE, repeatable=False, product=product, variants=variants)
            for error in answer["productVariantsBulkUpdate"]["userErrors"][:1]:
                refused |= {str(each["id"]): self.site.quote(error["message"]) for each in variants}
        return refused


def _prices(variant: Json) -> Prices:
    return Prices(amount(variant["price"]), amount(variant["compareAtPrice"]) or None)


def _differing_fields(before: Prices, after: Prices) -> dict[str, str | None]:
    fields = {"price": (before.price, after.price), "compareAtPrice": (before.compare_at, after.compare_at)}
    return {name: as_text(new) if new else None for name, (old, new) in fields.items() if old != new}


def _listing(variant: Json) -> Listing:
    product, item = variant["product"], variant["inventoryItem"]
    name = product["title"] + ("" if variant["title"] == "Default Title" else f" - {variant['title']}")
    stock = variant["inventoryQuantity"] if item["tracked"] and variant["inventoryPolicy"] == "DENY" else None
    return Listing(
        id=variant["id"],
        product=product["id"],
        sku=variant["sku"] or name,  # as in its exports
        name=name,
        prices=_prices(variant),
        cost=amount((item["unitCost"] or {}).get("amount")),
        stock=stock,
        in_stock=stock is None or stock > 0,
        published=product["status"] in ("ACTIVE", "UNLISTED"),
        category=product["productType"],
        brand=product["vendor"],
        tags=", ".join(product["tags"]),
    )


def _line(line: Json) -> Line:
    """The allocations hold the order's discounts too, which the discounted unit price leaves out."""
    discount = sum(float(each["allocatedAmountSet"]["shopMoney"]["amount"]) for each in line["discountAllocations"])
    price = float(line["originalUnitPriceSet"]["shopMoney"]["amount"]) - discount / line["quantity"]
    tax_rate = sum(each["rate"] or 0 for each in line["taxLines"])
    return Line((line["variant"] or {}).get("id", ""), line["sku"] or "", line["currentQuantity"], price, tax_rate)


def _with_taxes(line: Line, times: int) -> Line:
    return Line(line.listing, line.sku, line.units, line.price * (1 + line.tax_rate) ** times, line.tax_rate)
