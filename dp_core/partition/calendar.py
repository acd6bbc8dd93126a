"""Who is in the holdout when, in words."""

import numpy as np
import pandas as pd

from dp_core.arrays import Array, Mask, Texts
from dp_core.config import Holdout
from dp_core.data.days import date_of, first_day_of, round_of
from dp_core.data.pricing_day import PricingDay
from dp_core.partition.holdout import (
    BLOCK_DAYS,
    Assignment,
    Unit,
    block_of,
    blocks_in_a_round,
    has_turn,
    is_control_block,
)
from dp_core.shelf.assortment import Assortment

NAMED = 4  # groups


def fortnights(unit: Unit, day: int, period_days: int, count: int) -> tuple[Array, Array]:
    """The numbers and first days of the fortnight that `day` is in, and of those after it."""
    offset = day % period_days
    if unit == "time":
        numbers = block_of(day, period_days) + np.arange(count)
        return numbers, numbers * BLOCK_DAYS + offset
    numbers = round_of(day, BLOCK_DAYS) + np.arange(count)
    starts = np.array([first_day_of(number, BLOCK_DAYS) for number in numbers.tolist()])
    return numbers, starts + (offset - starts) % period_days


def held_out_in(number: int, holdout: Holdout, unit: Unit, turn: Array, held_out: Mask) -> Mask:
    """In the fortnight of that number. `turn` and `held_out` are today's."""
    if unit == "turns":
        return has_turn(turn, holdout.share, number)
    if unit == "time":
        return np.full(len(held_out), is_control_block(number, holdout.share, holdout.seed))
    return held_out


def who(held_out: Mask, category: Texts, store: Texts | None) -> str:
    if held_out.all() or not held_out.any():
        return "the whole shop" if held_out.any() else "nothing"
    names = pd.Series(category, dtype="str").fillna("items with no category")
    if store is not None and (stores := pd.Series(store, dtype="str")).notna().all():
        whole_stores = not stores[~held_out].isin(stores[held_out]).any()
        names = "store " + stores if whole_stores else names + " in " + stores
    found = names[held_out].value_counts().index
    return ", ".join(found[:NAMED]) + (f" and {len(found) - NAMED:,} more" if len(found) > NAMED else "")


def share_in_time(share: float) -> str:
    """Says so if a holdout in time cannot meet the share asked for."""
    length = blocks_in_a_round(share)
    held = 1 if share <= 0.5 else length - 1
    if abs(held / length - share) < 0.005:
        return ""
    return f"Whole fortnights cannot make up holdout.share = {share:g}, so {held} in {length} are held out."


def holdout_notes(day: PricingDay, items: Assortment, assignment: Assignment) -> list[str]:
    holdout, unit = day.settings.holdout, assignment.unit
    if not assignment.experiment or not assignment.passes or holdout.policy:
        return []
    numbers, starts = fortnights(unit, day.day, day.settings.period_days, 2)
    turn = np.zeros(0) if assignment.turn is None else assignment.turn
    now, then = (
        who(held_out_in(number, holdout, unit, turn, assignment.held_out), items.category, items.store)
        for number in numbers.tolist()
    )
    note = (
        f"In the holdout, at your own prices, until {date_of(starts[1] - 1)}: {now}. For the fortnight after: {then}. "
        "For the whole calendar: maxrev plan"
    )
    return list(filter(None, [note, share_in_time(holdout.share) if unit == "time" else ""]))
