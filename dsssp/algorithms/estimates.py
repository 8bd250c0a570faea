"""Checking estimates. No test of single arcs shows their error, so exact distances must."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from dsssp.algorithms.proof import Proof
from dsssp.algorithms.query import Options, Query
from dsssp.algorithms.stepping.delta import delta_stepping
from dsssp.algorithms.table import ALGORITHMS
from dsssp.algorithms.units import Units
from dsssp.arrays import Array, first, unreached
from dsssp.errors import VerificationError
from dsssp.graph.graph import Graph
from dsssp.graph.tree import Tree
from dsssp.io.result_store import Provenance

#: Estimates are float64, and so is ε. This is what a few roundings can add to a ratio.
ROUNDING = 2**-50


def check_estimates(graph: Graph, units: Units, tree: Tree, provenance: Provenance) -> float:
    """Returns the ratio of an estimate to its distance that is farthest from 1. Collective."""
    epsilon, team = provenance.epsilon, graph.team
    algorithm = ALGORITHMS.get(provenance.algorithm)
    lowest = 1 - epsilon if algorithm and algorithm.two_sided else 1
    exact, estimate = _as_floats(_proven(graph, units, tree)), tree.moved_to(graph.layout).distance
    estimate, cutoff = _as_floats(estimate), np.inf if tree.cutoff is None else tree.cutoff
    with np.errstate(all="ignore"):
        ratio = np.where(estimate == exact, 1, estimate / exact)
        excused = (estimate == np.inf) & (exact * (1 + epsilon + ROUNDING) > cutoff)
    ratio[excused] = 1
    right = (ratio >= lowest - ROUNDING) & (ratio <= 1 + epsilon + ROUNDING)
    wrong = first(~right | ((estimate > cutoff) & (estimate != np.inf)))
    columns = (graph.owned_positions, estimate, exact)
    if found := team.first(None if wrong is None else [c[wrong].item() for c in columns]):
        raise VerificationError(
            f"vertex {graph.ids.name(found[0])} has the estimate {found[1]} and the distance "
            f"{found[2]}, where from {lowest:.12g} to {1 + epsilon:.12g} times that was promised"
            + f", up to the cutoff {cutoff}"
            * (cutoff < np.inf)
        )
    extremes = team.sum([float(ratio.min(initial=1)), float(ratio.max(initial=1))])
    return max(extremes, key=lambda ratio: abs(ratio - 1))


def _proven(graph: Graph, units: Units, tree: Tree) -> Array:
    """The exact distances from the same sources."""
    indices, arcs = graph.layout.mine(tree.sources), units.arcs
    found = delta_stepping(arcs, Options())(
        Query(indices, np.zeros(len(indices), arcs.distance_type))
    )
    exact = replace(
        tree, layout=graph.layout, cutoff=None, distance=found.distance, parent=found.parent
    )
    Proof(graph, arcs, exact).check()
    return units.measured(found.distance)


def _as_floats(distance: Array) -> Array:
    return np.where(distance == unreached(distance.dtype), np.inf, distance)
