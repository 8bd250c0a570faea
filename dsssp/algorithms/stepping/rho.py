"""Expanding a share of the queue in each phase, not a range of labels (Meyer and Sanders, §9).

The ranks agree on the label below which that share lies from a sample of each one's queue: its
lowest labels, and then ever sparser ones. So a phase takes the number asked for to within a few
percent, and any that tie with the last.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from dsssp.algorithms.query import Options, Search
from dsssp.algorithms.stepping.engine import Engine, Outcome, searching
from dsssp.algorithms.stepping.phases import Phases
from dsssp.arrays import Array
from dsssp.comm import Team
from dsssp.graph.arcs import Arcs

#: How many vertices to expand, of so many in the queue. By default it is the 3/4th power.
SHARES: dict[object, Callable[[int], float]] = {
    "half": lambda size: size / 2,
    "log": lambda size: size / math.log2(max(size, 2)),
}

#: The places in a sorted queue that are sampled, from 1. They are about 3% apart.
SAMPLED = np.unique(np.floor(1.03 ** np.arange(800)).astype(np.int64))


def rho_stepping(arcs: Arcs, options: Options) -> Search:
    """Prepare to search these arcs. Collective, as is each search."""
    rho = options.rho
    share = SHARES.get(rho, lambda size: rho if isinstance(rho, int) else size**0.75)

    def rule(engine: Engine, arcs: Arcs, limit: int, target: int) -> Outcome:
        phases = Phases(engine, arcs, limit, target)
        while phases.remain():
            phases.begin(limit)
            top = threshold(arcs.layout.team, phases.phaser.census(), share)
            phases.take_and_expand(max(top, phases.floor))
        return phases.outcome()

    return searching(arcs, rule)


def threshold(team: Team, keys: Array, share: Callable[[int], float]) -> int:
    """A key with about `share` of all ranks' keys at or below it. Collective."""
    places = np.append(SAMPLED[: np.searchsorted(SAMPLED, len(keys))], len(keys))[: len(keys)]
    sample, stands_for = team.joined(np.sort(keys)[places - 1], np.diff(places, prepend=0))
    if not len(sample):
        return 0
    order = np.argsort(sample)
    below = stands_for[order].cumsum()
    wanted = min(math.ceil(share(int(below[-1]))), below[-1])
    return int(sample[order[np.searchsorted(below, wanted)]])
