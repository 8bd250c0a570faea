"""Checking that a result is what it claims to be."""

from __future__ import annotations

import os
from dataclasses import replace

import numpy as np

from dsssp.algorithms.estimates import check_estimates
from dsssp.algorithms.options import number
from dsssp.algorithms.proof import Proof
from dsssp.algorithms.properties import check_properties
from dsssp.algorithms.result import Result, as_tree, provenance_of
from dsssp.algorithms.units import Units, units_of
from dsssp.arrays import first
from dsssp.errors import InputError, VerificationError
from dsssp.graph.graph import Graph, require_graph
from dsssp.graph.ids import Ids
from dsssp.graph.layout import pieces
from dsssp.graph.tree import Tree
from dsssp.io.paths import checked_path
from dsssp.io.result_store import Provenance, StoredResult


def verify(graph: Graph, result: Result | str | os.PathLike[str]) -> float | None:
    """Check a result, or all of a result file, and raise `VerificationError` if it is wrong.

    Collective. It sends each ghost's distance once, and makes one pass over the arcs and a
    logarithmic number over the vertices. Estimates are compared with exact distances, which are
    found and proven first; for those it returns the ratio of the two that is farthest from 1.
    """
    require_graph(graph)
    if isinstance(result, Result):
        tree = as_tree(result)
        _check_ids(graph.ids, tree.ids)
        return _check(graph, _units(graph, provenance_of(result)), tree, provenance_of(result))
    with StoredResult(graph.team, checked_path(graph.team, result)) as stored:
        return verify_stored(graph, stored)


def verify_stored(graph: Graph, stored: StoredResult) -> float | None:
    theirs, ours = stored.provenance.fingerprint, graph.fingerprint
    if theirs is not None and theirs.partition(":")[0] != ours.partition(":")[0]:
        raise InputError(f"{stored.path}: its fingerprint is of an unknown version; upgrade dsssp")
    if theirs not in (None, ours):
        raise VerificationError(
            f"{stored.path} was computed on another graph: the ids, direction, arcs or weights "
            "differ. Read the graph with the options that it was solved with"
        )
    _check_ids(graph.ids, stored.ids)
    units, ratios = _units(graph, stored.provenance), []
    for search in range(stored.searches):
        try:
            ratios.append(_check(graph, units, stored.unchecked_tree(search), stored.provenance))
        except VerificationError as error:
            which = f", search {search + 1} of {stored.searches}" if stored.searches > 1 else ""
            raise VerificationError(f"{stored.path}{which}: {error}") from None
    return worst_of(ratios)


def worst_of(ratios: list[float | None]) -> float | None:
    return max((r for r in ratios if r is not None), key=lambda r: abs(r - 1), default=None)


def _units(graph: Graph, provenance: Provenance) -> Units:
    resolution = provenance.options.get("resolution")
    if resolution is not None:
        resolution = number(resolution, "the result's resolution")
    local = provenance.guarantee not in ("exact", "approximate")
    needed_by = f"a {provenance.guarantee} result" if local else None
    return units_of(graph.arcs, resolution, needed_by=needed_by, exact=True)


def _check(graph: Graph, units: Units, tree: Tree, provenance: Provenance) -> float | None:
    if provenance.guarantee != "exact":
        if not 0 <= provenance.epsilon < np.inf:
            raise InputError(f"the result's epsilon is {provenance.epsilon}, and must be 0 or more")
        if provenance.guarantee != "approximate":
            check_properties(graph, units, tree, provenance)
        return check_estimates(graph, units, tree, provenance)
    if units.arcs is not graph.arcs:
        tree = tree.moved_to(graph.layout)
        counts = units.counted(tree.distance)
        Proof(graph, units.arcs, tree).forbid(
            units.measured(counts) != tree.distance,
            f"has the distance {{distance}}, which is no multiple of {units.unit}",
        )
        tree = replace(tree, distance=counts, cutoff=units.within(tree.cutoff))
    Proof(graph, units.arcs, tree).check()
    return None


def _check_ids(ours: Ids, theirs: Ids) -> None:
    if ours is theirs:
        return
    if ours.count != theirs.count:
        raise VerificationError(
            f"the result has {theirs.count} vertices, and the graph {ours.count}"
        )
    for piece in pieces(ours.team, ours.count):
        positions = np.arange(piece.start, piece.stop)
        differing = first(ours.at(positions) != theirs.at(positions))
        at = ours.team.first(None if differing is None else piece.start + differing)
        if at is not None:
            raise VerificationError(
                f"the result has the vertex {theirs.name(at)} where the graph has {ours.name(at)}"
            )
