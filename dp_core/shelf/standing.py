"""How each item stands on the morning of a run."""

from typing import NamedTuple

import numpy as np

from dp_core.arrays import Codes, Mask, PerItem, Texts, first_reason
from dp_core.data.days import NEVER
from dp_core.shelf.belief import PriceBelief, Source
from dp_core.shelf.limits import SAME_PRICE, ShelfLimits
from dp_core.shelf.listing import Listing
from dp_core.shelf.till import Till

USUAL_DISCOUNT = 0.05  # a few coupons among a day's sales lower its mean price by less
FEW_UNITS = 2  # what one shopper with a coupon buys


class Standing(NamedTuple):
    """The fields of `Assortment` that come from the shelf, which describes them."""

    price: PerItem
    promoted: Mask
    in_stock: Mask
    shelf_doubt: Texts
    jumped: Mask
    outdated: Mask
    conflicting_price: PerItem
    doubted_listing: PerItem
    lowest: PerItem
    highest: PerItem
    own_gap: PerItem
    sales_gap: PerItem
    origin: Codes
    witness: Codes
    seen_on: PerItem
    changed_on: PerItem


def standing(listing: Listing, belief: PriceBelief, till: Till, limits: ShelfLimits) -> Standing:
    promoted = listing.promo_until > NEVER
    regular = belief.believed
    at_promo_price = (promoted & ~np.isnan(listing.promo_price)) | np.isnan(regular)
    price = np.where(at_promo_price, listing.promo_price, regular)

    doubted = np.flatnonzero(~np.isnan(belief.doubted_listing))
    outdated = np.zeros(len(price), bool)
    outdated[doubted] = belief.is_outdated(doubted, belief.doubted_listing[doubted])
    far = ~np.isnan(belief.doubted_listing) & ~outdated
    odd = np.where(promoted, np.nan, belief.odd_price)
    lasting = (belief.odd_units > FEW_UNITS) | (belief.odd_days > 1)
    contested = (odd > belief.highest * (1 + SAME_PRICE)) | (lasting & (odd < belief.lowest * (1 - USUAL_DISCOUNT)))
    conflicting = np.where(np.isnan(belief.doubted_listing), odd, belief.doubted_listing)
    jumped = limits.is_jump(conflicting, price) | limits.is_jump(np.exp(till.gap), np.ones(len(price)))
    unseen = ~np.isnan(belief.assumed) & ~at_promo_price
    return Standing(
        price=price,
        promoted=promoted,
        in_stock=listing.in_stock,
        shelf_doubt=first_reason(
            {
                "the catalog shows an earlier price, which ours has replaced on the shelf": outdated,
                "the catalog's price is far from the last trusted one": far,
                "its last sale was at many times, or a fraction of, its shelf price": jumped,
                "its latest sales disagree with its last trusted shelf price": contested,
            }
        ),
        jumped=jumped,
        outdated=outdated,
        conflicting_price=conflicting,
        doubted_listing=np.where(far, belief.doubted_listing, np.nan),
        lowest=np.where(at_promo_price, price, belief.lowest),
        highest=np.where(at_promo_price, price, belief.highest),
        own_gap=belief.known_gap,
        sales_gap=belief.known_gap + till.gap,
        origin=np.where(unseen, Source.OURS, belief.origin * ~at_promo_price).astype(np.int8),
        witness=np.where(unseen, Source.NONE, belief.witness).astype(np.int8),
        seen_on=belief.seen_on,
        changed_on=belief.changed_on,
    )
