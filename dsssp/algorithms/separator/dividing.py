"""Dividing a graph into regions, or finding out early that it has no small separators."""

from __future__ import annotations

from typing import NoReturn

import numpy as np

from dsssp import progress
from dsssp.arrays import Array, spans
from dsssp.errors import InputError
from dsssp.graph.arcs import Arcs
from dsssp.graph.deriving import listed
from dsssp.graph.graph import Graph
from dsssp.graph.regions import find_parts

#: Any graph may have an overlay of so many arcs, and a large one of this many for each of its own.
OVERLAY_ARCS, OVERLAY_ARCS_AN_ARC = 2**22, 16
SMALL = 2**13  #: In a graph with more vertices, at most half may be on a boundary.

PROBED_ARCS = 2**20  #: On fewer, METIS is quick enough to find out.
TREE_LIKE = 2.5  #: Arcs a vertex. Trees grow as fast as random graphs do, and yet are easy to cut.
BALL, SEEDS = 2**10, 3


def regions_of(graph: Graph) -> Array:
    """Each owned vertex's part in the stored partition, or else in METIS's. Collective."""
    arcs, blocks, parts = graph.arcs, graph.ids.layout, graph.parts
    if parts is None:
        size = graph.team.sum(arcs.real_arcs)
        if size > max(PROBED_ARCS, TREE_LIKE * graph.num_vertices) and _expands(arcs):
            _refuse(f"balls of {BALL:,} vertices in it have more neighbours than that")
        tail, head, weight = arcs.listed()
        edges = listed(arcs.layout, arcs.position[tail], arcs.position[head], weight)
        blocks, parts = edges.ids.layout, find_parts(edges)
    return blocks.fetch(graph.owned_positions, parts)[0].astype(np.int64)


def check_boundary(arcs: Arcs, region: Array) -> None:
    """Refuse regions whose overlay would be too large, before any of it is gathered. Collective."""
    team, vertices, by_slot = arcs.layout.team, arcs.layout.count, arcs.spread(region)
    bordering, cut = np.zeros(len(by_slot), bool), 0
    for tail, head, _ in arcs.pieces():
        crossing = by_slot[tail] != by_slot[head]
        bordering[tail[crossing]] = bordering[head[crossing]] = True
        cut += int(crossing.sum())
    region = region[arcs.any_copy(bordering)]
    boundary = team.sum(len(region))
    if vertices > SMALL and 2 * boundary > vertices:
        _refuse(f"{boundary / vertices:.0%} of its vertices are on the boundaries of its regions")
    sizes = team.sum(np.bincount(region, minlength=team.max(int(region.max(initial=0))) + 1))
    needed = team.sum(cut) + int(np.square(sizes).sum())
    if needed > max(OVERLAY_ARCS, OVERLAY_ARCS_AN_ARC * team.sum(arcs.real_arcs)):
        _refuse(f"the overlay on its regions' boundaries would have {needed:,} arcs")


def _refuse(evidence: str) -> NoReturn:
    raise InputError(
        f"the graph has no small separators: {evidence}. An index serves roads and meshes; "
        "solve this graph with delta"
    )


def _expands(arcs: Arcs) -> bool:
    """Whether a few breadth-first balls all have more neighbours than members."""
    progress.note("looking for separators")
    some = np.linspace(0, len(arcs.head) - 1, SEEDS + 2)[1:-1].astype(np.int64)
    seeds = arcs.position[arcs.head[some]] if len(arcs.head) else None
    return all(_outgrows(arcs, seed) for seed in np.asarray(arcs.layout.team.first(seeds)))


def _outgrows(arcs: Arcs, seed: int) -> bool:
    ball, rim = np.empty(0, np.int64), np.array([seed])
    while len(rim) and len(ball) < BALL:
        rim = rim[: BALL - len(ball)]
        ball = np.append(ball, rim)
        rim = np.setdiff1d(_heads(arcs, ball if len(ball) == BALL else rim), ball)
    return len(rim) > BALL


def _heads(arcs: Arcs, positions: Array) -> Array:
    """Where the first few arcs out of these vertices lead."""
    slot = arcs.slot[arcs.layout.mine(positions)]
    degree = np.minimum(arcs.offsets[slot + 1] - arcs.offsets[slot], 64)
    mine = arcs.position[arcs.head[spans(arcs.offsets[slot], degree)]]
    return arcs.layout.team.joined(mine)[0]
