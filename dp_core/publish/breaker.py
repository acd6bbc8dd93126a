"""The circuit breaker: signs that a run's inputs or its prices are wrong as a whole."""

import numpy as np
import pandas as pd

from dp_core.arrays import locate
from dp_core.data.pricing_day import PricingDay
from dp_core.partition.holds import unit_mistake
from dp_core.publish.headline import fees, net_prices, trusted_costs
from dp_core.rules.totals import basket_margin, margin
from dp_core.shelf.assortment import Assortment
from dp_core.shelf.standing import LOOKS_STALE

MARGIN_COLUMNS = [
    *("price", "tax_rate", "cost", "cost_in_doubt", "has_deadline", "expected_units", "fee_share", "fee_per_unit"),
    *("promotion", "regular_price"),
]


def trips(day: PricingDay, items: Assortment, table: pd.DataFrame) -> tuple[str, ...]:
    """Why the run should not be published unseen; empty if nothing looks wrong."""
    safety = day.settings.safety
    if not safety.breaker:
        return ()
    found = [moves_trip(day, items, table), _outdated_catalog(day, items), _stores_apart(day, items)]
    margins = [basket_margin(items, items.price, table["forecast"].to_numpy())]
    if day.earlier_runs:
        last = day.history.decision(day.earlier_runs[-1][1], ["key", "group", *MARGIN_COLUMNS])
        margins.append(_expected_margin(last))
        gone = ~locate(items.key, last.loc[last["group"] != "fixed", "key"].to_numpy())[1]
        if gone.sum() > safety.max_missing_share * len(gone):
            found.append(f"{gone.sum():,} of the {len(gone):,} items last priced are missing from the catalog")
    before = np.fmax.reduce(margins)
    after = _expected_margin(table)
    if before - after > safety.max_margin_drop:
        found.append(f"the expected margin falls from {before:.1%} to {after:.1%}")
    return tuple(filter(None, found))


def moves_trip(day: PricingDay, items: Assortment, table: pd.DataFrame) -> str:
    """Says so if the large moves are too many to be left to the last guard."""
    safety = day.settings.safety
    if not safety.breaker:
        return ""
    if mistake := unit_mistake(day, items):
        return mistake
    waits = table["waits"].to_numpy()
    if waits.sum() > max(safety.max_large_move_share * len(items), 1):
        return f"{waits.sum():,} of {len(items):,} prices would move by more than {safety.large_move:.0%}"
    factor = table["proposed_price"].to_numpy() / items.price
    if (wild := waits & (np.maximum(factor, 1 / factor) > (safety.max_price_factor or np.inf))).any():
        return f"the price of '{items.item_id[wild][0]}' would be multiplied by {factor[wild][0]:.3g}"
    return ""


def _outdated_catalog(day: PricingDay, items: Assortment) -> str:
    outdated = items.shelf_doubt == LOOKS_STALE
    count = outdated.sum()
    if day.catalog_day < day.day or count <= max(day.settings.safety.max_outdated_share * len(items), 1):
        return ""
    return (
        f"the catalog contradicts the sales: {count:,} of its {len(items):,} prices, such as that of "
        f"'{items.item_id[outdated][0]}', are from before ours went up; it may be an old file"
    )


def _stores_apart(day: PricingDay, items: Assortment) -> str:
    """Even a held price would be a large move in some of them."""
    safety = day.settings.safety
    if (apart := items.stores_apart > 1 + safety.large_move).mean() <= safety.max_large_move_share:
        return ""
    return (
        f"for {apart.sum():,} of {len(items):,} prices, the stores that are to share them now charge ones over "
        f"{safety.large_move:.0%} apart; see price_by"
    )


def _expected_margin(table: pd.DataFrame) -> float:
    """What a planned promotion gives away is meant."""
    if "promotion" in table:
        table = table.assign(price=table["price"].where(table["promotion"] == "", table["regular_price"]))
    return margin(net_prices(table), trusted_costs(table) + fees(table), table["expected_units"].to_numpy())
