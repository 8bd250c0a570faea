"""Δ-stepping as Meyer and Sanders wrote it (§2, Fig. 1), countable phase by phase.

A phase empties the current bucket and relaxes its light arcs, which may fill it again. When it
stays empty, the heavy arcs of all that it held are relaxed once. Of a phase's requests for one
vertex, each rank sends only the least (§5). Bellman-Ford is the case of one bucket (§2.1).
"""

from __future__ import annotations

import numpy as np

from dsssp.algorithms.query import Options, Search
from dsssp.algorithms.stepping.connections import given_delta, light_ends
from dsssp.algorithms.stepping.engine import Engine, Outcome, searching
from dsssp.algorithms.stepping.phases import Phases
from dsssp.algorithms.stepping.width import WIDEST
from dsssp.graph.arcs import Arcs

LIGHT_ARCS = 4  #: For each vertex, by default. On uniform weights that is §9's Δ = 4/d.


def delta_classic(arcs: Arcs, options: Options) -> Search:
    """Prepare to search these arcs. Collective, as is each search."""
    delta = given_delta(arcs, options) or _usual_delta(arcs)
    light = light_ends(arcs, delta)

    def rule(engine: Engine, arcs: Arcs, limit: int, target: int) -> Outcome:
        phases, buckets = Phases(engine, arcs, limit, target), 0
        while phases.remain():
            top, used = phases.top_of_bucket(phases.floor, delta), False
            while phases.floor <= top:
                used |= phases.take_and_expand(top, delta, light)
            if used:  # Or else only a request that proved useless pointed here.
                phases.begin(top, delta)
                phases.phaser.recall()
                phases.phaser.expand(light, phases.rows[1])
                phases.end()
                buckets += 1
        return phases.outcome(light, delta=delta, buckets=buckets)

    return searching(arcs, rule)


def bellman_ford(arcs: Arcs, options: Options) -> Search:
    """Each phase expands every vertex whose label fell in the one before."""

    def rule(engine: Engine, arcs: Arcs, limit: int, target: int) -> Outcome:
        phases = Phases(engine, arcs, limit, target)
        while phases.floor <= limit:
            phases.take_and_expand(limit)
        return phases.outcome()

    return searching(arcs, rule)


def _usual_delta(arcs: Arcs) -> float:
    """From a count of the weights by their leading bits, so it does not depend on the ranks."""
    counts = np.zeros(2**15, np.int64)
    for _, _, weight in arcs.pieces():
        bits = weight[weight > 0].astype(np.float64).view(np.int64)
        counts += np.bincount(bits >> 48, minlength=len(counts))
    below = arcs.layout.team.sum(counts).cumsum()
    if not below[-1]:
        return 1
    leading = np.searchsorted(below, min(LIGHT_ARCS * arcs.layout.count, below[-1]))
    return min(float(np.array((leading + 1) << 48).view(np.float64)), WIDEST)
