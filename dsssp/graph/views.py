"""One graph, many weights: views that share a graph's partition, ghosts and rows."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dsssp.arrays import INT64_MAX, Array
from dsssp.graph.arcs import Arcs, allocate

#: The weight of an arc that a view leaves out. No path over it has a length that fits.
CUT = INT64_MAX

#: From some arcs' tails and heads, as slots, and their weights, to their new int64 weights. An arc
#: from a hub to its mirror has the same position at both ends, and should keep its weight of 0.
Weigh = Callable[[Array, Array, Array], Array]


def reweighted(arcs: Arcs, weigh: Weigh, *, monotone: bool = False) -> Arcs:
    """A view with other weights. Arcs that are cut stay cut. Collective.

    `monotone` promises that a new weight depends on the old one alone, and never falls as that
    rises. Only then are rows still sorted, and weights still symmetric.
    """
    _, weights = allocate(len(arcs.head), 8)
    start, heaviest = 0, 0
    for tail, head, old in arcs.pieces():
        old = old if old.dtype.kind == "f" else old.astype(np.int64)
        new = weights[start : start + len(old)].view(np.int64)
        new[:] = weigh(tail, head, old)
        if arcs.has_cuts:
            new[old == CUT] = CUT
        start, heaviest = start + len(old), max(heaviest, int(new.max(initial=0, where=new != CUT)))
    return replace(
        arcs,
        weight=weights,
        heaviest=arcs.layout.team.max(heaviest),
        symmetric=arcs.symmetric and monotone,
        sorted=arcs.sorted and monotone,
        single=False,
        core=None,
    )


def restricted(arcs: Arcs, keep: Weigh) -> Arcs:
    """A view with only the arcs that `keep` accepts, for weights of any type. Collective."""
    if arcs.distance_type.kind != "f":
        return reweighted(arcs, lambda u, v, weight: np.where(keep(u, v, weight), weight, CUT))
    weights, start = allocate(len(arcs.head), 8)[1].view(np.float64), 0
    for tail, head, weight in arcs.pieces():
        weights[start : start + len(tail)] = np.where(keep(tail, head, weight), weight, np.inf)
        start += len(tail)
    return replace(arcs, weight=weights, symmetric=False, sorted=False, single=False, core=None)


def multiplied(arcs: Arcs, factor: int) -> Arcs:
    return reweighted(arcs, lambda _, __, weight: factor * weight, monotone=True)


def distance_bound(arcs: Arcs) -> int:
    """A length that no simple path over integer weights exceeds. Collective."""
    starts = arcs.offsets[:-1][np.diff(arcs.offsets) > 0]
    weight = np.where(arcs.weight == CUT, 0, arcs.weight) if arcs.has_cuts else arcs.weight
    heaviest = np.maximum.reduceat(weight, starts).astype(np.uint64)
    high, low = np.divmod(heaviest, np.uint64(2**32))
    by_rows = arcs.layout.team.sum((int(high.sum()) << 32) + int(low.sum()))
    return min(by_rows, (arcs.layout.count - 1) * int(arcs.heaviest))
