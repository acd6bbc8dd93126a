"""How one column's values relate to another's. Labels are codes, with -1 for a blank."""

import numpy as np

from dp_core.arrays import Array, Codes
from dp_core.files.meaning.amounts import neighbours

NEARLY_ALWAYS = 0.9
ENOUGH_REPEATS = 0.2  # of the rows


def together(*labels: Codes) -> Codes:
    """One label for each combination, blank where the first is."""
    joined = np.unique(np.stack(labels), axis=1, return_inverse=True)[1].ravel()
    return np.where(labels[0] < 0, -1, joined)


def count(labels: Codes) -> int:
    return len(np.unique(labels[labels >= 0]))


def repeats(labels: Codes) -> int:
    """How many rows have a label that an earlier row has."""
    return int((labels >= 0).sum()) - count(labels)


def decides(labels: Codes, other: Codes, least: float = NEARLY_ALWAYS) -> bool:
    """Whether rows with one label have one value of the other, as an id has one name."""
    first, second = neighbours(labels, (labels >= 0) & (other >= 0))
    return not len(first) or bool((other[first] == other[second]).mean() >= least)


def are_alike(labels: Codes, other: Codes) -> bool:
    """Two ways to write the same thing."""
    return decides(labels, other) and decides(other, labels)


def explains(labels: Codes, price: Array) -> float:
    """The share of the differences in price that is gone between rows of one label: near 1 for items, 0 for orders."""
    priced = (labels >= 0) & (price > 0)
    first, second = neighbours(labels, priced)
    if not len(first):
        return 0.0
    logs = np.log(np.where(priced, price, 1))
    anywhere = np.abs(logs[priced][:, None] - np.quantile(logs[priced], np.linspace(0, 1, 21))).mean()
    within = np.abs(logs[first] - logs[second]).mean()
    seen_enough = min(len(first) / (ENOUGH_REPEATS * len(labels)), 1.0)
    return float(seen_enough * max(1 - within / anywhere, 0)) if anywhere > 1e-9 else 0.0


def rise_together(first: Array, second: Array) -> float:
    """The correlation of their logarithms; 0 if there is none to speak of."""
    both = (first > 0) & (second > 0)
    logs = np.log([first[both], second[both]])
    return float(np.corrcoef(logs)[0, 1]) if both.sum() > 2 and logs.std(axis=1).min() > 1e-9 else 0.0
