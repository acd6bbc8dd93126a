"""The pricing day in memory, for notebooks, simulations and backtests."""

import datetime as dt
from collections.abc import Mapping
from typing import Any

import pandas as pd

from dp_core.arrays import Keys
from dp_core.config.settings import parse_settings
from dp_core.data.catalog import as_catalog
from dp_core.data.days import day_of, period_start
from dp_core.data.history import precedent_of
from dp_core.data.in_memory import MemoryHistory
from dp_core.data.pricing_day import PricingDay
from dp_core.data.sales import Delivery, as_delivery
from dp_core.data.screening import suspicion
from dp_core.data.stores import item_keys
from dp_core.errors import DataError
from dp_core.feedback.checkpoints import Checkpoints
from dp_core.files.meaning.tax import tax_headers, tax_warning
from dp_core.pipeline.order import price_day
from dp_core.pipeline.prediction import forecast_ahead, predict
from dp_core.pipeline.runner import Runner
from dp_core.publish.table import public_prices


class Engine:
    """Prices a shop day by day, with the same steps and results as the daily flow.

    An engine keeps the sales it is given and the prices it has advised, in this process only. The same
    calls in the same order give the same prices.

    Args:
        config: The settings, shaped like maxrev.toml (docs/configuration.md). Every key is optional.

    Raises:
        ConfigError: A setting is unknown or out of range.

    Example:
        >>> sales = pd.DataFrame({"date": pd.date_range("2025-02-01", "2025-02-28"), "item_id": "tea"})
        >>> engine = maxrev.Engine({"objective": "profit", "rules": {"max_change": 0.05}})
        >>> engine.ingest(sales.assign(price=4.0, units=10))
        >>> catalog = pd.DataFrame({"item_id": ["tea"], "price": 4.0, "cost": 3.9})
        >>> float(engine.price("2025-03-01", catalog)["price"].iloc[0])
        4.2
    """

    def __init__(self, config: Mapping[str, Any] | None = None) -> None:
        self._settings = parse_settings(config)
        self._history = MemoryHistory(self._settings.zone_of)
        self._ingest_notes: tuple[str, ...] = ()
        self._set_aside: list[Delivery] = []

    def ingest(self, sales: pd.DataFrame, confirm: bool = False) -> None:
        """Take in sales of any dates, in any order, any number of times.

        Rows with an `order_id` or a time of day are order lines: they add up, and each counts once. Any
        other row is the total of its item and day, and replaces an earlier one.

        Once a day has been priced, sales with no known item, or with most prices or units on another scale, are
        set aside, and the next prices' notes say so. A catalog that lists their items lets them in.

        Args:
            sales: `date`, `item_id`, `price` (of one unit, as charged) and `units`. Optionally `promo`,
                `in_stock`, `cost`, `name`, `category`, `basket`, `store`, `order_id` and `time`. It is not changed.
            confirm: Take the sales in, however they look.

        Raises:
            DataError: A column is missing or a value is unusable. Nothing of the table is kept.

        Example:
            >>> engine = maxrev.Engine()
            >>> engine.ingest(pd.read_csv("orders.csv"))
        """
        delivery = as_delivery(sales, self._settings.timezone, precedent_of(self._history))
        self._set_aside = [each for each in self._set_aside if each.fingerprint != delivery.fingerprint]
        if not confirm and self._suspicion(delivery, []):
            self._set_aside.append(delivery)
        else:
            self._add_sales(delivery)
        self._ingest_notes += delivery.notes

    def price(self, date: dt.date | str, catalog: pd.DataFrame | None = None) -> pd.DataFrame:
        """Price one day from the sales dated before it. Pricing a day again replaces its earlier prices.

        Args:
            date: The day to price, or its ISO text. With `period = "week"`, any day of the week to price.
            catalog: The shelf that morning: `item_id` and `price`, and optionally `cost` and the other
                columns in docs/files.md. It stays in force until another is given. With none at all, the items
                and their prices come from the sales.

        Returns:
            One row per item, or as `price_by` says per item and store or zone, sorted by `item_id`,
            in the columns of "Prices out" in docs/concepts.md.
            `attrs["notes"]` lists the day's remarks, such as a basket that was held and why. A price that
            would move by more than `safety.large_move` is held, and its reason says so.

        Raises:
            DataError: The catalog is unusable, or there is nothing to price.

        Example:
            >>> engine = maxrev.Engine()
            >>> engine.ingest(pd.read_csv("orders.csv"))
            >>> prices = engine.price("2025-03-03", pd.read_csv("products.csv"))
            >>> prices["item_id"].head(3).tolist()
            ['A1', 'A2', 'A3']
        """
        number = self._period_start(date)
        shelf = self._catalog_in_force(number)
        listed = []
        if catalog is not None:
            stores = precedent_of(self._history).stores
            given = as_catalog(catalog, self._settings.timezone, stores, self._settings.selecting_columns)
            self._history.add_catalog(given)
            shelf = (number, given.fingerprint)
            listed = [item_keys(given.frame)]
            unread = tax_headers([str(name) for name in catalog if "tax_rate" not in catalog])
            self._ingest_notes += (tax_warning(unread),) if unread and self._settings.tax_rate is None else ()
        self._reconsider(listed)
        day = PricingDay.open(number, self._settings, self._history, shelf)
        decision = price_day(Runner(day)).decision
        self._history.add_decision(
            number, day.catalog if day.catalog_day == number else None, decision.table, decision.memory
        )
        self._history.cache.keep_only(Checkpoints.of(day).wants)
        prices = public_prices(decision.table)
        prices.attrs["notes"] = [*self._ingest_notes, *decision.notes]
        self._ingest_notes = ()
        return prices

    def predict(self, date: dt.date | str, prices: pd.DataFrame) -> pd.DataFrame:
        """Say what a price list would sell on a day, from the sales dated before it. Nothing is changed.

        The items take sales from each other, so one that is not in the list may sell more or less too. It stays
        at its shelf price.

        Args:
            date: The day to predict, or its ISO text.
            prices: `item_id` and `price`, and optionally `store` and `promo`. No rule applies to them.

        Returns:
            One row per item on the shelf: those of `prices` in their order, then the others. `units` are expected
            that day, between `units_low` and `units_high` with a chance of 90%. `lasting_units` are those of such a
            day once shoppers are used to the prices. A chain has them for each `store` in the list, unless it has
            one price per item and `prices` name no store.

        Raises:
            DataError: A price is unusable, an item is not on the shelf, or there are no sales to predict from.

        Example:
            >>> engine = maxrev.Engine()
            >>> engine.ingest(pd.read_csv("orders.csv"))
            >>> sold = engine.predict("2025-03-03", pd.DataFrame({"item_id": ["B6"], "price": [9.0]}))
            >>> list(sold.columns)
            ['item_id', 'units', 'lasting_units', 'units_low', 'units_high']
        """
        number = self._period_start(date)
        day = PricingDay.open(number, self._settings, self._history, self._catalog_in_force(number))
        table = predict(Runner(day), prices).units_table()
        self._history.cache.keep_only(Checkpoints.of(day).wants)
        return table

    def forecast(self, date: dt.date | str, periods: int = 28) -> pd.DataFrame:
        """Say what the shelf will sell on each of many days, from the sales dated before the first. Nothing is changed.

        Weekdays, holidays, events, the promotions of the settings and each group's trend count. Other prices stay as
        they are, and stock is taken to last.

        Args:
            date: The first day, or its ISO text.
            periods: How many days, or weeks in a weekly shop.

        Returns:
            `date`, `item_id`, in a chain `store`, and the expected `units`.

        Raises:
            DataError: `periods` is under 1, or there are no sales to forecast from.

        Example:
            >>> engine = maxrev.Engine()
            >>> engine.ingest(pd.read_csv("orders.csv"))
            >>> engine.forecast("2025-03-03", periods=7).shape
            (84, 3)
        """
        if periods < 1:
            raise DataError(f"Cannot forecast {periods} periods. Ask for 1 or more.")
        number = self._period_start(date)
        day = PricingDay.open(number, self._settings, self._history, self._catalog_in_force(number))
        table = forecast_ahead(Runner(day), periods)
        self._history.cache.keep_only(Checkpoints.of(day).wants)
        return table

    def _period_start(self, date: dt.date | str) -> int:
        return period_start(day_of(date), max(self._history.sales_days(), default=None), self._settings.period_days)

    def _catalog_in_force(self, day: int) -> tuple[int, str] | None:
        return max((each for each in self._history.catalog_days().items() if each[0] <= day), default=None)

    def _add_sales(self, delivery: Delivery) -> None:
        if note := self._history.add_sales(delivery):
            self._ingest_notes += (note,)

    def _suspicion(self, delivery: Delivery, listed: list[Keys]) -> str:
        screened = self._settings.safety.breaker and self._history.decision_days()
        return suspicion(delivery, self._history, listed) if screened else ""

    def _reconsider(self, listed: list[Keys]) -> None:
        """Take in the sales set aside that the catalog vouches for, and drop the others with a note."""
        for delivery in self._set_aside:
            if why := self._suspicion(delivery, listed):
                self._ingest_notes += (
                    f"Sales were set aside: {why}. If they are right, ingest them with confirm=True.",
                )
            else:
                self._add_sales(delivery)
        self._set_aside = []
