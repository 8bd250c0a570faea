"""Opening any input as a stream of edges."""

from __future__ import annotations

import codecs
import os
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from dsssp.comm import Comm, Team
from dsssp.errors import InputError, Retry, quoted
from dsssp.graph.edges import Edges
from dsssp.graph.graph import Graph, team_for
from dsssp.graph.numbering import Listed, Listing, number
from dsssp.io import dimacs, edgelist, records
from dsssp.io.graph_store import read_graph
from dsssp.io.hdf5 import is_hdf5
from dsssp.io.options import ReadOptions
from dsssp.io.paths import checked_path
from dsssp.io.records import LEGACY_ENCODING, Schema
from dsssp.io.text import TextFile

PathLike = str | os.PathLike[str]

TEXT_FORMATS: dict[str, Callable[[TextFile, ReadOptions], Schema]] = {
    "edgelist": edgelist.schema,
    "dimacs": dimacs.schema,
}
FORMATS = (*TEXT_FORMATS, "hdf5")


def read(
    path: PathLike | Sequence[PathLike],
    *,
    comm: Comm | None = None,
    partition: str = "auto",
    format: str | None = None,
    directed: bool | None = None,
    columns: str | Sequence[str | int] | None = None,
    vertices: PathLike | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Graph:
    """Read a graph from a file, or from several that each hold some of its edges.

    Collective over `comm`: each rank reads its own slices, and sends the arcs to their owners.
    The options are those of the command line; `directed=False` is `--undirected`.
    """
    team = team_for(comm, partition)
    options = read_options(team, format, directed, columns, vertices, encoding, decimal)
    return Graph(
        open_edges(team, path if isinstance(path, list | tuple) else [path], options), partition
    )


def read_options(
    team: Team,
    format: str | None,
    directed: bool | None,
    columns: str | Sequence[str | int] | None,
    vertices: PathLike | None,
    encoding: str | None,
    decimal: str | None,
) -> ReadOptions:
    """Check the user's options. Collective."""
    team.same((format, directed, columns, vertices is None, encoding, decimal), "the options")
    if format not in (None, *FORMATS):
        raise InputError(f"unknown format {quoted(format)}; choose from {', '.join(FORMATS)}")
    if decimal not in (None, ".", ","):
        raise InputError(f"the decimal separator must be . or , and not {quoted(decimal)}")
    names = None
    if columns is not None:
        names = tuple(columns.split(",") if isinstance(columns, str) else map(str, columns))
        if len(names) not in (2, 3) or len(set(names)) < len(names) or not all(names):
            raise InputError(
                f"columns must be SOURCE,TARGET[,WEIGHT], not {quoted(','.join(names))}"
            )
    if encoding is not None:
        try:
            "a".encode(encoding)
        except (LookupError, TypeError, ValueError):
            raise InputError(f"unknown encoding {quoted(encoding)}; try utf-8 or cp1252") from None
        encoding = codecs.lookup(encoding).name
    listed = None if vertices is None else checked_path(team, vertices)
    directed = None if directed is None else bool(directed)
    return ReadOptions(format, directed, names, listed, encoding, decimal)


def open_edges(
    team: Team, paths: Sequence[object], options: ReadOptions, scratch: Path | None = None
) -> Edges:
    """The edges of all these files, spooled in the folder `scratch` if it is given. Collective."""
    team.same(len(paths), "the number of files")
    files = [checked_path(team, path) for path in paths]
    if not files:
        raise InputError("give at least one file")
    if options.format == "hdf5" or (
        options.format is None and team.on_root(lambda: is_hdf5(files[0]))
    ):
        if len(files) > 1 or options.columns or options.vertices:
            raise InputError(f"{files[0]} is a whole graph; give no other files or columns with it")
        return read_graph(team, files[0], options.directed)
    while True:
        try:
            edges = number(team, _listing(team, files, options), scratch)
        except Retry as retry:
            options = replace(options, **retry.changes)  # type: ignore[arg-type]
            continue
        if options.legacy_ids and team.rank == 0:
            warnings.warn(
                f"{files[0]}: the ids are not UTF-8 and were read as {LEGACY_ENCODING}; "
                "if they look wrong, name the encoding with --encoding",
                stacklevel=3,
            )
        return edges


def _listing(team: Team, paths: list[Path], options: ReadOptions) -> Listing:
    opened = team.on_root(lambda: [_open_text(path, options) for path in paths])
    schema = opened[0][1]
    for file, other in opened:
        if (other.declared, other.columns[2] is None) != (
            schema.declared,
            schema.columns[2] is None,
        ):
            raise InputError(f"{file.path} and {paths[0]} are not parts of one graph")

    def batches() -> Iterator[Listed]:
        for index, (file, schema) in enumerate(opened):
            for listed in records.parse(team, file, schema, options):
                yield replace(listed, order=(index, *listed.order))

    directed = options.direction(schema.directed)
    if (listed := options.vertices) is None:
        return Listing(batches(), directed, options.text_ids, schema.declared)
    file = team.on_root(lambda: TextFile.open(listed, options.encoding))
    ids = (
        batch.source for batch in records.parse(team, file, edgelist.vertex_schema(file), options)
    )
    return Listing(batches(), directed, options.text_ids, ids)


def _open_text(path: Path, options: ReadOptions) -> tuple[TextFile, Schema]:
    file = TextFile.open(path, options.encoding)
    named = path.name.lower().removesuffix(".gz").endswith(".gr")
    kind = options.format or ("dimacs" if named or dimacs.recognise(file) else "edgelist")
    return file, TEXT_FORMATS[kind](file, options)
