"""The items to price today: the catalog, the latest sales and what earlier runs remember, side by side."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from dp_core.arrays import Array, Joined, gather, locate
from dp_core.data.catalog import as_catalog
from dp_core.data.columns import UNKNOWN
from dp_core.data.days import NEVER
from dp_core.data.keys import Shard, keys_of
from dp_core.day import PricingDay

DEFAULT_BASKET = "all"
ONE_OFF = 1.5
NEW_ITEM_DAYS = 7


@dataclass(frozen=True)
class Assortment:
    """One entry per item, sorted by key. Texts are None and amounts NaN where unknown."""

    key: Array
    item_id: Array
    name: Array
    category: Array
    basket: Array
    family: Array
    ladder: Array
    ladder_rank: Array
    price: Array  # on the shelf, in whole minor units
    cost: Array
    min_price: Array
    max_price: Array
    competitor_price: Array
    competitor_age: Array
    override: Array  # a price set by hand for today
    fixed: Array
    promoted: Array
    in_stock: Array
    published: Array
    retired: Array
    price_missing: Array
    price_gap: Array  # log of the shelf price over the price at which the item has lately been selling
    price_jump: Array  # how far, in logs, the shelf price is from the last sale's or the last run's
    off_list: Array  # that price comes from a sale, and may have been a quantity discount
    too_fine: Array  # rounding to the minor unit changed the shelf price by over 5%
    one_off_price: Array  # taken from a last sale that was far from the item's usual price
    days_seen: Array  # ordinary days of history
    anchor: Array
    days_unchanged: Array
    recent_low: Array  # shelf prices within the cumulative limit's window
    recent_high: Array

    def __len__(self) -> int:
        return len(self.key)

    def take(self, rows: Array) -> Self:
        return type(self)(**{name: values[rows] for name, values in vars(self).items()})

    def baskets(self) -> Iterator[tuple[str, Array]]:
        codes, names = pd.factorize(self.basket, sort=True)
        rows = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
        return zip(names, rows, strict=True)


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
        off_list=newer & sales.get("shelf.off_list", False),
        anchor=price,
        days_unchanged=day.day - sales.get("shelf.changed_on", NEVER),
        recent_low=price,
        recent_high=price,
    )
    return _with_recent_prices(day, _with_memory(day, items))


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
    return as_catalog(pd.DataFrame({"item_id": sales.get("shelf.item_id", None)[sold], "price": np.nan})).frame


def recall(day: PricingDay, keys: Array, names: Sequence[str]) -> list[Array]:
    """Columns of the last run's memory; NaN for items it does not hold."""
    if (memory := day.last_memory) is None:
        return [np.full(len(keys), np.nan) for _ in names]
    at, found = locate(memory["key"].to_numpy(), keys)
    return [gather(memory[name].to_numpy(float), at, found, np.nan) for name in names]


def _with_memory(day: PricingDay, items: Assortment) -> Assortment:
    anchor, shelf, advised, advised_on, changed_on = recall(
        day, items.key, ("anchor", "shelf_price", "advised_price", "advised_on", "changed_on")
    )
    regular = np.where(items.promoted, np.nan, items.price)
    # Only the shop moves an anchor: by a price far outside the band and far from anything we advised.
    band, distance = day.settings.rules.anchor_band, np.abs(regular / advised - 1)
    repriced = (np.abs(regular / anchor - 1) > band) & (distance > band) & (np.abs(regular / shelf - 1) > band)
    anchor = np.where(np.isnan(anchor) | (repriced & (day.catalog is not None)), regular, anchor)
    moved = np.abs(regular - shelf) > 1e-9
    changed_on = np.where(moved, np.where(distance < 1e-9, advised_on, day.day - 1), changed_on)
    unchanged = np.where(np.isnan(changed_on), items.days_unchanged, day.day - changed_on)
    jump = np.fmax(items.price_jump, np.fmin(np.abs(np.log(regular / shelf)), np.abs(np.log(regular / advised))))
    return replace(items, price_jump=jump, anchor=anchor, days_unchanged=unchanged)


def _with_recent_prices(day: PricingDay, items: Assortment) -> Assortment:
    settings = day.settings
    if all(rules.max_cumulative_change is None for rules in map(settings.rules_for, ["", *settings.baskets])):
        return items
    window = np.zeros(len(items))
    for basket, rows in items.baskets():
        window[rows] = settings.rules_for(basket).cumulative_days
    low, high = items.price, items.price
    for run_day, run in day.earlier_runs:
        if (recent := day.day - run_day < window).any():
            past = day.history.decision(run, ["key", "previous_price", "promoted"])
            at, found = locate(past["key"].to_numpy(), items.key)
            regular = past["previous_price"].mask(past["promoted"]).to_numpy()
            price = gather(regular, at, found & recent, np.nan)
            low, high = np.fmin(low, price), np.fmax(high, price)
    return replace(items, recent_low=low, recent_high=high)


def remember(day: PricingDay, items: Assortment, decided: pd.DataFrame) -> pd.DataFrame:
    """What later runs need. Items that are absent today, or not at a regular price, keep what was remembered."""
    regular = {
        "anchor": items.anchor,
        "shelf_price": items.price,
        "advised_price": decided["price"].to_numpy(),
        "advised_on": np.full(len(items), day.day),
        "changed_on": day.day - items.days_unchanged,
        "posterior_mean": decided["elasticity"].to_numpy(),
        "posterior_sd": decided["elasticity_sd"].to_numpy(),
    }
    passing, earlier = items.promoted | items.price_missing, recall(day, items.key, list(regular))
    memory = decided[["key", "experiment", "held_out"]].assign(
        **{name: np.where(passing, old, new) for (name, new), old in zip(regular.items(), earlier, strict=True)}
    )
    before = day.last_memory
    if before is not None and (absent := ~locate(items.key, before["key"].to_numpy())[1]).any():
        memory = pd.concat([memory, before[absent]]).sort_values("key", ignore_index=True)
    return memory
