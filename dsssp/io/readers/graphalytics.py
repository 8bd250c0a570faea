"""LDBC Graphalytics graphs: NAME.e has the edges, NAME.v the ids, NAME.properties the rest."""

from __future__ import annotations

import os
import re
from dataclasses import replace
from pathlib import Path

from dsssp.errors import InputError, quoted
from dsssp.graph.edges import MAX_EDGES
from dsssp.graph.ids import MAX_VERTICES
from dsssp.io.readers import edgelist
from dsssp.io.readers.options import ReadOptions
from dsssp.io.readers.part import Part
from dsssp.io.readers.records import declared_size, text_part
from dsssp.io.readers.text import PACKED_SUFFIXES, TextFile, plain_name

_KEYS = (
    "directed|edge-file|vertex-file|meta.vertices|meta.edges|edge-properties.names|"
    "sssp.weight-property"
)
_PROPERTY = re.compile(
    rf"^[ \t]*graph\.\S+?\.({_KEYS})[ \t]*[=:][ \t]*(.*?)[ \t\r]*$", re.MULTILINE
)


def recognise(file: TextFile) -> bool:
    return bool(_properties(file))


def open_part(file: TextFile, options: ReadOptions) -> Part:
    """`file` is the .properties or the .e file."""
    stem = plain_name(file.path).with_suffix("")
    edges: TextFile | None = file
    described: Path | None = file.path
    if properties := _properties(file):
        edges = None
    elif described := _beside(stem, f"{stem.name}.properties"):
        properties = _properties(TextFile.open(described))

    vertices = _beside(stem, properties.get("vertex-file"), f"{stem.name}.v")
    if edges is None:
        # One of the benchmark's own examples gives its vertex file as its edge file.
        named = properties.get("edge-file")
        path = _beside(
            stem, None if named == properties.get("vertex-file") else named, f"{stem.name}.e"
        )
        if path is None:
            raise InputError(
                f"{file.path}: its edge file, {named or stem.name + '.e'}, is not beside it"
            )
        edges = TextFile.open(path, options.encoding)
    if not (properties or vertices or edges.head.strip()):
        return edgelist.open_plain(edges, options)  # Blank, like any other empty shard.
    if properties and vertices is None and options.vertices is None:
        raise InputError(f"{described}: its vertex file is not beside it; name one with --vertices")

    def size(key: str, limit: int) -> int | None:
        value = properties.get(f"meta.{key}")
        return None if value is None else declared_size(value.encode(), key, limit, str(described))

    directed = properties.get("directed", "").lower()
    if directed not in ("", "true", "false"):
        raise InputError(f"{described}: directed is {quoted(directed)}, not true or false")
    names = [name.strip() for name in properties.get("edge-properties.names", "").split(",")]
    weight = properties.get("sssp.weight-property", "weight")
    if options.columns is None and weight in names:
        options = replace(options, columns=("1", "2", str(3 + names.index(weight))))
    schema = replace(edgelist.schema(edges, options), count=size("edges", MAX_EDGES))
    return replace(
        text_part(edges, "graphalytics", schema),
        directed=directed == "true" if directed else None,
        vertices=vertices,
        vertex_count=size("vertices", MAX_VERTICES),
    )


def _properties(file: TextFile) -> dict[str, str]:
    return dict(_PROPERTY.findall(file.head[: 2**16].decode(errors="replace")))


def _beside(stem: Path, *names: str | None) -> Path | None:
    """The first of these files that is in the same folder, compressed or not."""
    paths = (
        stem.parent / f"{name}{suffix}"
        for name in names
        if name
        for suffix in ("", *PACKED_SUFFIXES)
    )
    return next((path for path in paths if os.path.isfile(path)), None)  # noqa: PTH113
