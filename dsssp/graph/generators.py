"""Synthetic graphs, made in parallel.

A recipe cuts a graph's edges into blocks, each of which follows from the seed and its own number
alone. So ranks make blocks without talking, and the graph is the same on any number of them.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np

from dsssp import progress
from dsssp.arrays import Array, spans
from dsssp.comm import Team
from dsssp.errors import InputError
from dsssp.graph.edges import MAX_EDGES, Batch, Edges
from dsssp.graph.ids import MAX_VERTICES, ConsecutiveIds
from dsssp.kernels.drawing import kronecker_ends, permuted, random_bits, subkey

#: Edges in a block, about. Changing it changes the graphs that some seeds give.
BLOCK = 2**17

#: Graph500's initiator matrix.
KRONECKER_SHARES = (0.57, 0.19, 0.19, 0.05)

_ENDS, _LABELS, _WEIGHTS = range(3)  # The streams of one seed.


@dataclass(frozen=True)
class Recipe:
    vertices: int
    directed: bool
    blocks: int
    #: A block's sources and targets, and its weights if they are not random.
    block: Callable[[int], tuple[Array, ...]]
    #: The number of edges, if it is known: then all blocks but the last have BLOCK.
    count: int | None = None

    def __post_init__(self) -> None:
        sizes = (self.vertices, MAX_VERTICES, "vertices"), (self.count or 0, MAX_EDGES, "edges")
        for size, limit, what in sizes:
            if size > limit:
                raise InputError(f"{size:,} {what} are more than the limit of {limit:,}")


def generate(
    team: Team, recipe: Recipe, seed: int, max_weight: int | None = None, real: Any = np.float64
) -> Edges:
    """Random weights are integers from 1 to `max_weight`, or else `real`s in [0, 1). Collective."""
    rounds = -(-recipe.blocks // team.size)
    mine = range(team.rank, recipe.blocks, team.size)
    weight_type = np.dtype(real if max_weight is None else "i4" if max_weight < 2**31 else "i8")
    starts: Sequence[int]
    if recipe.count is None:
        sizes = []
        for index in mine:
            progress.note("counting the edges", index, recipe.blocks)
            sizes.append(len(recipe.block(index)[0]))
        by_rank = team.allgather(sizes)
        in_order = (by_rank[i % team.size][i // team.size] for i in range(recipe.blocks))
        starts = [0, *accumulate(in_order)]
        count = starts[-1]
    else:
        starts, count = range(0, recipe.count, BLOCK), recipe.count

    def batch(round_: int) -> Batch:
        none = np.empty(0, np.int64)
        start = starts[mine[round_]] if round_ < len(mine) else 0
        source, target, *given = recipe.block(mine[round_]) if round_ < len(mine) else (none, none)
        bits = random_bits(subkey(seed, _WEIGHTS), start, len(source))
        if max_weight is not None:
            return Batch(start, source, target, (bits % max_weight).astype(np.int64) + 1)
        return Batch(start, source, target, given[0] if given else _unit(bits, real))

    ids = ConsecutiveIds(team, range(recipe.vertices))
    return Edges(ids, recipe.directed, count, weight_type, rounds, batch, lambda: None)


def kronecker(scale: int, edge_factor: int, seed: int) -> Recipe:
    """Graph500's graph. The labels are shuffled, so that ids say nothing about degree."""

    def ends(edges: range) -> tuple[Array, ...]:
        drawn = kronecker_ends(
            subkey(seed, _ENDS), edges.start, len(edges), scale, KRONECKER_SHARES
        )
        return tuple(permuted(subkey(seed, _LABELS), end, 2**scale) for end in drawn)

    return _counted(2**scale, False, edge_factor << scale, ends)


