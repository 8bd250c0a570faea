"""Shrinking a sparse graph to its core, once, so that searches have fewer vertices to order.

A vertex with few neighbours is *peeled*: shortcuts between the neighbours take over the paths
through it. Up to three neighbours, that adds no edge. Most of a road map goes that way. A peeled
vertex keeps the arcs that left it, so a search can start there and climb to the core. Afterwards
one pass with no queue gives each peeled vertex its label from those neighbours.

Each rank peels only vertices that no other rank's arcs touch. Shortcuts regroup sums, so weights
must be integers.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dsssp.arrays import Array
from dsssp.graph.arcs import OVERREAD, Arcs, Core, allocate
from dsssp.kernels.peeling import Peeler
from dsssp.kernels.rows import sort_rows

#: The most neighbours in each pass. Fewest first leaves the smallest core.
PASSES = (1, 2, 2, 3, 3, 4, 4, 5, 6)
HEAVIEST = 2**31 - 2
WORTHWHILE = 1 / 3  #: The share of the arcs that leave unpinned vertices of degree 3 or less.

#: On a rank. Peeling takes up to 150 bytes for each, where the build may take 28 and 150 MB.
MOST_ARCS = 3 * 2**18


class Peeled(NamedTuple):
    order: Array  #: The old slots in their new order: the core, then the peeled, then the rowless.
    renamed: Array  #: The new slot of each old one.
    offsets: Array
    hops: Array  #: Each arc's head, weight and last tail.
    descent: Array
    core: int  #: How many rows are not peeled.


def peel(
    offsets: Array, head: Array, weight: Array, pinned: Array, passes: Iterable[int]
) -> Peeled:
    """Peel one rank's rows, whose weights are at most HEAVIEST."""
    peeler, rows = Peeler(offsets, head, weight, pinned.astype(np.uint8)), len(offsets) - 1
    peeled, order = peeler.peel(passes), np.arange(len(pinned), dtype=np.uint32)
    order[:rows] = np.append(np.delete(order[:rows], peeled), peeled[::-1])
    renamed = np.empty_like(order)
    renamed[order] = np.arange(len(order))
    return Peeled(order, renamed, *peeler.arrange(order, renamed), rows - len(peeled))


def with_core(arcs: Arcs) -> Arcs:
    """The same arcs, with a core if that pays. Collective."""
    team = arcs.layout.team
    if arcs.weight.dtype != np.uint32 or arcs.heaviest > HEAVIEST:
        return arcs
    if team.any(max(len(arcs.head), arcs.owned) > MOST_ARCS):
        return arcs
    degree, pinned = np.diff(arcs.offsets), _pinned(arcs)
    ready = degree[(degree <= 3) & ~pinned[: arcs.owned]].sum()
    if team.sum(float(ready - WORTHWHILE * len(arcs.head))) <= 0:
        return arcs

    order, renamed, offsets, hops, descent, core = peel(
        arcs.offsets, arcs.head, arcs.weight, pinned, PASSES
    )
    # Where neighbours have few neighbours in common, as in a random graph, shortcuts only pile up.
    if team.sum(int(offsets[core]) - len(arcs.head)) > 0:
        return arcs

    head, weight = allocate(len(hops), 4)
    head[:], weight[:] = np.arange(len(hops)), hops[:, 1]
    sort_rows(offsets, head, weight)
    via = np.append(hops[head, 2], np.zeros(OVERREAD, np.uint32))
    head[:] = hops[head, 0]

    at_home = renamed.copy()
    arcs.ghost_refresher(at_home)()
    ghosts = arcs.ghosts._replace(
        home=np.column_stack([arcs.ghosts.home[:, 0], at_home[arcs.owned :]]),
        exported=renamed[arcs.ghosts.exported],
    )
    rows = replace(
        arcs,
        slot=renamed[arcs.slot],
        position=arcs.position[order],
        ghosts=ghosts,
        offsets=offsets,
        head=head,
        weight=weight,
        hubs=renamed[arcs.hubs],
        symmetric=False,
    )
    return replace(arcs, core=Core(rows, via, descent))


def _pinned(arcs: Arcs) -> Array:
    """For each slot, whether it is a ghost, or at an end of an arc between ranks."""
    pinned = np.arange(len(arcs.position)) >= arcs.owned
    pinned[arcs.ghosts.exported] = True
    crossing = np.flatnonzero(arcs.head >= arcs.owned)
    pinned[np.searchsorted(arcs.offsets, crossing, "right") - 1] = True
    return pinned
