"""The estimator of Klein and Subramanian (Journal of Algorithms 25, 1997, §4.1), for scaling.

Limited searches give the skeleton H arcs that are at most 3/2 times too long. At 2/3 of their
length they are no longer than the paths that they stand for, and at least 2/3 as long. So distances
in the graph G plus the closure H* are between 2d/3 and d, and they dominate every arc, since they
are distances. To stay in integers, G counts three times and H* twice.

The last sweep runs until nothing changes, so the estimate is valid for any sample; a good one
shows as a sweep of at most h rounds.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from dsssp.algorithms.rounds import BellmanFord, Starts
from dsssp.algorithms.skeleton.limited import skeleton_arcs
from dsssp.algorithms.skeleton.sample import Run, Skeleton
from dsssp.algorithms.skeleton.solvers import closure
from dsssp.arrays import INT64_MAX, Array, divided_up, saturated_sum
from dsssp.graph.arcs import Arcs
from dsssp.graph.views import multiplied


def estimate(run: Run, arcs: Arcs, sources: Starts, bound: int) -> Array:
    """Collective."""
    skeleton, limit = run.sample(arcs, sources), 3 * bound // 2
    columns = skeleton_arcs(run, arcs, skeleton, q=2, limit=limit)
    with run.ledger.step("skeleton"):
        closed = closure(skeleton.team, skeleton.replicated(columns, INT64_MAX), limit)
        closed = saturated_sum(closed[:, skeleton.own], closed[:, skeleton.own])
    with run.ledger.step("sweep"):
        tripled = sources._replace(label=3 * sources.label)
        sweep = BellmanFord(multiplied(arcs, 3), tripled, 3 * bound)
        run.sweeps.append(sweep.run(run.ledger, also=_closure_arcs(sweep, skeleton, closed)))
    return divided_up(sweep.labels()[0], 3)


def _closure_arcs(sweep: BellmanFord, skeleton: Skeleton, closed: Array) -> Callable[[], Starts]:
    """In each round, the skeleton vertices whose labels fell broadcast them."""
    told = np.full(len(skeleton.own), INT64_MAX)

    def offers() -> Starts:
        label = sweep.labels(skeleton.index)[0]
        fell = label < told
        told[fell] = label[fell]
        number, label = skeleton.team.joined(skeleton.own[fell], label[fell])
        best = saturated_sum(label[:, None], closed[number]).min(0, initial=INT64_MAX)
        return Starts.of(skeleton.index, np.minimum(best, closed[0]))  # The source is always at 0.

    return offers
