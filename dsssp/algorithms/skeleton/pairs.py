"""Many source-target pairs from one skeleton, with their paths (Klein and Sairam, Theorem 1.3).

The sources join the skeleton. A pair's estimate is the least sum of a skeleton vertex's distance
from the source, and what that vertex's search found for the target. Its path is a chain of *legs*,
each from one of those searches. A leg is traced by searching its scale again with parents, before
contraction, so that it also crosses the contracted parts on real edges.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dsssp.algorithms.rounds import Starts
from dsssp.algorithms.skeleton.klein_sairam import Scales
from dsssp.algorithms.skeleton.levels import level_search
from dsssp.algorithms.skeleton.sample import MOST, Run, Skeleton
from dsssp.arrays import INT64_MAX, Array, saturated_sum, slices
from dsssp.comm import Route
from dsssp.errors import InputError
from dsssp.graph.arcs import Arcs
from dsssp.graph.layout import Blocks
from dsssp.kernels import minplus
from dsssp.kernels.walking import climb

MOST_SOURCES = MOST // 2
TABLE_ENTRIES = 2**27  #: On a rank: the skeleton's vertices times its distinct targets.


class Paths(NamedTuple):
    """For each of a rank's pairs."""

    distance: Array
    size: Array  #: How many vertices its path has; 0 if there is none.
    positions: Array  #: All the paths, one after another.


class _Legs(NamedTuple):
    pair: Array
    order: Array  #: 0 for a path's last leg, 1 for the one before, ...
    lane: Array  #: The skeleton vertex at which it starts.
    end: Array  #: A position.
    shift: Array
    rounded: Array


