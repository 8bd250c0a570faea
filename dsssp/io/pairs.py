"""Tables of source-target pairs, and of their distances and paths."""

from __future__ import annotations

import re
from contextlib import closing, suppress
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dsssp.arrays import Array
from dsssp.comm import Team
from dsssp.errors import InputError
from dsssp.graph.edges import Edges
from dsssp.io import tables
from dsssp.io.output import writing
from dsssp.io.readers.options import ReadOptions
from dsssp.io.reading import open_edges

COLUMNS = ("source", "target", "distance", "path")


def read_pairs(team: Team, path: Path, text: bool) -> tuple[Array, Array]:
    """This rank's sources and targets, as ids. The ranks' shares follow each other. Collective."""
    with closing(_open(team, path, text)) as edges:
        if not edges.count:
            raise InputError(f"{path} lists no pairs; it needs rows of `source,target`")
        rows, ends = [], []
        for start, source, target, _ in edges.batches(f"reading {path}"):
            rows.append(start + np.arange(len(source)))
            ends.append((edges.ids.at(source), edges.ids.at(target)))
    row = np.concatenate(rows)
    counts = np.bincount(row * team.size // edges.count, minlength=team.size).tolist()
    order = np.argsort(row)
    arrival = np.argsort(team.exchange(row[order], counts)[0])
    source, target = (
        team.exchange(np.concatenate(end)[order], counts)[0][arrival]
        for end in zip(*ends, strict=True)
    )
    return source, target


def _open(team: Team, path: Path, text: bool) -> Edges:
    """As a list of edges: the columns `source` and `target`, others of the usual names, or the
    first two. Ids are of the graph's kind, however they look."""

    def attempt(*columns: str) -> Edges:
        return open_edges(team, [path], ReadOptions(columns=columns or None, text_ids=text))

    try:
        return attempt(*COLUMNS[:2])
    except InputError as error:
        if not re.search("no column is called|no header", str(error)):
            raise
    with suppress(InputError):
        return attempt()
    return attempt("1", "2")


def pair_table(
    source: Array, target: Array, distance: Array, offsets: Array, vertices: Array
) -> pa.Table:
    path = pa.LargeListArray.from_arrays(offsets, tables.column(vertices))
    columns = [*map(tables.column, (source, target)), tables.column(distance, np.isinf(distance))]
    return pa.table([*columns, path], COLUMNS)


def text_cells(table: pa.Table, delimiter: str, raw_ids: bool) -> list[pa.Array]:
    """A path is one cell, with spaces between its ids; an id that has any is in quotes."""
    source, target, distance, path = (column.combine_chunks() for column in table.columns)
    words = pa.LargeListArray.from_arrays(path.offsets, tables.text_cells(path.values, " ", True))
    path = pc.binary_join(words, pa.scalar(" ", pa.large_string()))
    return [
        tables.text_cells(column, delimiter, raw_ids, "inf")
        for column in (source, target, distance, path)
    ]


def write_pairs(team: Team, path: Path, kind: str, table: pa.Table, raw_ids: bool) -> None:
    """Collective."""
    with writing(team, path) as output:
        if kind == "parquet":
            tables.write_parquet(output, iter([table]))
            return
        delimiter = "," if kind == "csv" else "\t"
        cells = text_cells(table, delimiter, raw_ids)
        tables.write_text(output, delimiter.join(COLUMNS) + "\n", delimiter, [cells])


def print_pairs(team: Team, table: pa.Table, raw_ids: bool) -> None:
    """As CSV. Collective."""
    print(",".join(COLUMNS))
    lines = bytes(tables.text_lines(",", text_cells(table, ",", raw_ids))).decode()
    team.funnel(lines, lambda text: print(text, end=""))
