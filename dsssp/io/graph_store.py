"""The HDF5 graph file. docs/files.md describes it."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from dsssp.arrays import Array
from dsssp.comm import Team
from dsssp.errors import InputError
from dsssp.graph.capacity import Capacity
from dsssp.graph.checks import checked_positions, checked_weights, refuse
from dsssp.graph.edges import CLOSED, Batch, Edges
from dsssp.graph.ids import MAX_VERTICES, ConsecutiveIds, Ids
from dsssp.graph.layout import pieces
from dsssp.io.hdf5 import INTEGERS, NUMBERS, Source
from dsssp.io.hdf5_output import Shapes, storing

SOURCE, TARGET, WEIGHT = "/edges/source", "/edges/target", "/edges/weight"
PARTITION = "/partition"


def read_graph(
    team: Team, path: Path, directed: bool | None = None, to_hold: bool = False
) -> Edges:
    """Open a graph file, of which each rank then reads only its own slices. Collective.

    If the caller is `to_hold` it in memory, one that cannot fit is refused before its ids are read.
    """
    with team.together():
        file = Source(path)
        file.require("graph")
        stored_directed = file.attribute("directed", bool)
        vertices = file.attribute("num_vertices", int)
        if not 0 <= vertices <= MAX_VERTICES:
            raise InputError(f"{path}: num_vertices is {vertices}, not from 0 to {MAX_VERTICES:,}")
        source = file.dataset(SOURCE, INTEGERS, (None,))
        target = file.dataset(TARGET, INTEGERS, source.shape)
        weight = file.dataset(WEIGHT, NUMBERS, source.shape) if file.has(WEIGHT) else None
        closed = None if weight is None else file.attribute("closed", int, None, of=WEIGHT)
        has_ids, has_parts = file.has("/vertex"), file.has(PARTITION)
    directed = stored_directed if directed is None else directed
    if to_hold:
        Capacity(team).require(vertices, len(source), directed)
    ids = file.read_ids(team, vertices) if has_ids else ConsecutiveIds(team, range(vertices))
    parts = _read_parts(file, ids) if has_parts else None
    mine = pieces(team, len(source))

    def weights(piece: slice) -> Array:
        if weight is None:
            return np.ones(piece.stop - piece.start, np.int64)
        values, where = file.read(weight, piece), file.where(weight, piece.start)
        if closed is None or values.dtype.kind == "f":
            return checked_weights(values, where)
        shut = values == closed
        return np.where(shut, CLOSED, checked_weights(np.where(shut, 0, values), where))

    def batch(round_: int) -> Batch:
        piece = mine[round_]
        with team.together():
            tails, heads = (
                checked_positions(file.read(end, piece), vertices, file.where(end, piece.start))
                for end in (source, target)
            )
            return Batch(piece.start, tails, heads, weights(piece))

    if weight is None:
        weight_type = None
    elif weight.dtype.kind == "f":
        weight_type = np.dtype(np.float32 if weight.dtype.itemsize <= 4 else np.float64)
    else:
        weight_type = np.dtype(np.uint64) if closed is not None else weight.dtype.newbyteorder("=")
    return Edges(ids, directed, len(source), weight_type, len(mine), batch, file.close, parts)


def _read_parts(file: Source, ids: Ids) -> Array:
    with ids.team.together():
        dataset, share = file.dataset(PARTITION, INTEGERS, (ids.count,)), ids.layout.share
        parts, where = file.read(dataset, share), file.where(dataset, share.start)
        complaint = f"the part {{}} is out of range; parts are from 0 to {ids.count - 1}"
        refuse(parts.astype(np.uint64) >= ids.count, parts, where, complaint)  # Or negative.
        return parts.astype(np.int64)


def write_graph(edges: Edges, path: Path) -> None:
    """Stream the edges into a graph file, in the input's order. Collective."""
    ids, shape = edges.ids, (edges.count,)
    position_type = np.int32 if ids.count <= 2**31 else np.int64
    shapes: Shapes = {SOURCE: (shape, position_type), TARGET: (shape, position_type)}
    attributes = {"/": {"directed": edges.directed, "num_vertices": ids.count}}
    if edges.weight_type is not None:
        shapes[WEIGHT] = (shape, edges.weight_type)
    if edges.weight_type == np.uint64:
        attributes[WEIGHT] = {"closed": np.int64(CLOSED).astype(np.uint64)}  # type: ignore[dict-item]
    if edges.parts is not None:
        shapes[PARTITION] = ((ids.count,), position_type)
    positional = isinstance(ids, ConsecutiveIds) and ids.range.start == 0

    with storing(path, "graph", ids, attributes, shapes, {}, with_ids=not positional) as store:
        if edges.parts is not None:
            store.fill(PARTITION, ids.layout.share.start, edges.parts)
        for start, *columns in edges.batches(f"writing {path}"):
            for name, column in zip((SOURCE, TARGET, WEIGHT), columns, strict=True):
                if name in shapes:
                    store.fill(name, start, column)
