"""What each step of an algorithm costs, and the end of a search that is not Δ-stepping's."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from dsssp import progress
from dsssp.algorithms.query import Found, Query
from dsssp.arrays import Array, unreached
from dsssp.comm import Team
from dsssp.graph.layout import Layout

Share = tuple[int, dict[str, list[float]]]


class Ledger:
    """One search's accounts on this rank."""

    def __init__(self, layout: Layout) -> None:
        self._layout, self._busy = layout, False
        self._steps: dict[str, list[float]] = {}
        self.relaxations = 0
        self.stage = ""  #: Stands before a step's name in reports of progress.

    @contextmanager
    def step(self, name: str) -> Iterator[None]:
        """Charge a block to this step, unless it is part of another."""
        if self._busy:
            yield
            return
        traffic = self._layout.team.traffic
        progress.note(self.stage + name.replace("_", " "))
        before, start, self._busy = replace(traffic), time.perf_counter(), True
        yield
        spent = self._steps.setdefault(name, [0, 0, 0.0])
        spent[0] += traffic.supersteps - before.supersteps
        spent[1] += traffic.bytes_sent - before.bytes_sent
        spent[2] += time.perf_counter() - start
        self._busy = False

    def close(
        self, query: Query, distance: Array, parent: Array | None, details: dict[str, Any]
    ) -> Found:
        """Drop what lies beyond the query's cutoff or target, and add it all up. Collective."""
        team, missing, cutoff = self._layout.team, unreached(distance.dtype), query.cutoff
        if query.target is not None:
            mine = distance[self._layout.mine(np.array([query.target]))]
            at_target = team.min(mine.min(initial=missing).item())
            if at_target < (missing if cutoff is None else cutoff):
                cutoff = at_target
        if cutoff is not None:
            beyond = distance > cutoff
            distance[beyond] = missing
            if parent is not None:
                parent[beyond] = -1
        within = distance if distance.max(initial=0) < missing else distance[distance < missing]
        facts = (len(within), within.max(initial=0).item())
        reached, farthest, shares = zip(*team.allgather((*facts, self.share())), strict=True)
        relaxations, details["steps"] = self.totals(shares)
        return Found(distance, parent, cutoff, sum(reached), max(farthest), relaxations, details)

    def share(self) -> Share:
        return self.relaxations, self._steps

    def totals(self, shares: Sequence[Share]) -> tuple[int, dict[str, Any]]:
        """The relaxations and the steps of all ranks."""
        relaxations, steps = zip(*shares, strict=True)
        return sum(relaxations), {
            name: {
                "supersteps": spent[0],
                "bytes_sent": sum(theirs[name][1] for theirs in steps),
                "seconds": max(theirs[name][2] for theirs in steps),
            }
            for name, spent in self._steps.items()
        }


class Meter:
    """What has been spent since it was made."""

    def __init__(self, team: Team) -> None:
        self._team, self._before, self._start = team, replace(team.traffic), time.perf_counter()

    def read(self) -> dict[str, Any]:
        """Collective."""
        seconds, after = time.perf_counter() - self._start, replace(self._team.traffic)
        return {
            "seconds": self._team.max(seconds),
            "supersteps": after.supersteps - self._before.supersteps,
            "bytes_sent": self._team.sum(after.bytes_sent - self._before.bytes_sent),
        }
