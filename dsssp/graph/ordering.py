"""Choosing the order of a rank's slots. A search is bound by cache misses, and this decides them.

Where degrees are skewed, most arcs lead to a few vertices, so those go together. Where the graph
is like a map, the frontier is a thin line that crosses every row of the input's numbering, so
patches of the map go together. A random graph has no good order, and keeps the one it has.
"""

from __future__ import annotations

import numpy as np

from dsssp.arrays import Array, spans
from dsssp.kernels.clustering import grow_clusters

SKEWED = 4  #: The degree of the average arc's tail, over that of the average vertex.
PATCHES = (2**14, 2**9, 2**4)  #: Vertices in a patch, in its parts, and in theirs.
PROBED = 2**11
MAP_LIKE = 0.5  #: The share of a patch's arcs that stay in it.


def slot_order(offsets: Array, head: Array) -> Array | None:
    """The rows in a better order; None to keep the present one."""
    degree = np.diff(offsets)
    if not len(head):
        return None
    if np.square(degree, dtype=float).sum() / len(head) > SKEWED * len(head) / len(degree):
        return _busiest_first(degree)
    if not _is_map_like(offsets, head):
        return None
    order = np.arange(len(degree), dtype=np.uint32)
    for size in PATCHES:
        order = grow_clusters(offsets, head, order, size)
    return order


def _busiest_first(arcs: Array) -> Array:
    """By powers of two only: results are then put back in order from a few ascending streams."""
    return np.argsort(-np.frexp(arcs)[1].astype(np.int8), kind="stable")


def _is_map_like(offsets: Array, head: Array) -> bool:
    """In a tree-like or random graph, most arcs of a breadth-first patch lead out of it."""
    seeds = np.searchsorted(offsets, np.linspace(0, len(head) - 1, 4), "right") - 1
    patch = grow_clusters(offsets, head, seeds.astype(np.uint32), PROBED)
    start, degree = offsets[patch], offsets[patch + 1] - offsets[patch]
    heads = head[spans(start, degree)]
    return bool(np.isin(heads, patch).sum() > MAP_LIKE * len(heads))
