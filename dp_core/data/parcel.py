"""A table that has been read and validated, but not yet stored."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from dp_core.data.catalog import Catalog
from dp_core.data.days import date_of
from dp_core.data.facts import column
from dp_core.data.sales import Delivery
from dp_core.data.stores import item_keys
from dp_core.data.summary import Totals


@dataclass(frozen=True)
class Parcel:
    source: str
    content: Delivery | Catalog
    notes: tuple[str, ...]
    rejected: pd.DataFrame = field(default_factory=pd.DataFrame)

    def totals(self) -> Totals:
        if isinstance(self.content, Catalog):
            return Totals.of_catalog(self.content.frame)
        return Totals.of_sales(self.content.facts)

    def last_day(self) -> Totals | None:
        """Of sales over several days. A till shows one day's takings more readily than a year's."""
        if isinstance(self.content, Catalog) or len(self.content.days) < 2:
            return None
        facts = self.content.facts
        return Totals.of_sales(facts[int(np.searchsorted(column(facts, "day"), max(self.content.days))) :])

    def describe(self) -> str:
        if isinstance(self.content, Catalog):
            frame = self.content.frame
            return f"a catalog of {len(np.unique(item_keys(frame))):,} items{_in_stores(frame['store'].nunique())}"
        days = self.content.days
        items = len(self.content.facts["item_id"].unique())
        stores = _in_stores(len(set().union(*self.content.stores.values())))
        span = f", {date_of(min(days))} to {date_of(max(days))}" if days else ""
        return f"{len(self.content.facts):,} sales rows of {items:,} items{stores}{span}"


def _in_stores(count: int) -> str:
    return f" in {count:,} store(s)" if count else ""
