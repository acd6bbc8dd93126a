"""How each item stands on the morning of a run."""

from typing import NamedTuple

import numpy as np

from dp_core.arrays import Array, Codes, Mask, PerItem, Texts, first_reason, zero_if_nan
from dp_core.data.days import NEVER
from dp_core.shelf.belief import Doubt, Source
from dp_core.shelf.limits import SAME_PRICE, USUAL_DISCOUNT, ShelfLimits
from dp_core.shelf.till import Till
from dp_core.shelf.tracker import Shelf

FEW_UNITS = 2  # what one shopper with a coupon buys
LOOKS_STALE = "the catalog shows an earlier price, which ours had replaced on the shelf"
LOOKS_FAR = "the catalog's price is far from the last one, and no sale has shown it yet"


class Standing(NamedTuple):
    """The fields of `Assortment` that come from the shelf, which describes them."""

    price: PerItem
    promoted: Mask
    regular_price: PerItem
    our_promotion: Mask
    promotion_price: PerItem
    struck_price: PerItem
    promotion_overruled_on: PerItem
    sale_to_come: Mask
    in_stock: Mask
    shelf_doubt: Texts
    jumped: Mask
    conflicting_price: PerItem
    doubted_listing: PerItem
    lowest: PerItem
    highest: PerItem
    own_gap: PerItem
    sales_gap: PerItem
    locked_share: PerItem
    origin: Codes
    witness: Codes
    seen_on: PerItem
    changed_on: PerItem
    owners_price: PerItem
    owner_changed_on: PerItem
    started_on: PerItem


def contradicts(paid: Array, units: Array, lowest: Array, highest: Array) -> Mask:
    """Whether sales speak against a shelf price in this range. A coupon explains a small cut, or one on few units."""
    return (paid > highest * (1 + SAME_PRICE)) | ((units > FEW_UNITS) & (paid < lowest * (1 - USUAL_DISCOUNT)))


def standing(day: int, shelf: Shelf, till: Till, limits: ShelfLimits) -> Standing:
    listing, belief, gaps, felt = shelf.listing, shelf.prices.belief, shelf.prices.gaps, shelf.prices.felt
    ours = shelf.ours
    promoted = listing.promo_until > NEVER
    price = listing.price(promoted, belief.believed)
    at_promo_price = (promoted & ~np.isnan(listing.promo_price)) | np.isnan(belief.believed)

    odd = np.where(promoted, np.nan, belief.odd_price)
    contested = contradicts(odd, np.where(belief.odd_days > 1, np.inf, belief.odd_units), belief.lowest, belief.highest)
    mistyped = ~np.isnan(belief.mistyped)
    before_doubt = np.where(belief.doubt == Doubt.NONE, odd, belief.price_before)
    conflicting = np.where(mistyped, belief.mistyped, before_doubt)
    jumped = limits.is_jump(conflicting, price) | limits.is_jump(np.exp([till.gap]), np.ones(len(price)))
    unknown = ~belief.stated & ~shelf.prices.charges.has_list_price & (shelf.prices.wander(limits) > USUAL_DISCOUNT)
    two_prices = ~belief.stated & shelf.prices.tiers.rivals(belief.price, limits)
    unseen = ~np.isnan(belief.assumed) & ~at_promo_price
    return Standing(
        price=price,
        promoted=promoted,
        regular_price=belief.believed,
        our_promotion=ours.running | (promoted & ours.shows(day, slice(None), price, belief.believed)),
        promotion_price=ours.price,
        struck_price=ours.struck,
        promotion_overruled_on=ours.overruled_on,
        sale_to_come=(listing.offer_until > NEVER) & ~promoted,
        in_stock=listing.in_stock,
        shelf_doubt=first_reason(
            {
                "the catalog's price looks mistyped": mistyped,
                LOOKS_STALE: belief.doubt == Doubt.STALE,
                LOOKS_FAR: belief.doubt == Doubt.FAR,
                "its sales show a cut that no catalog does, which may be a sale of the shop's own": (
                    belief.doubt == Doubt.UNLISTED
                ),
                "its last sale was at many times, or a fraction of, its shelf price": jumped,
                "its latest sales disagree with its last known shelf price": contested,
                "its sales show only average prices, and no catalog gives the shelf's": unknown & ~promoted,
                "it sells at two prices, and no catalog says which is the shelf's": two_prices & ~promoted,
            }
        ),
        jumped=jumped,
        conflicting_price=conflicting,
        doubted_listing=belief.mistyped,
        lowest=np.where(at_promo_price, price, belief.lowest),
        highest=np.where(at_promo_price, price, belief.highest),
        own_gap=zero_if_nan(np.log(price) - felt.log_felt(price)),
        sales_gap=gaps.of() + till.gap,
        locked_share=felt.locked_share,
        origin=np.where(unseen, Source.OURS, belief.origin * ~at_promo_price).astype(np.int8),
        witness=np.where(unseen, Source.NONE, belief.witness).astype(np.int8),
        seen_on=belief.seen_on,
        changed_on=belief.changed_on,
        owners_price=belief.owners_price,
        owner_changed_on=belief.owner_changed_on,
        started_on=listing.started_on,
    )
