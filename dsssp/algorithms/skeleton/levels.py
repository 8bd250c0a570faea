"""The level-by-level search that the papers run on rounded weights.

A superstep scans the lowest level that is left, and with it those that no request can still reach:
a request climbs at least the fewest steps of any arc between ranks. So a vertex speaks once in
each lane. Only over arcs of no steps can a shorter path of the same level make it speak again.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dsssp.algorithms.ledger import Ledger
from dsssp.algorithms.rounds import Starts, flagged
from dsssp.arrays import INT64_MAX, Array
from dsssp.graph.arcs import Arcs
from dsssp.kernels.levelling import Leveller


class Rounded(NamedTuple):
    """A graph at one scale."""

    steps: Arcs  #: The rounded weights, in units of the scale.
    lengths: Arcs  #: A view of the same arcs, with their true weights.
    stops: Array | None = None  #: The indices of vertices that end paths.


class Levels(NamedTuple):
    """For each lane and wanted vertex. Beyond the last level searched, `level` is unreached."""

    level: Array
    length: Array  #: Of the shortest path with that level.
    parent: Array | None
    more: bool  #: Whether a search could have gone on.


def level_search(
    ledger: Ledger,
    graph: Rounded,
    starts: Starts,
    start_levels: Array,
    last: int,
    wanted: Array | slice = slice(None),
    with_parents: bool = False,
) -> Levels:
    """Search the levels up to `last`. The labels of `starts` are their lengths. Collective."""
    arcs, team, last = graph.steps, graph.steps.layout.team, min(last, INT64_MAX - 1)
    with team.together():
        steps, lengths = (np.ascontiguousarray(view.weight, np.uint64) for view in graph[:2])
        leveller = Leveller(
            *(arcs.offsets, arcs.head, steps, lengths, arcs.ghosts.home),
            *(flagged(arcs, graph.stops), arcs.position if with_parents else None),
            *(starts.lanes, team.size),
        )
    exchange, slot = team.exchanger(leveller.requests, notes=1), arcs.slot[starts.owned]
    first = [starts.lane, slot.astype(np.int64), start_levels, starts.label]
    leveller.absorb(np.column_stack(first + [np.full(len(slot), -1)] * with_parents), len(slot))
    ahead = max(team.min(int(steps.min(initial=INT64_MAX, where=arcs.head >= arcs.owned))) - 1, 0)

    floor = 0
    while floor <= last:
        left = leveller.scan(min(floor + ahead, last))
        arrived, (floor,), _ = exchange(leveller.requests, leveller.request_counts, (left,))
        leveller.absorb(exchange.inbox, arrived)
    ledger.relaxations += leveller.relaxations

    slots = arcs.slot[wanted]
    level, length = leveller.labels.take(slots, axis=1).transpose(2, 0, 1)
    level[level > last] = INT64_MAX
    parent = leveller.parents.take(slots, axis=1) if with_parents else None
    return Levels(level, length, parent, more=floor != INT64_MAX)
