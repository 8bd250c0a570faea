"""Saving a graph's edges in other programs' formats."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa

from dsssp.arrays import Array
from dsssp.errors import InputError
from dsssp.graph.edges import Batch, Edges, is_open
from dsssp.graph.ids import ConsecutiveIds, Ids
from dsssp.graph.layout import pieces
from dsssp.graph.survey import degrees
from dsssp.io import tables
from dsssp.io.output import Output, writing
from dsssp.io.readers.parquet import DIRECTED, NULL_IS_CLOSED

COLUMNS = ("source", "target", "weight")
DELIMITERS = {"edgelist": " ", "csv": ",", "tsv": "\t"}


def export_graph(edges: Edges, path: Path, format: str, raw_ids: bool = False) -> None:
    """Collective."""
    batches = _at_least_one(edges, f"writing {path}")
    with writing(edges.ids.team, path) as output:
        if format == "parquet":
            _write_parquet(output, edges, batches)
        elif format in DELIMITERS:
            raw_ids = raw_ids or format == "edgelist"  # That is for programs, not spreadsheets.
            if not raw_ids:
                tables.warn_of_formulas(edges.ids)
            _write_table(output, edges, batches, DELIMITERS[format], raw_ids)
        elif format == "dimacs":
            _write_dimacs(output, edges, batches)
        elif format == "mtx":
            _write_matrix_market(output, edges, batches)
        else:
            raise InputError(f"a graph cannot be saved as {format}")


def export_vertices(ids: Ids, path: Path, raw_ids: bool = False) -> None:
    """Write a header and all the ids, a line each, as `--vertices` reads them. Collective."""
    blocks = (ids.at(np.arange(piece.start, piece.stop)) for piece in pieces(ids.team, ids.count))
    with writing(ids.team, path) as output:
        cells = ([tables.text_cells(tables.column(block), " ", raw_ids)] for block in blocks)
        tables.write_text(output, "id\n", "", cells)


def what_is_lost(edges: Edges, format: str) -> str | None:
    """What a format cannot hold of this graph, that a list of its ids would restore. Collective."""
    ids = edges.ids
    if format in ("dimacs", "mtx"):
        kept = isinstance(ids, ConsecutiveIds) and ids.range.start == 1
        return None if kept else f"{format} numbers the vertices from 1, in the order of their ids"
    isolated = ids.team.sum(int((degrees(edges).sum(0) == 0).sum()))
    return f"a list of edges leaves out the {isolated:,} isolated vertices" if isolated else None


def _at_least_one(edges: Edges, doing: str) -> Iterator[Batch]:
    none = np.empty(0, np.int64)
    return edges.batches(doing) if edges.rounds else iter([Batch(0, none, none, none)])


def _columns(edges: Edges, batch: Batch) -> list[pa.Array]:
    ends = [tables.column(edges.ids.at(end)) for end in (batch.source, batch.target)]
    return ends if edges.weight_type is None else [*ends, _weights(batch.weight)]


def _weights(weight: Array) -> pa.Array:
    """Integers have no infinity, so a closed arc among them is null."""
    return tables.column(weight, None if weight.dtype.kind == "f" else ~is_open(weight))


def _cells(columns: list[pa.Array], delimiter: str = " ", raw_ids: bool = False) -> list[pa.Array]:
    return [tables.text_cells(column, delimiter, raw_ids, "inf") for column in columns]


def _write_parquet(output: Output, edges: Edges, batches: Iterator[Batch]) -> None:
    metadata = {DIRECTED: str(edges.directed).lower()}
    if edges.weight_type == np.uint64:
        metadata[NULL_IS_CLOSED] = "true"
    named = (dict(zip(COLUMNS, _columns(edges, batch), strict=False)) for batch in batches)
    tables.write_parquet(output, (pa.table(columns, metadata=metadata) for columns in named))


def _write_table(
    output: Output, edges: Edges, batches: Iterator[Batch], delimiter: str, raw_ids: bool
) -> None:
    header = delimiter.join(COLUMNS[: 2 if edges.weight_type is None else 3]) + "\n"
    if delimiter == " ":  # SNAP's header, which most readers of edge lists pass over.
        direction = "Directed" if edges.directed else "Undirected"
        header = f"# {direction} graph\n# Nodes: {edges.ids.count} Edges: {edges.count}\n# {header}"
    cells = (_cells(_columns(edges, batch), delimiter, raw_ids) for batch in batches)
    tables.write_text(output, header, delimiter, cells)


def _write_dimacs(output: Output, edges: Edges, batches: Iterator[Batch]) -> None:
    def arcs() -> Iterator[list[pa.Array | str]]:
        for _, source, target, weight in batches:
            if not edges.directed:  # The format has only arcs.
                both = np.column_stack([source, target])
                source, target, weight = both.ravel(), both[:, ::-1].ravel(), weight.repeat(2)
            yield ["a", *_cells([pa.array(source + 1), pa.array(target + 1), _weights(weight)])]

    count = edges.count * (1 if edges.directed else 2)
    tables.write_text(output, f"p sp {edges.ids.count} {count}\n", " ", arcs())


def _write_matrix_market(output: Output, edges: Edges, batches: Iterator[Batch]) -> None:
    def entries() -> Iterator[list[pa.Array]]:
        for _, row, column, weight in batches:
            if not edges.directed:  # A symmetric matrix stores its lower triangle.
                row, column = np.maximum(row, column), np.minimum(row, column)
            values = [] if edges.weight_type is None else [_weights(weight)]
            yield _cells([pa.array(row + 1), pa.array(column + 1), *values])

    has_infinity = edges.real or edges.weight_type == np.uint64
    field = "pattern" if edges.weight_type is None else "real" if has_infinity else "integer"
    banner = (
        f"%%MatrixMarket matrix coordinate {field} {'general' if edges.directed else 'symmetric'}"
    )
    size = edges.ids.count
    tables.write_text(output, f"{banner}\n{size} {size} {edges.count}\n", " ", entries())
