"""Whether a shop's data can support pricing."""

import numpy as np
import pandas as pd

from dp_core.data.days import date_of, usual_gap

ENOUGH_DAYS = 28
_WEEKDAYS = ("Thursday", "Friday", "Saturday", "Sunday", "Monday", "Tuesday", "Wednesday")  # day 0 is a Thursday


def assess(sales: pd.DataFrame | None, catalog: pd.DataFrame | None) -> list[str]:
    """Sentences for the user. Both tables are in the public columns, and one may be missing."""
    findings = _coverage(sales) if sales is not None and len(sales) else []
    tables = [table for table in (catalog, sales) if table is not None]
    items = pd.Index(tables[0]["item_id"].unique())
    costed = [table.loc[table["cost"].notna(), "item_id"] for table in tables if "cost" in table]
    costless = items.difference(pd.concat(costed).unique()) if costed else items
    effect = ": no margin rule can guard them, and they cannot be priced for profit" if len(costless) else ""
    findings.append(f"Missing costs: {len(costless):,} of {len(items):,} items{effect}.")
    if sales is not None and catalog is not None:
        sold = pd.Index(sales["item_id"].unique())
        for ids, what in (
            (sold.difference(items), "In the sales but not in the catalog, so not priced"),
            (items.difference(sold), "In the catalog but never sold, so held"),
        ):
            examples = f", such as {', '.join(map(repr, ids[:3]))}" if len(ids) else ""
            findings.append(f"{what}: {len(ids):,} item(s){examples}.")
    return findings


def _coverage(sales: pd.DataFrame) -> list[str]:
    days = np.unique(sales["date"].to_numpy("datetime64[D]").astype(int))
    weekly = usual_gap(days.tolist()) == 7
    closed = sorted(set(range(7)) - set(days % 7)) if days[-1] - days[0] >= 14 else []
    gaps = np.setdiff1d(np.arange(days[0], days[-1] + 1), days)
    gaps = gaps[~np.isin(gaps % 7, closed)]
    regular = sales[sales["promo"].fillna(0) != 1] if "promo" in sales else sales
    prices = regular.groupby([name for name in ("item_id", "store") if name in sales])["price"].agg(["min", "max"])
    changed = int((prices["max"] > 1.01 * prices["min"]).groupby("item_id").any().sum())
    verdict = "Enough to price from."
    if len(days) * (7 if weekly else 1) < ENOUGH_DAYS:
        verdict = f"Thin: under {ENOUGH_DAYS} days give rough forecasts, and an item is held for its first week."
    elif not changed:
        verdict = "Enough to forecast. No price has moved, so the first moves rest on the default elasticity."
    unit = "week" if weekly else "day"
    first_gaps = ", ".join(str(date_of(day)) for day in gaps[:3]) + (", ..." if len(gaps) > 3 else "")
    return [
        verdict,
        f"{unit.title()}s covered: {len(days):,}, from {date_of(days[0])} to {date_of(days[-1])}"
        + (f"; never on {', '.join(_WEEKDAYS[day] for day in closed)}." if closed and not weekly else "."),
        f"Gaps: {len(gaps):,} {unit}(s) with no rows, taken as closed ({first_gaps})." if len(gaps) else "Gaps: none.",
        f"Items with price changes outside promotions: {changed:,} of {sales['item_id'].nunique():,}.",
        *([f"Stores: {sales['store'].nunique():,}."] if "store" in sales else []),
    ]
