"""Sets a price list against the shelf as it is now, before it is written. What a person has changed stays theirs."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dp_core.arrays import Mask, first_reason, gather, locate
from dp_core.operations.shelf_now import ShelfNow
from dp_core.publish.headline import proceeds
from dp_core.publish.table import RANGE_COLUMNS, off_promotion
from dp_core.shelf.belief import Source
from dp_core.shelf.limits import same
from dp_core.store.left_alone import LeftAlone

GONE = "the newest catalog does not list it"
IN_DOUBT = "its shelf price is in doubt"
CHANGED = "the shop has changed its price since"
ON_SALE = "it is or was on promotion"
OVER = "its promotion is over"
RESERVED = "the shop has since fixed its price, or given it a sale or a compare-at price"
UNDER_COST = "its cost has since overtaken that price"
NOT_WRITTEN = "its shelf price was in doubt when that list was made"


def to_leave_alone(table: pd.DataFrame, now: ShelfNow) -> list[LeftAlone]:
    """The rows of a run's `table` that must not go out as they are."""
    shelf = now.beside(table)

    def flag(name: str) -> Mask:
        return (shelf[name] == 1).to_numpy()

    price, on_shelf = table["price"].to_numpy(), shelf["previous_price"].to_numpy()
    moves = np.abs(price - on_shelf) > 1e-9
    same_morning = table["previous_price"].to_numpy() == on_shelf
    unwritten = table.get("disputed", False) | table["price"].isna()
    lost_margin = (proceeds(table) < shelf["cost"]) & (shelf["cost"] > table["cost"].fillna(0)) & moves
    on_sale = (flag("promoted") != table["promoted"]) | (flag("promoted") & ~same_morning & moves)
    why = first_reason(
        {
            GONE: flag("gone"),
            IN_DOUBT: flag("disputed") & ~(unwritten & same_morning),
            OVER: table.get("promotion_until", np.nan) < np.full(len(table), now.run.day),
            ON_SALE: on_sale & ~flag("our_promotion"),
            NOT_WRITTEN: unwritten & ~flag("disputed") & ~np.isnan(on_shelf),
            CHANGED: flag("changed_since") | _changed_between(table, shelf),
            RESERVED: flag("reserved") & moves & (table["group"] != "fixed"),
            UNDER_COST: lost_margin,
        }
    )
    # A later price of ours comes off the owner's new one, unless they have withdrawn it or laid a sale over it.
    withdrawn = shelf["owner_changed_on"] < table.get("owner_changed_on", np.nan)
    to_the_owners = (why == CHANGED) & ~withdrawn & ~flag("promoted")
    instead = np.where(to_the_owners, shelf["owners_price"].fillna(shelf["previous_price"]), on_shelf)
    instead = np.where((why == OVER) & flag("our_promotion"), shelf["regular_price"], instead)
    is_known = ~np.isin(why, [GONE, IN_DOUBT, UNDER_COST]) & ~np.isnan(instead)
    # The shop's own price may be under one of ours by now, and under its cost too.
    is_known &= (instead == on_shelf) | ~(proceeds(shelf.assign(price=instead)) < shelf["cost"]).to_numpy()
    keys = table["key"].tolist()
    return [
        LeftAlone(keys[row], instead[row] if is_known[row] else None, why[row]) for row in np.flatnonzero(why != "")
    ]


def _changed_between(table: pd.DataFrame, later: pd.DataFrame) -> Mask:
    """By a person, as a later run saw it."""
    if "owners_price" in table:
        marks = ["owners_price", "owner_changed_on", "started_on"]
        return ((table[marks] - later[marks]).abs() > 1e-9).any(axis=1).to_numpy()
    on_shelf = later["previous_price"].to_numpy()
    expected = same(on_shelf, table[["previous_price", "price"]].to_numpy().T).any(axis=0)
    return ~expected & later["origin"].isin([Source.CATALOG, Source.SALES]).to_numpy()


def leaving_alone(table: pd.DataFrame, items: Sequence[LeftAlone]) -> pd.DataFrame:
    """The table with those rows at the shelf's price, or at none. `left_alone` says why, and is empty for the rest."""
    if not items:
        return table.assign(left_alone=table.get("left_alone", ""))
    keys, prices, whys = zip(*items, strict=True)
    at, found = locate(np.array(keys, np.uint64), table["key"].to_numpy())
    why = pd.Series(gather(np.array(whys, object), at, found, ""), table.index, dtype="str")
    price = table["price"].mask(found, np.array(prices, float)[at])
    table = off_promotion(table, found).assign(
        price=price,
        previous_price=table["previous_price"].mask(found & price.notna(), price),
        reason=table["reason"].mask(found, "Left alone: " + why),
        left_alone=why.where(found, table.get("left_alone", "")),
    )
    if "disputed" in table:
        table["disputed"] &= ~found
    table.loc[found, [name for name in ("expected_units", "margin", *RANGE_COLUMNS) if name in table]] = np.nan
    return table
