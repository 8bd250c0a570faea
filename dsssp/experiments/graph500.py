"""The Graph500 benchmark's shortest-path kernel, number 3, with the construction that it needs.

The edge list is drawn and held first, so that construction is timed without it. Construction takes
in all that searches have in common, since only the searches themselves are timed afterwards.
Choosing roots, counting edges and validating are not timed.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from dsssp import progress
from dsssp.algorithms.solve import searches
from dsssp.algorithms.verification import verify
from dsssp.arrays import Array
from dsssp.comm import Route, Team
from dsssp.errors import InputError, VerificationError
from dsssp.graph import generators
from dsssp.graph.edges import Batch, Edges
from dsssp.graph.fingerprint import batch_digest
from dsssp.graph.graph import Graph
from dsssp.graph.ids import ConsecutiveIds
from dsssp.kernels.drawing import permuted, subkey

T = TypeVar("T")

ROOTS, EDGE_FACTOR = 64, 16

_ROOTS = 500  # A stream of the seed that no generator uses.
_QUARTILES = ("min", "firstquartile", "median", "thirdquartile", "max")


class Trial(NamedTuple):
    """One validated search."""

    root: int
    seconds: float
    edges: int  #: The input's, in the root's component; loops and repeats count.


@dataclass(frozen=True)
class Run:
    scale: int
    edge_factor: int
    ranks: int
    generation_seconds: float
    construction_seconds: float
    trials: list[Trial]

    def fields(self) -> dict[str, int | float]:
        """The official output. Kernel 2, breadth-first search, is not run and gets zeros."""
        kernel = statistics([t.seconds for t in self.trials], [t.edges for t in self.trials])
        return {
            "SCALE": self.scale,
            "edgefactor": self.edge_factor,
            "NBFS": len(self.trials),
            "graph_generation": self.generation_seconds,
            "num_mpi_processes": self.ranks,
            "construction_time": self.construction_seconds,
            **{f"bfs_{name}": 0 for name in kernel},
            **{f"sssp_{name}": value for name, value in kernel.items()},
        }


def run(
    team: Team, scale: int, roots: int = ROOTS, edge_factor: int = EDGE_FACTOR, seed: int = 0
) -> Run:
    """Collective. The graph and the roots follow from the seed, whatever the number of ranks."""
    edges, generation = _timed(team, partial(_drawn, team, scale, edge_factor, seed))
    graph, construction = _timed(team, partial(_constructed, edges))
    _check_construction(graph, edges)
    starting, linked = _tally(graph, edges)
    del edges  # The searches may need its memory.
    chosen = choose_roots(graph, linked, roots, seed)
    if not chosen:
        raise InputError("every edge of this graph is a loop; give a larger scale or another seed")
    trials = []
    for root, result in zip(chosen, searches(graph, chosen), strict=True):
        verify(graph, result)
        traversed = team.sum(int(starting[result.distance < np.inf].sum()))
        trials.append(Trial(root, result.stats.seconds, traversed))
    return Run(scale, edge_factor, team.size, generation, construction, trials)


def statistics(seconds: Sequence[float], edges: Sequence[int]) -> dict[str, float]:
    """One kernel's output fields, without its prefix."""
    times, counts = np.array(seconds), np.array(edges, np.float64)
    fields: dict[str, float] = {}
    for name, values in (("time", times), ("nedge", counts)):
        fields |= _quartiles(name, values)
        fields |= {f"mean_{name}": float(values.mean()), f"stddev_{name}": _deviation(values)}
    pace = times / counts
    harmonic = 1 / float(pace.mean())
    # The standard error of a harmonic mean, which the specification takes from Norris (1940).
    error = harmonic**2 * _deviation(pace) / math.sqrt(max(len(pace) - 1, 1))
    fields |= _quartiles("TEPS", counts / times)
    return fields | {"harmonic_mean_TEPS": harmonic, "harmonic_stddev_TEPS": error}


def _quartiles(name: str, values: Array) -> dict[str, float]:
    """A quartile that falls between two values is their mean."""
    found = np.quantile(values, np.linspace(0, 1, 5), method="averaged_inverted_cdf")
    return {f"{which}_{name}": q for which, q in zip(_QUARTILES, found.tolist(), strict=True)}


def _deviation(values: Array) -> float:
    return float(values.std(ddof=1)) if len(values) > 1 else 0.0


def _timed(team: Team, work: Callable[[], T]) -> tuple[T, float]:
    team.any(False)  # Start together.
    start = time.perf_counter()
    return work(), team.max(time.perf_counter() - start)


def _drawn(team: Team, scale: int, edge_factor: int, seed: int) -> Edges:
    recipe = generators.kronecker(scale, edge_factor, seed)
    edges = generators.generate(team, recipe, seed, real=np.float32)
    with team.together():  # The generator's batches need no collective, and memory may run out.
        held = list(edges.batches("generating edges"))
    return replace(edges, batch=held.__getitem__)


def _check_construction(graph: Graph, edges: Edges) -> None:
    """`verify` reads the built arcs, and the specification asks about the input's edges."""

    def digest(source: Array, target: Array, weight: Array) -> int:
        real = source != target  # Neither a loop, nor a hub's arc to its mirror.
        return batch_digest(Batch(0, source[real], target[real], weight[real]), directed=False)

    position = graph.arcs.position
    built = sum(digest(position[t], position[h], w) for t, h, w in graph.arcs.pieces())
    listed = sum(digest(*batch[1:]) for batch in edges.batches("checking the construction"))
    if graph.team.sum(built - 2 * listed) % 2**64:
        raise VerificationError("the graph that was built differs from the list of edges")


def _constructed(edges: Edges) -> Graph:
    """Kernel 1. It is given only the edges, so it has to find the number of vertices."""
    team, highest = edges.ids.team, 0
    for _, source, target, _ in edges.batches("counting the vertices"):
        highest = max(highest, int(source.max(initial=0)), int(target.max(initial=0)))
    graph = Graph(replace(edges, ids=ConsecutiveIds(team, range(team.max(highest) + 1))), "auto")
    graph.arcs = replace(graph.arcs, single=True)  # The specification's sums are float32.
    list(searches(graph, []))  # Prepares what searches share.
    return graph


def _tally(graph: Graph, edges: Edges) -> tuple[Array, Array]:
    """For each owned vertex, the input edges that start there, and whether it has a neighbour."""
    starting = np.zeros(len(graph.owned_positions), np.int64)
    linked = np.zeros(len(starting), bool)

    def at_owners(positions: Array) -> Array:
        owner, index = graph.layout.locate(positions)
        return Route(graph.team, owner).send(index)

    for _, source, target, _ in edges.batches("counting degrees"):
        np.add.at(starting, at_owners(source), 1)
        for end in (source, target):
            linked[at_owners(end[source != target])] = True
    return starting, linked


def choose_roots(graph: Graph, eligible: Array, count: int, seed: int) -> list[int]:
    """The eligible vertices that come first in a random order of all, by position. Collective."""
    progress.note("choosing roots")
    positions = graph.owned_positions[eligible]
    place = permuted(subkey(seed, _ROOTS), positions, graph.num_vertices)
    early = np.argsort(place)[:count]
    mine = list(zip(place[early].tolist(), positions[early].tolist(), strict=True))
    return [root for _, root in graph.team.reduce(mine, lambda a, b: sorted(a + b)[:count])]
