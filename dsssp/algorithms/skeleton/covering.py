"""Searches that cover every shortest path whatever the sample, for the approximate algorithms.

Those have no last sweep to make up for a thin sample. So here a search ends at other skeleton
vertices, and nowhere else: it goes on until its frontier is empty. Any shortest path is then a
chain of pieces that the searches have followed.

Rounding loses accuracy with each arc, and a piece may have any number of them. So at each scale a
vertex that is new must show a *certificate*: the true length of the path that reached it is close
to its level. If one cannot, h was too small for this sample; it doubles, and the finer scale is
searched farther. The finest scale is exact, so that ends.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dsssp.algorithms.rounds import Starts
from dsssp.algorithms.skeleton.levels import Levels
from dsssp.algorithms.skeleton.sample import Run, Skeleton
from dsssp.arrays import INT64_MAX, Array, saturated_sum
from dsssp.comm import Team

#: What the searches of a batch find: a row for each lane, a column for each owned vertex.
Cover = Callable[[Starts], Array]

#: The most that a rank keeps of those tables. If they are larger, the searches run twice.
KEPT_BYTES = 2**29


class Certified(NamedTuple):
    """For each lane and owned vertex, what the finest scale that reached it found."""

    rounded: Array  #: The level, in the weights' units.
    length: Array  #: At most 1 + 1/q times that.
    shift: Array  #: The unit of that scale is 2**shift.


def at_all_scales(
    team: Team, search: Callable[[int, int], Levels], last: int, q: int, limit: int
) -> Certified:
    """Call `search` with a shift and a last level until all up to `limit` is found. Collective."""
    shift, found = 0, search(0, last)
    best = Certified(found.level.copy(), found.level.copy(), np.zeros(found.level.shape, np.int8))
    while found.more and last << shift < limit:
        shift += 1
        while True:
            del found
            found = search(shift, last)
            new = (found.level != INT64_MAX) & (best.rounded == INT64_MAX)
            # What is much nearer than the finer scale went lies behind a skeleton vertex, which
            # contraction has opened. That vertex's own search covers it.
            new &= found.length > (last << shift) // 4
            rounded, length = found.level[new] << shift, found.length[new]
            if not team.any((length - rounded > rounded // q).any()):
                break
            shift, last = shift - 1, 2 * last
        best.rounded[new], best.length[new], best.shift[new] = rounded, length, shift
    return best


def through_skeleton(
    run: Run, skeleton: Skeleton, cover: Cover, solve: Callable[[Array], Array]
) -> Array:
    """Each vertex's least sum of a skeleton vertex's distance and its search from there.

    `solve` turns this rank's columns of the skeleton into all of its distances. Collective.
    """
    columns, kept = [], {}
    with run.ledger.step("hop_searches"):
        batches = skeleton.batches()
        for batch in batches:
            table = cover(skeleton.starts(batch))
            columns.append(table[:, skeleton.index])
            if skeleton.team.max(8 * batch.stop * table.shape[1]) <= KEPT_BYTES:
                kept[batch.start] = table
    with run.ledger.step("skeleton"):
        on_skeleton = solve(np.concatenate(columns))
    with run.ledger.step("finish"):
        estimate = np.full(table.shape[1], INT64_MAX)
        for batch in batches:
            table = kept.pop(batch.start) if batch.start in kept else cover(skeleton.starts(batch))
            np.minimum(
                estimate, saturated_sum(on_skeleton[batch, None], table).min(0), out=estimate
            )
    return estimate
