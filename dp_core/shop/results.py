"""What `Shop` gives back."""

import datetime as dt
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, NamedTuple

import pandas as pd

from dp_core.data.days import date_of
from dp_core.data.summary import Totals
from dp_core.errors import DataError
from dp_core.export.targets import Exported
from dp_core.operations.publication import Outcome
from dp_core.publish.table import public_prices
from dp_core.reporting.review import review_table
from dp_core.store.history import StoredHistory
from dp_core.store.workspace import Workspace

Status = Literal["published", "waiting", "paused", "rejected", "replaced", "rolled back", "recorded"]
STATUS_AFTER: dict[str, Status] = {
    "publish": "published",
    "approve": "published",
    "wait": "waiting",
    "freeze": "paused",
    "reject": "rejected",
    "replace": "replaced",
    "supersede": "replaced",
    "rollback": "rolled back",
    "record": "recorded",
}


@dataclass(frozen=True, eq=False, repr=False)
class PricingRun:
    """One revision of one day's prices, as it stood when `Shop` returned it. Its prices never change.

    Attributes:
        exports: The exports that this call made, as `Shop.export` returns them.
        alerts: What this call told the shop's alert channels, as it needs a person.
        unsent_alerts: Why an alert could not be sent, for each channel that failed.
        decided_moves: The large moves that this call approved or rejected, or None.
        left_alone: The items that this call's approval, rollback or restore did not write, or None: `item_id`, in a
            chain `store`, the shelf's `price` if it is known, and `why`.
        outcome: What the daily flow returns: `run`, `file`, `action`, `replayed` and a `verdict` in words.

    Example:
        >>> run = shop.run("2025-03-03")
        >>> run
        PricingRun(id=1, date=2025-03-03, revision=1, status='published')
        >>> run.prices[["item_id", "previous_price"]].head(2)
          item_id  previous_price
        0      A1            10.0
        1      A2            10.0
    """

    _workspace: Workspace
    outcome: Outcome
    exports: tuple[Exported, ...] = field(default=(), kw_only=True)
    alerts: tuple[str, ...] = field(default=(), kw_only=True)
    unsent_alerts: tuple[str, ...] = field(default=(), kw_only=True)
    decided_moves: pd.DataFrame | None = field(default=None, kw_only=True)
    left_alone: pd.DataFrame | None = field(default=None, kw_only=True)

    def __repr__(self) -> str:
        return f"PricingRun(id={self.id}, date={self.date}, revision={self.revision}, status={self.status!r})"

    @property
    def id(self) -> int:
        """Names this revision to `Shop.edit`, `Shop.approve` and `Shop.reject`. No other run of the shop has it."""
        return self.outcome.run.id

    @property
    def date(self) -> dt.date:
        """The day priced, or the first day of the week."""
        return date_of(self.outcome.run.day)

    @property
    def revision(self) -> int:
        """1 for the day's first prices. Each edit, decision on a large move and fresh run counts up."""
        return self.outcome.run.revision

    @property
    def status(self) -> Status:
        """`published`; `waiting` for approval; made while `paused`; `rejected`; `replaced` by a newer run before it
        was approved; `rolled back`; or only `recorded`, as a later day had been priced."""
        return STATUS_AFTER[self.outcome.action]

    @property
    def replayed(self) -> bool:
        """True if the day had been priced before, so that this call stored nothing."""
        return self.outcome.replayed

    @property
    def method(self) -> int:
        """The version of maxrev's method that made the prices."""
        return self.outcome.run.method

    @property
    def file(self) -> Path:
        """The prices as CSV."""
        return self.outcome.file

    @property
    def summary(self) -> dict[str, Any]:
        """The day's expected figures, its `notes`, the baskets that are held, and what each step reported."""
        return self.outcome.run.summary

    @cached_property
    def prices(self) -> pd.DataFrame:
        """One row per price, in the columns that `Engine.price` returns."""
        return public_prices(StoredHistory(self._workspace).decision(self.outcome.run.name))

    @cached_property
    def review(self) -> pd.DataFrame:
        """Most columns of `prices`, row for row, and what a person needs to sign them: `name`, `category`, the price
        that maxrev `advised`, whether that is a large move that `waits`, whether the shelf price is `in_doubt`, the
        dates `edited_until` and `tested_until`, the rule that it is `bound_by`, and those that are `relaxed`."""
        return review_table(self._workspace, self.outcome.run)

    @cached_property
    def edits(self) -> pd.DataFrame:
        """The edited prices among them: `item_id`, in a chain `store`, `previous_price`, `price`, the last day on
        which it stands (`until`), and a list of the rules that it `breaks`."""
        table = StoredHistory(self._workspace).decision(self.outcome.run.name)
        until = table.get("edited_until", pd.Series(float("nan"), table.index)).dropna()
        names = [name for name in ("item_id", "store") if name in table]
        edited = table.loc[until.index, [*names, "previous_price", "price"]]
        edited["until"] = [date_of(day) for day in until]
        edited["breaks"] = [rules.split(", ") if rules else [] for rules in table.loc[until.index, "relaxed"]]
        return edited.sort_values(names, ignore_index=True)


class Delivered(NamedTuple):
    """One table of sales, or one catalog."""

    source: str
    kind: Literal["sales", "catalog"]
    contents: str  # such as "a catalog of 12 items"
    is_new: bool
    notes: tuple[str, ...]  # what was assumed or left out
    remark: str  # what to know of one that told nothing new
    set_aside: str  # why it was not loaded
    totals: Totals  # as understood
    last_day: Totals | None  # of sales over several days


class SetAsideError(DataError):
    """Some tables look foreign or mis-scaled. The others have been loaded."""

    def __init__(self, delivered: list[Delivered]) -> None:
        super().__init__("\n".join(each.set_aside for each in delivered if each.set_aside))
        self.delivered = delivered


class Setup(NamedTuple):
    delivered: list[Delivered]
    detected: list[str]  # the settings that the data decided, in words
    margin_floors: dict[str, float]  # by basket; "" is the whole shop
    has_costs: bool
    trial_date: dt.date | None  # the day after the sales, if they are too old to price today
    assumed_margin: float | None  # for the items with no cost
    fee_shown: dict[str, float] | None  # by the sales, as `selling_fee` would say it; it is only offered


class Checked(NamedTuple):
    read: list[Delivered]
    sales: pd.DataFrame | None  # as daily totals
    catalog: pd.DataFrame | None
    rejected: pd.DataFrame  # `file`, `line` and `reason`
    findings: list[str]
