"""A run's prices, ready to be searched, filtered and sorted."""

from dataclasses import asdict, dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from dp_core.arrays import Mask, Rows
from dp_core.operations.restoring import RESTORED
from dp_core.shop.results import PricingRun
from maxrev.app.rendering import link
from maxrev.app.visit import Visitor

PAGE_ROWS = 40
VIEWS = {
    "review": "To review",
    "decide": "Needs a decision",
    "raised": "Up",
    "cut": "Down",
    "edited": "Your prices",
    "tests": "Tests",
    "doubt": "In doubt",
    "all": "All",
}
SORTS = ("label", "previous_price", "price", "change", "margin", "expected_units")


@dataclass(frozen=True)
class Selection:
    """As the address gives it. Empty values are left out of that."""

    view: str = ""
    q: str = ""
    category: str = ""
    store: str = ""
    sort: str = ""  # with "-" before it for the largest first
    page: int = 0

    @classmethod
    def of(cls, visit: Visitor) -> Self:
        view, sort = visit.text("view"), visit.text("sort")
        return cls(
            view if view in VIEWS else "",
            visit.text("q"),
            visit.text("category"),
            visit.text("store"),
            sort if sort.removeprefix("-") in SORTS else "",
            visit.whole("page"),
        )

    @property
    def shown_view(self) -> str:
        return self.view or ("all" if self.q else "review")

    def link(self, **changes: Any) -> str:
        return link("/", **(asdict(self) | {"page": 0} | changes))


class Sheet:
    def __init__(self, run: PricingRun) -> None:
        table = run.review
        shelf, price = table["previous_price"], table["price"]
        edited = table["edited_until"].notna()
        moves = (price - shelf).abs() > 0
        urgent = table["waits"] | ((table["relaxed"] != "") & (moves | edited))
        self.table = table.assign(label=table["name"].fillna(table["item_id"]), change=price / shelf - 1, moves=moves)
        self.is_restore = bool((table["reason"] == RESTORED).any())
        was_advised = ((table["advised"] - shelf).abs() > 0) & (not self.is_restore)
        views = {
            "review": urgent | moves | edited | was_advised,
            "decide": urgent,
            "raised": price > shelf,
            "cut": price < shelf,
            "edited": edited,
            "tests": table["tested_until"].notna(),
            "doubt": table["in_doubt"],
            "all": pd.Series(True, table.index),
        }
        self._views = {name: rows.to_numpy(bool) for name, rows in views.items()}
        self.categories = sorted(table["category"].dropna().unique())
        self.stores = sorted(table["store"].dropna().unique()) if "store" in table else []
        # By what maxrev advised, so that a row stays in its place when it is edited.
        stake = ((table["advised"] - shelf).abs() * (table["forecast"] + 1e-9)).fillna(0)
        takings = (shelf * table["forecast"]).fillna(0)
        self._orders = {"": np.lexsort((-takings, -stake, ~urgent, ~table["waits"]))}
        self._words: pd.Series | None = None

    def counts(self, selection: Selection) -> dict[str, int]:
        found = self._found(selection)
        return {name: int((rows & found).sum()) for name, rows in self._views.items()}

    def rows(self, selection: Selection) -> Rows:
        order = self._order(selection.sort)
        return order[(self._views[selection.shown_view] & self._found(selection))[order]]

    def records(self, rows: Rows) -> list[dict[str, Any]]:
        """With None for what is unknown."""
        chosen = self.table.iloc[rows].assign(row=rows).astype(object)
        return chosen.where(chosen.notna(), None).to_dict("records")

    def _found(self, selection: Selection) -> Mask:
        table = self.table
        found = np.ones(len(table), bool)
        for name, wanted in (("category", selection.category), ("store", selection.store)):
            if wanted and name in table:
                found &= (table[name] == wanted).to_numpy(bool)
        for term in selection.q.lower().split():
            found &= self._searched().str.contains(term, regex=False).to_numpy(bool)
        return found

    def _searched(self) -> pd.Series:
        if self._words is None:
            names, categories = (self.table[name].astype("str").fillna("") for name in ("name", "category"))
            self._words = (self.table["item_id"] + " " + names + " " + categories).str.lower()
        return self._words

    def _order(self, sort: str) -> Rows:
        if sort not in self._orders:
            values = self.table[sort.removeprefix("-")]
            values = values.astype("str").str.lower() if values.name == "label" else values
            self._orders[sort] = values.sort_values(ascending=sort[0] != "-", kind="stable").index.to_numpy()
        return self._orders[sort]


def sheet_of(visit: Visitor, run: PricingRun) -> Sheet:
    return visit.site.remembered("sheet", (run.outcome.run.name, run.status), lambda: Sheet(run))
