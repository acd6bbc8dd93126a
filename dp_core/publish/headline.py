"""A day's totals."""

from typing import Any

import numpy as np
import pandas as pd

from dp_core.arrays import PerItem, ratio
from dp_core.data.figures import figure
from dp_core.rules.totals import margin


def net_prices(table: pd.DataFrame, column: str = "price") -> PerItem:
    """Net of tax. The runs of release 0.1 knew of none."""
    return np.asarray(table[column] / (1 + table.get("tax_rate", 0.0)))


def fees(table: pd.DataFrame, column: str = "price") -> PerItem:
    return np.asarray(table[column] * table.get("fee_share", 0.0) + table.get("fee_per_unit", 0.0))


def proceeds(table: pd.DataFrame, column: str = "price") -> PerItem:
    return net_prices(table, column) - fees(table, column)


def margins(table: pd.DataFrame, column: str = "price") -> PerItem:
    return np.asarray(1 - (table["cost"] + fees(table, column)) / net_prices(table, column))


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
    charged = table.filter(["tax_rate", "fee_share", "fee_per_unit"])
    for when, prices, sales in (("shelf", "previous_price", "forecast"), ("new", "price", "expected_units")):
        charged["price"] = table[prices].fillna(table["previous_price"])  # one that is not written stays
        if "locked_share" in table:  # those sales pay what they did
            locked = ratio((table["locked_share"] * table["forecast"]).to_numpy(), table[sales].to_numpy()).clip(0, 1)
            charged["price"] += locked * (table["previous_price"] - charged["price"])
        price, fee = net_prices(charged), fees(charged)
        units = table[sales].to_numpy()
        figures[when] = {
            "revenue": figure(np.nansum(price * units)),
            "profit": None if np.isnan(with_assumed).all() else figure(np.nansum((price - fee - with_assumed) * units)),
            "margin": figure(margin(price, cost + fee, units), 4),
            "units": figure(units.sum(), 1),
        }
    return figures
