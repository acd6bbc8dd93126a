"""What was on the shelf on earlier days: by the runs where there are any, and before those by the sales."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from dp_core.arrays import Mask, PerItem, gather, locate
from dp_core.data.days import day_of
from dp_core.data.facts import column
from dp_core.data.keys import WHOLE_SHOP
from dp_core.data.pricing_day import PricingDay
from dp_core.data.stores import priced_under
from dp_core.shelf.assortment import Assortment
from dp_core.shelf.limits import same

LAST_SALE_DAYS = 56  # how far back a day's price is looked for in the sales
FEW_SALES = 3  # days


def with_past_prices(day: PricingDay, items: Assortment) -> Assortment:
    """Those that the rules in force look back on."""
    settings = day.settings
    tables = (*map(settings.rules_for, ["", *settings.baskets]), *settings.rule_sets)
    if any(rules.max_cumulative_change for rules in tables):
        items = _with_recent_prices(day, items)
    if any(rules.no_rise_over for rules in tables):
        named = items.setting(settings, "no_rise_over", day_of)
        price = np.full(len(items), np.nan)
        for then in np.unique(named[named <= day.day]):
            price[named == then] = _regular_price_on(day, items, int(then))[named == then]
        items = replace(items, price_then=price.round(settings.currency_decimals))
    return items


def _runs(day: PricingDay, items: Assortment, first: int, *names: str) -> Iterator[tuple[int, pd.DataFrame, Mask]]:
    """From that day on, each with a row for every item, and which of those rows it really has."""
    for run_day, run in day.earlier_runs:
        if run_day >= first:
            past = day.history.decision(run, ["key", "previous_price", "promoted", *names])
            at, found = locate(past["key"].to_numpy(), items.price_key)
            yield run_day, past.take(at), found & (run_day >= items.started_on)


def _with_recent_prices(day: PricingDay, items: Assortment) -> Assortment:
    window = items.setting(day.settings, "cumulative_days")
    low = high = items.price
    for run_day, past, found in _runs(day, items, day.day - int(window.max()) + 1):
        price = np.where(found & (day.day - run_day < window) & ~past["promoted"], past["previous_price"], np.nan)
        low, high = np.fmin(low, price), np.fmax(high, price)
    return replace(items, recent_low=low, recent_high=high)


def _regular_price_on(day: PricingDay, items: Assortment, then: int) -> PerItem:
    """On that morning. An item that came later has the first price that it was seen at."""
    price = np.full(len(items), np.nan)
    if then < (day.earlier_runs[0][0] if day.earlier_runs else day.day):
        sales = _sales(day, items, then - LAST_SALE_DAYS, then)
        latest = sales[~sales["promoted"]].groupby("key").tail(FEW_SALES).groupby("key")["price"].agg(["last", "max"])
        rows = locate(latest.index.to_numpy(), items.price_key)
        last, highest = gather(latest.to_numpy().T, *rows, np.nan) * np.exp(items.sales_gap)
        # A coupon on the last day must not force a cut from a price that has stood all along.
        price = np.where(same(highest, items.regular_price), items.regular_price, last)
    for _, past, found in _runs(day, items, then):
        price = np.where(np.isnan(price) & found & ~past["promoted"], past["previous_price"], price)
        if not np.isnan(price).any():
            break
    return np.where(np.isnan(price), items.regular_price, price)


def lowest_price_since(day: PricingDay, items: Assortment, first: int, but_for: str) -> PerItem:
    """Of all that was or may have been on the shelf, earlier promotions included, but for the one of that name."""
    lowest = items.regular_price
    run_days = set()
    for run_day, past, found in _runs(day, items, first, "price", "promotion"):
        run_days.add(run_day)
        is_this_one = (past["promotion"] == but_for).to_numpy() if "promotion" in past else np.False_
        on_the_shelf = np.where(is_this_one & past["promoted"], np.nan, past["previous_price"])
        lowest = np.fmin(
            lowest, np.where(found, np.fmin(on_the_shelf, past["price"].mask(is_this_one | ~found)), np.nan)
        )
    sales = _sales(day, items, first, min(run_days, default=day.day) - 1).groupby("key")["price"].min()
    charged = gather(sales.to_numpy(), *locate(sales.index.to_numpy(), items.price_key), np.nan)
    return np.fmin(lowest, charged * np.exp(items.sales_gap))


def _sales(day: PricingDay, items: Assortment, first: int, last: int) -> pd.DataFrame:
    """Oldest first. Of a day's lines, the dearest is the one that no coupon has lowered."""
    totals = day.history.totals(first, last, WHOLE_SHOP)
    key = priced_under(column(totals, "key"), totals["store"].to_pandas(), items.price_key, day.settings.zone_of)
    price = np.fmax(column(totals, "list_price"), column(totals, "highest_price"))
    sales = pd.DataFrame({"key": key, "price": price, "promoted": column(totals, "promo") == 1})
    return sales[(column(totals, "units") > 0) & (price > 0)]
