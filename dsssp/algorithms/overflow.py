"""Telling a distance that did not fit from a vertex that no path reaches."""

from __future__ import annotations

import math
import sys

from dsssp.algorithms.query import Found
from dsssp.arrays import INT64_MAX, unreached
from dsssp.errors import InputError
from dsssp.graph.arcs import Arcs
from dsssp.graph.views import CUT


def refuse_lost_distances(arcs: Arcs, found: Found) -> None:
    """An arc from a reached vertex to an unreached one shows such a distance. Collective."""
    largest = sys.float_info.max if arcs.distance_type.kind == "f" else INT64_MAX - 1
    if found.max_distance + arcs.heaviest <= largest:
        return
    distance = arcs.by_slot(found.distance)
    reached, lost = distance != unreached(arcs.distance_type), False
    for tail, head, weight in arcs.pieces():
        cut = reached[tail] & ~reached[head]
        cut &= weight != (CUT if arcs.has_cuts else math.inf)
        if found.cutoff is not None:
            cut &= weight.astype(distance.dtype) <= found.cutoff - distance[tail]
        lost |= bool(cut.any())
    if arcs.layout.team.any(lost):
        raise InputError(
            f"a distance does not fit in {arcs.distance_type}; "
            "give the weights in a larger unit, or set a cutoff"
        )
