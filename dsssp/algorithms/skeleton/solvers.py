"""Distances on the skeleton. Each solver takes a rank's columns, and gives every rank all of the
distances from the skeleton's vertex 0. All are collective."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from dsssp.algorithms.rounds import Starts
from dsssp.algorithms.skeleton.sample import Skeleton
from dsssp.arrays import INT64_MAX, Array, saturated_sum
from dsssp.comm import Team
from dsssp.graph.arcs import Arcs
from dsssp.graph.deriving import derived
from dsssp.graph.layout import Blocks, HashedRuns
from dsssp.kernels import minplus


def by_dijkstra(skeleton: Skeleton, columns: Array) -> Array:
    """Forster and Nanongkai, §4: one collective finds each next distance, and who is at it."""
    distance = np.full(skeleton.size, INT64_MAX)
    tentative, settled, least = np.full(len(skeleton.own), INT64_MAX), [0], 0
    while least != INT64_MAX:
        distance[settled] = least
        offers = saturated_sum(columns[settled].min(0), np.int64(least))
        waiting = distance[skeleton.own] == INT64_MAX
        tentative = np.where(waiting, np.minimum(tentative, offers), INT64_MAX)
        mine = int(tentative.min(initial=INT64_MAX))
        nearest = skeleton.own[tentative == mine].tolist()
        least, settled = skeleton.team.reduce((mine, nearest), _nearer)
    return distance


def _nearer(a: tuple[int, list[int]], b: tuple[int, list[int]]) -> tuple[int, list[int]]:
    return (a[0], a[1] + b[1]) if a[0] == b[0] else min(a, b)


def by_broadcast(skeleton: Skeleton, columns: Array) -> Array:
    """Lemmas 5.2 and 6.2: every rank gets all the arcs, and solves by itself."""
    return minplus.dijkstra(skeleton.replicated(columns, INT64_MAX), np.zeros(1, np.int64))[0][0]


def by_squaring(skeleton: Skeleton, columns: Array) -> Array:
    """Forster and Nanongkai, §6.2."""
    return closure(skeleton.team, skeleton.replicated(columns, INT64_MAX))[0]


SOLVERS = {"dijkstra": by_dijkstra, "broadcast": by_broadcast, "squaring": by_squaring}


def closure(team: Team, matrix: Array, limit: int = INT64_MAX - 1) -> Array:
    """All distances up to `limit` in a replicated matrix, by min-plus squaring.

    Each rank squares its block of rows, and sends that to the others.
    """
    limit = min(limit, len(matrix) * int(matrix.max(initial=0, where=matrix != INT64_MAX)))
    matrix = np.minimum(matrix, limit + 1).astype(np.uint32 if limit + 1 < 2**31 else np.uint64)
    np.fill_diagonal(matrix, 0)
    share = Blocks.even(team, len(matrix)).share
    while True:
        rows = matrix[share].copy()
        minplus.lower_by_product(rows, matrix[share], matrix)
        (squared,) = team.joined(rows)
        if np.array_equal(squared, matrix):
            return np.where(matrix > limit, INT64_MAX, matrix.astype(np.int64))
        matrix = squared


def by_recursion(
    skeleton: Skeleton, columns: Array, solve: Callable[[Arcs, Starts], Array]
) -> Array:
    """Forster and Nanongkai, §5: build the skeleton as a graph of its own, and `solve` that."""
    layout = HashedRuns(skeleton.team, skeleton.size, 0)
    tail, column = np.nonzero(columns != INT64_MAX)
    arcs = derived(layout, tail, skeleton.own[column], columns[tail, column])
    source = layout.mine(np.zeros(1, np.int64))
    mine = solve(arcs, Starts.of(source, np.zeros(len(source), np.int64)))
    positions, distance = skeleton.team.joined(layout.positions(), mine)
    return distance[np.argsort(positions)]
