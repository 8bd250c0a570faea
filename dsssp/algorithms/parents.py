"""A tree of shortest paths, for algorithms that find the distances alone.

Any tight arc of positive weight is a safe parent, since it comes from a nearer vertex. Tight arcs
of weight zero could close a cycle, so those are searched outward from the vertices that have one.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from dsssp.algorithms.ledger import Ledger
from dsssp.algorithms.rounds import BellmanFord, Starts
from dsssp.arrays import INT64_MAX, Array
from dsssp.graph.arcs import Arcs
from dsssp.graph.views import CUT, reweighted


def parents_of(ledger: Ledger, arcs: Arcs, sources: Starts, distance: Array) -> Array:
    """Positions, as a result has them. Collective."""
    at, position = arcs.spread(distance), arcs.position

    def tight(tail: Array, head: Array, weight: Array) -> Array:
        return (at[head] != INT64_MAX) & (at[head] - at[tail] == weight.astype(np.int64))

    parent = _some_tail(arcs, lambda tail, head, weight: tight(tail, head, weight) & (weight > 0))
    roots = sources.owned[distance[sources.owned] == sources.label]
    parent[roots] = position[arcs.slot[roots]]
    orphan = (parent < 0) & (distance != INT64_MAX)
    if not arcs.layout.team.any(orphan.any()):
        return parent

    def hops(tail: Array, head: Array, weight: Array) -> Array:
        free = tight(tail, head, weight) & (weight == 0)
        return np.where(free, position[tail] != position[head], CUT)

    level, adopted = reweighted(arcs, hops), np.flatnonzero(parent >= 0)
    search = BellmanFord(level, Starts.of(adopted, np.zeros_like(adopted)), arcs.layout.count)
    search.run(ledger)
    depth = arcs.spread(search.labels()[0])
    nearer = _some_tail(level, lambda tail, head, hop: (hop == 1) & (depth[tail] < depth[head]))
    return np.where(orphan, nearer, parent)


def _some_tail(arcs: Arcs, fits: Callable[[Array, Array, Array], Array]) -> Array:
    """For each owned vertex, the position of the tail of a fitting arc into it, or -1."""
    found = np.full(len(arcs.position), -1)
    for tail, head, weight in arcs.pieces():
        chosen = fits(tail, head, weight)
        found[head[chosen]] = arcs.position[tail[chosen]]
    return arcs.collected(found, -1, np.maximum)
