"""A day's totals."""

from typing import Any

import numpy as np
import pandas as pd

from dp_core.arrays import PerItem
from dp_core.data.figures import figure
from dp_core.rules.totals import margin


def net_prices(table: pd.DataFrame, column: str = "price") -> PerItem:
    """Net of tax. The runs of release 0.1 knew of none."""
    return np.asarray(table[column] / (1 + table.get("tax_rate", 0.0)))


def trusted_costs(table: pd.DataFrame) -> PerItem:
    return np.where(table.get("cost_in_doubt", False) | table.get("has_deadline", False), np.nan, table["cost"])


def headline(table: pd.DataFrame) -> dict[str, Any]:
    """Expected figures for the day, at the shelf prices and at the new ones. Revenue is net of tax."""
    cost = trusted_costs(table)
    with_assumed = np.where(table["cost"].isna(), table.get("assumed_cost", np.nan), cost)
    figures: dict[str, Any] = {
        "items": len(table),
        "raised": int((table["price"] > table["previous_price"]).sum()),
        "cut": int((table["price"] < table["previous_price"]).sum()),
    }
    for when, prices, sales in (("shelf", "previous_price", "forecast"), ("new", "price", "expected_units")):
        price = net_prices(table, prices)
        price = np.where(np.isnan(price), net_prices(table, "previous_price"), price)  # one that is not written stays
        units = table[sales].to_numpy()
        figures[when] = {
            "revenue": figure(np.nansum(price * units)),
            "profit": None if np.isnan(with_assumed).all() else figure(np.nansum((price - with_assumed) * units)),
            "margin": figure(margin(price, cost, units), 4),
            "units": figure(units.sum(), 1),
        }
    return figures
