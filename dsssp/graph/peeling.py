"""Shrinking a sparse graph to its core, once, so that searches have fewer vertices to order.

A vertex with at most three neighbours is *peeled*: shortcuts between the neighbours take over the
paths through it, and the graph gains no edge. Most of a road map goes that way. A peeled vertex
keeps the arcs that left it, so a search can start there and climb to the core. Afterwards one pass
with no queue gives each peeled vertex its label from its three neighbours.

Each rank peels only vertices that no other rank's arcs touch. Shortcuts regroup sums, so weights
must be integers.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from dsssp.arrays import Array
from dsssp.graph.arcs import OVERREAD, Arcs, Core, allocate
from dsssp.kernels.peeling import Peeler
from dsssp.kernels.rows import sort_rows

PASSES = (1, 2, 2, 3, 3, 3)  #: The most neighbours in each. Fewest first leaves the smallest core.
WORTHWHILE = 1 / 3  #: The share of the arcs that leave vertices which look ready to peel.

#: On a rank. Peeling takes some 70 bytes for each, and must fit in the build's fixed 150 MB.
MOST_ARCS = 2**20


def with_core(arcs: Arcs) -> Arcs:
    """The same arcs, with a core if that pays. Collective."""
    team = arcs.layout.team
    if arcs.weight.dtype != np.uint32 or arcs.heaviest >= 2**31 - 1:
        return arcs
    if team.any(max(len(arcs.head), arcs.owned) > MOST_ARCS):
        return arcs
    degree, pinned = np.diff(arcs.offsets), _pinned(arcs)
    ready = degree[(degree <= max(PASSES)) & ~pinned[: arcs.owned]].sum()
    if team.sum(float(ready - WORTHWHILE * len(arcs.head))) <= 0:
        return arcs

    peeler = Peeler(arcs.offsets, arcs.head, arcs.weight, pinned.view(np.uint8))
    peeled, order = peeler.peel(PASSES), np.arange(len(pinned), dtype=np.uint32)
    order[: arcs.owned] = np.append(np.delete(order[: arcs.owned], peeled), peeled[::-1])
    renamed = np.empty_like(order)
    renamed[order] = np.arange(len(order))
    offsets, hops, descent = peeler.arrange(order, renamed)
    del peeler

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
