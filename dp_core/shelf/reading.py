"""Sets the catalog, the latest sales and the overrides side by side."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dp_core.arrays import ItemArrays, Keys, Mask, PerItem, Texts, locate, per_item
from dp_core.data.catalog import as_catalog
from dp_core.data.columns import UNKNOWN
from dp_core.data.days import NEVER
from dp_core.data.keys import Shard, keys_of
from dp_core.data.pricing_day import PricingDay
from dp_core.errors import DataError
from dp_core.shelf.assortment import DEFAULT_BASKET, Assortment
from dp_core.shelf.memory import with_memory, with_recent_prices
from dp_core.shelf.tracker import Shelf

ONE_OFF = 1.5  # times away from the usual price
COARSEST_ROUNDING = 0.05  # of the price


@dataclass
class UsualPrices(ItemArrays):
    """What the demand model knows of the price at which each item has been selling."""

    log_price: PerItem = per_item(0.0)
    days_seen: PerItem = per_item(0.0)


def catalog_in_force(day: PricingDay, shelves: Sequence[Shelf]) -> pd.DataFrame:
    """The day's catalog; failing that, a bare list of the items that have sold."""
    if day.catalog:
        return day.history.catalog(day.catalog, Shard())
    sold = np.concatenate([shelf.item_id[shelf.last_row > NEVER] for shelf in shelves])
    if not len(sold):
        raise DataError("The sales hold only returns or rows without a price, so no price is known. Give a catalog.")
    return as_catalog(pd.DataFrame({"item_id": sold, "price": np.nan})).frame


def read_assortment(day: PricingDay, catalog: pd.DataFrame, shelf: Shelf, usual: UsualPrices) -> Assortment:
    """`shelf` and `usual` are in the catalog's order."""
    keys = catalog["key"].to_numpy()
    # Sales made since the catalog was taken know better what is on the shelf.
    newer = (shelf.last_row >= day.catalog_day) | (day.catalog is None)

    def text(name: str, in_sales: Texts | None = None) -> Texts:
        blank = catalog[name].isna().to_numpy()
        values = np.full(len(keys), None) if blank.all() else catalog[name].to_numpy(object, na_value=None)
        return np.where(blank, in_sales, values) if in_sales is not None and blank.any() else values

    def flag(name: str, in_sales: Mask, default: bool) -> Mask:
        listed = catalog[name].to_numpy()
        return np.where(newer, in_sales, np.where(listed == UNKNOWN, default, listed == 1))

    listed = catalog["price"].to_numpy()
    exact_price = np.where((newer & ~np.isnan(shelf.price)) | np.isnan(listed), shelf.price, listed)
    decimals = day.settings.currency_decimals
    price = np.maximum(exact_price.round(decimals), 10.0**-decimals).round(decimals)
    price_gap = np.nan_to_num(np.log(price) - usual.log_price) * (usual.days_seen > 0)
    cost = np.where(catalog["cost"].isna(), shelf.cost, catalog["cost"])
    basket = text("basket", shelf.basket)
    idle_days = (day.timeline.last_day or day.day) - shelf.last_sale
    items = Assortment(
        key=keys,
        item_id=text("item_id"),
        name=text("name", shelf.name),
        category=text("category", shelf.category),
        basket=np.where(pd.isna(basket), DEFAULT_BASKET, basket),
        family=text("family"),
        ladder=text("ladder"),
        substitutes=text("substitutes"),
        ladder_rank=catalog["ladder_rank"].to_numpy(),
        price=price,
        cost=cost,
        min_price=catalog["min_price"].to_numpy(),
        max_price=catalog["max_price"].to_numpy(),
        competitor_price=catalog["competitor_price"].to_numpy(),
        competitor_age=day.day - np.nan_to_num(catalog["competitor_day"].to_numpy(), nan=day.catalog_day),
        fixed=catalog["fixed"].to_numpy() == 1,
        promoted=flag("promo", shelf.promo_until > NEVER, default=False),
        in_stock=flag("in_stock", shelf.in_stock, default=True),
        published=catalog["published"].to_numpy() != 0,
        retired=(idle_days >= day.settings.retire_after_days) & (day.catalog is None),
        price_missing=np.isnan(price) | (np.isnan(listed) & ~newer),
        one_off_price=newer & ~shelf.confirmed & (np.abs(price_gap) > np.log(ONE_OFF)),
        days_seen=usual.days_seen,
        price_gap=price_gap,
        too_fine=np.abs(price / exact_price - 1) > COARSEST_ROUNDING,
        price_jump=np.abs(np.where(newer, price_gap, np.nan_to_num(np.log(price / shelf.sale_price)))),
        override=_overrides(day, keys),
        left_by_override=np.zeros(len(price), bool),
        off_list=newer & shelf.off_list,
        list_price=shelf.list_price,
        anchor=price,
        anchor_cost=cost,
        days_unchanged=day.day - shelf.changed_on,
        recent_low=price,
        recent_high=price,
    )
    return with_recent_prices(day, with_memory(day, items))


def overrides_in_force(day: PricingDay) -> dict[str, float]:
    """Of several for one item, the last in the settings wins."""
    return {each.item_id: each.price for each in day.settings.overrides if each.start <= day.date <= each.end}


def _overrides(day: PricingDay, keys: Keys) -> PerItem:
    prices = np.full(len(keys), np.nan)
    if (wanted := overrides_in_force(day)) and not day.pause:
        at, found = locate(keys, keys_of(pd.Series(list(wanted))))
        prices[at[found]] = np.array(list(wanted.values()))[found]
    return prices
