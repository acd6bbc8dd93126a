"""The four kinds of part. They see plain arrays and tables, and nothing of maxrev's insides."""

from __future__ import annotations  # so that inspect.signature needs no pandas

import datetime as dt
from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike, NDArray


class Forecaster(ABC):
    """One more member of the ensemble. Name it under `[[forecasters]]`.

    Each item's forecast is a blend of the members, and those that erred least on its past days count most. So a
    poor forecaster does little harm.

    Attributes:
        window: How many of each item's latest days `predict` is shown; 28 unless you set it.

    Example:
        >>> import numpy as np
        >>> class LastDay(maxrev.Forecaster):
        ...     window = 1
        ...
        ...     def predict(self, units):
        ...         return units[-1]
        >>> LastDay().predict(np.array([[3.0, 5.0]])).tolist()
        [3.0, 5.0]
    """

    window: int = 28

    @abstractmethod
    def predict(self, units: NDArray[Any]) -> ArrayLike:
        """Forecast the next day's units of every item.

        It is called once for each day of history, with any number of the items in any order. So it must keep nothing
        from one call to the next, and forecast each item from its own column alone.

        Args:
            units: One row per day, oldest first, and one column per item. Weekdays, holidays and price changes
                have been taken out, and days on promotion or out of stock are skipped. An item with fewer days
                than `window` has NaN in its first rows. In a weekly shop each row is a week.

        Returns:
            One number per item, or NaN for an item that the other members should forecast.
        """


class Rule(ABC):
    """A lowest and a highest price for each item. Name it under `[[rules.custom]]`.

    The optimiser keeps to it, the final check tests it, and a price's reason names it.

    Example:
        >>> class MaxMarkup(maxrev.Rule):
        ...     def limits(self, items):
        ...         return None, 3 * items["cost"]
        >>> MaxMarkup().limits(pd.DataFrame({"cost": [2.0]}))[1].tolist()
        [6.0]
    """

    @abstractmethod
    def limits(self, items: pd.DataFrame) -> tuple[ArrayLike | None, ArrayLike | None]:
        """Give the range that each item's price must stay in.

        Args:
            items: One basket's items: `item_id`, `store`, `name`, `category`, `basket`, `price` (on the shelf this
                morning), `own_price` (the shop's, before maxrev moved it), `cost` (net of tax), `tax_rate`,
                `min_price`, `max_price`, `competitor_price` and `stock`. What is unknown is NaN.

        Returns:
            The lowest and the highest shelf price. Each is one number per item in the order of `items`, one number
            for all, or None. NaN is no limit.
        """


class Source(ABC):
    """A place that sales and catalogs come from at the start of every run. Name it under `[[sources]]`.

    Example:
        >>> class Till(maxrev.Source):
        ...     def read(self, since):
        ...         return pd.read_csv("orders.csv").query("date >= @since.isoformat()")
        >>> len(Till().read(datetime.date(2025, 3, 2)))
        12
    """

    @abstractmethod
    def read(self, since: dt.date) -> pd.DataFrame | Iterable[pd.DataFrame]:
        """Fetch what is new. Sales that are already known do no harm.

        Raise an error if only some of the rows could be had: a part of a day would pass for a slow day. The daily flow
        tries again after an `OSError`, such as a `ConnectionError`.

        Args:
            since: A week before the newest sales known, so that corrections are picked up.

        Returns:
            A table of sales or a catalog, or several. Each is understood as a file is.
        """


class Destination(ABC):
    """A place that published prices go to. Name it under `[[exports]]`.

    Example:
        >>> class Labels(maxrev.Destination):
        ...     def write(self, prices):
        ...         for row in prices.itertuples():
        ...             print(f"{row.item_id}: {row.price:.2f}")
        >>> Labels().write(pd.DataFrame({"item_id": ["A1"], "price": [9.5]}))
        A1: 9.50
    """

    @abstractmethod
    def write(self, prices: pd.DataFrame) -> None:
        """Send the prices on. It is called after every publication and rollback.

        If it raises an error, the export stays owed and the next run calls it again, so a repeat must do no harm.
        The workspace is locked meanwhile: do not call `Shop` from here.

        Args:
            prices: The columns of a CSV export: `date`, `item_id`, `name`, `previous_price`, `price`, `reason` and
                more. With `changes_only`, only the prices that change.
        """

    def check(self) -> None:  # noqa: B027  (optional)
        """Raise an error if prices could not be written, without writing any. `maxrev doctor` calls it."""
