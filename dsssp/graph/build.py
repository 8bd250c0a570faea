"""The distributed build: arcs go to their tails' owners batch by batch, and end up in rows."""

from __future__ import annotations

import os
from typing import Any, NamedTuple

import numpy as np

from dsssp import progress
from dsssp.arrays import Array
from dsssp.comm import Route
from dsssp.errors import InputError
from dsssp.graph.arcs import Arcs, allocate
from dsssp.graph.edges import Batch, is_open
from dsssp.graph.layout import Layout, local_pieces
from dsssp.graph.ordering import slot_order
from dsssp.kernels import rows
from dsssp.kernels.interning import IntegerTable

#: The most owned vertices and ghosts on one rank: slots have 32 bits.
MAX_SLOTS = 2**32 - 2

#: Arcs that wait in one set of arrays. malloc gives only arrays this large back to the system.
SEGMENT = 2**23

#: The least memory that an owned vertex costs during a search.
VERTEX_BYTES = 40


class _Arrived(NamedTuple):
    tail: Array
    head: Array
    weight: Array


class Builder:
    """Takes a graph's edges through `add`, then gives its arcs once. Both are collective."""

    def __init__(self, layout: Layout, directed: bool, real: bool) -> None:
        self._layout, self._team, self._directed = layout, layout.team, directed
        with self._team.together():
            check_share(layout)
            self._positions = layout.positions()
        self._ghosts = IntegerTable()
        self._arrived: list[_Arrived] = []
        self._recent: list[_Arrived] = []
        self._heaviest: int | float = 0
        self._weight_type: np.dtype[Any] = np.dtype(np.float32 if real else np.uint32)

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
        owner, index = self._layout.locate(tail)
        route = Route(self._team, owner)
        tail = route.send(index.astype(np.uint32))
        head = route.send(head.astype(np.uint32) if self._layout.count <= 2**32 else head)
        self._recent.append(_Arrived(tail, self._slots(head), route.send(weight)))
        if sum(len(arrived.tail) for arrived in self._recent) >= SEGMENT:
            columns = zip(*self._recent, strict=True)
            self._arrived.append(_Arrived(*map(np.concatenate, columns)))
            self._recent.clear()

    def _slots(self, head: Array) -> Array:
        head = head.astype(np.int64)
        owner, slot = self._layout.locate(head)
        remote = np.flatnonzero(owner != self._team.rank)
        slot[remote] = len(self._positions) + self._ghosts.add(head[remote])
        return slot.astype(np.uint32)

    def finish(self) -> Arcs:
        progress.note("building the graph")
        with self._team.together():
            if len(self._positions) + len(self._ghosts) > MAX_SLOTS:
                raise InputError(f"a rank's arcs reach over {MAX_SLOTS} vertices; use more ranks")
            owned = len(self._positions)
            position = np.concatenate([self._positions, self._ghosts.keys()])
            del self._positions, self._ghosts
            offsets, head, bits = self._rows(owned)
            slot = np.arange(len(position), dtype=np.uint32)
            if (order := slot_order(offsets, head, len(position))) is not None:
                position, slot[order] = position[order], slot.copy()
                offsets, head, bits = _reordered(offsets, head, bits, order[:owned], slot)
            rows.sort_rows(offsets, head, bits)
        slot, ghosts = slot[:owned].copy(), position[owned:]
        home = np.empty((len(ghosts), 2), np.uint32)
        for piece in local_pieces(self._team, len(ghosts)):
            home[piece, 0] = self._layout.locate(ghosts[piece])[0]
            home[piece, 1] = self._layout.fetch(ghosts[piece], slot)[0]
        weight = bits.view(self._weight_type)
        return Arcs(self._layout, slot, position, home, offsets, head, weight, self._heaviest)

    def _rows(self, owned: int) -> tuple[Array, Array, Array]:
        self._arrived += self._recent
        self._recent.clear()
        # offsets[v + 1] first counts, then starts, and once it is filled ends row v.
        offsets = np.zeros(owned + 2, np.int64)
        for arrived in self._arrived:
            rows.count_rows(offsets[2:], arrived.tail)
        count = int(np.cumsum(offsets, out=offsets)[-1])
        head, bits = allocate(count, self._weight_type.itemsize)
        while self._arrived:
            tail, slot, weight = self._arrived.pop()
            weight = weight.astype(self._weight_type, copy=False).view(bits.dtype)
            rows.fill_rows(offsets[1:], head, bits, tail, slot, weight)
        return offsets[:-1], head, bits


def _reordered(
    offsets: Array, head: Array, bits: Array, order: Array, slot: Array
) -> tuple[Array, Array, Array]:
    new = allocate(len(head), bits.itemsize)
    rows.copy_rows(offsets, head, bits, order.astype(np.uint32), slot, *new)
    return np.append(0, np.diff(offsets)[order].cumsum()), *new


def check_share(layout: Layout) -> None:
    """Refuse, before allocating anything, a number of vertices that cannot work."""
    share, size = layout.count // layout.team.size, layout.team.size
    if share > MAX_SLOTS:
        raise InputError(
            f"{layout.count:,} vertices are too many for {size} rank(s), which hold at most "
            f"{MAX_SLOTS:,} each; use more ranks"
        )
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    if share * VERTEX_BYTES > memory:
        raise MemoryError(
            f"{layout.count:,} vertices need over {share * VERTEX_BYTES / 1e9:,.0f} GB on each of "
            f"{size} rank(s), and this machine has {memory / 1e9:,.0f} GB"
        )
