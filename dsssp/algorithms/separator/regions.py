"""A graph taken apart: whole regions on each rank, and on every rank the arcs between regions."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dsssp import progress
from dsssp.arrays import INT64_MAX, Array, unreached
from dsssp.comm import Route, Team
from dsssp.graph.arcs import Arcs
from dsssp.graph.layout import HashedRuns
from dsssp.graph.peeling import HEAVIEST, peel
from dsssp.kernels.settling import Settler

#: Of peeling. A queue costs far more than a few added arcs, so nearly all but the boundary goes.
PASSES = (1, 2, 2, 3, 3, 4, 4, 5, 6, 7, 8, 10, 12, 16)


class Rows(NamedTuple):
    """As the kernel takes them."""

    offsets: Array
    head: Array
    weight: Array
    via: Array  #: The parent that each arc gives.


class ArcList(NamedTuple):
    tail: Array
    head: Array
    weight: Array  #: int64 or float64.

    def where(self, chosen: Array) -> ArcList:
        return ArcList(*(column[chosen] for column in self))

    def in_order(self) -> ArcList:
        return self.where(np.lexsort(self[::-1]))

    def gathered(self, team: Team) -> ArcList:
        """All ranks' arcs, in an order that does not depend on the ranks. Collective."""
        return ArcList(*team.joined(*self)).in_order()

    def rows(self, count: int) -> Rows:
        tail, head, weight = self.in_order()
        return Rows(
            np.searchsorted(tail, np.arange(count + 1)),
            head.astype("u4"),
            weight,
            tail.astype("u4"),
        )


class Regions:
    """Here a rank's vertices have *cells*, which are numbered region by region. If the weights
    allow it the regions are peeled, and the peeled vertices come last, as if they were one more.

    Making it is collective. Regions stay where they are if the graph's partition keeps each of
    them whole, and are otherwise hashed to the ranks.
    """

    def __init__(self, arcs: Arcs, region: Array) -> None:
        progress.note("arranging the regions")
        self.team = team = arcs.layout.team
        (present,) = team.joined(np.unique(region))
        self.moved = len(np.unique(present)) < len(present)
        self._owner = np.full(len(region), team.rank)
        if self.moved:
            self._owner = HashedRuns(team, int(present.max()) + 1, 0).locate(region)[0]
        self._route = Route(team, self._owner)
        position, arrived = self._route.send(arcs.layout.positions()), self._route.send(region)
        order = np.lexsort((position, arrived))
        self.position, self.region = position[order], arrived[order]  #: Of each cell.
        self.cell, self._by_position = np.argsort(order), np.argsort(self.position)

        tail, head, weight = arcs.listed()
        region_at, owner_at = arcs.spread(region), arcs.spread(self._owner)
        listed = ArcList(arcs.position[tail], arcs.position[head], weight)
        inside = region_at[tail] == region_at[head]
        self.cut = listed.where(~inside).gathered(team)  #: By position.
        inside &= listed.tail != listed.head
        inner = ArcList(*map(Route(team, owner_at[tail[inside]]).send, listed.where(inside)))
        inner = ArcList(self.cells(inner.tail), self.cells(inner.head), inner.weight)
        self.rows = inner.rows(len(order))

        self.boundary = np.union1d(self.cut.tail, self.cut.head)  #: Positions, of all ranks.
        self.descent = np.empty((0, 10), np.uint32)
        if arcs.distance_type.kind != "f" and arcs.heaviest <= HEAVIEST:
            self._peel()
        self.own = np.flatnonzero(np.isin(self.position, self.boundary))  #: This rank's, as cells.
        self.count = len(np.unique(present))

    @property
    def bounds(self) -> Array:
        """The cell at which each region starts, and the end."""
        return np.append(np.flatnonzero(np.diff(self.region, prepend=-1)), len(self.region))

    def _peel(self) -> None:
        offsets, head, weight, _ = self.rows
        pinned = np.isin(self.position, self.boundary)
        new = peel(offsets, head, weight.astype(np.uint32), pinned, PASSES)
        head, weight, via = new.hops.T.copy()
        self.rows, self.descent = Rows(new.offsets, head, weight.astype(np.int64), via), new.descent
        self.position, self.region = self.position[new.order], self.region[new.order]
        self.region[new.core :] = INT64_MAX
        renamed = new.renamed.astype(np.int64)
        self.cell, self._by_position = renamed[self.cell], renamed[self._by_position]

    def cells(self, positions: Array) -> Array:
        """Of vertices that are here."""
        return self._by_position[np.searchsorted(self.position[self._by_position], positions)]

    def across(self) -> ArcList:
        """Distances inside each region between its boundary vertices, on all ranks. Collective."""
        count, (offsets, head, weight, _) = len(self.position), self.rows
        bounds = self.bounds
        settler = Settler(
            offsets, head, weight, np.arange(count, dtype="u4").repeat(np.diff(offsets)), bounds
        )
        on_boundary = np.zeros(count, np.uint32)
        on_boundary[self.own] = True
        found = [ArcList(self.position[:0], self.position[:0], weight[:0])]
        parts = np.split(self.own, np.searchsorted(self.own, bounds[1:]))[:-1]
        with self.team.together():
            for region, boundary in enumerate(parts):
                progress.note("searching across the regions", region, len(parts))
                distance = settler.across(region, boundary, on_boundary)
                tail, head = np.nonzero(distance != unreached(weight.dtype))
                names = self.position[boundary]
                found.append(ArcList(names[tail], names[head], distance[tail, head]))
        return ArcList(*map(np.concatenate, zip(*found, strict=True))).gathered(self.team)

    def admit(self, arcs: Arcs, indices: Array, labels: Array) -> tuple[Array, Array]:
        """Bring initial labels to their cells. Collective."""
        if not self.moved:
            return self.cell[indices], labels
        route = Route(self.team, self._owner[indices])
        return self.cells(route.send(arcs.position[arcs.slot[indices]])), route.send(labels)

    def returned(self, values: Array) -> Array:
        """From the order of `cell` to that of the graph's own vertices. Collective."""
        return self._route.reply(values) if self.moved else values
