"""Searches of h hops from each skeleton vertex, for the exact algorithms.

They find estimates that are never below the distance, and at most 1 + 1/q times the length of any
path of h arcs. The papers' way is Klein and Subramanian's FULLSEARCH (§3.3), which is also Forster
and Nanongkai's Lemma 2.3. Plain Bellman-Ford for h rounds qualifies too, with no error.
"""

from __future__ import annotations

import numpy as np

from dsssp.algorithms.rounds import BellmanFord, Starts
from dsssp.algorithms.skeleton.levels import Rounded, level_search
from dsssp.algorithms.skeleton.sample import Run, Skeleton
from dsssp.arrays import INT64_MAX, Array
from dsssp.graph.arcs import Arcs
from dsssp.graph.views import CUT, reweighted


def skeleton_arcs(run: Run, arcs: Arcs, skeleton: Skeleton, q: int, limit: int) -> Array:
    """This rank's columns of the skeleton. Paths longer than `limit` may be missed. Collective."""
    with run.ledger.step("hop_searches"):
        tables = []
        for starts in map(skeleton.starts, skeleton.batches()):
            if run.shape.rounded:
                tables.append(full_search(run, arcs, starts, skeleton.index, q, limit))
            else:
                search = BellmanFord(arcs, starts, limit)
                search.run(run.ledger, rounds=run.shape.hops)
                tables.append(search.labels(skeleton.index))
        return np.concatenate(tables)


def full_search(run: Run, arcs: Arcs, starts: Starts, wanted: Array, q: int, limit: int) -> Array:
    """The best of a search at each scale d, which serves the lengths from d to 2d.

    There, weights are rounded up to multiples of d / hq, so h arcs gain at most d / q. Zero is
    rounded up too, which bounds the rounds. At the first scale d ≤ 1, so h arcs of weight zero are
    fewer steps than any other arc, and the path's true length, 0, is found (Appendix B).
    """
    steps_a_scale = run.shape.hops * q
    last = 2 * (steps_a_scale + run.shape.hops)
    best = np.full((starts.lanes, len(wanted)), INT64_MAX)
    for shift in range(-steps_a_scale.bit_length(), (limit // steps_a_scale).bit_length() + 1):
        graph = Rounded(_rounded_up(arcs, shift, last), arcs)
        found = level_search(
            run.ledger, graph, starts, _steps(starts.label, shift, last), last, wanted
        )
        np.minimum(best, found.length, out=best, where=found.level != INT64_MAX)
        if not found.more:
            break
    return np.where(best <= limit, best, INT64_MAX)


def _rounded_up(arcs: Arcs, shift: int, last: int) -> Arcs:
    def weigh(tail: Array, head: Array, weight: Array) -> Array:
        hop = arcs.position[tail] != arcs.position[head]
        return np.where(weight == CUT, CUT, np.maximum(_steps(weight, shift, last), hop))

    return reweighted(arcs, weigh)


def _steps(weight: Array, shift: int, last: int) -> Array:
    """In units of 2**shift, rounded up. All that is beyond the last level may as well be equal."""
    return -(-weight >> shift) if shift >= 0 else np.minimum(weight, (last >> -shift) + 1) << -shift
