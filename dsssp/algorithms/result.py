"""The result that users hold."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dsssp.algorithms.units import Units
from dsssp.arrays import Array
from dsssp.errors import InputError
from dsssp.graph.graph import Graph
from dsssp.graph.ids import Id
from dsssp.graph.tree import Tree
from dsssp.io.export import result_format, save_trees
from dsssp.io.paths import checked_path
from dsssp.io.result_store import Provenance


@dataclass(frozen=True)
class Stats:
    """Facts about a whole search, the same on every rank."""

    source: Id | list[Id]  #: A list with `nearest`.
    seconds: float  #: The slowest rank's.
    reached: int
    max_distance: int | float
    supersteps: int  #: Exchanges and lone collectives.
    relaxations: int  #: Arcs looked at.
    bytes_sent: int  #: From one rank to another, headers included.
    details: dict[str, Any]  #: The algorithm's own counters.


class Result:
    """One search's distances and parents.

    The arrays hold this rank's share of the vertices, in ascending order of id, and are final:
    reading them is not collective. The methods are.
    """

    vertex: Array  #: Ids: int64, or `str` objects.
    position: Array  #: Each id's place among all the ids, from 0.
    distance: Array  #: int64 or float64; unreached is the largest int64, or `inf`.
    #: Positions. A source's is its own, and an unreached vertex's is -1. None if there is no tree.
    parent: Array | None
    numerator: Array | None  #: Of smooth estimates: int64, over `denominator`.
    denominator: int
    guarantee: str  #: "exact", or what else the distances are.
    epsilon: float  #: Their relative error, at most.
    stats: Stats

    def __init__(
        self, graph: Graph, units: Units, tree: Tree, provenance: Provenance, stats: Stats
    ) -> None:
        self._tree, self._provenance, self.stats = tree, provenance, stats
        self.vertex, self.position = graph.owned_ids, graph.owned_positions
        self.distance, self.parent = tree.distance, tree.parent
        self.numerator, self.denominator = tree.numerator, tree.denominator
        self._units = units if provenance.guarantee == "strong" else None
        self.guarantee, self.epsilon = provenance.guarantee, provenance.epsilon

    def __repr__(self) -> str:
        return f"<dsssp.Result from {self.stats.source!r}: {self.stats.reached:,} reached>"

    def parent_ids(self) -> Array:
        """The id of each vertex's parent, as a masked array: no id is free to mean "none"."""
        parent = as_tree(self).parents()
        missing = parent < 0
        ids = self._tree.ids.at(np.where(missing, self.position, parent))
        ids[missing] = None if ids.dtype == object else -1
        return np.ma.masked_array(ids, missing)

    def gather(self) -> tuple[Array, Array, Array | None]:
        """The whole of `vertex`, `distance` and `parent`, by position, on every rank."""
        tree, mine = self._tree, [self.vertex, self.distance]
        mine += [] if self.parent is None else [self.parent]
        whole = [np.empty(tree.ids.count, array.dtype) for array in mine]
        for part in tree.in_order(*mine):
            for piece, arrays in tree.ids.team.allgather(part):
                for into, array in zip(whole, arrays, strict=True):
                    into[piece] = array
        return whole[0], whole[1], None if self.parent is None else whole[2]

    def path(self, target: Id) -> Array:
        """The ids from the source to `target`, on every rank; empty if it is unreached."""
        ids = self._tree.ids
        ids.team.same(str(target), "the target")
        return ids.at(as_tree(self).path(ids.require([target], "target")[0]))

    def perturbed(self) -> tuple[Array, Array, Array]:
        """Of a strong result: edges, with weights from w to (1 + ε)w under which it is exact.

        Returns the ids of the ends and the weights, for a share of the edges on each rank.
        """
        one, other, weight = perturbed_edges(self)
        return self._tree.ids.at(one), self._tree.ids.at(other), weight

    def save(self, path: str | os.PathLike[str], *, raw_ids: bool = False) -> None:
        """Write the result as HDF5, or as a table if the name ends in .csv, .tsv or .parquet.

        Unless `raw_ids`, a text id that a spreadsheet would run gets an apostrophe in CSV and TSV.
        """
        tree = as_tree(self)
        output = checked_path(tree.ids.team, path)
        save_trees(
            output, result_format(output), tree.ids, tree.sources, self._provenance, [tree], raw_ids
        )


def perturbed_edges(result: Result) -> tuple[Array, Array, Array]:
    """Between positions. Each weight is raised to the difference of its ends' estimates."""
    units = result._units
    if units is None or result.numerator is None or result._tree.cutoff is not None:
        raise InputError("perturbed weights need --strengthen strong, with no cutoff or target")
    arcs, at = units.arcs, units.arcs.spread(result.numerator)
    tail, head, weight = arcs.listed()
    once = arcs.position[tail] < arcs.position[head]
    tail, head, weight = tail[once], head[once], weight[once]
    raised = np.maximum(units.denominator * weight, np.abs(at[head] - at[tail]))
    return arcs.position[tail], arcs.position[head], units.measured(raised)


def provenance_of(result: Result) -> Provenance:
    return result._provenance


def as_tree(result: Result) -> Tree:
    """The tree with the arrays that the result has now."""
    return replace(
        result._tree, distance=result.distance, parent=result.parent, numerator=result.numerator
    )
