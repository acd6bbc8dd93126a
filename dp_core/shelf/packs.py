"""How much is in a pack, from cells such as 500, `1,5 l` or `6 x 330ml`."""

import numpy as np
import pandas as pd

from dp_core.arrays import Mask, PerItem, Texts

_AMOUNT = r"\d+(?:,\d{3})+|\d*[.,]?\d+"
_PACK = rf"^(?:(?P<count>\d+) ?[x\u00d7*] ?)?(?P<amount>{_AMOUNT})[ -]?(?P<measure>[a-z. ]*)$"
_MEASURES: dict[str, dict[str, float]] = {
    "weight": {"mg": 0.001, "g": 1, "gr": 1, "kg": 1000, "oz": 28.349523125, "lb": 453.59237, "lbs": 453.59237},
    "volume": {"ml": 1, "cl": 10, "dl": 100, "l": 1000, "ltr": 1000, "litre": 1000, "liter": 1000},
    "length": {"mm": 1, "cm": 10, "m": 1000},
    "count": dict.fromkeys(("", "pc", "pcs", "piece", "pieces", "pack", "pk", "ct", "x"), 1),
}
_KIND = {measure: kind for kind, measures in _MEASURES.items() for measure in measures}
_FACTOR = {measure: factor for measures in _MEASURES.values() for measure, factor in measures.items()}


def pack_sizes(written: pd.Series | None, ladder: Texts) -> tuple[PerItem, Mask]:
    """Also where one is given and cannot be used: it is no size, or its ladder's measures cannot be compared."""
    sizes = np.full(len(ladder), np.nan)
    if written is None or not len(rows := np.flatnonzero(written.notna().to_numpy() & ~pd.isna(ladder))):
        return sizes, np.zeros(len(ladder), bool)
    codes, cells = pd.factorize(written.iloc[rows])
    parts = pd.Series(cells, dtype=object).str.lower().str.extract(_PACK)
    amount = parts["amount"].str.replace(r"(?<=[1-9]),(?=\d{3})|(?<=\d\d),(?=\d{3})", "", regex=True)
    measure = parts["measure"].str.strip(" .")
    size = amount.str.replace(",", ".").astype(float) * parts["count"].astype(float).fillna(1)
    size *= measure.map(_FACTOR).astype(float).fillna(1)
    kind = pd.Series(measure.map(_KIND).fillna(measure).to_numpy()[codes])  # any other word is a measure of its own
    is_comparable = kind.groupby(ladder[rows]).transform("nunique").to_numpy() == 1
    sizes[rows] = np.where(is_comparable, size.where(size > 0).to_numpy()[codes], np.nan)
    return sizes, np.isin(np.arange(len(sizes)), rows) & np.isnan(sizes)
