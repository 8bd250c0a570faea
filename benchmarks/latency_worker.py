"""The ranks' side of `benchmarks.latency`. As in `worker`, they sleep between requests."""

import json
import sys
from collections import Counter
from contextlib import closing
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from mpi4py import MPI

import dsssp
from benchmarks.racing import Timing, summary
from dsssp.algorithms.separator.index import restored
from dsssp.comm import Team
from dsssp.comm.trace import Tracer
from dsssp.experiments.doctor import measure_network
from dsssp.experiments.projection import Counts
from dsssp.io.index_store import read_index
from dsssp.io.readers.options import ReadOptions
from dsssp.io.reading import open_edges

CALLS: Counter[str] = Counter()


class Counting(MPI.Intracomm):
    """Tells exchanges and their overflows from the lone collectives, which dsssp's counts don't."""

    def Alltoall(self, *messages: Any) -> None:
        CALLS["exchanges"] += 1
        super().Alltoall(*messages)

    def Alltoallv(self, *messages: Any) -> None:
        CALLS["overflows"] += 1
        super().Alltoallv(*messages)


class Worker:
    """Holds a graph for each case. Sources are positions, and every method is collective."""

    def __init__(self, team: Team) -> None:
        self.team = team
        self._cases: dict[str, tuple[dsssp.Graph, dict[str, Any]]] = {}

    def load(self, case: str, path: str, partition: str, options: dict[str, Any]) -> None:
        """As `dsssp solve` does, and then prepare what the searches share."""
        with closing(open_edges(self.team, [Path(path)], ReadOptions())) as edges:
            stored = read_index(edges.ids, Path(options["index"])) if "index" in options else None
            if stored:
                edges.parts = stored.region
            graph = dsssp.Graph(edges, partition)
        if stored:
            options["index"] = restored(graph, stored)
        self._cases[case] = graph, options
        self._solve(case, 0, cutoff=0)

    def network(self) -> tuple[float, float | None]:
        return measure_network(self.team)

    def search(self, case: str, source: int, verify: bool = False) -> Timing:
        result = self._solve(case, source)
        if verify:
            dsssp.verify(self._cases[case][0], result)
        return self._timing(result)

    def count(self, case: str, source: int) -> tuple[Timing, dict[str, Any]]:
        results = self._plan(case, source)
        tracer = Tracer(self.team)
        CALLS.clear()
        result = next(results)
        compute, stats = self.team.max(tracer.stop().split()["compute"]), result.stats
        counts = Counts(
            *(self.team.size, stats.supersteps, stats.bytes_sent, compute, self.team.routing),
            collectives=stats.supersteps - CALLS["exchanges"],
            overflows=CALLS["overflows"],
        )
        return self._timing(result), asdict(counts)

    def _plan(self, case: str, source: int, **more: Any) -> Any:
        graph, options = self._cases[case]
        return dsssp.searches(graph, graph.ids.at(np.array([source])), **options, **more)

    def _solve(self, case: str, source: int, **more: Any) -> dsssp.Result:
        results = self._plan(case, source, **more)
        self.team.allgather(None)  # Unlike a reduction, it lets the ranks go at the same time.
        return next(results)

    def _timing(self, result: dsssp.Result) -> Timing:
        reached, digest = map(self.team.sum, summary(result.distance[result.parent >= 0]))
        return Timing(result.stats.seconds, reached, digest % 2**64)


def main(pipes: Path) -> None:
    worker = Worker(Team(Counting(MPI.COMM_WORLD)))
    with (pipes / str(worker.team.rank)).open() as requests:
        for request in requests:
            method, *arguments = json.loads(request)
            reply = getattr(worker, method)(*arguments)
            if worker.team.rank == 0:
                print(json.dumps(reply), flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
