"""Running searches: from a caller's sources and options to results."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Set
from dataclasses import replace
from typing import Any

import numpy as np

from dsssp.algorithms.ledger import Meter
from dsssp.algorithms.options import checked_options, claim, stored_options
from dsssp.algorithms.query import Found, Keeper, Options, Query, typed_cutoff
from dsssp.algorithms.result import Result, Stats
from dsssp.algorithms.stepping.width import WIDEST
from dsssp.algorithms.strong.strengthen import denominator
from dsssp.algorithms.table import ALGORITHMS
from dsssp.algorithms.units import units_of
from dsssp.arrays import Array, item
from dsssp.errors import InputError
from dsssp.graph.graph import Graph, require_graph
from dsssp.graph.ids import Id
from dsssp.graph.tree import Tree
from dsssp.io.result_store import Provenance


def shortest_paths(
    graph: Graph,
    source: Id | Iterable[Id],
    *,
    algorithm: str | None = None,
    nearest: bool = False,
    cutoff: float | None = None,
    target: Id | None = None,
    **options: Any,
) -> Result:
    """Find the shortest paths from `source`, or with `nearest` from the nearest of several.

    Collective, with the same arguments on every rank. By default it runs Δ-stepping, where each
    superstep is one all-to-all of relaxation requests. Vertices farther than `cutoff`, or than
    `target`, stay unreached. The other options are the flags of `dsssp solve`:

    seed, resolution                For any algorithm. `resolution` rounds weights to its multiples.
    delta                           Fixes Δ, which otherwise adapts; or is "find".
    rho                             How much of the queue the algorithm of that name expands.
    index                           An `Index`, or the path of one.
    epsilon                         The error of an approximate algorithm.
    strengthen, oracle              For `approx`. An oracle may be a callable; see `Problem`.
    hops, samples, hop_search,      The shape of a skeleton, and how to search it.
    skeleton_solver

    >>> graph = Graph.from_edges([1, 2, 1], [2, 3, 3], [4, 1, 7])
    >>> result = shortest_paths(graph, source=1)
    >>> result.distance.tolist(), result.path(3).tolist()
    ([0, 4, 5], [1, 2, 3])
    """
    plan = Plan(
        graph, source, Options(algorithm, nearest=nearest, cutoff=cutoff, target=target, **options)
    )
    if len(plan.groups) != 1:
        raise InputError(
            f"got {len(plan.groups)} sources where one is needed; pass nearest=True for one search "
            "from several, or use dsssp.searches for a search from each"
        )
    return next(plan.results())


def searches(graph: Graph, sources: Iterable[Id], **options: Any) -> Iterator[Result]:
    """Search from each source in turn, as the results are asked for. Earlier ones stay valid.

    Collective, as is each step of the iteration. It takes the options of `shortest_paths`, but for
    `nearest`.

    >>> graph = Graph.from_edges([1, 2], [2, 3])
    >>> [result.stats.reached for result in searches(graph, [1, 2, 3])]
    [3, 2, 1]
    """
    return Plan(graph, sources, Options(nearest=False, **options)).results()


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
        graph.team.same(
            ([*map(str, wanted)], options.comparable()),
            "the sources and options",
        )
        if options.nearest and not wanted:
            raise InputError("give at least one source")

        self.sources = ids.require(wanted, "source")
        self.groups = [self.sources] if options.nearest else list(self.sources[:, None])
        self.target = None
        if options.target is not None:
            self.target = item(ids.require([options.target], "target"), 0)
            options = replace(options, target=item(ids.at(np.array([self.target])), 0))
        algorithm = ALGORITHMS[options.name]
        units = units_of(
            graph.arcs,
            options.resolution,
            needed_by=options.name if algorithm.integers else None,
            exact=algorithm.exact,
        )
        self.units = replace(units, denominator=denominator(units.arcs, options))
        self.options = replace(options, cutoff=typed_cutoff(options.cutoff, self.units.dtype))
        self.provenance = Provenance(
            *(options.name, stored_options(self.options), options.nearest, graph.fingerprint),
            *claim(options),
        )
        self.within = self.units.within(self.options.cutoff)
        if isinstance(options.delta, int | float) and self.units.unit != 1:
            options = replace(options, delta=min(max(options.delta / self.units.unit, 1), WIDEST))
        self._search = algorithm.prepare(graph, self.units.arcs, options)

    def results(self) -> Iterator[Result]:
        return (self.search(sources) for sources in self.groups)

    def search(self, sources: Array, keeper: Keeper | None = None) -> Result:
        """For one of the groups. Collective."""
        meter, indices = Meter(self.graph.team), self.graph.layout.mine(sources)
        labels = np.zeros(len(indices), self.units.arcs.distance_type)
        found = self._search(Query(indices, labels, self.within, self.target, keeper))
        return self.result(sources, found, meter.read())

    def result(self, sources: Array, found: Found, cost: dict[str, Any]) -> Result:
        """In the user's ids and units. Collective."""
        graph, units, cutoff = self.graph, self.units, self.options.cutoff
        if found.cutoff is not None and found.cutoff != self.within:
            cutoff = units.measure(found.cutoff)
        if "delta" in found.details:
            found.details["delta"] *= units.unit
        stats = Stats(
            source=self._names(sources),
            reached=found.reached,
            max_distance=units.measure(found.max_distance),
            relaxations=found.relaxations,
            details=found.details,
            **cost,
        )
        distance = units.measured(found.distance)
        tree = Tree(graph.ids, graph.layout, sources, cutoff, distance, found.parent)
        if self.options.strengthen in ("smooth", "strong"):
            tree.numerator, tree.denominator = found.distance, units.denominator
        return Result(graph, units, tree, self.provenance, stats)

    def _names(self, sources: Array) -> Id | list[Id]:
        names = self.graph.ids.at(sources).tolist()
        return names if self.options.nearest else names[0]
