"""What a connector is, and the records that it deals in."""

from __future__ import annotations  # so that inspect.signature needs no pandas

import datetime as dt
from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, ClassVar

from dp_core.errors import PricingError
from dp_core.parts.kinds import Destination, Source

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Profile:
    """What a shop's system says of the shop.

    Attributes:
        currency: Its ISO code.
        timezone: A name such as "Europe/Berlin".
        country: Its ISO code, if that is known.
        prices_include_tax: Whether those on the shelf do.
        history_days: How far back this key may see orders, if that is limited.
        notes: Anything that the owner should know.

    Example:
        >>> maxrev.Profile("EUR", "Europe/Berlin", prices_include_tax=True).currency
        'EUR'
    """

    currency: str
    timezone: str
    country: str | None = None
    prices_include_tax: bool = False
    history_days: int | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Prices:
    """All the price fields of one variant. A system has either a compare-at price, or a sale price with its days.

    Example:
        >>> maxrev.Prices(8.0, compare_at=10.0) == maxrev.Prices(8.0)
        False
    """

    price: float | None
    compare_at: float | None = None
    sale_price: float | None = None
    sale_from: dt.date | None = None
    sale_until: dt.date | None = None


@dataclass(frozen=True, slots=True)
class Listing:
    """One variant in the catalog.

    Attributes:
        id: The system's own, which never changes.
        product: The id of the product that it is a variant of, or "".
        sku: The name that it gets in maxrev, when it is first seen.
        on_sale: Whether its `sale_price` is charged now.

    Example:
        >>> maxrev.Listing("7", "", "TEA-1", "Assam", maxrev.Prices(6.5), cost=3.0).published
        True
    """

    id: str
    product: str
    sku: str
    name: str
    prices: Prices
    on_sale: bool = False
    cost: float | None = None
    stock: float | None = None
    in_stock: bool = True
    published: bool = True
    category: str = ""
    brand: str = ""
    tags: str = ""


@dataclass(frozen=True, slots=True)
class Line:
    """One line of an order.

    Attributes:
        listing: The `Listing.id`, or "" if that has been deleted.
        units: Those that the customer has kept, after refunds and edits.
        price: Paid for each, after discounts, and with tax if the shelf's prices include it.
        tax_rate: That was charged, as a fraction.

    Example:
        >>> maxrev.Line("7", "TEA-1", units=2, price=6.5).units
        2
    """

    listing: str
    sku: str
    units: float
    price: float
    tax_rate: float = 0.0


@dataclass(frozen=True, slots=True)
class Order:
    """An order as it stands now. One that was cancelled has no lines. Both times have a zone.

    Example:
        >>> noon = datetime.datetime(2025, 3, 3, 12, tzinfo=datetime.UTC)
        >>> len(maxrev.Order("1001", noon, noon, [maxrev.Line("7", "TEA-1", 2, 6.5)]).lines)
        1
    """

    id: str
    sold_at: dt.datetime
    changed_at: dt.datetime
    lines: Sequence[Line]


class Connector(Source, Destination):
    """A shop's own system, as a source and a destination in one. Name it under `[connection]`.

    It only talks to that system. maxrev keeps the cursor, decides what is safe to write, and records what came of it.
    Raise an error if only a part could be had. After a `ConnectionError` the step is tried again.

    Example:
        >>> class Till(maxrev.Connector):
        ...     shelf = {"7": maxrev.Prices(6.5)}
        ...
        ...     def profile(self):
        ...         return maxrev.Profile("EUR", "Europe/Berlin")
        ...
        ...     def listings(self):
        ...         return [maxrev.Listing("7", "", "TEA-1", "Assam", self.shelf["7"])]
        ...
        ...     def orders(self, changed_since):
        ...         return []
        ...
        ...     def reread(self, products):
        ...         return {id: self.shelf[id] for id in products}
        ...
        ...     def send(self, products, before, after):
        ...         self.shelf.update(after)
        ...         return {}
        >>> Till().write(pd.DataFrame({"item_id": ["TEA-1"], "previous_price": 6.5, "price": 6.9}))
        >>> Till.shelf["7"].price
        6.9
    """

    has_sale_prices: ClassVar[bool] = False  # else a promotion is shown by a compare-at price

    @abstractmethod
    def profile(self) -> Profile:
        """Describe the shop. Raise an error, with its remedy, if the key may not read what is needed."""

    @abstractmethod
    def listings(self) -> Iterable[Listing]:
        """Fetch the whole catalog."""

    @abstractmethod
    def orders(self, changed_since: dt.datetime | None) -> Iterable[Order]:
        """Fetch orders, the cancelled ones too.

        Args:
            changed_since: Only those made or changed since then. None asks for all.
        """

    @abstractmethod
    def reread(self, products: Mapping[str, str]) -> Mapping[str, Prices]:
        """Fetch the prices of up to 50 variants as they are now.

        Args:
            products: From each `Listing.id` to its `product`.

        Returns:
            By id, without those that have been deleted.
        """

    @abstractmethod
    def send(
        self, products: Mapping[str, str], before: Mapping[str, Prices], after: Mapping[str, Prices]
    ) -> Mapping[str, str]:
        """Write the fields that differ. Never repeat a request that may have arrived: maxrev rereads first.

        Args:
            products: From each `Listing.id` to its `product`.
            before: By id, the prices that were just read.
            after: By id, what they are to be.

        Returns:
            By id, why the system refused any.
        """

    def read(self, since: dt.date) -> Iterable[pd.DataFrame]:
        """As a plain source, which keeps no cursor.

        Args:
            since: Orders that have changed since the start of that day are read.
        """
        from dp_core.connectors.tables import plain_tables

        return plain_tables(self, since)

    def write(self, prices: pd.DataFrame) -> None:
        """As a plain destination: each price goes where the shelf still shows its `previous_price`, and no sale.

        Args:
            prices: With `item_id`, `previous_price` and `price`.
        """
        moves = {row.item_id: row for row in prices.itertuples() if row.price != row.previous_price}
        for each in [each for each in self.listings() if each.sku in moves]:
            move, products = moves[each.sku], {each.id: each.product}
            if (before := self.reread(products)).get(each.id) == Prices(move.previous_price):
                for why in self.send(products, before, {each.id: replace(before[each.id], price=move.price)}).values():
                    raise PricingError(f"The price of '{each.sku}' was refused: {why}")


def amount(text: object) -> float | None:
    return None if text is None or text == "" else float(str(text))


def as_text(price: float) -> str:
    """With a point and no grouping. WooCommerce would store "12,50" as 1250."""
    return f"{price:.2f}" if round(price, 2) == price else f"{price:.3f}"
