"""The circuit breaker: signs that a run's inputs or its prices are wrong as a whole."""

import numpy as np
import pandas as pd

from dp_core.arrays import locate
from dp_core.data.pricing_day import PricingDay
from dp_core.partition.holds import unit_mistake
from dp_core.rules.totals import margin
from dp_core.shelf.assortment import Assortment


def trips(day: PricingDay, items: Assortment, table: pd.DataFrame) -> tuple[str, ...]:
    """Why the run should not be published unseen; empty if nothing looks wrong."""
    safety = day.settings.safety
    if not safety.breaker:
        return ()
    found = [unit_mistake(day, items)]
    factor = np.where(np.isnan(items.override), table["price"] / items.price, 1.0)
    if (large := np.abs(factor - 1) > safety.large_move + 1e-9).mean() > safety.max_large_move_share:
        found.append(f"{large.sum():,} of {len(items):,} prices would move by more than {safety.large_move:.0%}")
    elif (wild := np.abs(np.log(factor)) > np.log(safety.max_price_factor)).any():
        found.append(f"the price of '{items.item_id[wild][0]}' would be multiplied by {factor[wild][0]:.3g}")
    margins = [margin(items.price, items.cost, table["forecast"].to_numpy())]
    if day.earlier_runs:
        last = day.history.decision(day.earlier_runs[-1][1], ["key", "group", "price", "cost", "expected_units"])
        margins.append(_expected_margin(last))
        gone = ~locate(items.key, last.loc[last["group"] != "fixed", "key"].to_numpy())[1]
        if gone.sum() > safety.max_missing_share * len(gone):
            found.append(f"{gone.sum():,} of the {len(gone):,} items last priced are missing from the catalog")
    before = np.fmax.reduce(margins)
    after = _expected_margin(table)
    if before - after > safety.max_margin_drop:
        found.append(f"the expected margin falls from {before:.1%} to {after:.1%}")
    return tuple(filter(None, found))


def _expected_margin(table: pd.DataFrame) -> float:
    return margin(*(table[name].to_numpy() for name in ("price", "cost", "expected_units")))
