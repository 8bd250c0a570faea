"""The distributed build: arcs go to their tails' owners batch by batch, and end up in rows."""

from __future__ import annotations

from typing import Any

import numpy as np

from dsssp import progress
from dsssp.arrays import Array
from dsssp.comm import Route
from dsssp.errors import InputError
from dsssp.graph import assembly
from dsssp.graph.arcs import Arcs
from dsssp.graph.capacity import MAX_SLOTS
from dsssp.graph.edges import Batch, Edges, is_open
from dsssp.graph.hubs import Hubs
from dsssp.graph.layout import Layout
from dsssp.graph.ordering import slot_order
from dsssp.kernels.interning import IntegerTable


class Builder:
    """Takes a graph's edges through `add`, then gives its arcs once. Both are collective.

    Until then slots are provisional: the owned vertices by index, room for mirrors, the ghosts.
    """

    def __init__(self, layout: Layout, edges: Edges) -> None:
        self._layout, self._team, self._directed = layout, layout.team, edges.directed
        with self._team.together():
            self._positions = layout.positions()
        self._hubs = Hubs(self._team, edges.count * (1 if edges.directed else 2))
        self._first_ghost = len(self._positions) + self._hubs.most
        self._ghosts = IntegerTable()
        self._arrived = assembly.Arrivals()
        self._heaviest: int | float = 0
        self._weight_type: np.dtype[Any] = np.dtype(np.float32 if edges.real else np.uint32)

    def add(self, batch: Batch) -> None:
        _, source, target, weight = batch
        useful = (source != target) & is_open(weight)
        if not useful.all():
            source, target, weight = source[useful], target[useful], weight[useful]
        self._heaviest = max(self._heaviest, self._team.max(weight.max(initial=0).item()))
        if weight.dtype.kind == "f":
            self._weight_type = weight.dtype
        elif self._heaviest >= 2**32:
            self._weight_type = np.dtype(np.uint64)
        weight = weight.astype(self._weight_type, copy=False)
        self._send(source, target, weight)
        if not self._directed:
            self._send(target, source, weight)

    def _send(self, tail: Array, head: Array, weight: Array) -> None:
        hub = self._hubs.among(tail)
        if hub is not None:
            spread = hub >= 0
            self._send_to_mirrors(hub[spread], tail[spread], head[spread], weight[spread])
            tail, head, weight = tail[~spread], head[~spread], weight[~spread]
        owner, index = self._layout.locate(tail)
        route = Route(self._team, owner)
        tail = route.send(index.astype(np.uint32))
        head = route.send(head.astype(np.uint32) if self._layout.count <= 2**32 else head)
        self._arrived.add(tail, self._slots(head), route.send(weight))

    def _send_to_mirrors(self, hub: Array, tail: Array, head: Array, weight: Array) -> None:
        (home, index), (owner, head) = self._layout.locate(tail), self._layout.locate(head)
        route = Route(self._team, owner)
        tail = route.send(np.where(home == owner, index, -1 - hub))
        tail = np.where(tail < 0, len(self._positions) - 1 - tail, tail).astype(np.uint32)
        self._arrived.add(tail, route.send(head.astype(np.uint32)), route.send(weight))

    def _slots(self, head: Array) -> Array:
        head = head.astype(np.int64)
        owner, slot = self._layout.locate(head)
        remote = np.flatnonzero(owner != self._team.rank)
        slot[remote] = self._first_ghost + self._ghosts.add(head[remote])
        return slot.astype(np.uint32)

    def finish(self) -> Arcs:
        progress.note("building the graph")
        team, layout, hubs = self._team, self._layout, self._hubs.positions()
        ghosts, owned = self._ghosts.keys(), len(self._positions)
        del self._ghosts
        my_hubs, hub, mirrored_on = self._add_mirror_arcs(hubs, self._first_ghost + len(ghosts))
        slots = self._first_ghost + len(ghosts) + len(hub)
        with team.together():
            if slots > MAX_SLOTS:
                raise InputError(f"a rank's arcs reach over {MAX_SLOTS} vertices; use more ranks")
            count = owned + len(hubs)
            rows = assembly.fill_rows(self._arrived, count, self._weight_type)
            order = slot_order(rows.offsets, rows.head)
            slot = np.zeros(slots if slots > self._first_ghost else count, np.uint32)
            slot[slice(count) if order is None else order] = np.arange(count)

        route = Route(team, mirrored_on)
        mirror_homes = np.column_stack([mirrored_on, route.reply(slot[owned + route.send(hub)])])
        homes = np.concatenate(
            [assembly.find_homes(layout, ghosts, slot), mirror_homes.astype(np.uint32)]
        )
        linked, ghost_order = assembly.link_ghosts(layout, homes)
        with team.together():
            slot[self._first_ghost + ghost_order] = count + np.arange(len(homes))
            position = np.empty(count + len(homes), np.int64)
            position[slot[:count]] = np.concatenate([self._positions, hubs])
            position[count:] = np.concatenate([ghosts, hubs[hub]])[ghost_order]
            rows = assembly.arranged(rows, order, slot)
        shares = team.allgather(len(rows.head))
        return Arcs(
            layout,
            slot[:owned].copy(),
            position,
            linked,
            rows.offsets,
            rows.head,
            rows.bits.view(self._weight_type),
            hubs=slot[my_hubs],
            heaviest=self._heaviest,
            symmetric=not self._directed,
            imbalance=max(shares) * team.size / sum(shares) if any(shares) else 1.0,
        )

    def _add_mirror_arcs(self, hubs: Array, first_slot: int) -> tuple[Array, Array, Array]:
        """Join this rank's hubs to ghosts of their mirrors, in the slots from `first_slot` on.

        Returns the hubs' indices, and for each new ghost its hub's number and its rank.
        """
        owner, index = self._layout.locate(hubs)
        mine = np.flatnonzero(owner == self._team.rank)
        others = np.delete(np.arange(self._team.size), self._team.rank)
        hub = mine.repeat(len(others))
        tail, head = (
            index[hub].astype(np.uint32),
            (first_slot + np.arange(len(hub))).astype(np.uint32),
        )
        self._arrived.add(tail, head, np.zeros(len(hub), self._weight_type))
        return index[mine], hub, np.tile(others, len(mine))
