"""What a table comes to, for the owner to hold against the till."""

import datetime as dt
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
import pyarrow as pa

from dp_core.arrays import Array
from dp_core.data.days import date_of
from dp_core.data.facts import column


@dataclass(frozen=True)
class Totals:
    """Sales have units, revenue and days, and a catalog has prices. The others are None."""

    items: int
    stores: int
    margin: float | None  # the median, where costs are known
    units: float | None = None
    revenue: float | None = None
    days: tuple[dt.date, dt.date] | None = None  # the first and the last
    prices: tuple[float, float] | None = None  # the lowest and the highest

    @classmethod
    def of_sales(cls, facts: pa.Table) -> Self:
        day, units, price, cost = (column(facts, name) for name in ("day", "units", "price", "cost"))
        return cls(
            items=len(facts["item_id"].unique()),
            stores=len(facts["store"].unique().drop_null()),
            margin=_margin(price, cost),
            units=float(units.sum()),
            revenue=float(np.nansum(units * price)),
            days=(date_of(day.min()), date_of(day.max())) if len(day) else None,
        )

    @classmethod
    def of_catalog(cls, frame: pd.DataFrame) -> Self:
        price = frame["price"]
        return cls(
            items=frame["item_id"].nunique(),
            stores=frame["store"].nunique(),
            margin=_margin(price.to_numpy(), frame["cost"].to_numpy()),
            prices=(float(price.min()), float(price.max())) if price.notna().any() else None,
        )

    @property
    def money(self) -> str:
        """Such as "112 units for 938.60"."""
        said = "no prices"
        if self.units is not None:
            said = f"{self.units:,.{0 if self.units % 1 == 0 else 2}f} units for {self.revenue:,.2f}"
        elif self.prices:
            said = f"prices from {_price(self.prices[0])} to {_price(self.prices[1])}"
        return said + ("" if self.margin is None else f", at a typical margin of {self.margin:.0%}")

    def __str__(self) -> str:
        stores = f" in {self.stores:,} store(s)" if self.stores else ""
        days = f", {self.days[0]} to {self.days[1]}" if self.days else ""
        return f"{self.items:,} item(s){stores}{days}: {self.money}"


def _price(amount: float) -> str:
    return f"{amount:,.2f}" if round(amount, 2) == amount else f"{amount:,.4f}".rstrip("0")


def _margin(price: Array, cost: Array) -> float | None:
    known = (price > 0) & (cost > 0)
    return float(1 - np.median(cost[known] / price[known])) if known.any() else None
