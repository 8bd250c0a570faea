"""Timing contestants fairly on a noisy machine: in turns, with medians and checked answers."""

import statistics
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable
from typing import NamedTuple

import numpy as np

#: A sweep gives up on a direction at this multiple of its best time, or after this many steps
#: that gain nothing.
HOPELESS, PATIENCE = 1.4, 3
FINALISTS = 3

#: Graphs with fewer arcs take more rounds, and each search runs once untimed to fill the caches.
BRIEF_ARCS, BRIEF_ROUNDS = 10**6, 3


class Timing(NamedTuple):
    seconds: float
    reached: int
    digest: int | None  #: Of the distances; None from a program that does not show them.


Contestant = Callable[[int], Timing]

#: A proven search from each source.
Proofs = dict[int, Timing]


def summary(distance: np.ndarray) -> tuple[int, int]:
    """The count and a digest of finite distances, whatever their order and type."""
    return len(distance), int(distance.astype(np.float64).view(np.uint64).sum())


def checked(name: object, search: Contestant, source: int, proofs: Proofs) -> float:
    got, proof = search(source), proofs[source]
    if got.reached != proof.reached or got.digest not in (None, proof.digest):
        raise SystemExit(f"{name} is wrong from {source}: {got}, against {proof}")
    return got.seconds


def race(
    contestants: dict[Hashable, Contestant],
    proofs: Proofs,
    arcs: int,
    rounds: int,
    slow: Collection = (),
) -> dict[Hashable, float]:
    """Each one's median time. The `slow` take each source once, spread over the rounds."""
    brief = arcs < BRIEF_ARCS
    rounds *= BRIEF_ROUNDS if brief else 1
    seconds = defaultdict(list)
    for round_ in range(rounds):
        for index, source in enumerate(proofs):
            for name, search in contestants.items():
                if brief:
                    search(source)
                elif name in slow and index % rounds != round_:
                    continue
                seconds[name].append(checked(name, search, source, proofs))
    return {name: statistics.median(seconds[name]) for name in contestants}


def sweep(
    at: Callable[[float], Contestant], start: float, proofs: Proofs
) -> dict[float, Contestant]:
    """The contestants at the few best Δ, found by doubling and halving, from one source.

    One timing each cannot tell the winner, so they still have to race. An integer Δ stays whole.
    """
    source, seconds = next(iter(proofs)), {}

    def time(delta: float) -> float:
        seconds[delta] = checked(f"Δ = {delta}", at(delta), source, proofs)
        return seconds[delta]

    best = time(start)
    for factor in (2, 0.5):
        delta, stale = start, 0
        while stale < PATIENCE and (delta := type(start)(delta * factor)):
            taken = time(delta)
            if taken > HOPELESS * best:  # Not on the word of one disturbed run.
                taken = seconds[delta] = min(taken, time(delta))
            if taken > HOPELESS * best:
                break
            best, stale = (taken, 0) if taken < best else (best, stale + 1)
    return {delta: at(delta) for delta in sorted(seconds, key=seconds.get)[:FINALISTS]}