def random(vertices: int, degree: float, directed: bool, seed: int) -> Recipe:
    """Meyer and Sanders' D(n, d/n): each possible arc, or edge, is there with probability d/n."""
    chance = degree / vertices
    rows = max(1, min(int(BLOCK / max(degree, 1 / BLOCK)), 2**52 // vertices))

    def block(index: int) -> tuple[Array, ...]:
        cells = min(rows, vertices - index * rows) * vertices
        row, target = np.divmod(
            _successes(subkey(subkey(seed, _ENDS), index), cells, chance), vertices
        )
        source = row + index * rows
        kept = source != target if directed else source < target
        return source[kept], target[kept]

    return Recipe(vertices, directed, -(-vertices // rows) if chance else 0, block)


def regular(vertices: int, degree: int, directed: bool, seed: int) -> Recipe:
    """Each vertex has `degree` stubs, matched at random; so a few loops and repeats occur."""
    stubs, key = vertices * degree, subkey(seed, _ENDS)

    def ends(edges: range) -> tuple[Array, ...]:
        edge = np.arange(edges.start, edges.stop)
        if directed:
            return edge // degree, permuted(key, edge, stubs) // degree
        return tuple(permuted(key, 2 * edge + side, stubs) // degree for side in (0, 1))

    return _counted(vertices, directed, stubs if directed else stubs // 2, ends)


def grid(rows: int, cols: int, keep: float, seed: int) -> Recipe:
    """A mesh numbered row by row, in which each edge is kept with probability `keep`."""
    vertices = rows * cols

    def block(index: int) -> tuple[Array, ...]:
        edge = np.arange(index * BLOCK, min((index + 1) * BLOCK, 2 * vertices))
        source, downward = edge // 2, edge % 2 == 1
        target = source + np.where(downward, cols, 1)
        kept = np.where(downward, target < vertices, target % cols != 0)
        kept &= _unit(random_bits(subkey(seed, _ENDS), index * BLOCK, len(edge))) < keep
        return source[kept], target[kept]

    return Recipe(vertices, False, -(-2 * vertices // BLOCK), block)


def path(vertices: int) -> Recipe:
    def ends(edges: range) -> tuple[Array, ...]:
        source = np.arange(edges.start, edges.stop)
        return source, source + 1

    return _counted(vertices, False, vertices - 1, ends)


def geometric(team: Team, vertices: int, radius: float, seed: int) -> Recipe:
    """Random points in the unit square, joined if within `radius`. Collective.

    The square is cut into strips at least that high, so a point's neighbours are in its own strip
    or the next. Vertices are numbered strip by strip, from left to right.
    """
    strips = max(1, int(min(1 / radius, math.sqrt(vertices))))
    sizes = np.zeros(strips, np.int64)
    for start in range(team.rank * BLOCK, vertices, team.size * BLOCK):
        bits = random_bits(subkey(seed, _LABELS), start, min(BLOCK, vertices - start))
        sizes += np.bincount((bits % strips).astype(np.int64), minlength=strips)
    sizes = np.append(team.sum(sizes), 0)
    firsts = sizes.cumsum() - sizes
    parts = math.ceil(4 * min(radius, 1) * (vertices / strips) ** 2 / BLOCK) or 1  # Of a strip.

    def points(strip: int) -> tuple[Array, Array]:
        bits = random_bits(subkey(seed, _ENDS), 2 * firsts[strip], 2 * sizes[strip])
        x, y = _unit(bits).reshape(2, -1)
        return np.sort(x), (strip + y) / strips

    def block(index: int) -> tuple[Array, ...]:
        strip, part = divmod(index, parts)
        (x, y), (next_x, next_y) = points(strip), points(strip + 1)
        tail = np.arange(len(x) * part // parts, len(x) * (part + 1) // parts)
        left, right = x[tail] - radius, x[tail] + radius
        low = np.column_stack([tail + 1, len(x) + next_x.searchsorted(left)]).ravel()
        ends = x.searchsorted(right, "right"), len(x) + next_x.searchsorted(right, "right")
        count = np.column_stack(ends).ravel() - low
        source = tail.repeat(2).repeat(count)
        target = spans(low, count)
        x, y = np.concatenate([x, next_x]), np.concatenate([y, next_y])
        length = np.sqrt((x[source] - x[target]) ** 2 + (y[source] - y[target]) ** 2)
        near = length <= radius
        return firsts[strip] + source[near], firsts[strip] + target[near], length[near]

    return Recipe(vertices, False, strips * parts, block)


def _counted(
    vertices: int, directed: bool, count: int, ends: Callable[[range], tuple[Array, ...]]
) -> Recipe:
    def block(index: int) -> tuple[Array, ...]:
        return ends(range(index * BLOCK, min((index + 1) * BLOCK, count)))

    return Recipe(vertices, directed, -(-count // BLOCK), block, count)


def _unit(bits: Array, dtype: Any = np.float64) -> Array:
    """Floats in [0, 1)."""
    digits = np.finfo(dtype).nmant + 1
    return (bits >> (64 - digits)).astype(dtype) / dtype(2**digits)


def _successes(key: int, trials: int, chance: float) -> Array:
    """Which of some independent trials succeed, found by drawing the gaps between them."""
    if chance >= 1:
        return np.arange(trials)
    found: list[Array] = []
    last, count = -1.0, int(trials * chance * 1.02) + 64
    while last < trials:
        uniform = _unit(random_bits(key, len(found) * count, count))
        with np.errstate(over="ignore"):
            gaps = np.floor(np.log1p(-uniform) / math.log1p(-chance))
            found.append(last + np.cumsum(gaps + 1))
        last = found[-1][-1]
    hits = np.concatenate(found)
    return hits[hits < trials].astype(np.int64)
