"""Checking smoothness and tree-likeness, exactly, in one pass over the arcs."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from dsssp.algorithms.proof import Proof
from dsssp.algorithms.units import Units
from dsssp.arrays import INT64_MAX, Array, first, item
from dsssp.errors import InputError, VerificationError
from dsssp.graph.graph import Graph
from dsssp.graph.tree import Tree
from dsssp.io.result_store import Provenance


def check_properties(graph: Graph, units: Units, tree: Tree, provenance: Provenance) -> None:
    """`units` has the graph's weights as integers. Collective."""
    tree = tree.moved_to(graph.layout)
    proof, arcs = Proof(graph, units.arcs, tree), units.arcs
    numerator, denominator = _fractions(proof, units, tree)
    smooth = provenance.guarantee in ("smooth", "strong")
    # An unreached vertex is at least this far.
    within = replace(units, dtype=np.dtype(float), denominator=denominator).within(tree.cutoff)
    beyond = INT64_MAX if within is None else within + 1
    slope = denominator * (1 + max(Fraction(provenance.epsilon), Fraction(str(provenance.epsilon))))

    at, steep = arcs.by_slot(numerator), None
    above, vouched = arcs.by_slot(proof.parent), np.zeros(len(at), bool)
    for tail, head, weight in arcs.pieces():
        used = at[tail] != INT64_MAX
        tail, head, weight = tail[used], head[used], weight[used].astype(np.int64)
        rise = np.where(at[head] == INT64_MAX, beyond, at[head]) - at[tail]
        if smooth and steep is None and (i := _too_steep(rise, weight, slope)) is not None:
            steep = (*arcs.position[[tail[i], head[i]]].tolist(), item(rise, i), item(weight, i))
        fits = (above[head] == arcs.position[tail]) & (rise // denominator >= weight)
        vouched[head[fits]] = True

    if found := graph.team.first(steep):
        tail_at, head_at, climb, weighs = found
        raise VerificationError(
            f"the estimates are not smooth: along the arc from {graph.ids.name(tail_at)} to "
            f"{graph.ids.name(head_at)}, of weight {weighs * units.unit}, they rise by at least "
            f"{climb / denominator * units.unit}"
        )
    if tree.parent is not None or provenance.guarantee != "smooth":
        proof.check_vertices()
        proof.forbid(
            (proof.parent >= 0) & ~proof.is_source & ~arcs.any_copy(vouched),
            "is at {distance}, not tree-like: no arc from its parent {parent} is that short",
        )
        proof.check_roots()


def _fractions(proof: Proof, units: Units, tree: Tree) -> tuple[Array, int]:
    """The estimates as numerators, once those are seen to agree with the distances."""
    if tree.numerator is None:
        numerator, denominator = units.counted(tree.distance), 1
        complaint = "is at {distance}, a fraction, but the result has no numerators"
    else:
        numerator, denominator = tree.numerator, tree.denominator
        complaint = "is at {distance}, which is not its numerator over the denominator"
    if not 0 < denominator <= INT64_MAX:
        raise InputError(f"the result's denominator is {denominator}, and must be a positive int64")
    value = np.where(numerator == INT64_MAX, np.inf, numerator / denominator * units.unit)
    proof.forbid((numerator < 0) | ~np.isclose(tree.distance, value, 2**-48, 0), complaint)
    return numerator, denominator


def _too_steep(rise: Array, weight: Array, slope: Fraction) -> int | None:
    """Dividing cannot overflow, and settles most arcs. Python's integers do the rest."""
    doubtful = np.flatnonzero(-(-rise // min(math.floor(slope), INT64_MAX)) > weight)
    wrong = rise[doubtful].astype(object) > weight[doubtful].astype(object) * slope
    return None if (i := first(wrong.astype(bool))) is None else int(doubtful[i])
