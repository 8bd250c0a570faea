"""Choosing how many consecutive vertices stay together on a rank.

Hashing single vertices balances any graph, but then nearly every arc crosses between ranks, and a
search needs a superstep for each hop of its paths. Where neighbours have nearby ids, as in roads
and meshes, hashing long runs keeps most arcs at home. Runs should still be as short as that
allows, so that the search's frontier lies on all ranks at once.

Where ids have no locality, the numbers of METIS's parts have it, and runs of parts are hashed.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from dsssp.arrays import Array
from dsssp.errors import InputError, quoted
from dsssp.graph.edges import Edges
from dsssp.graph.layout import Assigned, HashedRuns, Layout
from dsssp.graph.regions import find_parts, require_metis

PARTITIONS = ("auto", "hash", "metis")

SAMPLED_BATCHES, SAMPLED_EDGES = 4, 2**14  #: On each rank, and from each batch.
RUNS_A_RANK = 4  #: The fewest: with fewer, the hash would not even out the work.
SMALL_CUT = 0.01  #: The share of edges between runs that is not worth lowering further.
USELESS_CUT = 0.5  #: If even the longest runs cut more, they gain too little to risk the balance.


def check_partition(name: object) -> None:
    if name not in PARTITIONS:
        raise InputError(f"unknown partition {quoted(name)}; choose from {', '.join(PARTITIONS)}")


def choose_layout(edges: Edges, partition: str) -> Layout:
    """Collective."""
    team, count = edges.ids.team, edges.ids.count
    computing = partition == "metis" and edges.parts is None
    if computing:
        require_metis(team)  # Even on one rank, so that a trial there shows what a job will lack.
    if partition == "hash" or team.size == 1:
        return HashedRuns(team, count, 0)
    if computing:
        edges.parts = find_parts(edges)
    if edges.parts is None:
        return HashedRuns(team, count, _run_shift(edges, count, lambda positions: positions))
    return _by_parts(edges, edges.parts)


def _by_parts(edges: Edges, parts: Array) -> Layout:
    blocks = edges.ids.layout
    count = blocks.team.max(int(parts.max(initial=0))) + 1
    shift = _run_shift(edges, count, lambda positions: blocks.fetch_popular(positions, parts))
    return Assigned(blocks, HashedRuns(blocks.team, count, shift).locate(parts)[0])


def _run_shift(edges: Edges, count: int, number: Callable[[Array], Array]) -> int:
    """How long to make runs of the `count` numbers that `number` gives to positions."""
    if not edges.count:
        return 0
    team = edges.ids.team
    # The ends of an edge share a run of 2**shift if they differ in no higher bit than that.
    by_highest_bit = np.zeros(64, np.int64)
    for round_ in range(0, edges.rounds, -(-edges.rounds // SAMPLED_BATCHES)):
        _, source, target, _ = edges.batch(round_)
        sample = np.random.default_rng(0).integers(max(len(source), 1), size=SAMPLED_EDGES)
        if len(source) > SAMPLED_EDGES:
            source, target = source[sample], target[sample]
        differing = number(source) ^ number(target)
        by_highest_bit += np.bincount(np.frexp(differing)[1], minlength=64)
    by_highest_bit = team.sum(by_highest_bit)
    cut = 1 - by_highest_bit.cumsum() / max(by_highest_bit.sum(), 1)

    longest = max((count // (RUNS_A_RANK * team.size)).bit_length() - 1, 0)
    if cut[longest] > USELESS_CUT:
        return 0
    return int(np.argmax(cut <= max(SMALL_CUT, cut[longest])))
