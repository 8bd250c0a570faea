"""The end of the build: from the arcs that have arrived at a rank to sorted rows."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from dsssp.arrays import Array
from dsssp.comm import Route
from dsssp.graph.arcs import Ghosts, allocate
from dsssp.graph.layout import Layout, local_pieces
from dsssp.kernels import rows as kernels


class Arrived(NamedTuple):
    """Arcs between provisional slots."""

    tail: Array
    head: Array
    weight: Array


class Rows(NamedTuple):
    offsets: Array
    head: Array
    bits: Array  #: The weights, as unsigned integers.


def fill_rows(arrived: list[Arrived], count: int, weight_type: np.dtype[Any]) -> Rows:
    """Make `count` rows, emptying the list on the way so that its memory is freed."""
    # offsets[v + 1] first counts, then starts, and once it is filled ends row v.
    offsets = np.zeros(count + 2, np.int64)
    for tail, _, _ in arrived:
        kernels.count_rows(offsets[2:], tail)
    head, bits = allocate(int(np.cumsum(offsets, out=offsets)[-1]), weight_type.itemsize)
    while arrived:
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
    elif len(slot) >= len(
        rows.offsets
    ):  # There are ghosts. With the same order, this works in place.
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
