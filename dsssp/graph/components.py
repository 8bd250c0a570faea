"""Connected components in a logarithmic number of rounds, by hooking and pointer jumping."""

from __future__ import annotations

import numpy as np

from dsssp.arrays import Array
from dsssp.comm import Route
from dsssp.graph.layout import Layout


def components(layout: Layout, one: Array, other: Array) -> Array:
    """For each owned vertex, the least position that these edges connect it to. Collective."""
    root = layout.positions().copy()
    while layout.team.any(len(one)):
        low, high = np.minimum(one, other), np.maximum(one, other)
        owner, index = layout.locate(high)
        route = Route(layout.team, owner)
        np.minimum.at(root, route.send(index), route.send(low))
        root = roots(layout, root)
        one, other = layout.fetch_popular(np.concatenate([low, high]), root).reshape(2, -1)
        one, other = one[one != other], other[one != other]
    return root


def roots(layout: Layout, parent: Array) -> Array:
    """Where each vertex's parents lead. A root is its own parent. Collective.

    It is -1 for a vertex whose parent is -1, and for one below a cycle, a vertex of the cycle.
    """
    root = parent.copy()
    rising = np.flatnonzero(root >= 0)
    for _ in range(layout.count.bit_length()):
        if not layout.team.any(len(rising)):
            break
        higher = layout.fetch_popular(root[rising], root)
        moved = (higher != root[rising]) & (higher >= 0)
        root[rising] = higher
        rising = rising[moved]
    return root
