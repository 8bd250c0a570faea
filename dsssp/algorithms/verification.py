"""Proving a result right, in plain array code that shares nothing with the searches.

If the parents lead to a source at 0 over real arcs that are tight, each distance is the length of
a path, so it is not too small. If no arc can be relaxed, none is too large. Tight parent arcs alone
would not do: vertices on a cycle of weight zero could vouch for each other.

Floats are compared exactly, since a distance is defined as a float64 sum along a path.
"""

from __future__ import annotations

import os
from dataclasses import replace

import numpy as np

from dsssp import progress
from dsssp.algorithms.query import typed_cutoff
from dsssp.algorithms.result import Result, as_tree
from dsssp.arrays import INT64_MAX, Array, first, item, unreached
from dsssp.errors import InputError, VerificationError
from dsssp.graph.graph import Graph, require_graph
from dsssp.graph.ids import Ids
from dsssp.graph.layout import pieces
from dsssp.graph.tree import Tree
from dsssp.io.paths import checked_path
from dsssp.io.result_store import StoredResult


def verify(graph: Graph, result: Result | str | os.PathLike[str]) -> None:
    """Check a result, or all of a result file, and raise `VerificationError` if it is wrong.

    Collective. It sends each ghost's distance once, and makes one pass over the arcs and a
    logarithmic number over the vertices.
    """
    require_graph(graph)
    if isinstance(result, Result):
        tree = as_tree(result)
        _check_ids(graph.ids, tree.ids)
        _Proof(graph, tree).check()
        return
    with StoredResult(graph.team, checked_path(graph.team, result)) as stored:
        verify_stored(graph, stored)


def verify_stored(graph: Graph, stored: StoredResult) -> None:
    theirs, ours = stored.provenance.fingerprint, graph.fingerprint
    if theirs is not None and theirs.partition(":")[0] != ours.partition(":")[0]:
        raise InputError(f"{stored.path}: its fingerprint is of an unknown version; upgrade dsssp")
    if theirs not in (None, ours):
        raise VerificationError(
            f"{stored.path} was computed on another graph: the ids, direction, arcs or weights "
            "differ. Read the graph with the options that it was solved with"
        )
    _check_ids(graph.ids, stored.ids)
    for search in range(stored.searches):
        try:
            _Proof(graph, stored.unchecked_tree(search)).check()
        except VerificationError as error:
            which = f", search {search + 1} of {stored.searches}" if stored.searches > 1 else ""
            raise VerificationError(f"{stored.path}{which}: {error}") from None


def _check_ids(ours: Ids, theirs: Ids) -> None:
    if ours is theirs:
        return
    if ours.count != theirs.count:
        raise VerificationError(
            f"the result has {theirs.count} vertices, and the graph {ours.count}"
        )
    for piece in pieces(ours.team, ours.count):
        positions = np.arange(piece.start, piece.stop)
        differing = first(ours.at(positions) != theirs.at(positions))
        at = ours.team.first(None if differing is None else piece.start + differing)
        if at is not None:
            raise VerificationError(
                f"the result has the vertex {theirs.name(at)} where the graph has {ours.name(at)}"
            )


class _Proof:
    def __init__(self, graph: Graph, tree: Tree) -> None:
        self.team, self.ids, self.arcs = graph.team, graph.ids, graph.arcs
        self.position = graph.owned_positions
        self.tree = tree.moved_to(graph.layout)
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
        distance, parent = self.tree.distance, self.tree.parent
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
        distance, parent = arcs.by_slot(self.tree.distance), arcs.by_slot(self.tree.parent)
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
            (self.tree.parent >= 0) & ~self.is_source & ~arcs.any_copy(vouched),
            "is at {distance}, but no arc from its parent {parent} gives that distance",
        )

    def check_roots(self) -> None:
        rooted = np.isin(self.tree.roots(), self.tree.sources)
        self.forbid((self.tree.parent >= 0) & ~rooted, "has parents that go round in a cycle")

    def forbid(self, wrong: Array, complaint: str) -> None:
        """Fail on every rank if a vertex of any is wrong."""
        index = first(wrong)
        columns = (self.position, self.tree.distance, self.tree.parent)
        if found := self.team.first(None if index is None else [item(c, index) for c in columns]):
            position, distance, parent = found
            parent = self.ids.name(parent) if 0 <= parent < self.ids.count else parent
            complaint = complaint.format(distance=_shown(distance), parent=parent)
            raise VerificationError(f"vertex {self.ids.name(position)} {complaint}")


def _shown(distance: int | float) -> object:
    return "inf" if distance == INT64_MAX else distance
