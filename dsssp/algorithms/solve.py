"""Running searches: from a caller's sources and options to results."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator, Set
from dataclasses import asdict, replace
from numbers import Integral

import numpy as np

from dsssp.algorithms.query import Options, Query, checked_number, typed_cutoff
from dsssp.algorithms.result import Result, Stats
from dsssp.algorithms.stepping.width import WIDEST
from dsssp.algorithms.table import ALGORITHMS
from dsssp.arrays import Array, item
from dsssp.errors import InputError, quoted
from dsssp.graph.graph import Graph, require_graph
from dsssp.graph.ids import Id
from dsssp.graph.tree import Tree
from dsssp.io.result_store import Provenance


def shortest_paths(
    graph: Graph,
    source: Id | Iterable[Id],
    *,
    algorithm: str = "delta",
    delta: float | None = None,
    nearest: bool = False,
    cutoff: float | None = None,
    target: Id | None = None,
    seed: int = 0,
) -> Result:
    """Find the shortest paths from `source`, or with `nearest` from the nearest of several.

    Collective, with the same arguments on every rank. Each superstep is one all-to-all of
    relaxation requests. `delta` fixes Δ, which otherwise adapts. Vertices farther than `cutoff`,
    or than `target`, stay unreached. `seed` serves algorithms that draw random numbers.

    >>> graph = Graph.from_edges([1, 2, 1], [2, 3, 3], [4, 1, 7])
    >>> result = shortest_paths(graph, source=1)
    >>> result.distance.tolist(), result.path(3).tolist()
    ([0, 4, 5], [1, 2, 3])
    """
    plan = Plan(graph, source, Options(algorithm, delta, nearest, cutoff, target, seed))
    if len(plan.groups) != 1:
        raise InputError(
            f"got {len(plan.groups)} sources where one is needed; pass nearest=True for one search "
            "from several, or use dsssp.searches for a search from each"
        )
    return next(plan.results())


def searches(
    graph: Graph,
    sources: Iterable[Id],
    *,
    algorithm: str = "delta",
    delta: float | None = None,
    cutoff: float | None = None,
    target: Id | None = None,
    seed: int = 0,
) -> Iterator[Result]:
    """Search from each source in turn, as the results are asked for. Earlier ones stay valid.

    Collective, as is each step of the iteration. The options are those of `shortest_paths`.

    >>> graph = Graph.from_edges([1, 2], [2, 3])
    >>> [result.stats.reached for result in searches(graph, [1, 2, 3])]
    [3, 2, 1]
    """
    return Plan(graph, sources, Options(algorithm, delta, False, cutoff, target, seed)).results()


def checked_options(options: Options) -> Options:
    """The options as plain values, checked as far as they can be without the graph."""
    algorithm, seed = options.algorithm, options.seed
    if not isinstance(algorithm, str) or algorithm not in ALGORITHMS:
        raise InputError(
            f"unknown algorithm {quoted(algorithm)}; choose from {', '.join(ALGORITHMS)}"
        )
    if not isinstance(seed, Integral) or int(seed) < 0:
        raise InputError(f"the seed must be an integer, 0 or more, not {quoted(seed)}")
    delta = checked_number(options.delta, "delta", positive=True)
    return replace(
        options,
        delta=delta and min(delta, WIDEST),
        nearest=bool(options.nearest),
        cutoff=checked_number(options.cutoff, "the cutoff", positive=False),
        seed=int(seed),
    )


def _as_list(sources: object) -> list[object]:
    if isinstance(sources, np.ndarray):
        return sources.ravel().tolist()
    if isinstance(sources, str | bytes) or not isinstance(sources, Iterable):
        return [sources]
    # A set of strings has another order in each process.
    return sorted(sources, key=str) if isinstance(sources, Set) else list(sources)


class Plan:
    """The searches that a call asks for, with every id looked up before the first one starts."""

    def __init__(self, graph: Graph, sources: object, options: Options) -> None:
        require_graph(graph)
        self.graph, ids, wanted = graph, graph.ids, _as_list(sources)
        with graph.team.together():
            options = checked_options(options)
        graph.team.same(([*map(str, wanted)], options), "the sources and options")
        if options.nearest and not wanted:
            raise InputError("give at least one source")

        self.sources = ids.require(wanted, "source")
        self.groups = [self.sources] if options.nearest else list(self.sources[:, None])
        self.target = None
        if options.target is not None:
            self.target = item(ids.require([options.target], "target"), 0)
            options = replace(options, target=item(ids.at(np.array([self.target])), 0))
        self.options = replace(
            options, cutoff=typed_cutoff(options.cutoff, graph.arcs.distance_type)
        )
        stored = {name: value for name, value in asdict(self.options).items() if value is not None}
        del stored["algorithm"], stored["nearest"]
        self.provenance = Provenance(options.algorithm, stored, options.nearest, graph.fingerprint)

    def results(self) -> Iterator[Result]:
        graph, team, options = self.graph, self.graph.team, self.options
        search = ALGORITHMS[options.algorithm](graph.arcs, options)
        for sources in self.groups:
            named = self._names(sources)
            before, start = replace(team.traffic), time.perf_counter()
            indices = graph.layout.mine(sources)
            labels = np.zeros(len(indices), graph.arcs.distance_type)
            found = search(Query(indices, labels, options.cutoff, self.target))
            seconds, after = time.perf_counter() - start, replace(team.traffic)
            stats = Stats(
                source=named,
                seconds=team.max(seconds),
                reached=found.reached,
                max_distance=found.max_distance,
                supersteps=after.supersteps - before.supersteps,
                relaxations=found.relaxations,
                bytes_sent=team.sum(after.bytes_sent - before.bytes_sent),
                details=found.details,
            )
            tree = Tree(
                graph.ids, graph.layout, sources, found.cutoff, found.distance, found.parent
            )
            yield Result(graph, tree, self.provenance, stats)

    def _names(self, sources: Array) -> Id | list[Id]:
        names = self.graph.ids.at(sources).tolist()
        return names if self.options.nearest else names[0]
