"""The promotions of the settings: which items are in one, at what price, and which go back."""

import datetime as dt
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dp_core.arrays import Codes, Mask, PerItem, Texts, first_reason
from dp_core.config import Settings
from dp_core.config.selections import Promotion
from dp_core.data.days import day_of
from dp_core.data.pricing_day import PricingDay
from dp_core.shelf.assortment import Assortment
from dp_core.shelf.limits import in_minor_units
from dp_core.shelf.past_prices import lowest_price_since

DAYS_BEFORE = 30  # of Article 6a of the EU's Directive 98/6


class Offers(NamedTuple):
    promotion: Codes  # -1 for none
    price: PerItem  # NaN for none


def asked_price(settings: Settings, items: Assortment, off: PerItem | float) -> PerItem:
    return in_minor_units(items.regular_price * (1 - off), settings.currency_decimals)


def lowest_allowed(settings: Settings, items: Assortment) -> PerItem:
    """A promotion obeys the floors, and no other rule."""
    by_margin = items.price_for(items.setting(settings, "min_item_margin") * ~items.has_deadline)
    scale = 10.0**settings.currency_decimals
    return np.ceil(np.fmax(items.min_price, by_margin) * scale * (1 - 1e-13)) / scale


def why_left_out(items: Assortment, promotion: Promotion, floor: PerItem) -> Texts:
    """Empty for the items that can be in it."""
    is_by_hand = ~np.isnan(items.override) & ~items.by_a_promotion & (~items.edited | items.edit_beats_promotion)
    is_new = ~items.our_promotion
    return first_reason(
        {
            "are not on sale, or are no products": items.not_a_product | ~items.published | (items.retired & is_new),
            "are fixed": items.fixed,
            "have a price set by hand": is_by_hand,
            "have been given another price by the shop": items.promotion_overruled_on > day_of(promotion.start),
            "have a sale or a compare-at price of the shop's own": is_new
            & (items.promoted | items.sale_to_come | items.has_compare_at),
            "have a shelf price that is in doubt": np.isnan(items.regular_price)
            | (is_new & (items.price_missing | (items.shelf_doubt != ""))),
            "are at their min price or margin floor already": floor >= items.regular_price,
        }
    )


def offers_on(settings: Settings, items: Assortment, date: dt.date) -> Offers:
    """Of two promotions that can have an item, the later in the settings does."""
    offers = Offers(np.full(len(items), -1, np.int32), np.full(len(items), np.nan))
    running = [(number, each) for number, each in enumerate(settings.promotions) if each.applies_on(date)]
    floor = lowest_allowed(settings, items) if running else offers.price
    for number, promotion in running:
        price = np.fmax(asked_price(settings, items, promotion.off), floor)
        joins = items.terms.labels.select(promotion.where) & (price < items.regular_price)
        joins &= why_left_out(items, promotion, floor) == ""
        offers.promotion[joins], offers.price[joins] = number, price[joins]
    return offers


def are_near(settings: Settings, items: Assortment, date: dt.date) -> Mask:
    near = np.zeros(len(items), bool)
    for each in settings.promotions:
        # While it runs too, or an item that it has left out could rise and then join it.
        if (each.start - date).days <= DAYS_BEFORE and date <= each.end:
            near |= items.terms.labels.select(each.where)
    return near


def with_promotions(day: PricingDay, items: Assortment) -> Assortment:
    """One that is no longer in the settings ends, as one that is over does."""
    settings = day.settings
    if day.pause or not (settings.promotions or items.our_promotion.any()):
        return items
    promotion, price = offers_on(settings, items, day.date)
    joins = promotion >= 0
    ends = items.our_promotion & ~joins & np.isnan(items.override) & ~np.isnan(items.regular_price)
    return replace(
        items,
        override=np.select([joins, ends], [price, items.regular_price], items.override),
        edited_until=np.where(joins, np.nan, items.edited_until),
        promotion=promotion,
        ends_promotion=ends,
        promotion_price=np.where(joins, price, items.promotion_price),
        struck_price=np.where(joins, _struck_prices(day, items, promotion), items.struck_price),
        promotion_is_near=are_near(settings, items, day.date),
    )


def _struck_prices(day: PricingDay, items: Assortment, promotion: Codes) -> PerItem:
    struck = items.regular_price.copy()
    for number in np.unique(promotion[promotion >= 0]) if day.settings.strike_through == "lowest" else ():
        own = day.settings.promotions[number]
        lowest = lowest_price_since(day, items, day_of(own.start) - DAYS_BEFORE, own.name)
        struck[promotion == number] = lowest[promotion == number]
    scale = 10.0**day.settings.currency_decimals
    return np.floor(struck * scale + 1e-6) / scale


def are_limited(settings: Settings, items: Assortment) -> Mask:
    """A floor gives them less off than their promotion says."""
    off = np.array([*(each.off for each in settings.promotions), np.nan])[items.promotion]
    return items.override > asked_price(settings, items, off)


def why_promoted(settings: Settings, items: Assortment) -> Texts:
    """For the items that are `by_a_promotion`."""
    named = [f"{each.title}, {100 * each.off:g}% off until {each.end}" for each in settings.promotions]
    words = np.array([*named, "back at its regular price, as its promotion is over"], object)[items.promotion]
    if (items.promotion >= 0).any():
        words[are_limited(settings, items)] += ", but no lower than its min price and margin floor"
    return words
