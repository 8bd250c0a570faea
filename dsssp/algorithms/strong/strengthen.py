"""`--strengthen`: smooth estimates, tree-like ones, or strong ones, which are both.

Smoothing keeps tree-likeness but does not create it, so strong estimates smooth with an oracle that
builds a tree. Trees need positive weights, so edges of weight zero are contracted first.
"""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from dsssp.algorithms.parents import parents_of
from dsssp.algorithms.query import Found, Options, Query, Search
from dsssp.algorithms.rounds import Starts
from dsssp.algorithms.scaling import refuse_overflow
from dsssp.algorithms.strong.oracles import Oracle, blame
from dsssp.algorithms.strong.smoothing import Budget, smooth
from dsssp.algorithms.strong.trees import tree_lengths
from dsssp.arrays import INT64_MAX, Array
from dsssp.comm import Route
from dsssp.errors import InputError
from dsssp.graph.arcs import Arcs
from dsssp.graph.components import components
from dsssp.graph.deriving import derived
from dsssp.graph.views import distance_bound, multiplied

STRENGTHS = ("smooth", "tree-like", "strong")


def budget_for(arcs: Arcs, epsilon: float, algorithm: str) -> Budget:
    """It also refuses weights that would overflow a numerator. Collective."""
    budget = Budget.of(distance_bound(arcs), epsilon)
    refuse_overflow(arcs, algorithm, INT64_MAX // (8 * budget.denominator))
    return budget


def denominator(arcs: Arcs, options: Options) -> int:
    """Of the estimates that `strengthened` gives. Collective."""
    if options.strengthen in (None, "tree-like"):
        return 1
    return budget_for(arcs, options.error, f"--strengthen {options.strengthen}").denominator


def strengthened(arcs: Arcs, options: Options) -> Search:
    """Prepare to search these arcs. Collective, as is each search."""
    kind, shape = options.strengthen, Oracle.shape(arcs, options)
    if kind != "smooth" and not arcs.symmetric:
        raise InputError(
            f"--strengthen {kind} cuts balls out of the graph, which keeps distances only if each "
            "arc has an opposite one. Read the graph with --undirected, or use --algorithm "
            "smooth-boost or delta: exact distances are strong"
        )
    if kind == "tree-like":  # These are stored as floats alone.
        budget = Budget(refuse_overflow(arcs, "--strengthen tree-like", 2**52), 0, 1)
    else:
        budget = budget_for(arcs, options.error, options.name)
    positive = None if kind == "smooth" else Contracted(arcs)

    def search(query: Query) -> Found:
        oracle, parent = Oracle(arcs, shape, options), None
        label = np.full(len(arcs.slot), INT64_MAX)
        label[query.indices] = query.labels
        if positive is None:
            numerator, _ = smooth(oracle, arcs, label, budget)
        else:
            rows, label = positive.arcs, positive.inward(label)
            if kind == "strong":
                numerator, _ = smooth(partial(tree_lengths, oracle), rows, label, budget)
            else:
                q = math.floor(1 / options.error) + 1
                numerator = tree_lengths(oracle, rows, label, q, budget.bound)
            numerator = positive.outward(numerator)
            parent = checked_parents(oracle, multiplied(arcs, budget.denominator), query, numerator)
        details = oracle.run.details(arcs.layout.count) | {"oracle_calls": oracle.calls}
        return oracle.ledger.close(query, numerator, parent, details)

    return search


def checked_parents(oracle: Oracle, arcs: Arcs, query: Query, estimate: Array) -> Array:
    with oracle.ledger.step("parents"):
        parent = parents_of(oracle.ledger, arcs, Starts.of(query.indices, query.labels), estimate)
    if arcs.layout.team.any(((parent < 0) & (estimate != INT64_MAX)).any()):
        blame("some are too small for any path")
    return parent


class Contracted:
    """An undirected graph with each part that zero edges join as one vertex. All collective."""

    def __init__(self, arcs: Arcs) -> None:
        self._layout, self.arcs, self._part = arcs.layout, arcs, None
        tail, head, weight = arcs.listed()
        one, other = arcs.position[tail], arcs.position[head]
        zero = (weight == 0) & (one < other)
        if arcs.layout.team.any(zero.any()):
            self._part = components(arcs.layout, one[zero], other[zero])
            part = arcs.spread(self._part)
            self.arcs = derived(arcs.layout, part[tail], part[head], weight)

    def inward(self, label: Array) -> Array:
        """The least label of each part."""
        if self._part is None:
            return label
        given = np.flatnonzero(label != INT64_MAX)
        owner, index = self._layout.locate(self._part[given])
        route, least = Route(self._layout.team, owner), np.full(len(label), INT64_MAX)
        np.minimum.at(least, route.send(index), route.send(label[given]))
        return least

    def outward(self, values: Array) -> Array:
        """For each vertex, its part's value."""
        return values if self._part is None else self._layout.fetch_popular(self._part, values)
