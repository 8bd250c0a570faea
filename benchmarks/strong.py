"""Smooth and strong estimates, boosting and decomposition, on NY read as undirected."""

from argparse import Namespace
from statistics import median

from benchmarks import contestants, table
from benchmarks.table import at_most, duration
from benchmarks.workloads import Shelf

CONTESTANTS = {
    "smooth": {"algorithm": "approx", "strengthen": "smooth"},
    "strong": {"algorithm": "approx", "strengthen": "strong"},
    "smooth-boost": {"algorithm": "smooth-boost"},
}


def report(shelf: Shelf, given: Namespace) -> None:
    for roads in shelf.each(["NY"]):
        with contestants.dsssp(roads, 2, directed=False) as worker:
            (source,) = worker.ask("sources", 1)

            def delta() -> float:
                return median(worker.at()(source).seconds for _ in range(9))  # noqa: B023

            table.header("algorithm", "oracle", "calls", "time", "peak", "worst ratio")
            runs = {}
            for oracle in ("exact", "approx"):
                for name, options in CONTESTANTS.items():
                    run = worker.ask("facts", source, options | {"oracle": oracle})
                    runs[name, oracle] = run | {"delta": delta()}
                    table.line(
                        *(name, oracle, str(run["details"]["oracle_calls"])),
                        *(duration(run["seconds"]), f"{run['peak'] / 1e6:.0f} MB"),
                        f"{run['worst']:.6f}" if run["worst"] else "",
                    )
            table.begin()
            around(runs["smooth", "approx"])
            clusters(
                worker,
                runs["smooth", "approx"]["max_distance"],
                100 if shelf.small else 1000,
                delta,
            )


def around(run: dict) -> None:
    table.row("NY", "time of smooth", run["seconds"], at_most(300), unit=" s")
    details = run["details"]
    rest = (run["seconds"] - details["steps"]["oracle"]["seconds"]) / details["oracle_calls"]
    table.ratio("NY", "time around an oracle call / delta's", rest, run["delta"], at_most(5))


def clusters(worker: contestants.Dsssp, radius: float, wanted: int, delta) -> None:
    """At the radius, of a few that are tried, which comes nearest to so many."""
    tried = [worker.ask("decompose", radius * 0.8**power) for power in range(7)]
    radius = min(tried, key=lambda stats: abs(stats["clusters"] - wanted))["radius"]
    turns = [(worker.ask("decompose", radius), delta()) for _ in range(3)]
    stats, seconds = turns[0][0], median(stats["seconds"] for stats, _ in turns)
    what = f"time of {stats['clusters']:,} clusters ({stats['cut_share']:.1%} cut) / delta's"
    table.ratio("NY", what, seconds, median(plain for _, plain in turns), at_most(100))
