"""What a run says of the rule sets and promotions: what they miss, and whom they leave out."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
import pandas as pd

from dp_core.config.selections import Promotion
from dp_core.data.pricing_day import PricingDay
from dp_core.partition.notes import such_as
from dp_core.shelf.assortment import Assortment
from dp_core.shelf.promotions import DAYS_BEFORE, are_limited, lowest_allowed, why_left_out

MOST_MISSES = 10


def _opening(title: str) -> str:
    return title[0].upper() + title[1:]


def misses(day: PricingDay, items: Assortment) -> Iterator[str]:
    """Also of those that are yet to begin, while there is time to mend them."""
    for each in day.settings.selections:
        if each.end >= day.date:
            yield from (f"{_opening(each.title)}: {miss}." for miss in items.terms.labels.misses(each.where))


def selection_notes(day: PricingDay, items: Assortment) -> list[str]:
    notes = list(islice(misses(day, items), MOST_MISSES + 1))
    if len(notes) > MOST_MISSES:
        notes[-1] = "More selections miss. maxrev doctor lists them all."
    if day.own_columns is not None and len(strays := day.own_columns[~day.own_columns["item_id"].isin(items.item_id)]):
        notes.append(
            f"Your own columns name {len(strays):,} item(s) that are not on the shelf, such as "
            f"'{strays['item_id'].min()}'."
        )
    if (unsized := items.pack_size_is_unclear).any():
        notes.append(
            f"The pack_size of {such_as(items, unsized)} is not used: it is no amount, or its ladder mixes measures."
        )
    return notes


def promotion_notes(day: PricingDay, items: Assortment) -> list[str]:
    notes = []
    is_pushed = day.settings.connection and day.settings.connection.push  # which ends it, paused or not
    if day.pause and items.our_promotion.any() and not is_pushed:
        notes.append(
            f"While pricing is paused, the promotion of {such_as(items, items.our_promotion)} does not end. To end it: "
            "maxrev restore"
        )
    for number, each in enumerate(() if day.pause else day.settings.promotions):
        if each.applies_on(day.date):
            notes += _running_notes(day, items, number, each)
        elif 0 < (each.start - day.date).days <= DAYS_BEFORE:
            notes += left_out_notes(day, items, each) + _floor_notes(day, items, each)
            if (each.end - each.start).days < (day.date - each.start).days % day.settings.period_days:
                notes.append(f"{_opening(each.title)} will not run, as no priced week begins within its dates.")
    if items.ends_promotion.any():
        notes.append(
            f"A promotion ends today for {such_as(items, items.ends_promotion)}. Load today's prices to end it."
        )
    return notes


def _running_notes(day: PricingDay, items: Assortment, number: int, promotion: Promotion) -> list[str]:
    title, joined = _opening(promotion.title), items.promotion == number
    notes = [f"{title} has {joined.sum():,} item(s), until {promotion.end}.", *left_out_notes(day, items, promotion)]
    notes += _floor_notes(day, items, promotion)
    if (limited := joined & are_limited(day.settings, items)).any():
        notes.append(f"{title} takes less off {such_as(items, limited)}, for their min price or margin floor.")
    if (lower := joined & (items.struck_price < items.regular_price)).any():
        unstruck = (lower & (items.struck_price <= items.promotion_price)).sum()
        notes.append(
            f"{title}: {such_as(items, lower)}, cost less in the {DAYS_BEFORE} days before. That lower price is struck "
            f"through, so do not announce {100 * promotion.off:g}% off for them."
            + (f" {unstruck:,} of them cannot be shown as a sale at all." if unstruck else "")
        )
    return notes


def _floor_notes(day: PricingDay, items: Assortment, promotion: Promotion) -> list[str]:
    baskets = set(items.basket[items.terms.labels.select(promotion.where)])
    if all(day.settings.rules_for(name).min_basket_margin is None for name in baskets):
        return []
    return [f"{_opening(promotion.title)} counts toward min_basket_margin, so other prices may rise to pay for it."]


def left_out_notes(day: PricingDay, items: Assortment, promotion: Promotion) -> list[str]:
    selected = items.terms.labels.select(promotion.where)
    why = np.where(selected, why_left_out(items, promotion, lowest_allowed(day.settings, items)), "")
    return [
        f"{_opening(promotion.title)} leaves out {such_as(items, why == cause)}, which {cause}."
        for cause in pd.unique(why[why != ""])
    ]
