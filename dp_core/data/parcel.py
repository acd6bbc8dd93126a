"""A table that has been read and validated, but not yet stored."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from dp_core.data.catalog import Catalog
from dp_core.data.days import date_of
from dp_core.data.sales import Delivery, column


@dataclass(frozen=True)
class Parcel:
    source: str
    content: Delivery | Catalog
    notes: tuple[str, ...]
    rejected: pd.DataFrame = field(default_factory=pd.DataFrame)

    def describe(self) -> str:
        if isinstance(self.content, Catalog):
            return f"a catalog of {len(self.content.frame):,} items"
        days = self.content.days
        items = len(np.unique(column(self.content.facts, "key")))
        span = f", {date_of(min(days))} to {date_of(max(days))}" if days else ""
        return f"{len(self.content.facts):,} sales rows of {items:,} items{span}"
