"""A catalog with a row for each lot, or each bin, of an item."""

import pandas as pd

from dp_core.data.catalog import FURTHER

# The last date is the one by which all of the stock must sell, and the highest cost guards the margin of every lot.
_OVER_LOTS = {"sell_by": "max", "cost": "max", "salvage": "min", "in_stock": "max"}


def with_lots_added_up(catalog: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Rows that agree in everything, their lot included, are copies. Rows that differ in price are left to clash."""
    lots = catalog.drop(columns="lot", errors="ignore")
    further = [name for name in catalog if name.startswith(FURTHER)]  # in which lots may differ, as in their supplier
    if "stock" not in catalog or not catalog["item_id"].duplicated().any():
        return lots
    lots = lots[~catalog.drop(columns=further).duplicated()]
    shared = [name for name in lots if name != "stock" and name not in (*_OVER_LOTS, *further)]
    by_item = lots.groupby(shared, dropna=False, sort=False)
    several = by_item["stock"].transform("count") > 1
    if "lot" not in catalog:  # then only the stock or the date can show that they are lots
        several &= (
            by_item["stock"].transform("nunique")
            + (by_item["sell_by"].transform("nunique") > 1 if "sell_by" in lots else 0)
            > 1
        )
    if not several.any():
        return lots
    whole = {
        name: by_item[name].transform(how) for name, how in (_OVER_LOTS | {"stock": "sum"}).items() if name in lots
    }
    ids = lots.loc[several, "item_id"].unique()
    notes.append(
        f"{len(ids):,} item(s), such as {ids[0]!r}, have several lots. Their stocks are added up, with the last "
        "sell_by and the highest cost."
    )
    return (
        lots.assign(**{name: values.where(several, lots[name]) for name, values in whole.items()})
        .drop_duplicates(lots.columns.drop(further))
        .reset_index(drop=True)
    )
