"""Brings the shelf up to the morning of the run, and sets the catalog and the overrides beside it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dp_core.arrays import ItemArrays, Keys, PerItem, Texts, per_item, ratio, with_text
from dp_core.data.catalog import PACK_SIZE, as_catalog
from dp_core.data.days import NEVER
from dp_core.data.own_columns import laid_over
from dp_core.data.pricing_day import PricingDay
from dp_core.data.stores import store_keys, zone_labels
from dp_core.errors import DataError
from dp_core.shelf.anchors import with_memory
from dp_core.shelf.assortment import DEFAULT_BASKET, Assortment
from dp_core.shelf.edits import edits_today
from dp_core.shelf.labels import Labels
from dp_core.shelf.limits import ShelfLimits, in_minor_units
from dp_core.shelf.opening import opens_today, silent_days
from dp_core.shelf.overrides import override_prices
from dp_core.shelf.packs import pack_sizes
from dp_core.shelf.past_prices import with_past_prices
from dp_core.shelf.products import not_products, with_variants
from dp_core.shelf.promotions import with_promotions
from dp_core.shelf.rule_sets import with_terms
from dp_core.shelf.standing import Standing, standing
from dp_core.shelf.stock import StockCount
from dp_core.shelf.terms import Terms
from dp_core.shelf.till import Till
from dp_core.shelf.tracker import Shelf

COARSEST_ROUNDING = 0.05  # of the price
REFILLED_DAYS = 60  # since its stock last rose
FARTHEST_DEADLINE = 366  # days


@dataclass
class Selling(ItemArrays):
    """What the demand model knows of how each item has been selling."""

    usual_log_price: PerItem = per_item(0.0)
    usual_units: PerItem = per_item(0.0)  # in a period
    days_seen: PerItem = per_item(0.0)
    stock_out_days: PerItem = per_item(0.0)
    stock_out_age: PerItem = per_item(np.inf)
    availability: PerItem = per_item(1.0)
    silent_days: PerItem = per_item(0.0)
    takings: PerItem = per_item(0.0)


def catalog_in_force(day: PricingDay, shelves: Sequence[Shelf]) -> pd.DataFrame:
    catalog = _catalog_or_what_has_sold(day, shelves)
    return catalog if day.own_columns is None else laid_over(catalog, day.own_columns)


def _catalog_or_what_has_sold(day: PricingDay, shelves: Sequence[Shelf]) -> pd.DataFrame:
    if day.catalog:
        return day.timeline.whole_catalog(day.catalog)
    sold, stores = (
        np.concatenate([getattr(each.listing, name)[each.listing.last_row > NEVER] for each in shelves])
        for name in ("item_id", "store")
    )
    if not len(sold):
        raise DataError("The sales hold only returns or rows without a price, so no price is known. Give a catalog.")
    return as_catalog(pd.DataFrame({"item_id": sold, "store": stores, "price": np.nan})).frame


def _this_morning(day: PricingDay, catalog: pd.DataFrame, shelf: Shelf, till: Till, selling: Selling) -> Standing:
    """Follow the catalogs and publications that are newer than the newest sales. This changes the arguments."""
    keys = catalog["key"].to_numpy()
    limits = ShelfLimits.of(day.settings)
    # The shelf is followed by the exports alone, as it will be when this morning is learned from.
    listed = day.timeline.whole_catalog(day.catalog) if day.catalog and day.own_columns is not None else catalog
    for facts in day.timeline.facts_since_sales(
        day.day, listed if day.catalog_day == day.day and day.catalog else None
    ):
        shelf.start_anew(keys, facts, limits, selling)
        shelf.open(keys, facts, limits)
        shelf.close(keys, facts, till, limits)
    if limits.period_days > 1:  # a promotion that a week's sales showed was that week's
        shelf.listing.end_promotions(day.day)
    return standing(day.day, shelf, till, limits)


def read_assortment(day: PricingDay, catalog: pd.DataFrame, shelf: Shelf, till: Till, selling: Selling) -> Assortment:
    """`shelf` and `selling` are in the catalog's order. `till` is that of the newest sales."""
    settings = day.settings
    keys = catalog["key"].to_numpy()
    listing = shelf.listing
    found = _this_morning(day, catalog, shelf, till, selling)
    usual_log_price = np.where(selling.days_seen > 0, selling.usual_log_price, np.nan)
    # A catalog for all stores is all that is known of an item in a store where it has not sold.
    found = found._replace(price=np.where(np.isnan(found.price), catalog["price"], found.price))
    found = found._replace(regular_price=np.where(found.promoted, found.regular_price, found.price))

    def text(name: str, in_sales: Texts | None = None) -> Texts:
        values = np.full(len(keys), None) if in_sales is None else in_sales.copy()
        if (given := catalog[name].notna().to_numpy()).any():
            np.copyto(values, catalog[name].to_numpy(object), where=given)
        return values

    price = in_minor_units(found.price, settings.currency_decimals)
    sold_since = (listing.last_row >= day.catalog_day) | (day.catalog is None)
    cost = np.where(catalog["cost"].isna(), listing.cost, catalog["cost"])
    basket = text("basket", listing.basket)
    idle_days = (day.timeline.last_day or day.day) - listing.last_sale
    unknown = np.full(len(keys), np.nan)
    from_shelf = found._asdict() | {
        name: in_minor_units(getattr(found, name), settings.currency_decimals)
        for name in ("price", "regular_price", "lowest", "highest", "doubted_listing", "owners_price")
    }
    store = text("store")
    store_key = store_keys(catalog["store"])
    priced_in = store_keys(zone_labels(store, settings.zone_of)) if settings.price_by == "zone" else store_key
    price_key = keys ^ store_key ^ (priced_in * (settings.price_by != "item" or not day.timeline.stores))
    silence = silent_days(day, catalog["store"])
    stock = shelf.stock.left(day.day, catalog, keys ^ store_key, selling.usual_units)
    stock_days = ratio(stock * settings.period_days, selling.usual_units, np.inf)
    from_shelf["in_stock"] = found.in_stock & (stock != 0)
    edited = edits_today(day, price_key, found._replace(price=price))
    names = catalog["name"] if catalog["name"].notna().all() else pd.Series(text("name", listing.name), dtype="str")
    category = text("category", listing.category)
    basket = with_text(basket, pd.isna(basket), DEFAULT_BASKET)
    labels = Labels.of(settings, catalog, {"name": names, "category": category, "basket": basket})
    ladder = _within_stores(text("ladder"), priced_in * (settings.price_by != "item"))
    pack_size, is_unclear = pack_sizes(catalog.get(PACK_SIZE), ladder)
    nobody = np.zeros(len(keys), bool)
    items = Assortment(
        stock=stock,
        stock_days=stock_days,
        days_left=_days_left(day.day, catalog, shelf.stock, stock_days),
        salvage=catalog["salvage"].fillna(0.0).to_numpy(),
        days_unchanged=day.day - from_shelf.pop("changed_on"),
        **from_shelf,
        key=keys,
        item_id=text("item_id"),
        store=store,
        store_key=store_key,
        price_key=price_key,
        name=names.to_numpy(object, na_value=None),
        category=category,
        basket=basket,
        family=_within_stores(text("family"), priced_in * (settings.price_by != "item")),
        ladder=ladder,
        substitutes=text("substitutes"),
        ladder_rank=_ranks(catalog["ladder_rank"], pack_size, ladder),
        pack_size=pack_size,
        pack_size_is_unclear=is_unclear,
        terms=Terms(labels),
        price_then=unknown,
        min_price=unknown,
        max_price=unknown,
        listed_min=catalog["min_price"].to_numpy(),
        listed_max=catalog["max_price"].to_numpy(),
        listed_fixed=catalog["fixed"].to_numpy() == 1,
        competitor_price=catalog["competitor_price"].to_numpy(),
        competitor_age=day.day - np.nan_to_num(catalog["competitor_day"].to_numpy(), nan=day.catalog_day),
        has_compare_at=(catalog["compare_at_price"].to_numpy() > 0) & ~shelf.ours.wrote(catalog),
        fixed=nobody,
        not_a_product=not_products(settings, catalog["item_id"], names),
        published=catalog["published"].to_numpy() != 0,
        retired=np.maximum(idle_days * (day.catalog is None), silence) >= settings.retire_after_days,
        store_silent=silence > settings.max_sales_age_days,
        stores_apart=np.ones(len(keys)),
        price_missing=np.isnan(price) | (catalog["price"].isna().to_numpy() & ~sold_since),
        too_fine=np.abs(price / found.price - 1) > COARSEST_ROUNDING,
        price_gap=np.nan_to_num(np.log(price) - found.own_gap - usual_log_price),
        cost=cost,
        assumed_cost=unknown,
        highest_cost=cost,
        tax_rate=catalog["tax_rate"].fillna(settings.tax_rate or 0.0).to_numpy(),
        fee_share=unknown,
        fee_per_unit=unknown,
        cost_in_doubt=nobody,
        settled_cost=cost,
        price_before_cost=unknown,
        days_seen=selling.days_seen,
        takings=selling.takings,
        last_sale=listing.last_sale,
        silent_days=selling.silent_days,
        stock_out_days=selling.stock_out_days,
        stock_out_age=selling.stock_out_age,
        availability=selling.availability * opens_today(day, catalog["store"]),
        override=np.where(
            np.isnan(edited.price), override_prices(day, keys ^ store_key, price_key, labels), edited.price
        ),
        promotion=np.full(len(keys), -1, np.int32),
        ends_promotion=nobody,
        promotion_is_near=nobody,
        edited_until=edited.until,
        edit_beats_promotion=edited.beats_promotion,
        edit_overruled=edited.overruled,
        left_by_override=nobody,
        approved_price=unknown,
        rejected_price=unknown,
        anchor=price,
        owners_cost=cost,
        first_moved_on=unknown,
        anchor_cost=cost,
        stands_until=unknown,
        heading=unknown,
        is_test=nobody,
        recent_low=price,
        recent_high=price,
    )
    items = with_memory(day, with_terms(settings, items, day.date))
    if not day.merges_stores:
        items = with_promotions(day, with_past_prices(day, items))
    if not settings.link_variants:
        return items
    return replace(items, family=with_variants(items, names, priced_in * (settings.price_by != "item")))


def _ranks(given: pd.Series, pack_size: PerItem, ladder: Texts) -> PerItem:
    """A ladder that has no ranks goes by its pack sizes."""
    if np.isnan(pack_size).all():
        return np.asarray(given)
    return np.where(given.notna().groupby(ladder, dropna=False).transform("any"), given, pack_size)


def _days_left(day: int, catalog: pd.DataFrame, count: StockCount, stock_days: PerItem) -> PerItem:
    """Goods that are refilled, such as food with a date, are ordinary ones as long as they will sell in time."""
    days_left = np.where(catalog["stock"].isna(), np.nan, catalog["sell_by"].to_numpy() - day + 1)
    refilled = count.restocked_on > day - REFILLED_DAYS
    return np.where((days_left > FARTHEST_DEADLINE) | (refilled & (stock_days <= days_left)), np.nan, days_left)


def _within_stores(labels: Texts, priced_in: Keys) -> Texts:
    """A family or ladder holds in each store or zone apart."""
    if (tied := np.flatnonzero(priced_in)).size and (tied := tied[~pd.isna(labels[tied])]).size:
        labels[tied] = labels[tied] + "@" + priced_in[tied].astype(str).astype(object)
    return labels
