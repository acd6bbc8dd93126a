"""Sets the catalog, the latest sales and the overrides side by side."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dp_core.arrays import Array, Joined, locate
from dp_core.assortment.items import DEFAULT_BASKET, Assortment
from dp_core.assortment.memory import with_memory, with_recent_prices
from dp_core.data.catalog import as_catalog
from dp_core.data.columns import UNKNOWN
from dp_core.data.days import NEVER
from dp_core.data.keys import Shard, keys_of
from dp_core.day import PricingDay
from dp_core.errors import DataError

ONE_OFF = 1.5  # times away from the usual price


def read_assortment(day: PricingDay, states: Sequence[str]) -> Assortment:
    shards = [day.history.cache.get(name) for name in states]
    catalog = day.history.catalog(day.catalog, Shard()) if day.catalog else _catalog_from_sales(Joined(shards))
    sales = Joined(shards, catalog["key"].to_numpy())
    # Sales made since the catalog was taken know better what is on the shelf.
    newer = (sales.get("shelf.last_row", NEVER) >= day.catalog_day) | (day.catalog is None)

    def text(name: str, *, also_in_sales: bool = False) -> Array:
        values = catalog[name].to_numpy(object, na_value=None)
        blank = catalog[name].isna().to_numpy()
        return np.where(blank, sales.get(f"shelf.{name}", None), values) if also_in_sales and blank.any() else values

    def flag(name: str, sold: Array, default: bool) -> Array:
        listed = catalog[name].to_numpy()
        return np.where(newer, sold, np.where(listed == UNKNOWN, default, listed == 1))

    listed, charged = catalog["price"].to_numpy(), sales.get("shelf.price", np.nan)
    price = np.where((newer & ~np.isnan(charged)) | np.isnan(listed), charged, listed)
    decimals = day.settings.currency_decimals
    exact, price = price, np.maximum(price.round(decimals), 10.0**-decimals).round(decimals)
    cost, basket = catalog["cost"].to_numpy(), text("basket", also_in_sales=True)
    idle = (day.timeline.last_day or day.day) - sales.get("shelf.last_sale", NEVER)
    seen_on = np.nan_to_num(catalog["competitor_day"].to_numpy(), nan=day.catalog_day)
    days_seen = sales.get("members.days", 0.0)
    gap = np.nan_to_num(np.log(price) - sales.get("demand.usual_log_price", np.nan)) * (days_seen > 0)
    items = Assortment(
        key=sales.keys,
        item_id=text("item_id"),
        name=text("name", also_in_sales=True),
        category=text("category", also_in_sales=True),
        basket=np.where(pd.isna(basket), DEFAULT_BASKET, basket),
        family=text("family"),
        ladder=text("ladder"),
        ladder_rank=catalog["ladder_rank"].to_numpy(),
        price=price,
        cost=np.where(np.isnan(cost), sales.get("shelf.cost", np.nan), cost),
        min_price=catalog["min_price"].to_numpy(),
        max_price=catalog["max_price"].to_numpy(),
        competitor_price=catalog["competitor_price"].to_numpy(),
        competitor_age=day.day - seen_on,
        fixed=catalog["fixed"].to_numpy() == 1,
        promoted=flag("promo", sales.get("shelf.promo_until", NEVER) > NEVER, default=False),
        in_stock=flag("in_stock", sales.get("shelf.in_stock", True), default=True),
        published=catalog["published"].to_numpy() != 0,
        retired=(idle >= day.settings.retire_after_days) & (day.catalog is None),
        price_missing=np.isnan(price) | (np.isnan(listed) & ~newer),
        one_off_price=newer & ~sales.get("shelf.confirmed", True) & (np.abs(gap) > np.log(ONE_OFF)),
        days_seen=days_seen,
        price_gap=gap,
        too_fine=np.abs(price / exact - 1) > 0.05,
        price_jump=np.abs(np.where(newer, gap, np.nan_to_num(np.log(price / sales.get("shelf.sale_price", np.nan))))),
        override=_overrides(day, sales.keys),
        left_by_override=np.zeros(len(price), bool),
        off_list=newer & sales.get("shelf.off_list", False),
        anchor=price,
        days_unchanged=day.day - sales.get("shelf.changed_on", NEVER),
        recent_low=price,
        recent_high=price,
    )
    return with_recent_prices(day, with_memory(day, items))


def overrides_in_force(day: PricingDay) -> dict[str, float]:
    """Of several for one item, the last in the settings wins."""
    return {each.item_id: each.price for each in day.settings.overrides if each.start <= day.date <= each.end}


def _overrides(day: PricingDay, keys: Array) -> Array:
    prices = np.full(len(keys), np.nan)
    if (wanted := overrides_in_force(day)) and not day.pause:
        at, found = locate(keys, keys_of(pd.Series(list(wanted))))
        prices[at[found]] = np.array(list(wanted.values()))[found]
    return prices


def _catalog_from_sales(sales: Joined) -> pd.DataFrame:
    sold = sales.get("shelf.last_row", NEVER) > NEVER
    if not sold.any():
        raise DataError("The sales hold only returns or rows without a price, so no price is known. Give a catalog.")
    return as_catalog(pd.DataFrame({"item_id": sales.get("shelf.item_id", None)[sold], "price": np.nan})).frame
