"""Undirected distances within (1 ± ε)d, with high probability (Klein and Sairam, STOC 1992).

At each scale, every edge's weight is rounded up or down at random, so that it is right on average.
Edges that round to zero are contracted, and a weighted breadth-first search runs from each skeleton
vertex on what is left. The skeleton's closure joins those searches.

The roundings along one shortest path add up to little, by Chernoff's bound, however many edges it
has: so an estimate is too high only by very bad luck. That none is too low is certified; see
covering.py. To that end a path's length counts all the edges of each contracted part on it.
"""

from __future__ import annotations

import math
from functools import cache, partial

import numpy as np

from dsssp.algorithms.query import Found, Options, Query, Search
from dsssp.algorithms.rounds import Starts
from dsssp.algorithms.scaling import refuse_overflow
from dsssp.algorithms.skeleton.approx import LARGEST
from dsssp.algorithms.skeleton.covering import Certified, at_all_scales, through_skeleton
from dsssp.algorithms.skeleton.levels import Levels, Rounded, level_search
from dsssp.algorithms.skeleton.sample import Run, Shape, Skeleton
from dsssp.algorithms.skeleton.solvers import by_squaring
from dsssp.arrays import INT64_MAX, Array
from dsssp.comm import Route
from dsssp.errors import InputError
from dsssp.graph.arcs import Arcs
from dsssp.graph.components import components
from dsssp.graph.deriving import derived
from dsssp.graph.views import reweighted
from dsssp.kernels.drawing import edge_bits, subkey

#: A scale has at least this many times ln n / ε² levels. One estimate is then too high with a
#: probability under about n ** -4.
FEWEST_HOPS = 32


def two_sided(arcs: Arcs, options: Options) -> Search:
    """Prepare to search these arcs. Collective, as is each search."""
    shape = checked_shape(arcs, options)

    def search(query: Query) -> Found:
        run = Run.begin(arcs, shape, options.seed)
        skeleton = run.sample(arcs, Starts.of(query.indices, query.labels))
        scales = Scales(run, arcs, skeleton, options.error)
        distance = through_skeleton(
            run,
            skeleton,
            lambda starts: scales.full_search(starts).rounded,
            partial(by_squaring, skeleton),
        )
        return run.ledger.close(query, distance, None, run.details(arcs.layout.count))

    return search


def checked_shape(arcs: Arcs, options: Options) -> Shape:
    if not arcs.symmetric:
        raise InputError(
            "klein-sairam contracts edges, so it needs an undirected graph; read this one with "
            "--undirected, or use approx"
        )
    if options.hop_search == "exact":
        raise InputError("klein-sairam always rounds; for an exact hop search use approx")
    refuse_overflow(arcs, options.name, LARGEST)
    return Shape.chosen(arcs, options)


class Scales:
    """The graph at each scale, made when it is first needed (§4). All methods are collective."""

    def __init__(self, run: Run, arcs: Arcs, skeleton: Skeleton, epsilon: float) -> None:
        self._ledger, self._team = run.ledger, skeleton.team
        self._q = math.floor(1 / epsilon) + 1
        logarithm = math.log(arcs.layout.count + 16)
        self._last = math.ceil(max(run.shape.hops, FEWEST_HOPS) * logarithm / epsilon**2)
        key = next(run.keys)
        self.at = cache(lambda shift: Scale(arcs, skeleton, shift, subkey(key, shift)))

    def full_search(self, starts: Starts) -> Certified:
        def search(shift: int, last: int) -> Levels:
            scale = self.at(shift)
            entered = scale.entered(starts)
            zeros = np.zeros(len(entered.label), np.int64)
            return scale.expanded(
                level_search(self._ledger, scale.contracted, entered, zeros, last)
            )

        return at_all_scales(self._team, search, self._last, self._q, INT64_MAX)


class Scale:
    """Weights in units of 2**shift, with each connected part of zero edges as one vertex (§3)."""

    def __init__(self, arcs: Arcs, skeleton: Skeleton, shift: int, key: int) -> None:
        layout, position = arcs.layout, arcs.position

        def draw(tail: Array, head: Array, weight: Array) -> Array:
            """Twice the weight, plus one if it rounds up: the build can carry that."""
            chance = edge_bits(key, position[tail], position[head], weight) & np.uint64(
                2**shift - 1
            )
            return 2 * weight + (chance.astype(np.int64) < weight % 2**shift)

        def steps(drawn: Array) -> Array:
            return (drawn >> (shift + 1)) + (drawn & 1)

        drawn = reweighted(arcs, draw)
        tail, head, weight = drawn.listed()
        zero = (steps(weight) == 0) & (position[tail] < position[head])
        self._layout = layout
        self._part = components(layout, position[tail[zero]], position[head[zero]])
        self._merged = np.flatnonzero(self._part != layout.positions())
        part = arcs.spread(self._part)
        self._slack, alone = self._weigh_parts(part[tail[zero]], weight[zero] >> 1)
        alone[self._merged] = False

        # Within a larger part, a path may pass a skeleton vertex without touching it.
        stops = skeleton.index[alone[skeleton.index]]
        self.whole = Rounded(reweighted(drawn, lambda _, __, w: steps(w)), arcs, stops)
        if layout.team.any(zero.any()):
            drawn = derived(layout, part[tail], part[head], weight)
        slack, position = drawn.spread(self._slack), drawn.position
        self.contracted = Rounded(
            reweighted(drawn, lambda _, __, w: steps(w)),
            reweighted(drawn, lambda u, v, w: (w >> 1) + slack[v] * (position[u] != position[v])),
            stops,
        )

    def _weigh_parts(self, part: Array, weight: Array) -> tuple[Array, Array]:
        """For each owned vertex, the weight of the edges that it took in, and if there are none."""
        owner, index = self._layout.locate(part)
        route, size = Route(self._layout.team, owner), len(self._part)
        index = route.send(index)
        total = np.bincount(index, route.send(weight), size) * (1 + 2.0**-20)  # Floats round.
        return total.clip(max=LARGEST).astype(np.int64), np.bincount(index, minlength=size) == 0

    def entered(self, starts: Starts) -> Starts:
        """The same sources in the contracted graph."""
        owner, index = self._layout.locate(self._part[starts.owned])
        route = Route(self._layout.team, owner)
        index = route.send(index)
        return Starts(starts.lanes, route.send(starts.lane), index, self._slack[index])

    def expanded(self, found: Levels) -> Levels:
        """Give each contracted vertex what was found for its part."""
        for table in (found.level, found.length):
            table[:, self._merged] = self._layout.fetch_popular(self._part[self._merged], table.T).T
        return found
