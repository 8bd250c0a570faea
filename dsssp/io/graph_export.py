"""Saving a graph's edges in other programs' formats."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa

from dsssp.graph.edges import Edges, is_open
from dsssp.io import tables
from dsssp.io.output import writing


def export_graph(edges: Edges, path: Path, raw_ids: bool = False) -> None:
    """Write an edge list. Collective."""

    def batches() -> Iterator[list[pa.Array]]:
        for _, source, target, weight in edges.batches(f"writing {path}"):
            columns = [tables.column(edges.ids.at(end)) for end in (source, target)]
            if edges.weight_type is not None:
                columns.append(tables.column(weight, ~is_open(weight)))
            yield [tables.text_cells(column, " ", raw_ids, "inf") for column in columns]

    header = f"# {'Directed' if edges.directed else 'Undirected'} graph\n"
    with writing(edges.ids.team, path) as output:
        tables.write_text(output, header, " ", batches())
