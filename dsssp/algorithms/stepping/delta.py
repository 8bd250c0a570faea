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

Integer labels start with 32 bits, which halves their cache misses and shortens requests. If a
distance may not have fitted, the search runs again with 64, as do later ones on that graph.
"""

from __future__ import annotations

from weakref import WeakKeyDictionary

import numpy as np

from dsssp import progress
from dsssp.algorithms.query import Found, Options, Query, Search
from dsssp.algorithms.stepping.keys import NARROW, REAL, WIDE, LabelType
from dsssp.algorithms.stepping.width import STARVED, Width, safe_width
from dsssp.arrays import unreached
from dsssp.errors import InputError
from dsssp.graph.arcs import Arcs
from dsssp.kernels.stepping import Stepper


def delta_stepping(arcs: Arcs, options: Options) -> Search:
    """Prepare to search these arcs. Collective, as is each search."""
    if arcs not in _engines:
        narrowest = {"f": REAL, "u": NARROW if arcs.heaviest <= NARROW.largest else WIDE}
        _engines[arcs] = _Engine(arcs, narrowest[arcs.weight.dtype.kind])

    def search(query: Query) -> Found:
        found, complete = _engines[arcs].search(query, options.delta)
        if not complete and _engines[arcs].labels is NARROW:
            _engines[arcs], wasted = _Engine(arcs, WIDE), found.relaxations
            found, complete = _engines[arcs].search(query, options.delta)
            found.relaxations += wasted
        if not complete:
            _refuse_overflow(arcs, found)
        return found

    return search


class _Engine:
    """The buffers that all searches of one graph share."""

    def __init__(self, arcs: Arcs, labels: LabelType) -> None:
        self.labels, self._layout, self._team = labels, arcs.layout, arcs.layout.team
        self._grain, self._heaviest = safe_width(arcs), arcs.heaviest
        self._slot, self._arcs = arcs.slot, self._team.sum(len(arcs.head))
        with self._team.together():
            self._stepper = Stepper(
                *(arcs.offsets, arcs.head, arcs.weight, arcs.position, arcs.home),
                *(labels.dtype, self._team.size, arcs.layout.count),
            )
        self._exchange = self._team.exchanger(self._stepper.requests, notes=5)

    def search(self, query: Query, delta: float | None) -> tuple[Found, bool]:
        """Search, and tell whether it is sure that no distance was too large for the labels."""
        stepper, labels = self._stepper, self.labels
        width = Width(delta, self._grain, self._team.size, self._arcs)
        cutoff = labels.largest if query.cutoff is None else min(query.cutoff, labels.largest)
        floor, limit = 0, labels.key(cutoff)
        target = self._layout.mine(np.array([] if query.target is None else [query.target], int))
        stepper.start(
            self._slot[query.indices],
            labels.keys(query.labels),
            limit,
            max(self._slot[target].tolist(), default=-1),
            self._grain,
        )

        exchange, arrived = self._exchange, 0
        progress.note("searching")
        while floor <= limit:
            notes = stepper.step(exchange.inbox, arrived, floor, limit, width.delta, width.budget)
            arrived, least, total = exchange(stepper.requests, stepper.request_counts, notes)
            last, (floor, limit, _, _, _), (_, _, work, waste, held) = floor, least, total
            if work < STARVED and floor <= limit:
                width.stretch(labels.label(floor) - labels.label(last))
            width.review(work, waste, held)

        distance, parent, *facts = stepper.finish(limit, self._slot)
        facts += [stepper.relaxations, stepper.reinsertions, query.labels.max(initial=0).item()]
        everywhere = zip(*self._team.allgather(facts), strict=True)
        reached, farthest, relaxations, reinsertions, initial = everywhere
        found = Found(
            distance,
            parent,
            cutoff=labels.label(limit) if limit < labels.key(cutoff) else query.cutoff,
            reached=sum(reached),
            max_distance=labels.label(max(farthest)),
            relaxations=sum(relaxations),
            details={"delta": width.delta, "reinsertions": sum(reinsertions)},
        )
        highest = max(found.max_distance + self._heaviest, *initial)
        return found, min(
            highest, highest if found.cutoff is None else found.cutoff
        ) <= labels.largest


_engines: WeakKeyDictionary[Arcs, _Engine] = WeakKeyDictionary()


def _refuse_overflow(arcs: Arcs, found: Found) -> None:
    """An arc from a reached vertex to an unreached one shows a distance that did not fit."""
    distance = arcs.by_slot(found.distance)
    reached, lost = distance != unreached(arcs.distance_type), False
    for tail, head, weight in arcs.pieces():
        cut = reached[tail] & ~reached[head]
        if found.cutoff is not None:
            cut &= weight.astype(distance.dtype) <= found.cutoff - distance[tail]
        lost |= bool(cut.any())
    if arcs.layout.team.any(lost):
        raise InputError(
            f"a distance does not fit in {arcs.distance_type}; "
            "give the weights in a larger unit, or set a cutoff"
        )
