"""Cutting a graph into many small parts with METIS, for when its ids have no locality.

The parts do not depend on the number of ranks, so a graph file can keep them. Recursive bisection
numbers them along its tree: any aligned run of 2**k parts is one piece of an earlier cut, so runs
of parts stay together on a rank just as runs of well-numbered vertices do.

METIS is sequential, so rank 0 holds the whole graph here, without its weights.
"""

from __future__ import annotations

import numpy as np

from dsssp import progress
from dsssp.arrays import Array
from dsssp.comm import Team
from dsssp.comm.host import memory_limits
from dsssp.errors import InputError
from dsssp.graph.edges import Edges, is_open

PART = 1000  #: Parts have from this many vertices to twice as many, within the bounds below.
FEWEST_PARTS, MOST_PARTS = 64, 2**16
SMALLEST_PART = 4  #: With fewer vertices a bisection may leave a side empty, and METIS prints.

#: Roughly what a vertex and an edge of a road map cost on rank 0. Less regular graphs cost more.
VERTEX_BYTES, EDGE_BYTES = 100, 50

#: An arc is packed in a uint64, tail above head, so that one sort both orders and dedupes them.
_HALF, _LOW = np.uint64(32), np.uint64(2**32 - 1)


def require_metis(team: Team) -> np.dtype[np.signedinteger]:
    """METIS's index type, if rank 0 has METIS. Collective."""

    def index_type() -> np.dtype[np.signedinteger]:
        try:
            from pymetis import zero_copy_dtype
        except ImportError:
            raise InputError(
                "computing a metis partition needs a recent pymetis; "
                "install it with `pip install 'dsssp[metis]'`"
            ) from None
        return np.dtype(zero_copy_dtype())

    return team.on_root(index_type)


def find_parts(edges: Edges) -> Array:
    """The part of each vertex in this rank's block of `edges.ids.layout`. Collective."""
    team, share = edges.ids.team, edges.ids.layout.share
    index_type = require_metis(team)
    team.on_root(lambda: _check_size(edges, np.iinfo(index_type).max))
    gathered = [np.empty(0, np.uint64)]
    for _, source, target, weight in edges.batches("gathering the graph for METIS"):
        useful = (source != target) & is_open(weight)
        team.funnel(_packed(source[useful], target[useful]), gathered.append)

    progress.note("partitioning with METIS")
    parts, sizes = np.empty(0, np.int32), team.allgather(share.stop - share.start)
    with team.together():
        if team.rank == 0:
            parts = _bisected(*_adjacency(gathered, edges.ids.count, index_type))
    return team.exchange(parts, sizes if team.rank == 0 else [0] * team.size)[0]


def part_count(vertices: int) -> int:
    """How many parts to cut this many vertices into: a power of two."""
    wanted = min(max(vertices // PART, FEWEST_PARTS), MOST_PARTS, vertices // SMALLEST_PART)
    return 1 << max(wanted.bit_length() - 1, 0)


def _check_size(edges: Edges, largest_index: int) -> None:
    vertices = edges.ids.count
    problem = f"{vertices:,} vertices and {edges.count:,} edges are too many for METIS"
    remedy = "use the partition auto or hash"
    if vertices > min(largest_index, 2**32) or 2 * edges.count > largest_index:
        raise InputError(f"{problem} to index; {remedy}")
    needed = vertices * VERTEX_BYTES + edges.count * EDGE_BYTES
    memory = min(memory_limits().values())
    # No MemoryError, as its remedy of more hosts would not help.
    if needed > memory:
        raise InputError(
            f"{problem}, which needs some {needed / 1e9:,.0f} GB on rank 0, where the machine has "
            f"{memory / 1e9:,.0f} GB; {remedy}"
        )


def _packed(tail: Array, head: Array) -> Array:
    return tail.astype(np.uint64) << _HALF | head.astype(np.uint64)


def _adjacency(
    gathered: list[Array], count: int, index_type: np.dtype[np.signedinteger]
) -> tuple[Array, Array]:
    """Each vertex's degree, and its distinct neighbours in either direction. Empties `gathered`.

    They are sorted, so METIS sees the same graph whatever order the edges came in.
    """
    arcs = np.concatenate(gathered + [_packed(some & _LOW, some >> _HALF) for some in gathered])
    gathered.clear()
    arcs.sort()
    distinct = np.ones(len(arcs), bool)
    distinct[1:] = arcs[1:] != arcs[:-1]
    arcs = arcs[distinct]
    degree = np.bincount((arcs >> _HALF).view(np.int64), minlength=count)
    return degree, (arcs & _LOW).astype(index_type)


def _bisected(degree: Array, head: Array) -> Array:
    from pymetis import CSRAdjacency, Options, part_graph

    # Isolated vertices are dealt out in turn. METIS would fill whole parts with them, and those
    # would bring their ranks no work.
    linked = degree > 0
    count = part_count(int(linked.sum()))
    parts = (np.cumsum(~linked) % count).astype(np.int32)
    if count > 1:
        offsets = np.append(0, degree[linked].cumsum()).astype(head.dtype)
        head[:] = (np.cumsum(linked) - 1)[head]
        graph = CSRAdjacency(offsets, head)
        parts[linked] = part_graph(count, graph, recursive=True, options=Options(seed=1))[1]
    return parts
