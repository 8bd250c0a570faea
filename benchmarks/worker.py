"""dsssp's side of a benchmark: a job that loads one graph, and then does as it is asked.

Each rank reads requests from a named pipe of its own. Between turns it therefore sleeps, where in
an MPI call it would spin on a core that another contestant needs.
"""

import json
import os
import sys
import time
from dataclasses import asdict
from pathlib import Path

import numpy as np

import dsssp
from benchmarks.racing import Timing, summary
from dsssp.cli.solve import peak_rss
from dsssp.comm import Team


class Worker:
    """Sources are positions. Every method is collective, and returns what JSON can carry."""

    def __init__(self, team: Team) -> None:
        self.team, self.idle_bytes = team, resident()

    def load(self, path: str, partition: str, directed: bool | None) -> float:
        self.team.any(False)  # Start together.
        start = time.perf_counter()
        self.graph = dsssp.read(path, partition=partition, directed=directed)
        list(dsssp.searches(self.graph, []))  # Prepares what searches share.
        return self.team.max(time.perf_counter() - start)

    def sources(self, count: int) -> list[int]:
        """Random ones that reach much of the graph."""
        vertices, chosen = self.graph.num_vertices, []
        for source in np.random.default_rng(1).choice(vertices, min(vertices, 1000), False):
            if 3 * self._solve(source).stats.reached > vertices:
                chosen.append(int(source))
            if len(chosen) == count:
                return chosen
        raise ValueError(f"found only {len(chosen)} sources that reach a third of the graph")

    def search(self, source: int, options: dict, verify: bool = False) -> Timing:
        result = self._solve(source, **options)
        if verify:
            dsssp.verify(self.graph, result)
        reached, digest = map(self.team.sum, summary(result.distance[result.parent >= 0]))
        return Timing(result.stats.seconds, reached, digest % 2**64)

    def facts(self, source: int, options: dict, verify: bool = True) -> dict:
        """Of a search with any options."""
        if options.get("oracle") == "noisy":
            options["oracle"] = noisy
        result, peak = self._solve(source, **options), self.team.max(peak_rss())
        worst = dsssp.verify(self.graph, result) if verify else None
        return asdict(result.stats) | {"peak": peak, "worst": worst}

    def prepare(self, options: dict) -> float:
        """The seconds that it takes to do what such searches have in common."""
        start = time.perf_counter()
        dsssp.searches(self.graph, [], **options)
        return self.team.max(time.perf_counter() - start)

    def decompose(self, radius: float) -> dict:
        return dsssp.decompose(self.graph, radius).stats

    def memory(self) -> dict[str, int]:
        arcs = self.graph.arcs
        arrays = [value for value in vars(arcs).values() if isinstance(value, np.ndarray)]
        core = arcs.core and (arcs.core.arcs.head, arcs.core.arcs.weight, *arcs.core[1:])
        return {
            "in_core": self.team.sum(sum(array.nbytes for array in core or ())),
            "arcs": self.graph.num_arcs,
            "in_arcs": self.team.sum(sum(a.nbytes for a in arrays if len(a) >= len(arcs.head))),
            "resident": self.team.sum(resident() - self.idle_bytes),
            "peak": self.team.max(peak_rss()),
        }

    def _solve(self, source: int, **options) -> dsssp.Result:
        (vertex,) = self.graph.ids.at(np.array([source])).tolist()
        return dsssp.shortest_paths(self.graph, vertex, **options)


def noisy(problem: dsssp.Problem) -> np.ndarray:
    """An oracle that errs at random, by up to all that it may."""
    exact = problem.exact()
    most = np.where(exact == np.iinfo(np.int64).max, 0, exact // problem.q)
    return exact + np.random.default_rng(1).integers(most + 1)


def resident() -> int:
    """Bytes now; or where the system does not tell, the peak."""
    pages = Path("/proc/self/statm")
    if not pages.exists():
        return peak_rss()
    return int(pages.read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")


def main(pipes: Path) -> None:
    worker = Worker(Team())
    with (pipes / str(worker.team.rank)).open() as requests:
        for request in requests:
            method, *arguments = json.loads(request)
            reply = getattr(worker, method)(*arguments)
            if worker.team.rank == 0:
                print(json.dumps(reply), flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
