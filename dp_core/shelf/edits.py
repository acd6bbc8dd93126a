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
    beats_promotion: Mask


def as_edits(rows: pd.DataFrame, until: int) -> pd.DataFrame:
    """From rows of a day's table at their edited prices. With each goes the shelf as the person saw it."""
    ours = rows.get("our_promotion", pd.Series(False, rows.index))
    seen = rows.filter(["key", "store", "price", "previous_price", "doubted_listing"])
    return seen.assign(promoted=rows["promoted"] & ~ours, beats_promotion=ours, until=until)


def edits_today(day: PricingDay, price_key: Keys, shelf: Standing) -> Edited:
    """An edit rests while the item is on a promotion that the person did not see, and the other way round."""
    if day.edits is None:
        unedited = np.full(len(price_key), np.nan)
        nobody = np.zeros(len(price_key), bool)
        return Edited(unedited, unedited, nobody, nobody)
    edits = in_ids_of(day.history, day.edits).sort_values("key")
    at, found = locate(edits["key"].to_numpy(), price_key)

    def column(name: str) -> Array:
        return gather(edits[name].to_numpy(float), at, found, np.nan)

    applies = found & ((shelf.promoted & ~shelf.our_promotion) == column("promoted"))
    believed = np.where(shelf.origin == Source.CATALOG, shelf.price, np.nan)
    listed = np.where(np.isnan(shelf.doubted_listing), believed, shelf.doubted_listing)
    known = (
        same(listed, column("price")) | same(listed, column("previous_price")) | same(listed, column("doubted_listing"))
    )
    overruled = applies & ~np.isnan(listed) & ~known
    applies &= ~overruled & (not day.pause)
    price, until = (np.where(applies, column(name), np.nan) for name in ("price", "until"))
    return Edited(price, until, overruled, applies & (column("beats_promotion") == 1))


def why_edited(until: float) -> str:
    return f"edited by hand, and stands until {date_of(int(until))}"
