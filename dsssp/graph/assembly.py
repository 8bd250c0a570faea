"""The end of the build: from the arcs that have arrived at a rank to sorted rows."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from dsssp.arrays import Array
from dsssp.comm import Route
from dsssp.graph.arcs import Ghosts, allocate
from dsssp.graph.layout import Layout, local_pieces
from dsssp.kernels import rows as kernels

#: Arcs that wait in one set of arrays. malloc gives only arrays this large back to the system.
SEGMENT = 2**23


class Arrivals:
    """Arcs between provisional slots, as segments of tails, heads and weights."""

    def __init__(self) -> None:
        self.segments: list[list[Array]] = []
        self._room: list[Array] = []

    def add(self, *columns: Array) -> None:
        used, count = len(self.segments[-1][0]) if self.segments else 0, len(columns[0])
        if (
            not self._room
            or used + count > len(self._room[0])
            or columns[2].dtype != self._room[2].dtype
        ):
            # The first is small, for the sake of small graphs.
            size = max(count, SEGMENT if used > SEGMENT // 64 else SEGMENT // 16)
            self._room, used = [np.empty(size, column.dtype) for column in columns], 0
            self.segments.append([])
        for room, column in zip(self._room, columns, strict=True):
            room[used : used + count] = column
        self.segments[-1] = [room[: used + count] for room in self._room]

    def pop(self) -> list[Array]:
        self._room = []
        return self.segments.pop()


class Rows(NamedTuple):
    offsets: Array
    head: Array
    bits: Array  #: The weights, as unsigned integers.


def fill_rows(arrived: Arrivals, count: int, weight_type: np.dtype[Any]) -> Rows:
    """Make `count` rows, freeing the arrivals' memory on the way."""
    # offsets[v + 1] first counts, then starts, and once it is filled ends row v.
    offsets = np.zeros(count + 2, np.int64)
    for tail, _, _ in arrived.segments:
        kernels.count_rows(offsets[2:], tail)
    head, bits = allocate(int(np.cumsum(offsets, out=offsets)[-1]), weight_type.itemsize)
    while arrived.segments:
        tail, slot, weight = arrived.pop()
        weight = weight.astype(weight_type, copy=False).view(bits.dtype)
        kernels.fill_rows(offsets[1:], head, bits, tail, slot, weight)
    return Rows(offsets[:-1], head, bits)


def arranged(rows: Rows, order: Array | None, slot: Array) -> Rows:
    """The rows in a new order, if any, with each head `slot[head]`, and sorted by weight."""
    if order is not None:
        new = allocate(len(rows.head), rows.bits.itemsize)
        kernels.copy_rows(*rows, order.astype(np.uint32), slot, *new)
        rows = Rows(np.append(0, np.diff(rows.offsets)[order].cumsum()), *new)
    elif len(slot) >= len(rows.offsets):
        # Only ghosts have new names. With the same order, copying works in place.
        same = np.arange(len(rows.offsets) - 1, dtype=np.uint32)
        kernels.copy_rows(*rows, same, slot, rows.head, rows.bits)
    kernels.sort_rows(*rows)
    return rows


def find_homes(layout: Layout, positions: Array, slot: Array) -> Array:
    """The owner of each position and its slot there, given this rank's slots. Collective."""
    home = np.empty((len(positions), 2), np.uint32)
    for piece in local_pieces(layout.team, len(positions)):
        owner, index = layout.locate(positions[piece])
        route = Route(layout.team, owner)
        home[piece, 0], home[piece, 1] = owner, route.reply(slot[route.send(index)])
    return home


def link_ghosts(layout: Layout, home: Array) -> tuple[Ghosts, Array]:
    """Sort ghosts as their owners' slots are, and tell the owners. Also returns that order.

    Owners put their busiest vertices first, so ghosts inherit a good order. Collective.
    """
    order = np.argsort(home[:, 0].astype(np.int64) << 32 | home[:, 1])
    home = home[order]
    counts = np.bincount(home[:, 0], minlength=layout.team.size).tolist()
    return Ghosts(home, *layout.team.exchange(home[:, 1].copy(), counts)), order
