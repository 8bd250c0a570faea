"""Each program's way to search a workload from some sources."""

import json
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from benchmarks.workloads import Workload, launch


class Timing(NamedTuple):
    seconds: float
    answer: tuple[int, float]  #: How many vertices are reached, and the sum of their distances.


Contestant = Callable[[Workload, list[int]], list[Timing]]


def dsssp(ranks: int, **options: object) -> Contestant:
    def search(workload: Workload, sources: list[int]) -> list[Timing]:
        job = json.dumps([str(workload.path), sources, options])
        timings = json.loads(launch(ranks, "-m", "benchmarks.worker", job))
        return [Timing(seconds, tuple(answer)) for seconds, answer in timings]

    return search


def scipy(workload: Workload, sources: list[int]) -> list[Timing]:
    from scipy.sparse.csgraph import dijkstra

    matrix, timings = workload.matrix, []
    for source in sources:
        start = time.perf_counter()
        distance, _ = dijkstra(matrix, indices=source, return_predecessors=True)
        seconds, reached = time.perf_counter() - start, distance[np.isfinite(distance)]
        timings.append(Timing(seconds, (len(reached), reached.sum())))
    return timings
