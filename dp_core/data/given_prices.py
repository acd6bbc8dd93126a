"""A price list that someone wants to try."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from dp_core.data.columns import Columns
from dp_core.data.keys import keys_of
from dp_core.data.stores import spread_to_stores, store_keys


def as_given_prices(prices: pd.DataFrame, stores: Collection[str], zone_of: Mapping[str, str]) -> pd.DataFrame:
    """`key`, `item_id`, `store`, `price`, `promo` and the `place` in the list, in its order.

    In a chain there is a row for each store, and `shared` marks those that were given for all of them.
    """
    given = Columns(prices, "price list")
    given.require(("item_id", "price"))
    ids = given.item_ids()
    price = given.number("price")
    given.refuse(~(price > 0), "price", "is empty or zero")
    store = given.text("store").where(np.full(len(ids), bool(stores)))
    key = keys_of(ids) ^ store_keys(store)
    given.refuse(pd.Series(key).duplicated().to_numpy(), "item_id", "is repeated")
    columns = {"key": key, "item_id": ids, "store": store, "price": price, "promo": given.flag("promo")}
    table = pd.DataFrame(columns).assign(place=np.arange(len(ids)), shared=False)
    return spread_to_stores(table, stores, zone_of).sort_values(["place", "store"]) if stores else table
