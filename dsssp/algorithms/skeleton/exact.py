"""From an estimator that uses a skeleton to a search with exact distances and parents."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from dsssp.algorithms.parents import parents_of
from dsssp.algorithms.query import Found, Options, Query, Search
from dsssp.algorithms.rounds import Starts
from dsssp.algorithms.scaling import exact_by_scaling, refuse_overflow
from dsssp.algorithms.skeleton.sample import Run, Shape
from dsssp.arrays import INT64_MAX, Array
from dsssp.graph.arcs import Arcs


def scaled(
    estimate: Callable[[Run, Arcs, Starts, int], Array], arcs: Arcs, options: Options
) -> Search:
    """Prepare to search these arcs. Collective, as is each search."""
    refuse_overflow(arcs, options.name, INT64_MAX - 1)
    shape = Shape.chosen(arcs, options)

    def search(query: Query) -> Found:
        run, sources = Run.begin(arcs, shape, options.seed), Starts.of(query.indices, query.labels)
        distance, rounds = exact_by_scaling(
            run.ledger, arcs, sources, partial(estimate, run), query.keeper
        )
        with run.ledger.step("parents"):
            parent = parents_of(run.ledger, arcs, sources, distance)
        return run.ledger.close(query, distance, parent, run.details(arcs.layout.count, rounds))

    return search
