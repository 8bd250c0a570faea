"""A change of topology: new graphs from arcs that an algorithm has made, by the ordinary build."""

from __future__ import annotations

import numpy as np

from dsssp.arrays import Array
from dsssp.graph.arcs import Arcs
from dsssp.graph.build import Builder
from dsssp.graph.edges import Batch, Edges
from dsssp.graph.ids import ConsecutiveIds
from dsssp.graph.layout import Layout, local_pieces


def listed(layout: Layout, tail: Array, head: Array, weight: Array) -> Edges:
    """Each rank's arcs between positions, as a stream of edges. Collective."""
    team, pieces = layout.team, list(local_pieces(layout.team, len(tail)))
    start, count = team.place(len(tail))
    dtype = np.dtype(np.float64 if weight.dtype.kind == "f" else np.int64)

    def batch(round_: int) -> Batch:
        piece = pieces[round_]
        return Batch(start + piece.start, tail[piece], head[piece], weight[piece].astype(dtype))

    ids = ConsecutiveIds(team, range(layout.count))
    return Edges(ids, True, count, dtype, len(pieces), batch, lambda: None)


def derived(layout: Layout, tail: Array, head: Array, weight: Array) -> Arcs:
    """The graph of these arcs between positions, of which any rank may hold any. Collective."""
    edges = listed(layout, tail, head, weight)
    builder = Builder(layout, edges)
    for round_ in range(edges.rounds):
        builder.add(edges.batch(round_))
    return builder.finish()
