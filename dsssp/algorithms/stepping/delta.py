"""Δ-stepping: exact distances and parents (Meyer and Sanders, §2, distributed as in §8.1).

Labels only ever fall. In each superstep every rank scans its queued vertices whose labels lie
within Δ of the least one anywhere, relaxing arcs to its own vertices at once and collecting
requests for the others. One exchange delivers the requests, and its header carries each rank's
least label, so agreeing on the next bucket takes no collective of its own. That bucket starts at
the least label rather than at a multiple of Δ: no bucket is empty, and a superstep that brings
corrections also makes headway.

A parent changes only when a label strictly falls, so parents form a tree even around cycles of
weight zero. Float labels are sums taken along paths, and the least such sum does not depend on the
order of work, so they equal Dijkstra's bit for bit.

On undirected graphs of low diameter most arcs are never looked at; see pruning.py. On
very sparse ones most vertices are never queued; see graph/peeling.py.

Integer labels start with 32 bits, which halves their cache misses and shortens requests. If a
distance may not have fitted, the search runs again with 64, as do later ones on that graph.
"""

from __future__ import annotations

from weakref import WeakKeyDictionary

import numpy as np

from dsssp import progress
from dsssp.algorithms.overflow import refuse_lost_distances
from dsssp.algorithms.query import Found, Options, Query, Search
from dsssp.algorithms.stepping import pruning
from dsssp.algorithms.stepping.keys import NARROW, REAL, SINGLE, WIDE, LabelType
from dsssp.algorithms.stepping.sweep import NOTES, Sweep
from dsssp.algorithms.stepping.width import Profile, Width
from dsssp.graph.arcs import Arcs, Core
from dsssp.kernels.stepping import Stepper


def delta_stepping(arcs: Arcs, options: Options) -> Search:
    """Prepare to search these arcs. Collective, as is each search."""
    # A peeled target would get its label too late to end the search.
    core = arcs.core if options.target is None else None
    rows = arcs if core is None else core.arcs
    if rows not in _engines:
        _engines[rows] = _Engine(rows, core, _narrowest(arcs))

    def search(query: Query) -> Found:
        found, complete = _engines[rows].search(rows, query, options.delta)
        if not complete and _engines[rows].labels is NARROW:
            _engines[rows], wasted = _Engine(rows, core, WIDE), found.relaxations
            found, complete = _engines[rows].search(rows, query, options.delta)
            found.relaxations += wasted
        if not complete:
            refuse_lost_distances(arcs, found)
        return found

    return search


class _Engine:
    """The buffers that a graph's searches share. It holds no `Arcs`, so those can be freed."""

    def __init__(self, arcs: Arcs, core: Core | None, labels: LabelType) -> None:
        self.labels, self._profile, team = labels, Profile(arcs), arcs.layout.team
        self._descent = None if core is None else core.descent
        via = None if core is None else core.via
        with team.together():
            self._stepper = Stepper(
                *(arcs.offsets, arcs.head, arcs.weight, via, arcs.position, arcs.ghosts.home),
                *(labels.dtype, team.size, arcs.layout.count),
            )
        self._stepper.sorted = arcs.sorted
        self._exchange = team.exchanger(self._stepper.requests, NOTES)
        self._refresh_ghosts = arcs.ghost_refresher(self._stepper.keys)

    def search(self, arcs: Arcs, query: Query, delta: float | None) -> tuple[Found, bool]:
        """Search, and tell whether it is sure that no distance was too large for the labels."""
        stepper, labels, profile, team = self._stepper, self.labels, self._profile, arcs.layout.team
        grain = profile.lightest(1)
        limit = labels.key(
            labels.largest if query.cutoff is None else min(query.cutoff, labels.largest)
        )
        mine = [] if query.target is None else arcs.layout.mine(np.array([query.target])).tolist()
        target = int(arcs.slot[mine[0]]) if mine else -1
        stepper.start(arcs.slot[query.indices], labels.keys(query.labels), limit, target, grain)

        progress.note("searching")
        sweep = Sweep(
            stepper, self._exchange, labels, Width(delta, grain, team.size, profile.arcs), limit
        )
        if pruning.pays(arcs, profile):
            pruning.prune(sweep, arcs, profile, self._refresh_ghosts)
        sweep.run()
        if self._descent is not None:
            stepper.descend(self._descent)

        distance, parent, *facts = stepper.finish(sweep.limit, arcs.slot)
        facts += [stepper.relaxations, stepper.reinsertions, query.labels.max(initial=0).item()]
        reached, farthest, relaxations, reinsertions, initial = zip(
            *team.allgather(facts), strict=True
        )
        found = Found(
            distance,
            parent,
            cutoff=labels.label(sweep.limit) if sweep.limit < limit else query.cutoff,
            reached=sum(reached),
            max_distance=labels.label(max(farthest)),
            relaxations=sum(relaxations),
            details={"delta": sweep.width.delta, "reinsertions": sum(reinsertions)},
        )
        highest = max(found.max_distance + arcs.heaviest, *initial)
        if found.cutoff is not None:
            highest = min(highest, found.cutoff)
        return found, highest <= labels.largest


_engines: WeakKeyDictionary[Arcs, _Engine] = WeakKeyDictionary()


def _narrowest(arcs: Arcs) -> LabelType:
    if arcs.weight.dtype.kind == "f":
        return SINGLE if arcs.single else REAL
    return NARROW if arcs.weight.itemsize == 4 and arcs.heaviest <= NARROW.largest else WIDE
