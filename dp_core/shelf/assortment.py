"""What the rules and the optimiser know of each item."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from dp_core.arrays import Codes, Keys, Mask, PerItem, Rows, Texts
from dp_core.config import Settings
from dp_core.shelf.terms import Terms

DEFAULT_BASKET = "all"
NEW_ITEM_DAYS = 7  # one of each weekday
LEAST_KEPT = 0.01  # where the fees leave no room for a margin, the price that it needs is a large move, and waits


@dataclass(frozen=True)
class Assortment:
    """One entry per item, or in a chain per item and store or zone, sorted by key.

    Texts are None and amounts NaN where unknown.
    """

    key: Keys
    item_id: Texts
    store: Texts  # or zone; None where one price serves the whole shop
    store_key: Keys
    price_key: Keys  # shared by the stores in which the item has one price
    name: Texts
    category: Texts
    basket: Texts
    family: Texts
    ladder: Texts
    substitutes: Texts
    ladder_rank: PerItem
    pack_size: PerItem  # in one measure throughout its ladder
    pack_size_is_unclear: Mask
    terms: Terms
    min_price: PerItem
    max_price: PerItem
    listed_min: PerItem  # those two, and `fixed`, before any rule set
    listed_max: PerItem
    listed_fixed: Mask
    price_then: PerItem  # its regular price on the day that `no_rise_over` names
    competitor_price: PerItem
    competitor_age: PerItem
    fixed: Mask
    not_a_product: Mask  # such as a gift card or a fee
    promoted: Mask
    sale_to_come: Mask  # the shop has scheduled one
    has_compare_at: Mask  # a price that its page strikes through whenever the item's own is lower
    in_stock: Mask
    published: Mask
    retired: Mask
    store_silent: Mask  # its store has sent no sales lately
    stores_apart: PerItem  # the highest shelf price over the lowest, of the stores that are to share one

    price: PerItem  # on the shelf, in whole minor units
    regular_price: PerItem  # the same, unless it is on promotion
    our_promotion: Mask  # one that we published is on the shelf, or may be
    promotion_price: PerItem  # of its latest one, today's included
    struck_price: PerItem  # the former price that this shows
    promotion_overruled_on: PerItem  # when a catalog showed that the shop had taken it off one
    origin: Codes  # of `belief.Source`: whose word it was
    witness: Codes  # where it was last seen; NONE if it is ours, and only taken to be up
    seen_on: PerItem
    owners_price: PerItem  # the last regular price that was not ours
    owner_changed_on: PerItem  # when the shop last changed it, since we first priced the item
    started_on: PerItem  # when its id passed to this product from another
    lowest: PerItem  # of the prices that may be on the shelf, as ours may have gone up unseen
    highest: PerItem
    price_missing: Mask
    too_fine: Mask  # rounding to the minor unit changed it by over 5%
    shelf_doubt: Texts  # why no price may be written for it; empty if one may
    conflicting_price: PerItem  # what speaks against `price`
    doubted_listing: PerItem  # the catalog's, where only a person can bear it out
    jumped: Mask  # a source gives many times the price, or a fraction of it
    sales_gap: PerItem  # log of the shelf price over what the latest sales show for it
    own_gap: PerItem  # log of the shelf price over the one that the models of demand know it as
    locked_share: PerItem  # of its units, sold at a price that does not follow the shelf's
    price_gap: PerItem  # log of the shelf price over the one at which the item has lately been selling

    cost: PerItem  # net of tax
    assumed_cost: PerItem  # where the cost is unknown, and the settings give a margin to assume
    highest_cost: PerItem  # of the stores that share the price
    tax_rate: PerItem  # that the shelf price includes; 0 if none is known
    fee_share: PerItem  # of the shelf price, that selling it costs
    fee_per_unit: PerItem
    cost_in_doubt: Mask  # it has just leapt, or collapsed
    settled_cost: PerItem  # the last one that lasted
    price_before_cost: PerItem  # where a cost that has since been corrected had forced the price up from

    days_seen: PerItem  # ordinary days of history
    takings: PerItem  # on an ordinary day, in the long run
    last_sale: PerItem  # its day
    silent_days: PerItem  # of trade without a sale, if that is unlike it
    stock_out_days: PerItem  # the length of its latest likely stock-out
    stock_out_age: PerItem  # days of trade since its last day: 0 while it lasts
    availability: PerItem  # the chance that it can be bought today, if its flags say so

    stock: PerItem  # units left this morning
    stock_days: PerItem  # that they last at the usual pace
    days_left: PerItem  # to sell them in, with today; NaN unless the stock has a deadline
    salvage: PerItem  # what a unit fetches after it, net of tax

    override: PerItem  # a price set by hand for today, or by a promotion that begins, goes on or ends
    promotion: Codes  # the one of the settings that sets it; -1 for none
    ends_promotion: Mask  # it goes back to its regular price
    promotion_is_near: Mask
    edited_until: PerItem  # where that price is an edit of a proposal, its last day
    edit_beats_promotion: Mask  # it was made during one
    edit_overruled: Mask  # a newer catalog has ended its edit
    left_by_override: Mask  # the shelf still shows an earlier override
    approved_price: PerItem  # a large move that a person has approved, or rejected
    rejected_price: PerItem
    anchor: PerItem  # the shop's own price, from before we moved it
    owners_cost: PerItem  # the cost when the shop set `owners_price`
    first_moved_on: PerItem  # when a price of ours first went up
    anchor_cost: PerItem  # the cost when the shop set that price
    days_unchanged: PerItem
    stands_until: PerItem  # the last day for which a price of ours, now on the shelf, was meant to stay
    heading: PerItem  # 1 or -1 if it may go on that way meanwhile, as the daily limit cut its move short
    is_test: Mask  # that price was set in order to learn
    recent_low: PerItem  # shelf prices within the cumulative limit's window
    recent_high: PerItem

    def __len__(self) -> int:
        return len(self.key)

    @property
    def own_price(self) -> PerItem:
        """The anchor; the shelf price for an item that has only been priced while on promotion."""
        return np.where(np.isnan(self.anchor), self.price, self.anchor)

    @property
    def has_our_price(self) -> Mask:
        return (self.price != self.owners_price) & (self.price != self.own_price) & ~self.promoted

    @property
    def gross_cost(self) -> PerItem:
        """The shelf price that would just cover the cost and the fees."""
        return self.price_for(0.0)

    def price_for(self, margin: PerItem | float) -> PerItem:
        """Where the cost is sunk, the salvage takes its place."""
        cost = np.where(self.has_deadline, self.salvage, np.fmax(self.cost, self.highest_cost))
        return (cost + self.fee_per_unit) * (1 + self.tax_rate) / np.maximum(self.kept - margin, LEAST_KEPT)

    @property
    def kept(self) -> PerItem:
        """The share of a change in the net price that the fees leave."""
        return 1 - self.fee_share * (1 + self.tax_rate)

    @property
    def has_deadline(self) -> Mask:
        return ~np.isnan(self.days_left)

    @property
    def in_doubt(self) -> Mask:
        """A price set by hand is meant, whatever is on the shelf."""
        return (self.shelf_doubt != "") & np.isnan(self.override)

    @property
    def has_regular_price(self) -> Mask:
        """One that the prices of its family or its other stores can be held to."""
        passing = self.promoted | self.price_missing | self.retired | ~np.isnan(self.override)
        return self.published & ~passing & (self.shelf_doubt == "")

    @property
    def edited(self) -> Mask:
        return ~np.isnan(self.edited_until)

    @property
    def trusted_cost(self) -> PerItem:
        """For totals, through which one item's mistyped cost would move the others. So would a sunk one."""
        return np.where(self.cost_in_doubt | self.has_deadline, np.nan, self.cost)

    @property
    def planning_cost(self) -> PerItem:
        """The one that profit is worked out with. No rule rests on an assumed cost."""
        return np.where(np.isnan(self.cost), self.assumed_cost, self.cost)

    @property
    def profit_cost(self) -> PerItem:
        """As `trusted_cost`, with the assumed ones."""
        return np.where(self.cost_in_doubt | self.has_deadline, np.nan, self.planning_cost)

    def net(self, price: PerItem) -> PerItem:
        """After tax."""
        return price / (1 + self.tax_rate)

    def fee(self, price: PerItem) -> PerItem:
        """It counts as a cost, and so comes off the profit and not off the revenue."""
        return self.fee_share * price + self.fee_per_unit

    def proceeds(self, price: PerItem) -> PerItem:
        return self.net(price) - self.fee(price)

    def margin(self, price: PerItem) -> PerItem:
        return 1 - (self.cost + self.fee(price)) / self.net(price)

    @property
    def by_a_promotion(self) -> Mask:
        """Its `override` is a promotion's price, or the way back from one."""
        return (self.promotion >= 0) | self.ends_promotion

    def setting(self, settings: Settings, key: str, of: Callable[[Any], Any] = float) -> PerItem:
        """A rule's number for each item, by its rule set, its basket or the shop. NaN for None."""
        values = np.empty(len(self))
        for name, rows in self.baskets() if settings.baskets else [("", slice(None))]:
            value = getattr(settings.rules_for(name), key)
            values[rows] = np.nan if value is None else of(value)
        return np.asarray(self.terms.values(key, values, of))

    @property
    def spans_baskets(self) -> Mask:
        """Items whose family or ladder reaches into another basket. Baskets are solved apart, so it cannot be kept."""
        spans = np.zeros(len(self), bool)
        for labels in (self.family, self.ladder):
            if (tied := ~pd.isna(labels)).any():
                spans[tied] |= pd.Series(self.basket[tied]).groupby(labels[tied]).transform("nunique") > 1
        return spans

    def take(self, rows: Rows) -> Self:
        return type(self)(**{name: values[rows] for name, values in vars(self).items()})

    def baskets(self) -> Iterator[tuple[str, Rows]]:
        codes, names = pd.factorize(self.basket, sort=True)
        rows = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
        return zip(names, rows, strict=True)
