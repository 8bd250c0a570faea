"""Opening any input as a stream of edges."""

from __future__ import annotations

import codecs
import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from dsssp.comm import Comm, Team
from dsssp.errors import InputError, Retry, quoted
from dsssp.graph.edges import Edges
from dsssp.graph.graph import Graph, team_for
from dsssp.graph.numbering import number
from dsssp.io.graph_store import read_graph
from dsssp.io.hdf5 import stored_kind
from dsssp.io.paths import checked_path
from dsssp.io.readers import shards
from dsssp.io.readers.detect import FORMATS
from dsssp.io.readers.options import ReadOptions
from dsssp.io.readers.records import LEGACY_ENCODING

PathLike = str | os.PathLike[str]


def read(
    path: PathLike | Sequence[PathLike],
    *,
    comm: Comm | None = None,
    partition: str = "auto",
    routing: str = "auto",
    format: str | None = None,
    directed: bool | None = None,
    columns: str | Sequence[str | int] | None = None,
    vertices: PathLike | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Graph:
    """Read a graph from a file, or from a list or folder of files that each hold some of its edges.

    Collective over `comm`: each rank reads its own slices, and sends the arcs to their owners.
    The options are those of the command line; `directed=False` is `--undirected`.
    """
    team = team_for(comm, partition, routing)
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
    names = column_names(columns)
    if encoding is not None:
        try:
            "a".encode(encoding)
        except (LookupError, TypeError, ValueError):
            raise InputError(f"unknown encoding {quoted(encoding)}; try utf-8 or cp1252") from None
        encoding = codecs.lookup(encoding).name
    listed = None if vertices is None else checked_path(team, vertices)
    directed = None if directed is None else bool(directed)
    return ReadOptions(format, directed, names, listed, encoding, decimal)


def column_names(columns: str | Sequence[str | int] | None) -> tuple[str, ...] | None:
    if columns is None:
        return None
    names = tuple(columns.split(",") if isinstance(columns, str) else map(str, columns))
    if len(names) not in (2, 3) or len(set(names)) < len(names) or not all(names):
        raise InputError(f"columns must be SOURCE,TARGET[,WEIGHT], not {quoted(','.join(names))}")
    return names


def open_edges(
    team: Team, paths: Sequence[object], options: ReadOptions, scratch: Path | None = None
) -> Edges:
    """The edges of all these files, spooled in the folder `scratch` if it is given. Collective."""
    team.same(len(paths), "the number of files")
    named = [checked_path(team, path) for path in paths]
    if not named:
        raise InputError("give at least one file")
    files = team.on_root(lambda: [shard for path in named for shard in shards.expand(path)])
    plain = options.format in (None, "hdf5") and not (options.columns or options.vertices)
    if plain and len(files) == 1 and team.on_root(lambda: stored_kind(files[0])):
        return read_graph(team, files[0], options.directed, to_hold=scratch is None)

    while True:
        try:
            parts = shards.open_parts(team, files, options)
            edges = number(team, shards.listing(team, parts, options), scratch)
            break
        except Retry as retry:
            options = replace(options, **retry.changes)  # type: ignore[arg-type]
    notes = [f"{part.path}: {part.note}" for part in parts if part.note][:1]
    if options.surprise:
        notes.append(options.surprise)
    if options.legacy_ids:
        notes.append(
            f"{named[0]}: ids that are not UTF-8 were read as {LEGACY_ENCODING}; "
            "if they look wrong, name the encoding with --encoding"
        )
    for note in notes if team.rank == 0 else []:
        warnings.warn(note, stacklevel=3)
    return edges
