"""Δ-stepping, tuned for speed (Meyer and Sanders, §2, distributed as in §8.1).

In each superstep every rank scans its queued vertices whose labels lie within Δ of the least one
anywhere, relaxing arcs to its own vertices at once and collecting requests for the others. One
exchange delivers the requests, and its header carries each rank's least label, so agreeing on the
next bucket takes no collective of its own. That bucket starts at the least label rather than at a
multiple of Δ: no bucket is empty, and a superstep that brings corrections also makes headway.

On graphs of low diameter most arcs are never looked at; see pruning.py. On very sparse
ones most vertices are never queued; see graph/peeling.py.
"""

from __future__ import annotations

from dsssp.algorithms.query import Options, Search
from dsssp.algorithms.stepping import pruning
from dsssp.algorithms.stepping.connections import given_delta
from dsssp.algorithms.stepping.engine import Engine, Outcome, searching
from dsssp.algorithms.stepping.sweep import Sweep
from dsssp.algorithms.stepping.width import Width
from dsssp.graph.arcs import Arcs


def delta_stepping(arcs: Arcs, options: Options) -> Search:
    """Prepare to search these arcs. Collective, as is each search."""
    delta = given_delta(arcs, options)

    def rule(engine: Engine, rows: Arcs, limit: int, target: int) -> Outcome:
        stepper, profile = engine.stepper, engine.profile
        stepper.target = target
        width = Width(delta, profile.lightest(1), rows.layout.team.size, profile.arcs)
        sweep = Sweep(engine, width, limit)
        if rows is arcs and pruning.pays(rows, profile):
            pruning.prune(sweep, rows, profile, engine.refresh_ghosts)
        sweep.run()
        return Outcome(sweep.limit, {"delta": width.delta}, {"reinsertions": stepper.reinsertions})

    # A peeled target would get its label too late to end the search.
    return searching(arcs, rule, arcs.core if options.target is None else None)
