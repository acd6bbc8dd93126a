"""What a price list of the shop's own would sell."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dp_core.arrays import Mask, PerItem, Rows, locate, ratio
from dp_core.data.columns import UNKNOWN
from dp_core.data.given_prices import as_given_prices
from dp_core.data.pricing_day import PricingDay
from dp_core.elasticity.joint.response import Deals, Response
from dp_core.errors import DataError
from dp_core.forecast.blend import Forecast
from dp_core.pipeline.order import estimate_response, forecast_demand, take_feedback
from dp_core.pipeline.runner import Runner
from dp_core.publish.outlook import Outlook, outlook
from dp_core.shelf.assortment import Assortment
from dp_core.shelf.opening import opens_today


@dataclass(frozen=True)
class Predicted:
    items: Assortment
    forecast: Forecast
    price: PerItem  # the list's, and the shelf's for the items that it leaves out
    listed: Rows  # the items of the list, in its order
    outlook: Outlook
    by_store: bool

    def units_table(self) -> pd.DataFrame:
        """Every item: first those of the list, in its order, and then the others by id."""
        outlook = self.outlook
        table = pd.DataFrame(
            {
                "item_id": pd.array(self.items.item_id, "str"),
                "store": pd.array(self.items.store, "str"),
                "units": outlook.units,
                "lasting_units": outlook.lasting_units,
                "units_low": outlook.low,
                "units_high": outlook.high,
            }
        )
        others = table.drop(index=self.listed).sort_values(["item_id", "store"])
        if self.by_store and len(self.listed):  # no price changes what another store sells
            others = others[others["store"].isin(self.items.store[self.listed])]
        table = pd.concat([table.take(self.listed), others], ignore_index=True)
        return (
            table if self.by_store else table.drop(columns="store").groupby("item_id", sort=False, as_index=False).sum()
        )


def predict(run: Runner, price_list: pd.DataFrame) -> Predicted:
    """By the pooled regression, whichever policy sets the prices. No rule applies."""
    day = run.day
    prices = as_given_prices(price_list, day.timeline.first_traded, day.settings.zone_of)
    feedback = take_feedback(run)
    items = feedback.items
    listed, known = locate(items.key, prices["key"].to_numpy())
    # A price for several stores needs the item in only one of them.
    if len(strays := prices[~prices["place"].isin(prices["place"][known])].drop_duplicates("place")):
        stray = strays.iloc[0]
        where = "" if pd.isna(stray["store"]) or stray["shared"] else f" in store '{stray['store']}'"
        raise DataError(
            f"{len(strays):,} item(s) of the price list are not on the shelf, such as '{stray['item_id']}'{where}. "
            "Correct or remove them."
        )
    listed, prices = listed[known], prices[known]
    price = items.price.copy()
    price[listed] = prices["price"]
    promoted = items.promoted.copy()
    promoted[listed] = np.where(prices["promo"] == UNKNOWN, promoted[listed], prices["promo"] == 1)
    by_store = bool(day.timeline.stores) and (day.settings.price_by != "item" or not prices["shared"].all())
    # Whoever gives a price for an item means to sell it.
    items = replace(items, retired=items.retired & ~np.isin(np.arange(len(items)), listed))
    forecast = forecast_demand(run, replace(feedback, items=items))
    response = estimate_response(run, feedback)
    forecast = replace(forecast, units=forecast.units * _season(day, response))
    expected = outlook(items, forecast, response, price, promoted=promoted)
    if response.deals:
        week = _with_cuts_as_deals(items, forecast, response, response.deals, price, promoted)
        expected = replace(week, lasting_units=expected.lasting_units, lasting=expected.lasting)
    return Predicted(items, forecast, price, listed, expected, by_store)


def _with_cuts_as_deals(
    items: Assortment, forecast: Forecast, response: Response, deals: Deals, price: PerItem, promoted: Mask
) -> Outlook:
    """In its first week, shoppers cannot tell a cut of the shop's from a deal."""
    everyday = items.price * np.exp(-deals.shelf_depth)
    at_deal = np.fmin(price, everyday)
    of_deals = replace(response, elasticity=deals.elasticity, diversion=deals.diversion, habit=0.0, curvature=0.0)
    cuts = outlook(items, forecast, of_deals, at_deal, promoted=promoted)
    rises = outlook(items, forecast, response, items.price * price / at_deal)
    factor = ratio(rises.units, forecast.units, 1.0)
    first_day = outlook(
        items, forecast, of_deals, price, promoted=promoted, planned_units=cuts.units * factor
    ).first_day
    return replace(cuts, units=cuts.units * factor, low=cuts.low * factor, high=cuts.high * factor, first_day=first_day)


def _season(day: PricingDay, response: Response) -> PerItem:
    """The trend since the day after the newest sales, for which the forecasters speak."""
    return response.season(max((day.sales_age or 1) - 1, 0))


def forecast_ahead(run: Runner, periods: int) -> pd.DataFrame:
    """From the run's day on, at its shelf prices and with its promotions."""
    feedback = take_feedback(run)
    response = estimate_response(run, feedback)
    items = feedback.items
    names = {"item_id": items.item_id} | ({"store": items.store} if items.store_key.any() else {})
    tables = []
    for ahead in range(periods):
        day = replace(run.day, day=run.day.day + ahead * run.day.settings.period_days)
        open_now = opens_today(day, pd.Series(items.store))
        later = replace(items, availability=open_now * 1.0) if ahead else items
        units = forecast_demand(Runner(day), replace(feedback, items=later)).units * _season(day, response)
        texts = {name: pd.array(values, "str") for name, values in names.items()}
        tables.append(pd.DataFrame({"date": pd.Timestamp(day.date), **texts, "units": units}))
    return pd.concat(tables).sort_values(["date", *names], ignore_index=True)
