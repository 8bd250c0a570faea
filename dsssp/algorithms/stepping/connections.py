"""All connections no longer than Δ, and the largest Δ with few of them (Meyer and Sanders, §6, §7).

A *connection* is a start, an end, and the length of the shortest known path between them. It is
kept by the owner of its end. Fig. 9 finds them by Bellman-Ford from all vertices at once: each
round extends the connections that are new or shorter by one arc. Appendix A doubles Δ meanwhile.
Rows are sorted, so each connection remembers the first arc that was too heavy, to go on from.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from weakref import WeakKeyDictionary

import numpy as np

from dsssp import progress
from dsssp.algorithms.query import Options
from dsssp.algorithms.stepping.width import WIDEST
from dsssp.arrays import INT64_MAX, Array, spans, unreached
from dsssp.comm import Route
from dsssp.errors import InputError
from dsssp.graph.arcs import Arcs
from dsssp.graph.layout import local_pieces
from dsssp.kernels.interning import IntegerTable
from dsssp.kernels.scanning import ends_within

#: §7's budget: `--delta find` may extend a connection this often for each vertex and arc.
WORK = 2

#: Any graph may have so many connections, and a large one this many for each vertex and arc,
#: as far as they fit in memory at so many bytes each.
CONNECTIONS, CONNECTIONS_EACH, CONNECTION_BYTES = 2**21, 8, 150


def given_delta(arcs: Arcs, options: Options) -> float | None:
    """The Δ that the options name, or ask to find. Collective."""
    if not isinstance(options.delta, str):
        return options.delta
    if arcs not in _found:
        _found[arcs] = Connections(arcs).find_delta()
    return _found[arcs]


_found: WeakKeyDictionary[Arcs, float] = WeakKeyDictionary()


def light_ends(arcs: Arcs, delta: float) -> Array:
    """Where each row's arcs of weight up to Δ end."""
    starts, zeros = arcs.offsets[:-1], np.zeros(arcs.owned, arcs.distance_type)
    return ends_within(arcs.weight, starts, arcs.offsets[1:], zeros, _typed(arcs, delta))


def _typed(arcs: Arcs, delta: float) -> float:
    return float(delta) if arcs.distance_type.kind == "f" else min(math.floor(delta), INT64_MAX - 1)


