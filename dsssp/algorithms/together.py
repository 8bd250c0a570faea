"""Smooth estimates from many sources at once."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from dsssp.algorithms.ledger import Meter
from dsssp.algorithms.query import Options, Query
from dsssp.algorithms.result import Result
from dsssp.algorithms.solve import Plan
from dsssp.algorithms.strong.oracles import Oracle
from dsssp.algorithms.strong.smoothing import smooth_rows
from dsssp.algorithms.strong.strengthen import budget_for
from dsssp.arrays import INT64_MAX
from dsssp.errors import InputError
from dsssp.graph.graph import Graph
from dsssp.graph.ids import Id

#: The sources times the slots of any rank. Each such entry takes some 150 bytes.
MOST_ENTRIES = 2**23


def smooth_together(graph: Graph, sources: Iterable[Id], **options: Any) -> list[Result]:
    """Smooth estimates from each source of an undirected graph, in the same rounds.

    Collective. It takes the options of `algorithm="approx", strengthen="smooth"`. The default
    oracle serves all sources in one call; another is called for each. Every result's `stats` has
    the cost of them all.

    >>> graph = Graph.from_edges([1, 2], [2, 3], [4, 1], directed=False)
    >>> [result.distance.tolist() for result in smooth_together(graph, [1, 3], epsilon=0.5)]
    [[0.0, 4.0, 5.0], [5.0, 1.0, 0.0]]
    """
    plan = Plan(graph, sources, Options("approx", nearest=False, strengthen="smooth", **options))
    arcs, count = plan.units.arcs, len(plan.sources)
    if graph.directed:
        raise InputError(
            "smoothing many sources at once needs an undirected graph; for a directed one use "
            'searches(graph, sources, algorithm="approx", strengthen="smooth")'
        )
    if count > (most := MOST_ENTRIES // max(graph.team.max(len(arcs.position)), 1)):
        raise InputError(f"at most {most:,} sources fit at once; split them up, or use more ranks")
    if not count:
        return []
    meter, budget = Meter(graph.team), budget_for(arcs, plan.options.error, "smoothing")
    oracle = Oracle(arcs, Oracle.shape(arcs, plan.options), plan.options)
    labels = np.where(graph.owned_positions == plan.sources[:, None], 0, INT64_MAX)
    rows = smooth_rows(oracle.many, arcs, labels, budget)
    cost, query = meter.read(), Query(labels[0, :0], labels[0, :0], plan.within, plan.target)
    return [
        plan.result(
            source, oracle.ledger.close(query, row, None, {"oracle_calls": oracle.calls}), cost
        )
        for source, row in zip(plan.groups, rows, strict=True)
    ]
