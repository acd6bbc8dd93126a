"""The pricing day in memory, for notebooks, simulations and backtests."""

import datetime as dt
from collections.abc import Mapping
from typing import Any

import pandas as pd

from dp_core import pipeline
from dp_core.config import parse_settings
from dp_core.data.catalog import as_catalog
from dp_core.data.days import day_of
from dp_core.data.in_memory import MemoryHistory
from dp_core.data.sales import as_delivery
from dp_core.day import PricingDay
from dp_core.publish.decision import public_prices


class Engine:
    """Prices a shop day by day, with the same steps and results as the daily flow.

    `config` is shaped like maxrev.toml; every key is optional.
    """

    def __init__(self, config: Mapping[str, Any] | None = None) -> None:
        self._settings = parse_settings(config)
        self._history = MemoryHistory()
        self._ingest_notes: tuple[str, ...] = ()

    def ingest(self, sales: pd.DataFrame) -> None:
        """Take in sales of any dates, in any order, any number of times. Bad input changes nothing."""
        delivery = as_delivery(sales, self._settings.timezone)
        self._history.add_sales(delivery)
        self._ingest_notes += delivery.notes

    def price(self, date: dt.date, catalog: pd.DataFrame | None = None) -> pd.DataFrame:
        """One row per item, from the sales dated before `date`. `attrs["notes"]` holds the day's remarks."""
        number, shelf = day_of(date), None
        if catalog is not None:
            given = as_catalog(catalog, self._settings.timezone)
            self._history.add_catalog(given)
            shelf = (number, given.fingerprint)
        day = PricingDay.open(number, self._settings, self._history, shelf)
        decision = pipeline.price(day, pipeline.learn(day))
        self._history.add_decision(number, day.catalog, decision.table, decision.memory)
        self._history.cache.keep_only(day.timeline.wants)
        prices = public_prices(decision.table)
        prices.attrs["notes"] = [*self._ingest_notes, *decision.notes]
        self._ingest_notes = ()
        return prices
