"""Smooth estimates: d(v) - d(u) ≤ (1 + ε)·w on every arc (Algorithms 3 and 4).

Estimates are numerators D over a fixed denominator K. They start with an additive error δ in
smoothness. A round cuts their range into levels, in two grids that are half a level apart, and
within each level relaxes them on weights slowed by a factor b / K. Distances within a level are
short, so the oracle's error there is small, and δ at least halves. Each round costs b one more.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from dsssp.algorithms.strong.oracles import Ask, blame
from dsssp.arrays import INT64_MAX, Array, saturated_sum
from dsssp.graph.arcs import Arcs
from dsssp.graph.views import CUT, reweighted
from dsssp.kernels.scanning import least_slope


class Budget(NamedTuple):
    """There are at most `rounds` rounds, so the slope b stays within (1 + ε)·denominator."""

    bound: int  #: On the distances.
    rounds: int
    denominator: int

    @classmethod
    def of(cls, bound: int, epsilon: float) -> Budget:
        rounds = max(1, bound.bit_length() - 2)
        # A user may mean the float or the decimal that it prints as.
        return cls(
            bound, rounds, math.ceil(rounds / min(Fraction(epsilon), Fraction(str(epsilon))))
        )

    @property
    def steepest(self) -> int:
        return self.denominator + self.rounds


def smooth(ask: Ask, arcs: Arcs, label: Array, budget: Budget) -> tuple[Array, int]:
    """Numerators that are never too small, and a slope b with D(v) - D(u) ≤ b·w. Collective."""
    q = 4 * budget.steepest
    rows, slope, slack = _begin(arcs, ask(arcs, label, q, budget.bound)[None], budget, q)
    numerator = rows[0]
    while (least := _slope(arcs, numerator[None], budget)) is None:
        if not slack:
            blame("they could not be smoothed")
        slope += 1
        numerator, slack = smoothing_round(ask, arcs, numerator, slope, slack, q)
    return numerator, least


def smoothing_round(
    ask: Ask, arcs: Arcs, numerator: Array, slope: int, slack: int, q: int
) -> tuple[Array, int]:
    """Algorithm 4. Each D(v) comes within the new slack of the least D(u) + slope·dist(u, v)."""
    width, old = 2 * slope * slack, arcs.spread(numerator)
    reached = old != INT64_MAX
    for shift in (0, width // 2):
        height = np.where(reached, (old + shift) % width, INT64_MAX)
        base = np.where(reached, old - height, INT64_MAX)

        def within_level(tail: Array, head: Array, weight: Array, base: Array = base) -> Array:
            useful = (base[tail] == base[head]) & (weight < width // slope)
            return np.where(useful, slope * weight, CUT)

        found = ask(reweighted(arcs, within_level), height[arcs.slot], q, width - 1)
        numerator = np.minimum(
            numerator, np.where(found == INT64_MAX, found, base[arcs.slot] + found)
        )
    return numerator, (width - 1) // q


def smooth_rows(ask_many: Ask, arcs: Arcs, labels: Array, budget: Budget) -> Array:
    """Appendix B, Algorithm 8: a row for each source of an undirected graph. Collective.

    Rows have different levels, so they cannot share a graph that is cut into levels. They share the
    whole graph, and each takes only what is found in the lower half of a level, in three grids.
    """
    q = 18 * budget.steepest
    numerators, slope, slack = _begin(arcs, ask_many(arcs, labels, q, budget.bound), budget, q)
    while _slope(arcs, numerators, budget) is None:
        if not slack:
            blame("they could not be smoothed")
        slope += 1
        numerators, slack = round_of_rows(ask_many, arcs, numerators, slope, slack, q)
    return numerators


def round_of_rows(
    ask_many: Ask, arcs: Arcs, old: Array, slope: int, slack: int, q: int
) -> tuple[Array, int]:
    width, new = 6 * slope * slack, old
    slowed = reweighted(arcs, lambda _, __, w: np.where(w < width, slope * w, CUT), monotone=True)
    for shift in (0, width // 3, 2 * width // 3):
        height = np.where(old == INT64_MAX, old, (old + shift) % width)
        # In one graph for all rows, the added width keeps paths from passing through other sources.
        found = ask_many(slowed, saturated_sum(height, np.int64(width)), q, 3 * width // 2) - width
        accepted = (found < width // 2) & (height < width // 2 + slack)
        new = np.where(accepted, np.minimum(new, old - height + found), new)
    return new, (3 * width // 2 - 1) // q


def _begin(arcs: Arcs, rough: Array, budget: Budget, q: int) -> tuple[Array, int, int]:
    """The first numerators, slope and slack."""
    reached, denominator = rough != INT64_MAX, budget.denominator
    largest = arcs.layout.team.max(int(np.where(reached, rough, 0).max(initial=0)))
    numerators = np.where(reached, denominator * rough, INT64_MAX)
    return numerators, denominator, denominator * (min(budget.bound, largest) // q)


def _slope(arcs: Arcs, numerators: Array, budget: Budget) -> int | None:
    """The least slope that all rows have already, if it is within the budget."""
    weight = arcs.weight
    slopes = (
        least_slope(arcs.offsets, arcs.head, weight, arcs.spread(row), budget.denominator)
        for row in numerators
    )
    slope = arcs.layout.team.max(max(slopes))
    return slope if slope <= budget.steepest else None
