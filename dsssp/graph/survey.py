"""Counting what a graph is made of, in passes over its edges that need no graph in memory."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from dsssp.arrays import Array
from dsssp.comm import Route
from dsssp.graph.capacity import Capacity
from dsssp.graph.edges import Batch, Edges, is_open
from dsssp.graph.layout import HashedRuns
from dsssp.kernels.hashing import hashed_owners
from dsssp.kernels.rows import count_rows

#: Pairs of ends that a rank holds at once to find repeats. More take more passes.
PAIRS = 2**25


@dataclass(frozen=True)
class Survey:
    """The fields of `dsssp info --json`; docs/command-line.md explains them."""

    vertices: int
    edges: int
    directed: bool
    ids: str
    weights: str
    min_weight: int | float | None
    max_weight: int | float | None
    zero_weights: int
    infinite_weights: int
    self_loops: int
    parallel_edges: int
    isolated_vertices: int
    max_degree: int
    mean_degree: float
    degree_skew: float


def survey(edges: Edges) -> Survey:
    """Collective."""
    team, (leaving, arriving) = edges.ids.team, degrees(edges)
    counts, extremes = np.zeros(3, np.int64), []
    for _, source, target, weight in edges.batches("looking at the weights"):
        finite = weight[is_open(weight)]
        counts += [(finite == 0).sum(), len(weight) - len(finite), (source == target).sum()]
        extremes += [finite.min().item(), finite.max().item()] if len(finite) else []

    extremes = team.sum([min(extremes), max(extremes)] if extremes else [])
    zero, infinite, loops = team.sum(counts).tolist()
    largest = team.max(int((leaving if edges.directed else leaving + arriving).max(initial=0)))
    mean = edges.count * (1 if edges.directed else 2) / max(edges.ids.count, 1)
    return Survey(
        vertices=edges.ids.count,
        edges=edges.count,
        directed=edges.directed,
        ids="text" if edges.ids.text else "integer",
        weights="none" if edges.weight_type is None else "float" if edges.real else "integer",
        min_weight=min(extremes, default=None),
        max_weight=max(extremes, default=None),
        zero_weights=zero,
        infinite_weights=infinite,
        self_loops=loops,
        parallel_edges=edges.count - _distinct_pairs(edges),
        isolated_vertices=team.sum(int((leaving + arriving == 0).sum())),
        max_degree=largest,
        mean_degree=mean,
        degree_skew=largest / mean if mean else 0.0,
    )


def degrees(edges: Edges) -> Array:
    """For some share of the vertices, the edges that start there and that end there. Collective."""
    team, layout = edges.ids.team, HashedRuns(edges.ids.team, edges.ids.count, 0)
    Capacity(team).require(layout.count, 0, edges.directed)
    with team.together():
        counts = np.zeros((2, len(layout.positions())), np.int64)
    for batch in edges.batches("counting degrees"):
        for degree, end in zip(counts, (batch.source, batch.target), strict=True):
            owner, index = layout.locate(end)
            count_rows(degree, Route(team, owner).send(index.astype(np.uint32)))
    return counts


def _distinct_pairs(edges: Edges) -> int:
    team, distinct = edges.ids.team, 0
    passes = -(-edges.count // (PAIRS * team.size))
    for turn in range(passes):
        held = []
        for batch in edges.batches(f"finding repeats, pass {turn + 1} of {passes}"):
            pair, code = _pairs(batch, edges)
            when, owner = np.divmod(hashed_owners(code, passes * team.size), team.size)
            held.append(Route(team, owner[when == turn]).send(pair[when == turn]))
        pairs = np.concatenate(held)
        held.clear()
        pairs.sort()
        distinct += int((pairs[1:] != pairs[:-1]).sum()) + bool(len(pairs))
    return team.sum(distinct)


def _pairs(batch: Batch, edges: Edges) -> tuple[Array, Array]:
    """One sortable value for each edge's ends, and a code to hash."""
    low, high = batch.source, batch.target
    if not edges.directed:
        low, high = np.minimum(low, high), np.maximum(low, high)
    code = (low << 32) + high
    # Positions are exact as floats, and complex numbers sort as pairs.
    return code if edges.ids.count <= 2**32 else low + 1j * high, code
