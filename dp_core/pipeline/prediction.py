"""What a price list of the shop's own would sell."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dp_core.arrays import PerItem, Rows, locate
from dp_core.data.columns import UNKNOWN
from dp_core.data.given_prices import GivenPrices
from dp_core.errors import DataError
from dp_core.forecast.blend import Forecast
from dp_core.pipeline.order import estimate_response, forecast_demand, take_feedback
from dp_core.pipeline.runner import Runner
from dp_core.publish.outlook import Outlook, outlook
from dp_core.shelf.assortment import Assortment


@dataclass(frozen=True)
class Predicted:
    items: Assortment
    forecast: Forecast
    price: PerItem  # the list's, and the shelf's for the items that it leaves out
    listed: Rows  # the items of the list, in its order
    outlook: Outlook

    def units_table(self) -> pd.DataFrame:
        """Every item: first those of the list, in its order, and then the others by id."""
        others = np.setdiff1d(np.arange(len(self.items)), self.listed)
        rows = np.r_[self.listed, others[np.argsort(self.items.item_id[others], kind="stable")]]
        outlook = self.outlook
        return pd.DataFrame(
            {
                "item_id": pd.array(self.items.item_id[rows], "str"),
                "units": outlook.units[rows],
                "lasting_units": outlook.lasting_units[rows],
                "units_low": outlook.low[rows],
                "units_high": outlook.high[rows],
            }
        )


def predict(run: Runner, prices: GivenPrices) -> Predicted:
    """By the joint model, whichever policy sets the prices. No rule applies."""
    feedback = take_feedback(run)
    items = feedback.items
    listed, known = locate(items.key, prices.key)
    if not known.all():
        raise DataError(
            f"{(~known).sum():,} item(s) of the price list are not on the shelf, such as "
            f"'{prices.item_id[~known][0]}'. Correct or remove them."
        )
    price = items.price.copy()
    price[listed] = prices.price
    promoted = items.promoted.copy()
    promoted[listed] = np.where(prices.promo == UNKNOWN, promoted[listed], prices.promo == 1)
    forecast = forecast_demand(run, feedback)
    response = estimate_response(run, feedback)
    return Predicted(items, forecast, price, listed, outlook(items, forecast, response, price, promoted=promoted))
