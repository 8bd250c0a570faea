"""Smooth and strong estimates, boosting and decomposition, on NY read as undirected."""

from argparse import Namespace
from itertools import product
from statistics import median

from benchmarks import contestants, table
from benchmarks.table import at_most, duration
from benchmarks.workloads import Shelf
from dsssp.comm.host import memory_limits

CONTESTANTS = {
    "smooth": {"algorithm": "approx", "strengthen": "smooth"},
    "strong": {"algorithm": "approx", "strengthen": "strong"},
    "smooth-boost": {"algorithm": "smooth-boost"},
}

#: The seconds within which a search counts as finishing.
PATIENCE = 600


def report(shelf: Shelf, given: Namespace) -> None:
    columns = ("graph", "algorithm", "oracle", "calls", "time", "peak", "worst ratio")
    for workload in shelf.each(["NY"]):
        table.header(*columns)
        with contestants.dsssp(workload, 2, directed=False) as worker:
            on_roads(worker, 100 if shelf.small else 1000)
    if given.large:
        table.header(*columns)
        for oracle, name in product(("exact", "approx"), ("strong", "smooth-boost")):
            on_growing_grids(shelf, name, oracle)


def show(worker: contestants.Dsssp, graph: str, name: str, oracle: str, source: int = 0) -> dict:
    run = worker.ask("facts", source, CONTESTANTS[name] | {"oracle": oracle})
    table.line(
        *(graph, name, oracle, str(run["details"]["oracle_calls"]), duration(run["seconds"])),
        *(f"{run['peak'] / 1e6:.0f} MB", f"{run['worst']:.6f}" if run["worst"] else ""),
    )
    return run


def on_roads(worker: contestants.Dsssp, wanted: int) -> None:
    def delta() -> float:
        return median(worker.at()(0).seconds for _ in range(9))

    runs = {(n, o): show(worker, "NY", n, o) for o in ("exact", "approx") for n in CONTESTANTS}
    for name in ("strong", "smooth-boost"):
        show(worker, "NY", name, "noisy")
    rounds, plain = show(worker, "NY", "smooth", "noisy"), delta()
    table.begin()
    table.row("NY", "time of smooth", runs["smooth", "approx"]["seconds"], at_most(300), unit=" s")
    details = rounds["details"]
    rest = (rounds["seconds"] - details["steps"]["oracle"]["seconds"]) / details["oracle_calls"]
    table.ratio("NY", "time around a noisy oracle's call / delta's", rest, plain, at_most(5))
    clusters(worker, rounds["max_distance"], wanted, delta)


def on_growing_grids(shelf: Shelf, name: str, oracle: str) -> None:
    """Double the vertices until twice the time would be too long, or twice the memory too much."""
    for scale in range(shelf.scale(22), shelf.scale(31)):
        workload = shelf.grid(scale)
        with contestants.dsssp(workload, 2) as worker:
            (source,) = worker.ask("sources", 1)
            run = show(worker, workload.name, name, oracle, source)
            peak = worker.ask("memory")["peak"]  # Of one of 2 ranks, verifying included.
        if 2 * run["seconds"] > PATIENCE or 2 * 2 * peak > min(memory_limits().values()):
            return


def clusters(worker: contestants.Dsssp, radius: float, wanted: int, delta) -> None:
    """At the radius, of a few that are tried, which comes nearest to so many."""
    tried = [worker.ask("decompose", radius * 0.8**power) for power in range(7)]
    radius = min(tried, key=lambda stats: abs(stats["clusters"] - wanted))["radius"]
    turns = [(worker.ask("decompose", radius), delta()) for _ in range(3)]
    stats, seconds = turns[0][0], median(stats["seconds"] for stats, _ in turns)
    what = f"time of {stats['clusters']:,} clusters ({stats['cut_share']:.1%} cut) / delta's"
    table.ratio("NY", what, seconds, median(plain for _, plain in turns), at_most(100))
