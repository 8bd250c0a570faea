"""Paths between many pairs of vertices: from a caller's ids and options to the answer."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dsssp.algorithms.ledger import Meter
from dsssp.algorithms.options import checked_options
from dsssp.algorithms.query import Options
from dsssp.algorithms.skeleton.klein_sairam import checked_shape
from dsssp.algorithms.skeleton.pairs import paths_between
from dsssp.algorithms.skeleton.sample import Run
from dsssp.algorithms.units import units_of
from dsssp.arrays import Array, first, item
from dsssp.errors import InputError, quoted
from dsssp.graph.graph import Graph, require_graph
from dsssp.graph.ids import Ids


@dataclass(frozen=True)
class Pairs:
    """The answers for this rank's pairs, in their order."""

    distance: Array  #: float64, and `inf` where there is no path.
    offsets: Array  #: Path i is `vertices[offsets[i]:offsets[i + 1]]`, and empty if there is none.
    vertices: Array  #: Ids.
    stats: dict[str, Any]  #: Of all ranks' pairs.


def pairs(
    graph: Graph,
    source: ArrayLike,
    target: ArrayLike,
    *,
    epsilon: float | None = None,
    hops: int | None = None,
    samples: int | str | None = None,
    resolution: float | None = None,
    seed: int = 0,
) -> Pairs:
    """Estimates and paths for many pairs of an undirected graph, by `klein-sairam` on one skeleton.

    Collective. Each rank passes its own share of the pairs, which may be empty. With high
    probability an estimate is within (1 ± ε)d, and its path is at most (1 + ε)d long.

    >>> graph = Graph.from_edges([1, 2], [2, 3], [4, 1], directed=False)
    >>> found = pairs(graph, [1, 3], [3, 2])
    >>> found.distance.tolist(), [path.tolist() for path in np.split(found.vertices, [3])]
    ([5.0, 1.0], [[1, 2, 3], [3, 2]])
    """
    require_graph(graph)
    options = Options("klein-sairam", seed=seed, resolution=resolution, epsilon=epsilon)
    with graph.team.together():
        options = checked_options(replace(options, hops=hops, samples=samples))
        ends = [
            end if isinstance(end, np.ndarray) else np.array(end, object)
            for end in (source, target)
        ]
        if ends[0].ndim != 1 or ends[0].shape != ends[1].shape:
            raise InputError("source and target must be lists of the same length")
    graph.team.same(options, "the options")
    return solved(graph, *located(graph.ids, ends[0], ends[1], "a pair"), options)


def located(ids: Ids, source: Array, target: Array, where: object) -> tuple[Array, Array]:
    """The positions of each rank's own ids. Collective."""
    source_at, target_at = ids.find_any(source), ids.find_any(target)
    for role, named, position in (("source", source, source_at), ("target", target, target_at)):
        unknown = first(position < 0)
        if name := ids.team.first(None if unknown is None else quoted(item(named, unknown))):
            raise InputError(f"{where} has the {role} {name}, which is not a vertex: {ids.hint()}")
    return source_at, target_at


def solved(graph: Graph, source: Array, target: Array, options: Options) -> Pairs:
    """For pairs of positions, and options that are checked. Collective."""
    team = graph.team
    units = units_of(graph.arcs, options.resolution, needed_by="klein-sairam", exact=False)
    run = Run.begin(units.arcs, checked_shape(units.arcs, options), options.seed)
    meter = Meter(team)
    paths, size = paths_between(run, units.arcs, source, target, options.error)
    cost = meter.read()
    relaxations, steps = run.ledger.totals(team.allgather(run.ledger.share()))
    stats = {
        "pairs": team.sum(len(source)),
        "reached": team.sum(int(np.count_nonzero(paths.size))),
        **cost,
        "relaxations": relaxations,
        "details": run.details(graph.num_vertices) | {"skeleton_size": size, "steps": steps},
    }
    offsets = np.append(0, paths.size.cumsum())
    return Pairs(units.measured(paths.distance), offsets, graph.ids.at(paths.positions), stats)
