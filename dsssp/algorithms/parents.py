"""A tree of shortest paths, for algorithms that find the distances alone.

Any tight arc of positive weight is a safe parent, since it comes from a nearer vertex. Tight arcs
of weight zero could close a cycle, so those are searched outward from the vertices that have one.
"""

from __future__ import annotations

import numpy as np

from dsssp.algorithms.ledger import Ledger
from dsssp.algorithms.rounds import BellmanFord, Starts
from dsssp.arrays import INT64_MAX, Array
from dsssp.graph.arcs import Arcs
from dsssp.graph.views import CUT, reweighted
from dsssp.kernels.scanning import tight_tails


def parents_of(ledger: Ledger, arcs: Arcs, sources: Starts, distance: Array) -> Array:
    """Positions, as a result has them. Collective."""
    at, position = arcs.spread(distance), arcs.position

    parent = arcs.collected(
        tight_tails(arcs.offsets, arcs.head, arcs.weight, at, position), -1, np.maximum
    )
    roots = sources.owned[distance[sources.owned] == sources.label]
    parent[roots] = position[arcs.slot[roots]]
    orphan = (parent < 0) & (distance != INT64_MAX)
    if not arcs.layout.team.any(orphan.any()):
        return parent

    def hops(tail: Array, head: Array, weight: Array) -> Array:
        free = (weight == 0) & (at[tail] == at[head]) & (at[head] != INT64_MAX)
        return np.where(free, position[tail] != position[head], CUT)

    level, adopted = reweighted(arcs, hops), np.flatnonzero(parent >= 0)
    search = BellmanFord(level, Starts.of(adopted, np.zeros_like(adopted)), arcs.layout.count)
    search.run(ledger)
    depth = arcs.spread(search.labels()[0])
    nearer = tight_tails(arcs.offsets, arcs.head, level.weight, depth, position)
    return np.where(orphan, arcs.collected(nearer, -1, np.maximum), parent)