class Connections:
    """All methods are collective. Those up to `reach` are complete and final; -1 means none are."""

    def __init__(self, arcs: Arcs) -> None:
        self._arcs, self._team, self.reach = arcs, arcs.layout.team, -1.0
        self._slots = max(arcs.owned, 1)
        if arcs.layout.count * self._team.max(self._slots) > INT64_MAX:
            raise InputError("the graph has too many vertices on a rank for shortcuts; use more")
        self._size = arcs.layout.count + self._team.sum(arcs.real_arcs)
        room = self._team.size * self._team.memory() // CONNECTION_BYTES
        self.most = min(max(CONNECTIONS, CONNECTIONS_EACH * self._size), room)
        self._table, self._work = IntegerTable(), 0
        self._length = np.empty(0, arcs.distance_type)
        self._end, self._next_arc, self._counted = np.empty((3, 0), np.int64)
        self._first_real = arcs.offsets[:-1].copy()  # A hub's arcs to its mirrors are no work.
        self._first_real[arcs.hubs] += self._team.size - 1
        self._keep(
            arcs.position[arcs.slot], arcs.slot, np.zeros(len(arcs.slot), arcs.distance_type)
        )

    def find_delta(self) -> float:
        """Double Δ while all the work stays within its budget (Theorem 20)."""
        lightest = self.lightest()
        if self.extend_to(0, WORK * self._size):
            self.double(lightest, WIDEST, WORK * self._size)
        return self.reach if self.reach > 0 else lightest / 2 or lightest

    def double(self, delta: float | None, last: float, budget: float = math.inf) -> bool:
        """Go from `delta`, or the lightest weight, to `last`. Tell whether it all fitted."""
        delta = delta or self.lightest()
        while self.extend_to(min(delta, last), budget):
            if delta >= last or (following := self._shortest_extension()) == math.inf:
                return True
            delta *= 2
            while 2 * delta < following:  # Nothing is to be found in between.
                delta *= 2
        return False

    def extend_to(self, delta: float, budget: float = math.inf) -> bool:
        """Find all connections up to Δ, unless there are too many."""
        arcs, limit = self._arcs, _typed(self._arcs, delta)
        progress.note(f"finding the connections up to {delta * arcs.unit:g}")
        active = np.arange(len(self._table))
        while True:
            first, length = self._next_arc[active], self._length[active]
            last = ends_within(
                arcs.weight, first, arcs.offsets[self._end[active] + 1], length, limit
            )
            # An arc that extends a connection again is not counted again, as how often that
            # happens depends on the ranks.
            new = np.maximum(last - self._counted[active], 0)
            self._counted[active] += new
            work, new = self._team.sum(np.array([(last - first).sum(), new.sum()])).tolist()
            self._work += new
            if self._work > budget:
                return False
            if not work:
                self.reach = delta
                return True
            self._next_arc[active] = last
            start, shorter = self._table.keys()[active] // self._slots, []
            for which, arc in self._extensions(first, last):
                longer = length[which] + arcs.weight[arc].astype(length.dtype)
                shorter.append(self._keep(*self._sent(start[which], arcs.head[arc], longer)))
                if self._team.sum(len(self._table)) > self.most + arcs.layout.count:
                    return False
            active = np.unique(np.concatenate(shorter))

    def within(self, delta: float) -> tuple[Array, Array, Array, int]:
        """The starts, ends and lengths up to Δ, and how many in all are shorter than any arc."""
        arcs, count = self._arcs, len(self._table)
        start, end, length = (
            self._table.keys() // self._slots,
            self._end[:count],
            self._length[:count],
        )
        direct = np.full(count, unreached(length.dtype), length.dtype)
        for tail, arc in self._extensions(arcs.offsets[:-1], light_ends(arcs, delta)):
            weight = arcs.weight[arc].astype(length.dtype)
            origin, slot, weight = self._sent(arcs.position[tail], arcs.head[arc], weight)
            np.minimum.at(direct, self._table.find(origin * self._slots + slot), weight)
        kept = (length <= _typed(arcs, delta)) & (start != arcs.position[end])
        kept &= ~np.isin(end, arcs.mirrors())
        added = self._team.sum(int(np.count_nonzero(kept & (length < direct))))
        return start[kept], arcs.position[end[kept]], length[kept], added

    def _extensions(self, first: Array, last: Array) -> Iterator[tuple[Array, Array]]:
        """The arcs of these runs, and which run each is in, a bounded number at a time."""
        ends = np.cumsum(last - first)
        starts = ends - (last - first)
        for piece in local_pieces(self._team, int(ends[-1:].sum())):
            runs = slice(
                np.searchsorted(ends, piece.start, "right"), np.searchsorted(starts, piece.stop)
            )
            low, high = (bound[runs].clip(piece.start, piece.stop) for bound in (starts, ends))
            which = runs.start + np.arange(len(low)).repeat(high - low)
            yield which, spans(first[runs] + low - starts[runs], high - low)

    def _sent(self, start: Array, head: Array, length: Array) -> tuple[Array, Array, Array]:
        """Bring connections to the owners of their ends, and name those by their slots there."""
        slot, remote = head.astype(np.int64), np.flatnonzero(head >= self._arcs.owned)
        owner = np.full(len(head), self._team.rank)
        owner[remote], slot[remote] = self._arcs.ghosts.home[slot[remote] - self._arcs.owned].T
        rows = Route(self._team, owner).send(np.column_stack([start, slot, length.view(np.int64)]))
        return rows[:, 0], rows[:, 1], rows[:, 2].view(length.dtype)

    def _keep(self, start: Array, end: Array, length: Array) -> Array:
        """Record those that are new or shorter, and return their numbers. Not collective."""
        number = self._table.add(start * self._slots + end)
        if len(self._table) > len(self._length):
            more = (0, len(self._table) * 3 // 2 - len(self._length))
            self._length = np.pad(self._length, more, constant_values=unreached(length.dtype))
            self._end, self._next_arc = np.pad(self._end, more), np.pad(self._next_arc, more)
            self._counted = np.pad(self._counted, more)
        shorter = length < self._length[number]
        number, end = number[shorter], end[shorter]
        np.minimum.at(self._length, number, length[shorter])
        self._end[number], self._next_arc[number] = end, self._arcs.offsets[end]
        self._counted[number] = np.maximum(self._counted[number], self._first_real[end])
        return number

    def lightest(self) -> float:
        """The paper's Δ₀, zero weights aside."""
        weight = self._arcs.weight
        lightest = self._team.min(weight[weight > 0].min().item() if weight.any() else math.inf)
        return 1 if lightest == math.inf else min(lightest, WIDEST)

    def _shortest_extension(self) -> float:
        arcs, count = self._arcs, len(self._table)
        arc = self._next_arc[:count]
        waiting = arc < arcs.offsets[self._end[:count] + 1]
        with np.errstate(over="ignore"):
            longer = self._length[:count][waiting] + arcs.weight[arc[waiting]].astype(np.float64)
        return self._team.min(float(longer.min(initial=math.inf)))
