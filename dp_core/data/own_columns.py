"""Lays the owner's own columns over a catalog. A blank cell leaves the catalog's."""

import numpy as np
import pandas as pd

from dp_core.arrays import locate
from dp_core.data.stores import item_keys

# Not what is on the shelf, such as a price or a stock: only an export can say that.
OWN_COLUMNS = (
    *("name", "category", "basket", "family", "ladder", "ladder_rank", "substitutes", "cost", "min_price", "max_price"),
    *("competitor_price", "competitor_day", "fixed", "tax_rate", "salvage", "sell_by"),
)


def laid_over(catalog: pd.DataFrame, own: pd.DataFrame) -> pd.DataFrame:
    """A row with no store is for all of them, and a store's own row wins."""
    catalog = catalog.copy()
    for keys in (item_keys(catalog), catalog["key"].to_numpy()):
        at, found = locate(own["key"].to_numpy(), keys)
        for name in own.columns.drop(["key", "item_id", "store"]):
            values = own[name].take(at).set_axis(catalog.index).where(found)
            catalog[name] = values.fillna(catalog[name]).astype(catalog[name].dtype) if name in catalog else values
    # Of two bounds that cross, the catalog's is the one that the owner did not write.
    if (crossed := catalog["min_price"] > catalog["max_price"]).any():
        is_own = np.isin(item_keys(catalog), item_keys(own[own.get("min_price", own["key"] * np.nan).notna()]))
        catalog["max_price"] = catalog["max_price"].mask(crossed & is_own)
        catalog["min_price"] = catalog["min_price"].mask(crossed & ~is_own)
    return catalog
