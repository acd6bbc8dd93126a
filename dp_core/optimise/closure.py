"""The best prices on ladders of any shape, as a closure of the greatest weight, which a minimum cut finds.

Each distinct candidate is a node that says "the unit costs at least this", and weighs what the unit gains over
its next cheaper candidate. A node implies that cheaper one, and the least that each unit above may then cost.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from dp_core.arrays import Array, Codes, Mask, Rows
from dp_core.optimise.candidates import UnitsByCandidates, dearest_below

RESOLUTION = 2**28  # SciPy's capacities are 32-bit integers: a ladder's weights add up to about this
UNCUTTABLE = 2**30


def best_closure(ticks: UnitsByCandidates, score: UnitsByCandidates, steps: Array, gap: Array, ladder: Codes) -> Rows:
    """Each unit's pick. `steps` are distinct, and join only units of the same `ladder`."""
    by_price = np.argsort(ticks, axis=1, kind="stable")
    ascending = np.take_along_axis(ticks, by_price, axis=1)
    distinct = np.diff(ascending, axis=1, prepend=-np.inf) > 0
    node = (np.cumsum(distinct) - 1).reshape(distinct.shape)
    unit = np.nonzero(distinct)[0]
    candidate = by_price[distinct]
    dearer = np.flatnonzero(np.diff(unit, prepend=-1) == 0)  # all but each unit's cheapest, which always holds

    regret = score.max(axis=1)[unit] - score[unit, candidate]
    spread = np.bincount(ladder[unit[dearer]], np.abs(np.diff(regret)[dearer - 1]), ladder.max() + 1)
    regret = np.round(regret / np.where(spread > 0, spread, 1)[ladder[unit]] * RESOLUTION)
    regret += candidate != score.argmax(axis=1)[unit]  # a unit too small to show still prefers its own best
    weight = np.zeros(len(unit), np.int32)
    weight[dearer] = regret[dearer - 1] - regret[dearer]

    lower, higher = steps.T
    dearest = dearest_below(ascending[lower], ascending[higher], gap)
    # The lower unit can pass the dearest price that one candidate above allows only if the next one holds.
    step, place = np.nonzero(np.diff(dearest, axis=1) > 0)
    tails = np.concatenate([dearer, node[lower[step], dearest[step, place] + 1]])
    heads = np.concatenate([dearer - 1, node[higher[step], place + 1]])
    holding = np.bincount(unit[dearer], _heaviest_closure(weight, tails, heads)[dearer], len(ticks))
    return candidate[node[:, 0] + holding.astype(int)]


def _heaviest_closure(weight: Array, tails: Rows, heads: Rows) -> Mask:
    """The nodes of the greatest total weight among which every tail has its head."""
    source = len(weight)
    sink = source + 1
    gains = np.flatnonzero(weight > 0)
    losses = np.flatnonzero(weight < 0)
    starts = np.concatenate([tails, np.full(len(gains), source), losses]).astype(np.int32)
    ends = np.concatenate([heads, gains, np.full(len(losses), sink)]).astype(np.int32)
    capacity = np.concatenate([np.full(len(tails), UNCUTTABLE, np.int32), weight[gains], -weight[losses]])
    network = sparse.csr_array((capacity, (starts, ends)), shape=(sink + 1, sink + 1))
    residual = (network - maximum_flow(network, source, sink).flow) > 0
    chosen = np.zeros(sink + 1, bool)
    chosen[breadth_first_order(residual, source, return_predecessors=False)] = True
    return chosen[:source]
