"""Edges from the arrays, matrices and graphs that a Python caller has."""

from __future__ import annotations

from collections.abc import Iterator, Set
from numbers import Integral
from typing import Any

import numpy as np

from dsssp.arrays import INT64_MAX, Array
from dsssp.comm import Team
from dsssp.errors import InputError, quoted
from dsssp.graph.checks import Where, checked_ids, checked_weights
from dsssp.graph.edges import Batch, as_floats
from dsssp.graph.fingerprint import batch_digest
from dsssp.graph.ids import codes
from dsssp.graph.layout import local_pieces
from dsssp.graph.numbering import Listed, Listing


def list_arrays(
    team: Team, source: Any, target: Any, weight: Any, directed: bool, vertices: Any
) -> Listing:
    """Each rank's own share of the edges."""
    declared = vertices if isinstance(vertices, range) and vertices.step == 1 else None
    team.same((bool(directed), declared), "directed, and a range of vertices,")
    if declared is not None and not -INT64_MAX <= declared.start <= declared.stop <= INT64_MAX:
        raise InputError(f"vertices must be an ascending range within int64, not {declared}")

    def place(name: str) -> Where:
        return lambda i: f"{name}[{i}]" + (f" on rank {team.rank}" if team.size > 1 else "")

    with team.together():
        given = {"source": source, "target": target}
        given["vertices"] = [] if vertices is None or declared is not None else vertices
        ids = [checked_ids(_column(v, name), place(name)) for name, v in given.items()]
        if weight is not None:
            weight = checked_weights(_column(weight, "weight"), place("weight"))
        lengths = [len(column) for column in (*ids[:2], weight) if column is not None]
        if len(set(lengths)) > 1:
            raise InputError(f"source, target and weight must be equally long, not {lengths}")
    if len(set(team.allgather(weight is None if lengths[0] else None)) - {None}) > 1:
        raise InputError("some ranks pass weights with their edges and others do not")

    kinds = team.reduce({column.dtype.kind for column in ids if len(column)}, set.union)
    if len(kinds | ({"i"} if declared else set())) > 1:
        raise InputError("ids must be all integers or all text, on every rank")
    text = kinds == {"O"}
    source, target, listed = (c.astype(object if text else np.int64, copy=False) for c in ids)

    def batches() -> Iterator[Listed]:
        for part in local_pieces(team, len(source)):
            yield Listed(
                source[part],
                target[part],
                None if weight is None else weight[part],
                where=lambda i, start=part.start: place("edge")(start + i),  # type: ignore[misc]
                order=(team.rank, part.start),
            )

    if declared is None and team.any(vertices is not None):
        parts = (listed[part] for part in local_pieces(team, len(listed)))
        return Listing(batches(), bool(directed), text, parts)
    return Listing(batches(), bool(directed), text, declared)


def list_matrix(team: Team, matrix: Any, directed: bool) -> Listing:
    """The stored entries of a SciPy sparse matrix."""
    whole, size = None, None
    with team.together():
        if matrix is not None:
            if not hasattr(matrix, "tocoo"):
                raise InputError(
                    f"expected a SciPy sparse matrix, not {type(matrix).__name__}; "
                    "convert a dense one with scipy.sparse.csgraph.csgraph_from_dense"
                )
            if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
                raise InputError(
                    f"a graph's matrix is square, and this one's shape is {matrix.shape}"
                )
            entries, size = matrix.tocoo(), int(matrix.shape[0])
            row, column = entries.row, entries.col
            weight = checked_weights(
                entries.data, lambda i: f"matrix[{row[i]}, {column[i]}]" if len(row) else "matrix"
            )
            whole = (row, column, weight, np.array([size]))
    source, target, weight, _ = _share_of_copy(team, whole, "matrix")
    return list_arrays(team, source, target, weight, directed, range(team.first(size) or 0))


def list_networkx(team: Team, graph: Any, attribute: str | None) -> Listing:
    """The edges of a NetworkX graph, weighted by an attribute that defaults to 1."""
    whole, directed = None, None
    with team.together():
        if graph is not None:
            if not hasattr(graph, "is_directed"):
                raise InputError(f"expected a NetworkX graph, not {type(graph).__name__}")
            directed = graph.is_directed()
            nodes = np.fromiter(graph, object, len(graph))
            nodes = checked_ids(nodes, lambda _: "the graph's nodes")
            fields = [("source", object), ("target", object), ("weight", object)]
            edges = np.fromiter(graph.edges(data=attribute or object(), default=1), fields)

            def where(i: int) -> str:
                return f"the edge from {quoted(edges['source'][i])} to {quoted(edges['target'][i])}"

            weight = checked_weights(_column(edges["weight"].tolist(), "weight"), where)
            source, target = (checked_ids(edges[end], where) for end in ("source", "target"))
            whole = (source, target, weight, nodes)
    source, target, weight, nodes = _share_of_copy(team, whole, "graph")
    return list_arrays(team, source, target, weight, bool(team.first(directed)), nodes)


def _share_of_copy(team: Team, whole: tuple[Array, ...] | None, what: str) -> list[Array]:
    """This rank's share of sources, targets, weights and vertices that some ranks have whole."""
    summary = None
    if whole is not None:
        source, target, weight, vertices = whole
        digest = batch_digest(Batch(0, codes(source), codes(target), as_floats(weight)), False)
        summary = (digest, int(codes(vertices).sum()), len(vertices))
    summaries = team.allgather(summary)
    holders = [rank for rank, summary in enumerate(summaries) if summary]
    if len({summaries[rank] for rank in holders}) != 1:
        raise InputError(
            f"pass the same {what} on every rank, or on some ranks and None on the rest; "
            "for a share of the edges on each, use Graph.from_edges"
        )
    if whole is None:
        return [np.empty(0, np.int64)] * 4
    # Copies may list their edges in different orders, so one copy alone is used.
    return [array if team.rank == holders[0] else array[:0] for array in whole]


def _column(values: Any, name: str) -> Array:
    """A one-dimensional array in which no id or weight has changed its value or kind."""
    if isinstance(values, Set) and name != "vertices":
        raise InputError(f"{name} must be in the edges' order, which a set does not keep")
    try:
        values = values if hasattr(values, "__array__") else list(values)
        array = np.asarray(values)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a one-dimensional array: {error}") from None
    if array.ndim != 1:
        raise InputError(f"{name} must be a one-dimensional array, not of shape {array.shape}")
    if np.ma.is_masked(values):
        raise InputError(f"{name} has masked entries; drop those edges or fill them in")
    # numpy turns [1, "a"] into text, and [-1, 2**63] into floats.
    changed = isinstance(values, list) and values and array.dtype.kind in "Uf"
    if changed and (
        array.dtype.kind == "U" or all(issubclass(t, Integral) for t in set(map(type, values)))
    ):
        return np.array(values, object)
    return array
