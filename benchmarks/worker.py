"""dsssp's turn in a benchmark, under mpiexec: time some searches, then verify them all."""

import json
import sys

import numpy as np

import dsssp


def main(path: str, positions: list[int], options: dict) -> None:
    graph = dsssp.read(path)
    results = list(dsssp.searches(graph, graph.ids.at(np.array(positions)), **options))
    timings = []
    for result in results:
        dsssp.verify(graph, result)
        total = graph.team.sum(result.distance[result.parent >= 0].sum().item())
        timings.append((result.stats.seconds, (result.stats.reached, total)))
    if graph.team.rank == 0:
        print(json.dumps(timings))


if __name__ == "__main__":
    main(*json.loads(sys.argv[1]))
