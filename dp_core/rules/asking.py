"""Asks a user's own rule for its limits."""

from typing import Any

import numpy as np
import pandas as pd

from dp_core.arrays import PerItem
from dp_core.config.parts import NamedPart
from dp_core.parts.kinds import Rule
from dp_core.parts.loading import blaming, build
from dp_core.shelf.assortment import Assortment

_TEXTS = ("item_id", "store", "name", "category", "basket")
_AMOUNTS = ("price", "own_price", "cost", "tax_rate", "min_price", "max_price", "competitor_price", "stock")


def limits_of(part: NamedPart, items: Assortment) -> tuple[PerItem, PerItem]:
    """The lowest and highest price; NaN for no limit."""
    rule = build(Rule, part)
    texts = {name: pd.array(getattr(items, name), "str") for name in _TEXTS}
    table = pd.DataFrame(texts | {name: getattr(items, name) for name in _AMOUNTS}, copy=True)
    with blaming(Rule, part):
        low, high = (_per_item(limit, len(items)) for limit in rule.limits(table))
        for faulty, fault in (
            (low > high, "a lowest price above its highest"),
            ((high <= 0) | (low == np.inf), "limits that no price can meet"),
        ):
            if faulty.any():
                raise ValueError(f"it gave '{items.item_id[faulty][0]}' {fault}")
    return low, high


def _per_item(limit: Any, count: int) -> PerItem:
    if isinstance(limit, pd.Series):  # it may have been sorted or filtered
        limit = limit.reindex(range(count))
    values = np.asarray(np.nan if limit is None else limit, float)
    if values.shape not in ((), (count,)):
        raise ValueError(f"it gave {values.size:,} limits for {count:,} items")
    return np.broadcast_to(values, count)
