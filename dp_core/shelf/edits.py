"""Prices that a person typed over a proposal. Each stands until its date, as an override does."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from dp_core.arrays import Array, Keys, Mask, PerItem, gather, locate
from dp_core.data.aliases import in_ids_of
from dp_core.data.days import date_of
from dp_core.data.pricing_day import PricingDay
from dp_core.shelf.belief import Source
from dp_core.shelf.limits import same
from dp_core.shelf.standing import Standing


class Edited(NamedTuple):
    price: PerItem  # NaN where no edit applies today
    until: PerItem
    overruled: Mask  # a catalog has since shown another price, which ends the edit


def as_edits(rows: pd.DataFrame, until: int) -> pd.DataFrame:
    """From rows of a day's table at their edited prices. With each goes the shelf as the person saw it."""
    return rows.filter(["key", "store", "price", "previous_price", "doubted_listing", "promoted"]).assign(until=until)


def edits_today(day: PricingDay, price_key: Keys, shelf: Standing) -> Edited:
    """An edit rests while the item is on a promotion that the person did not see, and the other way round."""
    if day.edits is None:
        unedited = np.full(len(price_key), np.nan)
        return Edited(unedited, unedited, np.zeros(len(price_key), bool))
    edits = in_ids_of(day.history, day.edits).sort_values("key")
    at, found = locate(edits["key"].to_numpy(), price_key)

    def column(name: str) -> Array:
        return gather(edits[name].to_numpy(float), at, found, np.nan)

    applies = found & (shelf.promoted == column("promoted"))
    believed = np.where(shelf.origin == Source.CATALOG, shelf.price, np.nan)
    listed = np.where(np.isnan(shelf.doubted_listing), believed, shelf.doubted_listing)
    known = (
        same(listed, column("price")) | same(listed, column("previous_price")) | same(listed, column("doubted_listing"))
    )
    overruled = applies & ~np.isnan(listed) & ~known
    applies &= ~overruled & (not day.pause)
    return Edited(np.where(applies, column("price"), np.nan), np.where(applies, column("until"), np.nan), overruled)


def why_edited(until: float) -> str:
    return f"edited by hand, and stands until {date_of(int(until))}"
