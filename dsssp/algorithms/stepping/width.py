"""Choosing Δ.

A narrow Δ costs supersteps. A wide one lets a rank run far ahead on labels that another rank then
corrects. Which is worse changes from graph to graph and during a search, so Δ follows the counts
that each superstep's header brings. They are counts and not times, so a run can be repeated.
"""

from __future__ import annotations

import numpy as np

from dsssp.arrays import Array, slices
from dsssp.graph.arcs import Arcs

WIDEST = 1e300

#: What a superstep costs a rank, as the number of arcs that it could relax in that time.
SUPERSTEP_ARCS, SUPERSTEP_ARCS_A_PEER = 700, 100

#: A superstep with this many times its cost in work gains nothing from being longer.
AMORTISED = 32

#: A rank pauses after this share of its arcs, so that the others hear of it and Δ can respond.
PAUSE = 1 / 64

#: A superstep with fewer relaxations than this is starved.
STARVED = 64

SAMPLED_WEIGHTS = 2**16


class Profile:
    """What a search needs to know of a graph's degrees and weights. Making it is collective."""

    def __init__(self, arcs: Arcs) -> None:
        team, degree = arcs.layout.team, np.diff(arcs.offsets).astype(np.float64)
        self.arcs = count = team.sum(len(arcs.weight))
        #: The degree of the average arc's tail: hubs decide how paths branch.
        self.branching = team.sum(float(np.square(degree).sum())) / max(count, 1)
        size = -(-SAMPLED_WEIGHTS * len(arcs.weight) // max(count, 1))
        chosen = np.random.default_rng(0).integers(max(len(arcs.weight), 1), size=min(size, count))
        sample = np.concatenate(team.allgather(arcs.weight[chosen]))
        self._entered: Array | None = None
        self._sample = np.sort(sample[(sample > 0) & (sample <= arcs.heaviest)])

    def entered(self, arcs: Arcs) -> Array:
        """The slots of the owned vertices that an arc leads to. Collective the first time."""
        if self._entered is None:
            heads = np.zeros(len(arcs.position), bool)
            for piece in slices(len(arcs.head), 2**17):
                heads[arcs.head[piece]] = True
            self._entered = np.sort(arcs.slot[arcs.any_copy(heads)])
        return self._entered

    def lightest(self, arcs: float) -> float:
        """The weight that so many of a typical row's arcs are below, zero weights aside.

        For one arc, this is Meyer and Sanders' Δ = Θ(1/d) for any weights: within that width, few
        vertices are scanned twice.
        """
        if not len(self._sample):
            return 1.0
        index = int((len(self._sample) - 1) * min(arcs / self.branching, 1))
        return min(float(self._sample[index]), WIDEST)


class Width:
    """Δ during one search: the user's, or else one that adapts."""

    def __init__(self, fixed: float | None, start: float, ranks: int, arcs: int) -> None:
        self.delta = min(start if fixed is None else fixed, WIDEST)
        self._adapting, self._narrowest = fixed is None, start / 16
        self._cost = ranks * (SUPERSTEP_ARCS + SUPERSTEP_ARCS_A_PEER * ranks)
        self.budget = max(int(PAUSE * arcs), 4 * self._cost) // ranks if ranks > 1 else 2**22

    def stretch(self, gap: float) -> None:
        """Catch up at once with the gap between two buckets, if the last held next to nothing."""
        if self._adapting:
            self.delta = min(max(self.delta, gap), WIDEST)

    def review(self, work: int, waste: int, held: int) -> None:
        """Respond to a superstep's relaxations, those found in vain, and the ranks that Δ held."""
        if not self._adapting:
            return
        if waste > self._cost:
            self.delta = max(self.delta * 0.7, self._narrowest)
        elif held and 2 * waste < self._cost and work < AMORTISED * self._cost:
            self.delta = min(self.delta * 1.4, WIDEST)
