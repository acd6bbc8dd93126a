"""A table that has been read and validated, but not yet stored."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from dp_core.data.catalog import Catalog
from dp_core.data.days import date_of
from dp_core.data.sales import Delivery
from dp_core.data.stores import item_keys


@dataclass(frozen=True)
class Parcel:
    source: str
    content: Delivery | Catalog
    notes: tuple[str, ...]
    rejected: pd.DataFrame = field(default_factory=pd.DataFrame)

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
