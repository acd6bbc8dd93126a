"""A connector's records as canonical tables."""

import datetime as dt
from collections.abc import Sequence
from zoneinfo import ZoneInfo

import pandas as pd

from dp_core.connectors.base import Connector, Listing

SALES_COLUMNS = ["date", "order_id", "item_id", "units", "price"]
_AMOUNTS = ("price", "cost", "stock", "compare_at_price", "regular_price", "offer_price")


def catalog_table(listings: Sequence[Listing], item_ids: Sequence[str]) -> pd.DataFrame:
    table = pd.DataFrame(map(_row, listings)).assign(item_id=item_ids).astype(dict.fromkeys(_AMOUNTS, float))
    return table.assign(**{name: pd.to_datetime(table[name]) for name in ("offer_from", "offer_until")})


def _row(listing: Listing) -> dict[str, object]:
    prices = listing.prices
    has_offer = bool(prices.sale_price and prices.price and prices.sale_price < prices.price)
    is_reduced = bool(prices.compare_at and prices.price and prices.price < prices.compare_at)
    return {
        "name": listing.name or None,
        "category": listing.category or None,
        "brand": listing.brand or None,
        "tags": listing.tags or None,
        "price": _positive(prices.sale_price if listing.on_sale else prices.price),
        "cost": _positive(listing.cost),
        "stock": listing.stock,
        "in_stock": listing.in_stock,
        "published": listing.published,
        "promo": listing.on_sale or is_reduced,
        "compare_at_price": _positive(prices.compare_at),
        "regular_price": prices.price if has_offer else None,
        "offer_price": prices.sale_price if has_offer else None,
        "offer_from": prices.sale_from if has_offer else None,
        "offer_until": prices.sale_until if has_offer else None,
    }


def _positive(amount: float | None) -> float | None:
    return amount if amount and amount > 0 else None


def plain_tables(connector: Connector, since: dt.date) -> list[pd.DataFrame]:
    """By SKU, and up to yesterday."""
    zone = ZoneInfo(connector.profile().timezone)
    listings = list(connector.listings())
    today = dt.datetime.now(zone).date()
    lines = [
        (date, order.id, line.sku, line.units, line.price)
        for order in connector.orders(dt.datetime.combine(since, dt.time(), zone))
        if (date := order.sold_at.astimezone(zone).date()) < today
        for line in order.lines
    ]
    catalog = catalog_table(listings, [each.sku for each in listings])
    shelf = ["item_id", "name", "category", "price", "cost", "stock", "in_stock", "published", "promo"]
    return [pd.DataFrame(lines, columns=SALES_COLUMNS), catalog[shelf]]
