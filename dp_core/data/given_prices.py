"""A price list that someone wants to try."""

from dataclasses import dataclass

import pandas as pd

from dp_core.arrays import Array, Keys, PerItem, Texts
from dp_core.data.columns import Columns
from dp_core.data.keys import keys_of


@dataclass(frozen=True)
class GivenPrices:
    """One entry per item, in the order given."""

    key: Keys
    item_id: Texts
    price: PerItem
    promo: Array  # 1, 0 or `UNKNOWN`


def as_given_prices(prices: pd.DataFrame) -> GivenPrices:
    given = Columns(prices, "price list")
    given.require(("item_id", "price"))
    ids = given.item_ids()
    price = given.number("price")
    given.refuse(~(price > 0), "price", "is empty or zero")
    given.refuse(ids.duplicated().to_numpy(), "item_id", "is repeated")
    return GivenPrices(keys_of(ids), ids.to_numpy(object), price, given.flag("promo"))
