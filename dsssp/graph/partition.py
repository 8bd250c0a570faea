"""Choosing how many consecutive vertices stay together on a rank.

Hashing single vertices balances any graph, but then nearly every arc crosses between ranks, and a
search needs a superstep for each hop of its paths. Where neighbours have nearby ids, as in roads
and meshes, hashing long runs keeps most arcs at home. Runs should still be as short as that
allows, so that the search's frontier lies on all ranks at once.
"""

from __future__ import annotations

import numpy as np

from dsssp.errors import InputError, quoted
from dsssp.graph.edges import Edges
from dsssp.graph.layout import HashedRuns

PARTITIONS = ("auto", "hash")

SAMPLED_BATCHES, SAMPLED_EDGES = 4, 2**14  #: On each rank, and from each batch.
RUNS_A_RANK = 16  #: The fewest: with fewer, the hash would not even out the work.
SMALL_CUT = 0.025  #: The share of edges between runs that is not worth lowering further.
USELESS_CUT = 0.5  #: If even the longest runs cut more, they gain too little to risk the balance.


def check_partition(name: object) -> None:
    if name not in PARTITIONS:
        raise InputError(f"unknown partition {quoted(name)}; choose from {', '.join(PARTITIONS)}")


def choose_layout(edges: Edges, partition: str) -> HashedRuns:
    """Collective."""
    team, count = edges.ids.team, edges.ids.count
    hashing_runs = partition == "auto" and team.size > 1 and edges.count
    return HashedRuns(team, count, _run_shift(edges) if hashing_runs else 0)


def _run_shift(edges: Edges) -> int:
    team = edges.ids.team
    # The ends of an edge share a run of 2**shift if they differ in no higher bit than that.
    by_highest_bit = np.zeros(64, np.int64)
    for round_ in range(0, edges.rounds, -(-edges.rounds // SAMPLED_BATCHES)):
        _, source, target, _ = edges.batch(round_)
        sample = np.random.default_rng(0).integers(max(len(source), 1), size=SAMPLED_EDGES)
        differing = (source ^ target)[sample if len(source) > SAMPLED_EDGES else slice(None)]
        by_highest_bit += np.bincount(np.frexp(differing)[1], minlength=64)
    by_highest_bit = team.sum(by_highest_bit)
    cut = 1 - by_highest_bit.cumsum() / max(by_highest_bit.sum(), 1)

    longest = max((edges.ids.count // (RUNS_A_RANK * team.size)).bit_length() - 1, 0)
    if cut[longest] > USELESS_CUT:
        return 0
    return int(np.argmax(cut <= max(SMALL_CUT, cut[longest])))
