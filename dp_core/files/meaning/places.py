"""Stores: one spelling for each, and no customers' towns among them."""

from collections.abc import Collection

import pandas as pd

from dp_core.files.questions import Answer, Question, UnsureError

RECENT_DAYS = 56
FEW_STORES = 10
LEAST_OPEN = 0.25  # of the days


def spelled_alike(stores: pd.Series, known: Collection[str] = ()) -> tuple[pd.Series, list[str]]:
    """Names that differ only in letter case take the known spelling, or else the commonest. Also returns a note."""
    written = stores.value_counts().index.tolist()
    usual = {name.casefold(): name for name in reversed([*sorted(known), *written])}
    changes = {name: usual[name.casefold()] for name in written if name not in known and name != usual[name.casefold()]}
    if not changes:
        return stores, []
    other, own = next(iter(changes.items()))
    return stores.replace(changes), [
        f"Store names that differ only in letter case are one store: {other!r} is {own!r}."
    ]


def ask_about_other_places(sales: pd.DataFrame, header: str) -> None:
    """Customers' towns would pass for stores that are nearly always closed, and their sales for a full day's."""
    recent = sales[(sales["date"] > sales["date"].max() - pd.Timedelta(days=RECENT_DAYS)) & (sales["units"] > 0)]
    open_days = recent.groupby("store")["date"].nunique()
    if len(open_days) > FEW_STORES and open_days.median() < LEAST_OPEN * recent["date"].nunique():
        text = (
            f"Column {header!r} has {len(open_days):,} values, such as '{open_days.index[0]}', and most sell on few "
            "days. Are they your stores?"
        )
        answers = [
            Answer.that("they are not stores", columns={"store": ""}),
            Answer.that("they are stores", columns={"store": header}),
        ]
        raise UnsureError(Question("store", text, answers, {header: open_days.index[:3].tolist()}))
