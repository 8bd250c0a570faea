"""Finding the vertices whose arcs would overload one rank, while those arcs are being dealt out.

A hub's arcs go to the owners of their heads. There they form the row of a *mirror*: an extra
vertex with the hub's position, which the hub reaches by an arc of weight 0. This is Meyer and
Sanders' out-group (§8.2), split by head so that its arcs need no requests. Requests *to* a hub need
no in-group, since each rank's ghost of it lets only the least through in a superstep.
"""

from __future__ import annotations

from collections import Counter

import numpy as np

from dsssp.arrays import Array
from dsssp.comm import Team
from dsssp.kernels.interning import IntegerTable

SHARE = 64  #: A hub has at least one in this many of a rank's fair share of arcs,
FEWEST_ARCS, FEWEST_A_RANK = 1024, 16  #: and enough of them to be worth an arc to every rank.
SIGHTINGS = 32  #: How often the sample is expected to show the smallest hub.


class Hubs:
    """The hubs so far, numbered alike on all ranks."""

    def __init__(self, team: Team, arcs: int) -> None:
        self._team, self._table = team, IntegerTable()
        degree = max(arcs / (SHARE * team.size), FEWEST_ARCS, FEWEST_A_RANK * team.size)
        #: No more than this many are ever found.
        self.most = int(2 * arcs / degree) if team.size > 1 else 0
        self._rate, self._random = min(SIGHTINGS / degree, 1), np.random.default_rng(team.rank)
        self._seen: Counter[int] = Counter()

    def __len__(self) -> int:
        return len(self._table)

    def positions(self) -> Array:
        return self._table.keys()

    def among(self, tail: Array) -> Array | None:
        """Sample these tails; return each one's hub number or -1, if there are hubs. Collective."""
        if not self.most:
            return None
        size = self._random.binomial(len(tail), self._rate)
        sample = self._team.sum(self._random.choice(tail, size).tolist())
        self._seen.update(sample)
        found = sorted({position for position in sample if self._seen[position] >= SIGHTINGS})
        self._table.add(np.array(found[: self.most - len(self)], np.int64))
        return self._table.find(tail) if len(self) else None
