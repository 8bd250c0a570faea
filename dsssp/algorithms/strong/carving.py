"""A low-diameter decomposition: Appendix A's ball growing, repeated until no vertex is left.

Each ball's centre is the lowest vertex that remains. Its radius is drawn from an exponential law of
mean R / ln n, truncated at R. Estimates from the centre are tree-like, so a ball is connected and
no wider inside than its radius; and smooth, so an edge of weight w is cut with probability at most
2·s·w·ln n / R, where the slope s is 1 for exact distances and 2 otherwise.

An approximate oracle must not know the radius, or it could aim its errors there. Exact distances
do not depend on it, so then a search stops at the radius, and costs about its own ball.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from dsssp import progress
from dsssp.algorithms.stepping.engine import Engine
from dsssp.algorithms.stepping.keys import WIDE
from dsssp.algorithms.stepping.sweep import Sweep
from dsssp.algorithms.stepping.width import Width
from dsssp.algorithms.strong.oracles import Oracle
from dsssp.algorithms.strong.smoothing import smooth
from dsssp.algorithms.strong.strengthen import Contracted, budget_for
from dsssp.algorithms.strong.trees import tree_lengths
from dsssp.arrays import INT64_MAX, Array
from dsssp.graph.arcs import Arcs
from dsssp.graph.views import restricted
from dsssp.kernels.drawing import random_bits, subkey
from dsssp.kernels.walking import next_negative

#: From a centre's index on its rank, which is empty elsewhere, and a radius, to the indices of the
#: ball's vertices, and the largest distance among them.
Grow = Callable[[Array, float], tuple[Array, float]]


def carve(arcs: Arcs, grow: Grow, cap: float, seed: int) -> tuple[Array, float]:
    """Each owned vertex's centre, as a position, and the largest radius. Collective."""
    team, position, key = arcs.layout.team, arcs.position[arcs.slot], subkey(seed % 2**64, 0)
    spread = math.log(max(arcs.layout.count, 3))
    centre, largest, index = np.where(_out_of_reach(arcs, cap), position, -1), 0.0, 0
    while True:
        index = next_negative(centre, index)
        mine = int(position[index]) if index < len(position) else INT64_MAX
        if (lowest := team.min(mine)) == INT64_MAX:
            return centre, team.max(largest)
        progress.note("growing balls", lowest, arcs.layout.count)
        chance = int(random_bits(key, lowest, 1)[0]) / 2**64
        radius = min(-cap / spread * math.log1p(chance * math.expm1(-spread)), cap)
        members, farthest = grow(np.arange(index, index + (mine == lowest)), radius)
        centre[members], largest = lowest, max(largest, farthest)


def _out_of_reach(arcs: Arcs, cap: float) -> Array:
    """A vertex with no edge that light is alone whatever is drawn, and needs no search."""
    near = np.zeros(len(arcs.position), bool)
    for tail, head, weight in arcs.pieces():
        near[head[(weight <= cap) & (arcs.position[tail] != arcs.position[head])]] = True
    return ~arcs.any_copy(near)


def exact_balls(oracle: Oracle, arcs: Arcs) -> Grow:
    """By Δ-stepping on labels that last: those of earlier balls are 0, so no path enters them."""
    engine, team = Engine(arcs, None, WIDE), arcs.layout.team
    stepper, profile, none = engine.stepper, engine.profile, np.empty(0, np.uint64)
    stepper.start(arcs.slot[:0], none, INT64_MAX - 1, profile.lightest(1))
    width = Width(None, profile.lightest(1), team.size, profile.arcs)
    index = np.full(arcs.owned, -1)
    index[arcs.slot] = np.arange(len(arcs.slot))

    def grow(centre: Array, radius: float) -> tuple[Array, float]:
        oracle.calls, limit = oracle.calls + 1, min(math.floor(radius), INT64_MAX - 1)
        stepper.start_ball(arcs.slot[centre], limit)
        sweep = Sweep(engine, width, limit)
        sweep.run()
        slots, farthest = stepper.end_ball()
        members = index[slots]
        return members[members >= 0], farthest

    return grow


def strong_balls(oracle: Oracle, arcs: Arcs) -> Grow:
    """By a strong estimate, with ε = 1, on all that remains."""
    positive, budget = Contracted(arcs), budget_for(arcs, 1.0, "decompose")
    remaining = np.ones(len(arcs.slot), bool)

    def grow(centre: Array, radius: float) -> tuple[Array, float]:
        label, there = np.full(len(remaining), INT64_MAX), positive.arcs.spread(remaining)
        label[centre] = 0
        rest = restricted(positive.arcs, lambda tail, head, _: there[tail] & there[head])
        numerator, _ = smooth(partial(tree_lengths, oracle), rest, positive.inward(label), budget)
        numerator = positive.outward(numerator)
        members = np.flatnonzero(numerator <= min(int(radius * budget.denominator), INT64_MAX - 1))
        remaining[members] = False
        return members, int(numerator[members].max(initial=0)) / budget.denominator

    return grow
