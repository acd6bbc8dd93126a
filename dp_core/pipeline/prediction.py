"""What a price list of the shop's own would sell."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from dp_core.arrays import PerItem, Rows, locate
from dp_core.data.columns import UNKNOWN
from dp_core.data.days import date_of
from dp_core.data.given_prices import as_given_prices
from dp_core.data.pricing_day import PricingDay
from dp_core.elasticity.joint.response import Response
from dp_core.errors import DataError
from dp_core.forecast.blend import Forecast
from dp_core.pipeline.order import LearnedShop, estimate_response, forecast_demand, take_feedback
from dp_core.pipeline.runner import Runner
from dp_core.publish.outlook import Outlook, outlook_of_a_list
from dp_core.shelf.assortment import Assortment
from dp_core.shelf.opening import opens_today
from dp_core.shelf.promotions import Offers, offers_on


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
    expected = outlook_of_a_list(items, forecast, response, price, promoted)
    return Predicted(items, forecast, price, listed, expected, by_store)


def _season(day: PricingDay, response: Response) -> PerItem:
    """The trend since the day after the newest sales, for which the forecasters speak."""
    return response.season(max((day.sales_age or 1) - 1, 0))


@dataclass(frozen=True)
class Ahead:
    """The days to come, as far as today's sales can speak for them."""

    run: Runner
    feedback: LearnedShop
    response: Response

    @classmethod
    def of(cls, run: Runner) -> Self:
        feedback = take_feedback(run)
        return cls(run, feedback, estimate_response(run, feedback))

    def forecast(self, number: int) -> Forecast:
        """For that day, at today's shelf prices."""
        day, items = replace(self.run.day, day=number), self.feedback.items
        if number != self.run.day.day:
            items = replace(items, availability=opens_today(day, pd.Series(items.store)) * 1.0)
        forecast = forecast_demand(Runner(day), replace(self.feedback, items=items))
        return replace(forecast, units=forecast.units * _season(day, self.response))

    def with_offers(self, forecast: Forecast, offers: Offers) -> tuple[PerItem, Outlook]:
        """The prices if those are the only promotions of ours, and what they sell."""
        items, joined = self.feedback.items, offers.promotion >= 0
        price = np.select([joined, items.our_promotion], [offers.price, items.regular_price], items.price)
        promoted = joined | (items.promoted & ~items.our_promotion)
        return price, outlook_of_a_list(items, forecast, self.response, price, promoted)


def forecast_ahead(run: Runner, periods: int) -> pd.DataFrame:
    """From the run's day on, at its shelf prices, and with the promotions of the settings on their dates."""
    ahead, settings = Ahead.of(run), run.day.settings
    items = ahead.feedback.items
    names = {"item_id": items.item_id} | ({"store": items.store} if items.store_key.any() else {})
    tables = []
    for day in range(run.day.day, run.day.day + periods * settings.period_days, settings.period_days):
        forecast, offers = ahead.forecast(day), offers_on(settings, items, date_of(day))
        is_plain = (offers.promotion < 0).all() and not items.our_promotion.any()
        units = forecast.units if is_plain else ahead.with_offers(forecast, offers)[1].units
        texts = {name: pd.array(values, "str") for name, values in names.items()}
        tables.append(pd.DataFrame({"date": pd.Timestamp(date_of(day)), **texts, "units": units}))
    return pd.concat(tables).sort_values(["date", *names], ignore_index=True)
