"""Proving a result right, in plain array code that shares nothing with the searches.

If the parents lead to a source at 0 over real arcs that are tight, each distance is the length of
a path, so it is not too small. If no arc can be relaxed, none is too large. Tight parent arcs alone
would not do: vertices on a cycle of weight zero could vouch for each other.

Floats are compared exactly, since a distance is defined as a float64 sum along a path.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from dsssp import progress
from dsssp.algorithms.query import typed_cutoff
from dsssp.arrays import INT64_MAX, Array, first, item, unreached
from dsssp.errors import VerificationError
from dsssp.graph.arcs import Arcs
from dsssp.graph.graph import Graph
from dsssp.graph.tree import Tree


class Proof:
    def __init__(self, graph: Graph, arcs: Arcs, tree: Tree) -> None:
        self.team, self.ids, self.arcs = graph.team, graph.ids, arcs
        self.position = graph.owned_positions
        self.tree = tree.moved_to(graph.layout)
        self.parent = (
            np.full(len(self.position), -1) if self.tree.parent is None else self.tree.parent
        )
        self.cutoff = typed_cutoff(tree.cutoff, self.arcs.distance_type)
        self.is_source = np.isin(self.position, tree.sources)

    def check(self) -> None:
        progress.note("verifying")
        self.check_types()
        self.check_vertices()
        self.check_arcs()
        self.check_roots()

    def check_types(self) -> None:
        """Accept whole numbers in either type: a graph's fingerprint does not tell them apart."""
        given, wanted = self.tree.distance, self.arcs.distance_type
        if given.dtype != wanted:
            reached = given != unreached(given.dtype)
            with np.errstate(invalid="ignore"):
                distance = given.astype(wanted)
                changed = reached & (distance.astype(given.dtype) != given)
            self.forbid(changed, "has the distance {distance}, which no sum of these weights gives")
            self.tree = replace(self.tree, distance=np.where(reached, distance, unreached(wanted)))

    def check_vertices(self) -> None:
        distance, parent = self.tree.distance, self.parent
        reached = distance != unreached(distance.dtype)
        self.forbid(~(distance >= 0), "has the impossible distance {distance}")
        self.forbid((parent < -1) | (parent >= self.ids.count), "has a parent that is out of range")
        self.forbid(self.is_source & (distance != 0), "is a source, but its distance is {distance}")
        self.forbid(
            self.is_source & (parent != self.position), "is a source, but not its own parent"
        )
        self.forbid(~self.is_source & (parent == self.position), "is its own parent, but no source")
        self.forbid(reached & (parent < 0), "has the distance {distance}, but no parent")
        self.forbid(~reached & (parent >= 0), "is unreached, but has the parent {parent}")
        if self.cutoff is not None:
            self.forbid(reached & (distance > self.cutoff), "is at {distance}, beyond the cutoff")

    def check_arcs(self) -> None:
        arcs, missing = self.arcs, unreached(self.arcs.distance_type)
        distance, parent = arcs.by_slot(self.tree.distance), arcs.by_slot(self.parent)
        if distance.dtype.kind == "i":
            distance = distance.view(np.uint64)  # Sums then cannot wrap.
        vouched = np.zeros(len(distance), bool)
        relaxable = None
        for tail, head, weight in arcs.pieces():
            start, end = distance[tail], distance[head]
            with np.errstate(over="ignore"):
                offer = (start.astype(np.float32) if arcs.single else start) + weight
            better = (start != missing) & ((offer < end) | (end == missing))
            if self.cutoff is not None:
                better &= offer <= self.cutoff
            if relaxable is None and (i := first(better)) is not None:
                ends = arcs.position[[tail[i], head[i]]].tolist()
                relaxable = (*ends, item(offer, i), item(end, i))
            tight = np.flatnonzero(offer == end)
            tail, head = tail[tight], head[tight]
            vouched[head[parent[head] == arcs.position[tail]]] = True

        if found := self.team.first(relaxable):
            tail_at, head_at, offered, has = found
            raise VerificationError(
                f"the arc from {self.ids.name(tail_at)} reaches vertex {self.ids.name(head_at)} at "
                f"{offered}, but its distance is {_shown(has)}"
            )
        self.forbid(
            (self.parent >= 0) & ~self.is_source & ~arcs.any_copy(vouched),
            "is at {distance}, but no arc from its parent {parent} gives that distance",
        )

    def check_roots(self) -> None:
        rooted = np.isin(self.tree.roots(), self.tree.sources)
        self.forbid((self.parent >= 0) & ~rooted, "has parents that go round in a cycle")

    def forbid(self, wrong: Array, complaint: str) -> None:
        """Fail on every rank if a vertex of any is wrong."""
        index = first(wrong)
        columns = (self.position, self.tree.distance, self.parent)
        if found := self.team.first(None if index is None else [item(c, index) for c in columns]):
            position, distance, parent = found
            parent = self.ids.name(parent) if 0 <= parent < self.ids.count else parent
            complaint = complaint.format(distance=_shown(distance), parent=parent)
            raise VerificationError(f"vertex {self.ids.name(position)} {complaint}")


def _shown(distance: int | float) -> object:
    return "inf" if distance == INT64_MAX else distance
