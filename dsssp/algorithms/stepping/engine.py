"""The one search from initial labels. A *rule* decides which queued vertices it expands when.

Labels only ever fall, and a parent changes only when one strictly does, so parents form a tree even
around cycles of weight zero. Float labels are sums taken along paths, and the least such sum does
not depend on the order of work, so under any rule they equal Dijkstra's bit for bit.

Integer labels start with 32 bits, which halves their cache misses and shortens requests. If a
distance may not have fitted, the search runs again with 64, as do later ones on that graph.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from dsssp import progress
from dsssp.algorithms.overflow import refuse_lost_distances
from dsssp.algorithms.query import Found, Query, Search
from dsssp.algorithms.stepping import resuming
from dsssp.algorithms.stepping.keys import NARROW, REAL, SINGLE, WIDE, LabelType
from dsssp.algorithms.stepping.width import Profile
from dsssp.graph.arcs import Arcs, Core
from dsssp.io.checkpoint_store import State
from dsssp.kernels.combining import keep_least
from dsssp.kernels.stepping import Stepper, snapshot

#: How many integers each rank can tell the others in a superstep.
NOTES = 5


class Outcome(NamedTuple):
    limit: int  #: The largest key that is wanted, which a target may have lowered.
    agreed: dict[str, Any]  #: Details that all ranks have alike,
    counted: dict[str, int]  #: and this rank's share of those that add up.


#: Takes a search that has started to its end, given a limit and the target's slot or -1.
Rule = Callable[["Engine", Arcs, int, int], Outcome]


def searching(arcs: Arcs, rule: Rule, core: Core | None = None) -> Search:
    """Prepare to search these arcs, or their core. Collective, as is each search."""
    rows = arcs if core is None else core.arcs
    if rows not in _engines:
        _engines[rows] = Engine(rows, core, _narrowest(arcs))

    def search(query: Query) -> Found:
        found, complete = _engines[rows].search(rows, query, rule)
        if not complete and _engines[rows].labels is NARROW:
            _engines[rows], wasted = Engine(rows, core, WIDE), found.relaxations
            found, complete = _engines[rows].search(rows, query, rule)
            found.relaxations += wasted
        if not complete:
            refuse_lost_distances(arcs, found)
        return found

    return search


class Engine:
    """The buffers that a graph's searches share. It holds no `Arcs`, so those can be freed."""

    def __init__(self, arcs: Arcs, core: Core | None, labels: LabelType) -> None:
        self.labels, self.profile, team = labels, Profile(arcs), arcs.layout.team
        self._descent = None if core is None else core.descent
        self.settled = 0  #: A rule may tell here below which key all offers are made and applied.
        via = None if core is None else core.via
        with team.together():
            self.stepper = Stepper(
                *(arcs.offsets, arcs.head, arcs.weight, via, arcs.position, arcs.ghosts.home),
                *(labels.dtype, team.size, arcs.layout.count),
            )
        self.stepper.sorted = arcs.sorted
        combiner = partial(keep_least, words=labels.dtype.itemsize // 4)
        self.exchange = team.exchanger(self.stepper.requests, NOTES, combiner)
        self.refresh_ghosts = arcs.ghost_refresher(self.stepper.keys)

    def search(self, arcs: Arcs, query: Query, rule: Rule) -> tuple[Found, bool]:
        """Search, and tell whether it is sure that no distance was too large for the labels."""
        stepper, labels, team = self.stepper, self.labels, arcs.layout.team
        limit = labels.key(
            labels.largest if query.cutoff is None else min(query.cutoff, labels.largest)
        )
        mine = [] if query.target is None else arcs.layout.mine(np.array([query.target])).tolist()
        earlier = query.keeper.resumed if query.keeper else None
        indices, first, floor = resuming.starts(query, earlier)
        self.settled, grain = labels.key(min(floor, labels.largest)), self.profile.lightest(1)
        stepper.start(arcs.slot[indices], labels.keys(first), limit, grain, self.settled)
        if query.keeper:
            query.keeper.offer(partial(self._state, arcs, limit, earlier), changing=True)

        progress.note("searching")
        outcome = rule(self, arcs, limit, int(arcs.slot[mine[0]]) if mine else -1)
        if self._descent is not None:
            stepper.descend(self._descent)

        distance, parent, *facts = stepper.finish(outcome.limit, arcs.slot)
        facts += [stepper.relaxations, first.max(initial=0).item(), *outcome.counted.values()]
        reached, farthest, relaxations, initial, *counts = zip(*team.allgather(facts), strict=True)
        found = Found(
            distance,
            resuming.parents(earlier, distance, parent),
            cutoff=labels.label(outcome.limit) if outcome.limit < limit else query.cutoff,
            reached=sum(reached),
            max_distance=labels.label(max(farthest)),
            relaxations=sum(relaxations),
            details=outcome.agreed | dict(zip(outcome.counted, map(sum, counts), strict=True)),
        )
        highest = max(found.max_distance + arcs.heaviest, *initial)
        if found.cutoff is not None:
            highest = min(highest, found.cutoff)
        return found, highest <= labels.largest

    def _state(self, arcs: Arcs, limit: int, earlier: State | None) -> State:
        label, parent = snapshot(self.stepper, limit, arcs.slot, self._descent)
        # From above that, an offer may have been dropped as too large for the labels.
        floor = min(self.labels.label(self.settled), max(self.labels.largest - arcs.heaviest, 0))
        return resuming.state(label, resuming.parents(earlier, label, parent), floor)


_engines: WeakKeyDictionary[Arcs, Engine] = WeakKeyDictionary()


def _narrowest(arcs: Arcs) -> LabelType:
    if arcs.weight.dtype.kind == "f":
        return SINGLE if arcs.single else REAL
    return NARROW if arcs.weight.itemsize == 4 and arcs.heaviest <= NARROW.largest else WIDE
