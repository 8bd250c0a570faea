"""Bellman-Ford in synchronous rounds, one superstep each, from one set of labels or from many."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dsssp.algorithms.ledger import Ledger
from dsssp.arrays import INT64_MAX, Array
from dsssp.graph.arcs import Arcs
from dsssp.kernels.sweeping import Sweeper


class Starts(NamedTuple):
    """This rank's initial labels for some searches, which are numbered by *lane*."""

    lanes: int
    lane: Array
    owned: Array  #: Indices of vertices.
    label: Array

    @classmethod
    def of(cls, index: Array, label: Array) -> Starts:
        """Those of a single search."""
        return cls(1, np.zeros(len(index), np.int64), index, label)


def flagged(arcs: Arcs, indices: Array | None) -> Array:
    """For each slot, whether it is one of these owned vertices."""
    flags = np.zeros(len(arcs.position), np.uint8)
    if indices is not None:
        flags[arcs.slot[indices]] = True
    return flags


class BellmanFord:
    """Searches over integer weights, as far as `limit`. The vertices in `stops` end paths."""

    def __init__(self, arcs: Arcs, starts: Starts, limit: int, stops: Array | None = None) -> None:
        self._arcs, self._lanes, team = arcs, starts.lanes, arcs.layout.team
        self._limit = min(limit, INT64_MAX - 1)
        with team.together():
            self._sweeper = Sweeper(
                *(arcs.offsets, arcs.head, np.ascontiguousarray(arcs.weight, np.uint64)),
                *(arcs.ghosts.home, flagged(arcs, stops)),
                lanes=starts.lanes,
                limit=self._limit,
                ranks=team.size,
            )
        self._exchange = team.exchanger(self._sweeper.requests, notes=1)
        self.offer(starts)

    def offer(self, starts: Starts) -> None:
        self._sweeper.offer(starts.lane, self._arcs.slot[starts.owned], starts.label)

    def run(
        self, ledger: Ledger, rounds: float = math.inf, also: Callable[[], Starts] | None = None
    ) -> int:
        """Take so many rounds, or until nothing falls; return how many lowered a label. Collective.

        `also` stands for more arcs: it sees the labels before a round, and makes offers in it.
        """
        sweeper, exchange, taken = self._sweeper, self._exchange, 0
        while taken < rounds:
            offers = also() if also else None
            scanned = sweeper.scan()
            arrived, _, (scanned,) = exchange(sweeper.requests, sweeper.request_counts, (scanned,))
            if not scanned:
                taken = max(taken - 1, 0)
                break
            sweeper.absorb(exchange.inbox, arrived)
            if offers:
                self.offer(offers)
            taken += 1
        ledger.relaxations += sweeper.relaxations
        return taken

    def labels(self, indices: Array | slice = slice(None)) -> Array:
        """A row for each lane, with a column for each of these owned vertices."""
        cells = self._sweeper.labels[:, self._arcs.slot[indices]].transpose(0, 2, 1)
        groups, width, count = cells.shape
        table = cells.astype(np.int64, order="C").reshape(groups * width, count)[: self._lanes]
        table[table > self._limit] = INT64_MAX
        return table
