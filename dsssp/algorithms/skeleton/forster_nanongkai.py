"""The auxiliary algorithm of Forster and Nanongkai (FOCS 2018, §3), an estimator for scaling.

Distances on a skeleton, good to a factor of two, become arcs from the source. Beside the graph's
own arcs at twice their weight, those are short enough that any shortest path has at most h arcs.
Half of a distance in that graph is between d/2 and d, and dominates every arc.

The last sweep runs until nothing changes, so the estimate is valid for any sample; a good one
shows as a sweep of at most h rounds.
"""

from __future__ import annotations

from functools import partial

from dsssp.algorithms.rounds import BellmanFord, Starts
from dsssp.algorithms.scaling import exact_by_scaling
from dsssp.algorithms.skeleton.limited import skeleton_arcs
from dsssp.algorithms.skeleton.sample import Run, Skeleton
from dsssp.algorithms.skeleton.solvers import SOLVERS, by_recursion
from dsssp.arrays import Array, divided_up
from dsssp.graph.arcs import Arcs
from dsssp.graph.views import multiplied


def estimate(run: Run, arcs: Arcs, sources: Starts, bound: int) -> Array:
    """Collective."""
    skeleton = run.sample(arcs, sources)  # Step 1
    columns = skeleton_arcs(run, arcs, skeleton, q=1, limit=2 * bound)  # Steps 2 and 3
    with run.ledger.step("skeleton"):
        on_skeleton = _solve(run, skeleton, columns)  # Step 4
    with run.ledger.step("sweep"):
        doubled = sources._replace(label=2 * sources.label)  # Step 5
        sweep = BellmanFord(multiplied(arcs, 2), doubled, 2 * bound)
        sweep.offer(Starts.of(skeleton.index, on_skeleton[skeleton.own]))
        run.sweeps.append(1 + sweep.run(run.ledger))  # Step 6. The first round was that offer.
    # Rounding down would never remove a remaining distance of 1.
    return divided_up(sweep.labels()[0], 2)


def _solve(run: Run, skeleton: Skeleton, columns: Array) -> Array:
    if run.shape.solver != "recursive":
        return SOLVERS[run.shape.solver](skeleton, columns)

    def exactly(arcs: Arcs, source: Starts) -> Array:
        inner = partial(estimate, run.on_skeleton(skeleton.size))
        return exact_by_scaling(run.ledger, arcs, source, inner)[0]

    return by_recursion(skeleton, columns, exactly)
