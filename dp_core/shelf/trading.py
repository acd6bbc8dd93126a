"""What the shelf hands to the models of demand."""

from dataclasses import dataclass

from dp_core.arrays import Mask, PerItem


@dataclass(frozen=True)
class Trading:
    """One day's trade, for every item."""

    units: PerItem
    log_price: PerItem  # as the sales feel it, see `shelf.felt`; 0 where it is unknown
    log_shelf_price: PerItem  # the same, but it follows the shelf all the way
    regular: Mask  # on sale, in stock and not promoted
    promoted: Mask
    shelf_priced: Mask  # the price was the shelf's, not one that a large order or a coupon earned
    stock_unknown: Mask  # the shop did not say whether it had any
    days: int = 1  # that the units are the total of

    @property
    def on_sale(self) -> Mask:
        return self.regular | self.promoted

    @property
    def shown(self) -> Mask:
        """The price was one that every shopper saw."""
        return self.promoted | (self.regular & self.shelf_priced)
