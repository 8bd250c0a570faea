"""The index that users hold."""

from __future__ import annotations

import os
from weakref import WeakKeyDictionary

import numpy as np

from dsssp.algorithms.separator.dividing import check_boundary, regions_of
from dsssp.algorithms.separator.overlay import Overlay
from dsssp.algorithms.separator.regions import ArcList, Regions
from dsssp.arrays import Array
from dsssp.errors import InputError
from dsssp.graph.arcs import Arcs
from dsssp.graph.graph import Graph, require_graph
from dsssp.io.export import check_hdf5_name
from dsssp.io.index_store import StoredIndex, read_index, write_index
from dsssp.io.paths import checked_path


class Index:
    """Regions of a road map or mesh, and the distances across them, for searches in few supersteps.

    Get one from `build` or `read`, and pass it to a search as `index`. All methods are collective.

    >>> graph = Graph.from_edges(range(99), range(1, 100))
    >>> from dsssp import shortest_paths
    >>> shortest_paths(graph, 0, index=Index.build(graph)).stats.supersteps
    2
    """

    def __init__(self, graph: Graph, arcs: Arcs, region: Array, across: ArcList | None) -> None:
        self._ids, self._layout, self._fingerprint = graph.ids, graph.layout, graph.fingerprint
        regions = Regions(arcs, region)
        self._region, self._across = region, regions.across() if across is None else across
        self._overlay = Overlay(regions, self._across)

    def __repr__(self) -> str:
        return "<dsssp.Index: {regions:,} regions, {skeleton_size:,} on their boundaries>".format(
            **self._overlay.details
        )

    @classmethod
    def build(cls, graph: Graph) -> Index:
        """The regions are the graph file's stored parts, or else METIS's, which rank 0 computes."""
        require_graph(graph)
        return built(graph, graph.arcs)

    @classmethod
    def read(cls, graph: Graph, path: str | os.PathLike[str]) -> Index:
        """Read what `save` or `dsssp index` wrote for this graph, on any number of ranks."""
        require_graph(graph)
        return restored(graph, read_index(graph.ids, checked_path(graph.team, path)))

    def save(self, path: str | os.PathLike[str]) -> None:
        output, blocks = checked_path(self._ids.team, path), self._ids.layout
        check_hdf5_name(output)
        (region,) = self._layout.fetch(blocks.positions(), self._region)
        write_index(self._ids, StoredIndex(output, self._fingerprint, region, *self._across))


def built(graph: Graph, arcs: Arcs) -> Index:
    """`arcs` may be a view of the graph's."""
    if arcs not in _built:
        region = regions_of(graph)
        check_boundary(arcs, region)
        _built[arcs] = Index(graph, arcs, region, None)
    return _built[arcs]


_built: WeakKeyDictionary[Arcs, Index] = WeakKeyDictionary()


def restored(graph: Graph, stored: StoredIndex) -> Index:
    stored.require(graph.fingerprint)
    weight = stored.weight
    if (
        weight.dtype.kind == "f"
        and graph.arcs.distance_type.kind != "f"
        and (weight >= 2**53).any()
    ):
        raise InputError(f"{stored.path} was built on these weights as floats; build it again")
    across = ArcList(stored.tail, stored.head, weight.astype(graph.arcs.distance_type))
    (region,) = graph.ids.layout.fetch(graph.owned_positions, stored.region)
    return Index(graph, graph.arcs, region.astype(np.int64), across)


def overlay_for(graph: Graph, arcs: Arcs, index: object) -> Overlay:
    """That of an index, of an index file, or else of one built in memory. Collective."""
    if index is None:
        return built(graph, arcs)._overlay
    if not isinstance(index, Index):
        return Index.read(graph, index)._overlay  # type: ignore[arg-type]
    if index._layout is not graph.layout:
        raise InputError(
            "the index belongs to another Graph; use Index.read or Index.build on this"
        )
    return index._overlay
