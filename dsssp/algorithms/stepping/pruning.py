"""Skipping most arcs of a graph of low diameter.

In such a graph nearly all distances lie in a narrow band, and an arc that reaches past that band is
useless. The band is not known in advance, so the search goes in three stages.

1. *Scout.* Relax everything until a small share of the arcs is done. Vertices nearer than the floor
   at that moment have made all their offers.
2. *Push to a horizon.* Relax only arcs that land within a horizon; rows are sorted by weight, so
   the rest cost nothing. When all within it is settled, move it on and relax the arcs in between.
3. *Pull.* Once few arcs belong to unsettled vertices, each of those looks for its best neighbour,
   and stops at the first arc too heavy to help. A few such rounds settle nearly all of them.

A directed graph cannot pull. It is done when all vertices that have an arc into them are settled:
like the paper's heavy arcs the rest were put off, and now they are never needed.

What is left goes back to ordinary Δ-stepping, as does a graph that turns out to have no such band.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from dsssp.algorithms.stepping.sweep import Sweep
from dsssp.algorithms.stepping.width import Profile
from dsssp.comm import Team
from dsssp.graph.arcs import Arcs

BRANCHING = 12  #: With fewer arcs at the average arc's tail, there is too little to skip.
SCOUTED = 0.003  #: Of the arcs.
STRIDE = 6  #: How many of a typical row's arcs land between two horizons.
UNSETTLED = 0.5  #: The share of the arcs at which pulling starts.
HORIZONS, PULLS = 12, 6  #: At most.


def pays(arcs: Arcs, profile: Profile) -> bool:
    return arcs.sorted and profile.branching >= BRANCHING


def prune(sweep: Sweep, arcs: Arcs, profile: Profile, refresh_ghosts: Callable[[], None]) -> None:
    """Take a search from its start to where plain supersteps can finish it. Collective."""
    stepper, labels, team = sweep.stepper, sweep.labels, arcs.layout.team
    scouted = SCOUTED * profile.arcs
    sweep.run(work=scouted, budget=int(scouted / (2 * team.size)) + 1)
    if sweep.floor > sweep.limit:
        return
    nearest, stride, settled = (
        sweep.floor,
        profile.lightest(STRIDE),
        0,
    )
    waiting = math.inf
    # With no pull to come, aim at the last vertex at once. In a random graph the settled share, and
    # then the rest, change by a factor e each time that one more arc of a row comes within reach.
    last = profile.lightest(math.log(arcs.layout.count / SCOUTED) + 2)
    stepper.horizon = labels.beyond(nearest, stride if arcs.symmetric else last, sweep.limit)
    for _ in range(HORIZONS):
        sweep.run()
        horizon = stepper.horizon
        if horizon >= sweep.limit:
            return
        sweep.deliver()
        unsettled, hubs = team.sum(np.array(stepper.take_stock(arcs.hubs))).tolist()
        mostly_settled = unsettled < UNSETTLED * profile.arcs
        if mostly_settled and arcs.symmetric and not hubs:  # A hub's row lacks most of its arcs.
            _pull(sweep, team, nearest, refresh_ghosts)
            return
        if mostly_settled and not arcs.symmetric:
            waiting, before = (
                team.sum(int((stepper.keys[profile.entered(arcs)] > horizon).sum())),
                waiting,
            )
            if not waiting:
                return
            if 2 * waiting > before:  # Those are out of reach, or far away.
                break
        elif profile.arcs - unsettled <= 1.5 * settled:
            stride *= 2
        settled, sweep.floor = profile.arcs - unsettled, horizon
        stepper.widen(nearest, labels.beyond(horizon, stride, sweep.limit))
    sweep.run()
    sweep.floor = min(sweep.floor, stepper.horizon)
    stepper.widen(nearest, sweep.limit)


def _pull(sweep: Sweep, team: Team, nearest: int, refresh_ghosts: Callable[[], None]) -> None:
    """After two rounds, only a vertex that changed in the last can still improve another."""
    stepper = sweep.stepper
    stepper.stop_pushing()
    for round_ in range(PULLS):
        refresh_ghosts()
        effort = stepper.pull(stepper.horizon if round_ else nearest)
        pulling, pushing = team.sum(np.array(effort)).tolist()
        if round_ and pushing <= pulling:
            break
    sweep.floor = stepper.horizon
    stepper.resume_pushing()
