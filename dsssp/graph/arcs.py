"""One rank's share of a graph: its vertices, their outgoing arcs, and ghosts of the arcs' heads."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from dsssp.arrays import INT64_MAX, Array, slices
from dsssp.comm import Route
from dsssp.graph import layout
from dsssp.graph.layout import Layout

#: The search reads short rows in groups, and so up to this many arcs past the last one.
OVERREAD = 4


def allocate(count: int, weight_size: int) -> tuple[Array, Array]:
    """Arrays for heads and for weights' bits, laid out as the kernels expect."""
    if weight_size == 4:  # Side by side, so that one cache miss brings both.
        head, bits = np.zeros((count + OVERREAD, 2), np.uint32).T
    else:
        head, bits = np.zeros(count + OVERREAD, np.uint32), np.zeros(count + OVERREAD, np.uint64)
    return head[:count], bits[:count]


class Ghosts(NamedTuple):
    """The remote heads of a rank's arcs, sorted by owner, and the same seen from the owner."""

    home: Array  #: For each ghost, its owner and its slot there, as uint32.
    exported: Array  #: The slots of this rank that others have ghosts of, rank by rank.
    exported_counts: list[int]


class Core(NamedTuple):
    """The same vertices in other slots, with shortcuts past the peeled ones; see peeling.py."""

    arcs: Arcs
    via: Array  #: For each of those arcs, the tail of the last real arc on it.
    descent: Array  #: Rows of a peeled slot and three arcs into it: a tail, a weight, a last tail.


@dataclass(frozen=True, eq=False)
class Arcs:
    """Arcs in rows by tail (CSR). They name vertices by *slot*: the owned ones, then the ghosts.

    Slots are in the order that suits the cache; arrays outside the kernels are by index.
    Self-loops and closed arcs are left out, since no shortest path uses them.
    """

    layout: Layout
    slot: Array  #: Of each owned vertex, by its index in the layout; uint32.
    position: Array  #: Of each slot.
    ghosts: Ghosts
    offsets: Array  #: Row v is the arcs from `offsets[v]` up to `offsets[v + 1]`; int64.
    head: Array  #: uint32 slots. This and `weight` come from `allocate`.
    weight: Array  #: uint32, uint64, float32 or float64.
    hubs: Array  #: The slots of this rank's vertices that have mirrors; see hubs.py.
    heaviest: int | float  #: On any rank.
    symmetric: bool  #: Whether each arc has an opposite one of the same weight.
    imbalance: float  #: The busiest rank's arcs over the mean.
    sorted: bool = True  #: Whether weights ascend in each row.
    single: bool = False  #: Whether float32 weights also add up in float32, as Graph500 asks.
    unit: int | float = 1  #: What a weight of 1 is in the user's units.
    core: Core | None = None

    @property
    def owned(self) -> int:
        """The slots that have rows: this rank's vertices, and its mirrors of hubs."""
        return len(self.offsets) - 1

    @property
    def distance_type(self) -> np.dtype[Any]:
        return np.dtype(np.float64 if self.weight.dtype.kind == "f" else np.int64)

    @property
    def real_arcs(self) -> int:
        """This rank's, without those that lead to mirrors."""
        return len(self.head) - len(self.hubs) * (self.layout.team.size - 1)

    @property
    def has_cuts(self) -> bool:
        """Whether the largest int64, as a weight, marks an arc that a view leaves out."""
        return self.weight.dtype == np.uint64 and self.heaviest < INT64_MAX

    def mirrors(self) -> Array:
        """The slots of this rank's mirrors, one for each hub of any rank, by position."""
        if self.owned == len(self.slot):
            return self.slot[:0]
        slots = np.delete(np.arange(self.owned, dtype=np.uint32), self.slot)
        return slots[np.argsort(self.position[slots])]

    def by_slot(self, values: Array) -> Array:
        """Turn an array over the owned vertices into one over all slots. Collective."""
        return self.layout.fetch(self.position, values)[0]

    def spread(self, values: Array) -> Array:
        """The same, but faster, since it trusts the links to the ghosts. Collective."""
        by_slot = np.empty(len(self.position), values.dtype)
        by_slot[self.slot] = values
        if len(mirrors := self.mirrors()):
            by_slot[mirrors] = self.layout.fetch(self.position[mirrors], values)[0]
        self.ghost_refresher(by_slot)()
        return by_slot

    def collected(self, by_slot: Array, missing: int, combine: np.ufunc) -> Array:
        """For each owned vertex, its slot's value combined with its ghosts'. Collective."""
        present = np.flatnonzero(by_slot[self.owned :] != missing)
        route = Route(self.layout.team, self.ghosts.home[present, 0])
        values, slot = by_slot[: self.owned].copy(), route.send(self.ghosts.home[present, 1])
        combine.at(values, slot, route.send(by_slot[self.owned + present]))
        return values[self.slot]

    def ghost_refresher(self, values: Array) -> Callable[[], None]:
        """A collective that gives the ghosts in this array over all slots their owners' values."""
        exported, counts = self.ghosts.exported, np.array(self.ghosts.exported_counts, np.int64)
        outbox, ghosts = np.empty(len(exported), values.dtype), values[self.owned :]
        exchange = self.layout.team.exchanger(outbox)
        exchange.inbox = ghosts  # They arrive in this very order.

        def refresh() -> None:
            for piece in slices(len(exported), layout.PIECE):  # numpy widens the indices in a copy.
                values.take(exported[piece], out=outbox[piece], mode="clip")
            exchange(outbox, counts)

        return refresh

    def any_copy(self, flags: Array) -> Array:
        """For each owned vertex, whether its slot or a ghost of it is flagged. Collective."""
        return self.collected(flags, False, np.logical_or)

    def listed(self) -> tuple[Array, Array, Array]:
        """The tails and heads of all this rank's arcs, and their weights in the distances' type."""
        tail = np.arange(self.owned).repeat(np.diff(self.offsets))
        return tail, self.head, self.weight.astype(self.distance_type)

    def pieces(self) -> Iterator[tuple[Array, Array, Array]]:
        """The tails, heads and weights of this rank's arcs, a bounded number at a time."""
        for piece in slices(len(self.head), layout.PIECE):
            low, high = np.searchsorted(self.offsets, [piece.start, piece.stop - 1], "right") - 1
            degree = np.diff(self.offsets[low : high + 2].clip(piece.start, piece.stop))
            yield np.arange(low, high + 1).repeat(degree), self.head[piece], self.weight[piece]
