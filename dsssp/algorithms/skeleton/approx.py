"""Directed distances with d ≤ estimate ≤ (1 + ε)d (Forster and Nanongkai, §6.1).

An estimate is a skeleton vertex's distance on the skeleton plus what its search found. Each is the
length of a real path, so none is too small. covering.py tells why none is too large.

This is also the oracle for stronger distances: it takes any view, and any initial labels.
"""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from dsssp.algorithms.query import Found, Options, Query, Search
from dsssp.algorithms.rounds import BellmanFord, Starts
from dsssp.algorithms.scaling import refuse_overflow
from dsssp.algorithms.skeleton.covering import at_all_scales, through_skeleton
from dsssp.algorithms.skeleton.levels import Levels, Rounded, level_search
from dsssp.algorithms.skeleton.sample import Run, Shape, Skeleton
from dsssp.algorithms.skeleton.solvers import SOLVERS, by_recursion, closure
from dsssp.arrays import INT64_MAX, Array
from dsssp.graph.arcs import Arcs
from dsssp.graph.views import reweighted
from dsssp.kernels.minplus import lower_by_product

#: Of distances. It leaves room for estimates, and for their levels when rounded up.
LARGEST = 2**61


def approximate(arcs: Arcs, options: Options) -> Search:
    """Prepare to search these arcs. Collective, as is each search."""
    bound, shape = refuse_overflow(arcs, options.name, LARGEST), Shape.chosen(arcs, options)
    q = math.floor(1 / options.error) + 1

    def search(query: Query) -> Found:
        run, sources = Run.begin(arcs, shape, options.seed), Starts.of(query.indices, query.labels)
        limit = bound + arcs.layout.team.max(int(query.labels.max(initial=0)))
        limit = limit if query.cutoff is None else min(limit, int(query.cutoff))
        distance = estimate(run, arcs, sources, q, limit)
        return run.ledger.close(query, distance, None, run.details(arcs.layout.count))

    return search


def estimate(run: Run, arcs: Arcs, sources: Starts, q: int, limit: int) -> Array:
    """Integers from d to d + d/q, for all distances d up to `limit`. Collective."""
    recursive = run.shape.solver == "recursive"
    q *= 3 if recursive else 1  # Two errors of a third each, since (1 + ε/3)² ≤ 1 + ε.
    skeleton = run.sample(arcs, sources)

    def solve(columns: Array) -> Array:
        if not recursive:
            return SOLVERS[run.shape.solver](skeleton, columns)
        inner = partial(estimate, run.on_skeleton(skeleton.size), q=q, limit=2 * limit)
        return by_recursion(skeleton, columns, inner)  # Theorem 6.3

    return through_skeleton(run, skeleton, partial(_cover, run, arcs, skeleton, q, limit), solve)


def estimate_many(run: Run, arcs: Arcs, sources: Starts, q: int, limit: int) -> Array:
    """The same for each lane of `sources`, from one skeleton and its closure. Collective."""
    skeleton = run.sample(arcs, Starts.of(sources.owned[:0], sources.label[:0]))
    cover = partial(_cover, run, arcs, skeleton, q, limit)
    onward = np.concatenate([cover(skeleton.starts(batch)) for batch in skeleton.batches()])
    best = cover(sources)
    between, near = (skeleton.replicated(t[:, skeleton.index], INT64_MAX) for t in (onward, best))
    between = closure(skeleton.team, between)
    lower_by_product(near.view(np.uint64), near.astype(np.uint64), between.view(np.uint64))
    best, onward = (np.ascontiguousarray(table).view(np.uint64) for table in (best, onward))
    lower_by_product(best, near.view(np.uint64), onward)
    return best.view(np.int64)


def _cover(run: Run, arcs: Arcs, skeleton: Skeleton, q: int, limit: int, starts: Starts) -> Array:
    """Weights are rounded down, not up, so that a level is a lower bound to certify against."""
    if not run.shape.rounded:
        rounds = BellmanFord(arcs, starts, limit, stops=skeleton.index)
        rounds.run(run.ledger)
        return rounds.labels()

    def search(shift: int, last: int) -> Levels:
        steps = reweighted(arcs, lambda _, __, weight: weight >> shift, monotone=True)
        graph = Rounded(steps, arcs, skeleton.index)
        return level_search(run.ledger, graph, starts, starts.label >> shift, last)

    return at_all_scales(skeleton.team, search, 2 * run.shape.hops * (q + 1), q, limit).length
