"""Exact directed distances from smooth estimates (Algorithm 1).

A smooth estimate over its slope is a potential: it dominates every arc. So it can be added to the
prices of the scaling loop, and what then remains of any distance is at most half of what did.
"""

from __future__ import annotations

import numpy as np

from dsssp.algorithms.query import Found, Keeper, Options, Query, Search
from dsssp.algorithms.rounds import Starts
from dsssp.algorithms.scaling import Prices
from dsssp.algorithms.strong.oracles import Oracle
from dsssp.algorithms.strong.smoothing import Budget, smooth
from dsssp.algorithms.strong.strengthen import budget_for, checked_parents
from dsssp.arrays import INT64_MAX, Array, divided_up
from dsssp.graph.arcs import Arcs


def smooth_boost(arcs: Arcs, options: Options) -> Search:
    """Prepare to search these arcs. Collective, as is each search."""
    bound, shape = budget_for(arcs, options.error, options.name).bound, Oracle.shape(arcs, options)

    def search(query: Query) -> Found:
        oracle, sources = Oracle(arcs, shape, options), Starts.of(query.indices, query.labels)
        distance, rounds = boost(oracle, arcs, sources, bound, options.error, query.keeper)
        parent = checked_parents(oracle, arcs, query, distance)
        details = oracle.run.details(arcs.layout.count, rounds) | {"oracle_calls": oracle.calls}
        return oracle.ledger.close(query, distance, parent, details)

    return search


def boost(
    oracle: Oracle,
    arcs: Arcs,
    sources: Starts,
    bound: int,
    epsilon: float,
    keeper: Keeper | None = None,
) -> tuple[Array, int]:
    """The distances, and how many passes they took."""
    prices = Prices(arcs, sources, keeper)
    bound, passes = prices.resume(bound)
    while bound > 0 or not passes:
        oracle.ledger.stage, passes = f"pass {passes + 1}: ", passes + 1
        priced, starts = prices.remainder(bound)
        label = np.full(len(arcs.slot), INT64_MAX)
        label[starts.owned] = starts.label
        budget = Budget.of(bound, epsilon)
        numerator, slope = smooth(oracle, priced, label, budget)
        potential = divided_up(numerator, slope)  # Rounding down would never remove a last 1.
        prices.raise_by(potential)
        left = np.where(numerator == INT64_MAX, 0, numerator // budget.denominator - potential)
        bound = min(bound // 2, arcs.layout.team.max(int(left.max(initial=0))))
        prices.keep(bound, passes)
    return prices.values, passes