def paths_between(
    run: Run, arcs: Arcs, source: Array, target: Array, epsilon: float
) -> tuple[Paths, int]:
    """Each rank passes any pairs of positions. Also returns the skeleton's size. Collective."""
    team, ledger = arcs.layout.team, run.ledger
    starts = np.unique(team.joined(np.unique(source)[: MOST_SOURCES + 1])[0])
    if len(starts) > MOST_SOURCES:
        raise InputError(f"the pairs have over {MOST_SOURCES:,} different sources; split them up")
    skeleton = run.sample(arcs, Starts.of(source[:0], source[:0]), also=starts)
    # An estimate and its path may each be off by a third.
    scales = Scales(run, arcs, skeleton, epsilon / 3)

    owner, index = arcs.layout.locate(target)
    route, start = Route(team, owner), np.searchsorted(starts, source)
    asked_start, asked_target = route.send(start), route.send(index)
    with ledger.step("hop_searches"):
        rounded, shift, column = _searched(skeleton, scales, asked_target)
    with ledger.step("skeleton"):
        own = slice(len(skeleton.index))
        above = _Above.solved(skeleton, starts, rounded[:, column[own]], shift[:, column[own]])
    with ledger.step("finish"):
        column = column[own.stop :]
        lane = np.empty(len(column), np.int64)
        for some in slices(len(column), max(2**20 // skeleton.size, 1)):
            sums = saturated_sum(above.distance[asked_start[some]], rounded[:, column[some]].T)
            lane[some] = sums.argmin(1)
        lane, shift, rounded = map(route.reply, (lane, shift[lane, column], rounded[lane, column]))
        distance = saturated_sum(above.distance[start, lane], rounded)
    with ledger.step("paths"):
        pair = np.flatnonzero(distance != INT64_MAX)
        last = _Legs(pair, 0 * pair, lane[pair], target[pair], shift[pair], rounded[pair])
        legs = above.legs(skeleton, start, last)
        pair, positions = _without_loops(*_traced(run, arcs, skeleton, scales, legs))
    return Paths(distance, np.bincount(pair, minlength=len(source)), positions), skeleton.size - 1


def _searched(skeleton: Skeleton, scales: Scales, targets: Array) -> tuple[Array, Array, Array]:
    """Tables of estimates and of their scales, and the columns of this rank's skeleton vertices
    and then of its targets."""
    wanted, column = np.unique(np.append(skeleton.index, targets), return_inverse=True)
    if skeleton.team.max(len(wanted)) * skeleton.size > TABLE_ENTRIES:
        raise InputError(
            "so many different sources and targets need too much memory; split the pairs up, or "
            "use more ranks"
        )
    found = (scales.full_search(skeleton.starts(batch)) for batch in skeleton.batches())
    tables = [(table.rounded[:, wanted], table.shift[:, wanted]) for table in found]
    rounded, shift = map(np.concatenate, zip(*tables, strict=True))
    return rounded, shift, column


class _Above(NamedTuple):
    """The skeleton's arcs and their scales, and a tree on it from each source. On every rank."""

    rounded: Array
    shift: Array
    distance: Array
    before: Array

    @classmethod
    def solved(cls, skeleton: Skeleton, starts: Array, rounded: Array, shift: Array) -> _Above:
        team, whole = skeleton.team, skeleton.replicated(rounded, INT64_MAX)
        roots = 1 + np.searchsorted(skeleton.positions, starts)
        trees = minplus.dijkstra(whole, roots[Blocks.even(team, len(roots)).share])
        return cls(whole, skeleton.replicated(shift, 0), *team.joined(*trees))

    def legs(self, skeleton: Skeleton, start: Array, last: _Legs) -> _Legs:
        """All the legs of the paths that end with these."""
        legs = [last]
        while len(legs[-1].pair):
            pair, order, end = legs[-1][:3]
            lane = self.before[start[pair], end].astype(np.int64)
            pair, order, lane, end = (a[lane >= 0] for a in (pair, order + 1, lane, end))
            at = skeleton.positions[end - 1]
            legs.append(
                _Legs(pair, order, lane, at, self.shift[lane, end], self.rounded[lane, end])
            )
        return _Legs(*map(np.concatenate, zip(*legs, strict=True)))


def _traced(
    run: Run, arcs: Arcs, skeleton: Skeleton, scales: Scales, legs: _Legs
) -> tuple[Array, Array]:
    """The pair and the position of each vertex on the legs, in the order of the paths."""
    team, steps = skeleton.team, [np.empty((3, 0), np.int64)]
    for batch in skeleton.batches():
        in_batch, starts = (
            (legs.lane >= batch.start) & (legs.lane < batch.stop),
            skeleton.starts(batch),
        )
        for shift in sorted(set().union(*team.allgather(set(legs.shift[in_batch].tolist())))):
            leg = np.flatnonzero(in_batch & (legs.shift == shift))
            lanes = np.unique(team.joined(np.unique(legs.lane[leg]))[0])
            last = team.max(int(legs.rounded[leg].max(initial=0))) >> shift
            used = np.isin(starts.lane + batch.start, lanes)
            lane = np.searchsorted(lanes, starts.lane[used] + batch.start)
            some = Starts(len(lanes), lane, starts.owned[used], starts.label[used])
            graph = scales.at(shift).whole
            parent = level_search(
                run.ledger, graph, some, some.label, last, with_parents=True
            ).parent
            assert parent is not None
            steps += _climbed(
                arcs, parent, leg, np.searchsorted(lanes, legs.lane[leg]), legs.end[leg]
            )
    leg, height, position = np.concatenate(steps, axis=1)
    order = np.lexsort((-height, -legs.order[leg], legs.pair[leg]))
    return legs.pair[leg[order]], position[order]


def _climbed(arcs: Arcs, parent: Array, leg: Array, lane: Array, at: Array) -> list[Array]:
    """Follow the parents of all legs at once. Each step is rows of legs, heights and positions."""
    team, steps = arcs.layout.team, list[Array]()
    while team.any(len(at)):
        steps.append(np.stack([leg, np.full(len(leg), len(steps)), at]))
        owner, index = arcs.layout.locate(at)
        route = Route(team, owner)
        at = route.reply(parent[tuple(route.send(np.column_stack([lane, index])).T)])
        leg, lane, at = leg[at >= 0], lane[at >= 0], at[at >= 0]
    return steps


def _without_loops(pair: Array, position: Array) -> tuple[Array, Array]:
    """Skip from each visit of a vertex to the last in its path. That also joins the legs."""
    if not len(pair):
        return pair, position
    order = np.lexsort((position, pair))
    final = np.append((np.diff(pair[order]) != 0) | (np.diff(position[order]) != 0), True)
    last_visit = np.empty(len(pair), np.int64)
    last_visit[order] = order[final][np.cumsum(final) - final]
    kept = climb(np.append(last_visit[1:], -1), last_visit[0])
    return pair[kept], position[kept]
