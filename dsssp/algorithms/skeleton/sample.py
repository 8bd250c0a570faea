"""The skeleton: how many vertices it has, how far each searches, and which they are."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

import numpy as np

from dsssp.algorithms.ledger import Ledger
from dsssp.algorithms.query import Options
from dsssp.algorithms.rounds import Starts
from dsssp.arrays import Array, slices
from dsssp.errors import InputError
from dsssp.graph.arcs import Arcs
from dsssp.kernels.drawing import permuted, subkey

#: By default, the sample times the arcs stays below this, unless the sample is the smallest.
WORK, FEWEST = 2**23, 15

#: The largest sample. The skeleton is a dense matrix, which some steps replicate.
MOST = 2**13

#: What a batch of searches may take on a rank, and what one of them takes for each slot.
BATCH_BYTES, LANE_BYTES = 2**29, 64


@dataclass(frozen=True)
class Shape:
    """The choices that hold for all of a call's searches."""

    hops: int
    samples: int
    rounded: bool  #: Whether hop searches go by rounded levels, or by exact rounds.
    solver: str

    @classmethod
    def chosen(cls, arcs: Arcs, options: Options) -> Shape:
        """Collective."""
        vertices, size = max(arcs.layout.count, 1), arcs.layout.team.sum(arcs.real_arcs)
        hops = min(options.hops or math.isqrt(vertices - 1) + 1, vertices)
        papers = min(math.ceil(8 * math.log(vertices) * vertices / hops), vertices)
        if options.samples is None:
            # With the source, the searches then fill whole groups of 16 lanes.
            affordable = max(WORK // max(size, 1), FEWEST) | FEWEST
            samples = min(papers, 4 * math.isqrt(vertices), affordable, MOST)
        else:
            samples = papers if isinstance(options.samples, str) else min(options.samples, vertices)
        if samples > MOST:
            raise InputError(
                f"a sample of {samples:,} vertices is more than the {MOST:,} that a skeleton can "
                f"have; pass fewer --samples{' or more --hops' * (options.samples == 'paper')}"
            )
        solver = options.skeleton_solver or "dijkstra"
        return cls(hops, samples, options.hop_search == "rounded", solver)


@dataclass
class Run:
    """One search's choices, random keys and accounts."""

    shape: Shape
    ledger: Ledger
    keys: Iterator[int]
    sweeps: list[int] = field(default_factory=list)  #: The rounds of each final Bellman-Ford.

    @classmethod
    def begin(cls, arcs: Arcs, shape: Shape, seed: int) -> Run:
        return cls(shape, Ledger(arcs.layout), (subkey(seed % 2**64, i) for i in count()))

    def on_skeleton(self, size: int) -> Run:
        """The run that solves a skeleton by a skeleton of it (Forster and Nanongkai, §5)."""
        hops = math.isqrt(size) + 1
        shape = replace(self.shape, hops=hops, samples=min(4 * hops, size), solver="broadcast")
        return Run(shape, self.ledger, self.keys)

    def sample(self, arcs: Arcs, sources: Starts, also: Array | None = None) -> Skeleton:
        """A new sample, which is the same on any number of ranks. Drawing it sends nothing."""
        drawn = permuted(next(self.keys), np.arange(self.shape.samples), arcs.layout.count)
        return Skeleton(arcs, sources, np.union1d(drawn, drawn if also is None else also))

    def details(self, vertices: int, scaling_rounds: int = 0) -> dict[str, Any]:
        return {
            "hops": self.shape.hops,
            "skeleton_size": min(self.shape.samples + 1, vertices),
            "scaling_rounds": scaling_rounds,
            "longest_sweep": max(self.sweeps, default=0),
        }


class Skeleton:
    """Its vertices are numbered: 0 stands for all the sources, and the sampled ones follow.

    A rank knows the arcs into its own skeleton vertices, as *columns* with a row for each number.
    """

    def __init__(self, arcs: Arcs, sources: Starts, positions: Array) -> None:
        self.team, self.positions, self.size = arcs.layout.team, positions, len(positions) + 1
        self.index = arcs.layout.mine(positions)  #: Of this rank's skeleton vertices.
        self.own = 1 + np.searchsorted(positions, arcs.position[arcs.slot[self.index]])
        self._arcs = arcs
        self._lane = np.concatenate([sources.lane, self.own])
        self._start = np.concatenate([sources.owned, self.index])
        self._label = np.concatenate([sources.label, np.zeros_like(self.own)])

    def batches(self) -> list[slice]:
        """The numbers, in batches whose searches fit in memory together. Collective."""
        lanes = BATCH_BYTES // (LANE_BYTES * self.team.max(len(self._arcs.position)))
        return list(slices(self.size, lanes // 16 * 16 or max(lanes, 1)))

    def starts(self, batch: slice) -> Starts:
        chosen = (self._lane >= batch.start) & (self._lane < batch.stop)
        lanes, lane = batch.stop - batch.start, self._lane[chosen] - batch.start
        return Starts(lanes, lane, self._start[chosen], self._label[chosen])

    def replicated(self, columns: Array, missing: int) -> Array:
        """Every rank's columns side by side, by number. Collective."""
        whole = np.full((len(columns), self.size), missing, columns.dtype)
        for own, theirs in self.team.allgather((self.own, columns)):
            whole[:, own] = theirs
        return whole
