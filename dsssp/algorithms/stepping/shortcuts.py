"""Δ-stepping with shortcuts: two phases a bucket (Meyer and Sanders, §6, Fig. 8, and §8.3).

With an arc for every connection up to Δ, one pass over the arcs that stay in a bucket settles all
of it, and one over those that leave it follows. Relaxation is lazy. The ghosts of a vertex are its
in-group: each keeps its best request in its own rank's queue, and sends it only when that bucket
comes up.

A shortcut is no parent, so those are found afterwards among the real arcs. Shortcuts also regroup
sums, so float distances are added up again along the arcs that are tight but for rounding, and
then relaxed until nothing changes.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from dsssp.algorithms.ledger import Ledger
from dsssp.algorithms.parents import parents_of
from dsssp.algorithms.query import Found, Options, Query, Search
from dsssp.algorithms.rounds import Starts
from dsssp.algorithms.stepping.classic import bellman_ford
from dsssp.algorithms.stepping.connections import Connections, light_ends
from dsssp.algorithms.stepping.engine import Engine, Outcome, searching
from dsssp.algorithms.stepping.phases import Phases
from dsssp.errors import InputError
from dsssp.graph.arcs import Arcs
from dsssp.graph.deriving import derived
from dsssp.graph.views import restricted

#: More than regrouping changes a sum by, unless it has millions of terms.
ROUNDING = 2**-30


class Shortened(NamedTuple):
    asked: object  #: For Δ.
    delta: float
    arcs: Arcs
    shortcuts: int


def delta_shortcuts(arcs: Arcs, options: Options) -> Search:
    """Find the shortcuts, once for all sources. Collective, as is each search."""
    asked = options.delta or "find"
    if arcs not in _shortened or _shortened[arcs].asked != asked:
        _shortened.pop(arcs, None)
        _shortened[arcs] = _shorten(arcs, asked)
    _, delta, shortened, shortcuts = _shortened[arcs]

    def rule(engine: Engine, rows: Arcs, limit: int, target: int) -> Outcome:
        phases, buckets, sent = Phases(engine, rows, limit, target, lazy=True), 0, 0
        while phases.remain():
            top = phases.top_of_bucket(phases.floor, delta)
            if sent < top:  # This bucket's requests are still waiting.
                phases.begin(top, delta)
                phases.end(send_up_to=top)
            # The next bucket is usually the following one, so its requests go along with this.
            sent = phases.top_of_bucket(min(top + 1, limit), delta)
            buckets += _empty_bucket(phases, top, sent, delta)
        outcome = phases.outcome(delta=delta, buckets=buckets, shortcuts=shortcuts)
        return outcome._replace(counted={})

    search = searching(shortened, rule)
    finish = _added_up_again if arcs.distance_type.kind == "f" else _with_real_parents
    return lambda query: finish(arcs, replace(query, keeper=None), search(query))


def _empty_bucket(phases: Phases, top: int, send_up_to: int, delta: float) -> bool:
    """Fig. 8, for the keys up to `top`. Tells whether there were any."""
    phaser = phases.phaser
    phases.begin(top, delta)
    taken = phaser.take(top)
    phaser.expand(*phases.rows, horizon=top)
    used = phases.end(taken, send_up_to=top)

    phases.begin(top, delta, ahead=send_up_to)
    phaser.take(top)
    phaser.recall()
    phaser.expand(*phases.rows, done=top + 1)
    phases.end(used, send_up_to)
    assert phases.floor > top, "a bucket took more than two phases"
    return used


_shortened: WeakKeyDictionary[Arcs, Shortened] = WeakKeyDictionary()


def _shorten(arcs: Arcs, asked: float | str) -> Shortened:
    connections = Connections(arcs)
    if isinstance(asked, str):
        delta, fits = connections.find_delta(), connections.reach >= 0 or connections.extend_to(0)
    else:
        delta, fits = asked, connections.extend_to(0) and connections.double(None, asked)
    if not fits:
        _refuse(connections, delta, arcs.unit)
    start, end, length, shortcuts = connections.within(delta)
    del connections
    tail, head, weight = arcs.listed()
    heavy = np.arange(len(tail)) >= light_ends(arcs, delta)[tail]
    columns = ((start, arcs.position[tail]), (end, arcs.position[head]), (length, weight))
    both = (np.append(found, real[heavy]) for found, real in columns)
    return Shortened(asked, delta, derived(arcs.layout, *both), shortcuts)


def _refuse(connections: Connections, delta: float, unit: float) -> None:
    if connections.reach < 0:
        raise InputError(
            f"arcs of weight 0 alone join over {connections.most:,} pairs of vertices, so no Δ "
            "keeps the shortcuts few enough; use the algorithm delta"
        )
    fitting = (connections.reach or connections.lightest() / 2) * unit
    raise InputError(
        f"a Δ of {delta * unit:g} joins over {connections.most:,} pairs of vertices, and their "
        f"shortcuts would flood memory; --delta {fitting} would fit"
    )


def _with_real_parents(arcs: Arcs, query: Query, found: Found) -> Found:
    sources = Starts.of(query.indices, query.labels)
    return replace(found, parent=parents_of(Ledger(arcs.layout), arcs, sources, found.distance))


def _added_up_again(arcs: Arcs, query: Query, found: Found) -> Found:
    near = arcs.spread(found.distance)
    with np.errstate(over="ignore"):
        tight = restricted(arcs, lambda u, v, w: near[u] + w <= near[v] * (1 + ROUNDING))
    tree = bellman_ford(tight, Options())(query)
    reached = np.flatnonzero(tree.distance < math.inf)
    again = Query(reached, tree.distance[reached], tree.cutoff, query.target)
    final = bellman_ford(arcs, Options())(again)
    assert tree.parent is not None and final.parent is not None  # noqa: PT018
    unchanged = final.parent == arcs.position[arcs.slot]
    return replace(
        final,
        parent=np.where(unchanged, tree.parent, final.parent),
        relaxations=found.relaxations + tree.relaxations + final.relaxations,
        details=found.details,
    )
