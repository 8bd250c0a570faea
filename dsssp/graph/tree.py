"""Distances and parents, spread over the ranks: what a search finds and a result file holds."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from dsssp.arrays import Array
from dsssp.errors import InputError
from dsssp.graph.components import roots
from dsssp.graph.ids import Ids
from dsssp.graph.layout import Layout, pieces
from dsssp.kernels.walking import climb


@dataclass
class Tree:
    """One search's outcome. Every method is collective."""

    ids: Ids
    layout: Layout
    sources: Array  #: Positions, the same on every rank.
    cutoff: int | float | None
    distance: Array  #: By index in the layout.
    #: Positions. A source's is its own, and an unreached vertex's is -1. Estimates may have none.
    parent: Array | None
    numerator: Array | None = None  #: Where distances are fractions.
    denominator: int = 1

    def arrays(self) -> dict[str, Array]:
        """Those that it has, by name. Not collective."""
        named = {"distance": self.distance, "parent": self.parent, "numerator": self.numerator}
        return {name: array for name, array in named.items() if array is not None}

    def parents(self) -> Array:
        """Not collective."""
        if self.parent is None:
            raise InputError(
                "these estimates have no parents or paths; use an exact algorithm, or "
                "--strengthen strong"
            )
        return self.parent

    def in_order(self, *arrays: Array) -> Iterator[tuple[slice, list[Array]]]:
        """Arrays like `distance` in bounded pieces, by position: the ranks' pieces of one round
        follow each other, and those of the next round follow them."""
        for piece in pieces(self.layout.team, self.layout.count):
            yield piece, self.layout.fetch(np.arange(piece.start, piece.stop), *arrays)

    def moved_to(self, layout: Layout) -> Tree:
        if layout is self.layout:
            return self
        arrays = self.arrays()
        moved = self.layout.fetch(layout.positions(), *arrays.values())
        return replace(self, layout=layout, **dict(zip(arrays, moved, strict=True)))  # type: ignore[arg-type]

    def roots(self) -> Array:
        return roots(self.layout, self.parents())

    def path(self, target: int) -> Array:
        """The positions from a source to `target`, on every rank; none if it is unreached.

        Each rank climbs as far as the parents are its own, and then hands over.
        """
        team, position, parent = self.layout.team, self.layout.positions(), self.parents()
        owner, index = self.layout.locate(parent.clip(0))
        step = np.where((owner == team.rank) & (parent != position) & (parent >= 0), index, -1)
        legs, length, at = [], 0, target
        while True:
            (holder,), (start,) = self.layout.locate(np.array([at]))
            walk = climb(step, start) if holder == team.rank else None
            found = None if walk is None else (position[walk], int(parent[walk[-1]]))
            leg, at = team.broadcast(found, int(holder))
            legs.append(leg)
            length += len(leg)
            if at < 0 and length == 1:
                return leg[:0]
            if at == leg[-1] and at in self.sources:
                return np.concatenate(legs)[::-1]
            if at < 0 or at == leg[-1] or length > self.layout.count:
                raise InputError(
                    f"the result is damaged: the parents of {self.ids.name(target)} do not lead "
                    "to a source; solve again"
                )
