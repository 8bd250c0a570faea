"""Saving undirected edges that the ranks hold in memory."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from dsssp.arrays import Array
from dsssp.graph.deriving import listed
from dsssp.graph.ids import Ids
from dsssp.io.export import result_format
from dsssp.io.graph_store import write_graph


def save_edges(
    path: Path, ids: Ids, one: Array, other: Array, weight: Array, raw_ids: bool
) -> None:
    """As a graph file, or as a table if the name says so. The ends are positions. Collective."""
    edges = replace(listed(ids.layout, one, other, weight), ids=ids, directed=False)
    if (kind := result_format(path)) == "hdf5":
        write_graph(edges, path)
    else:
        from dsssp.io.graph_export import export_graph  # Loads pyarrow.

        export_graph(edges, path, kind, raw_ids)
