"""The experiments that take time."""

import time
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks import contestants, table
from benchmarks.launching import dsssp
from benchmarks.racing import Contestant, Timing, race, summary
from benchmarks.table import at_least, duration
from benchmarks.workloads import Shelf, Workload
from dsssp.kernels.settling import Settler

#: Scale, degree, and the paper's speed-ups: over Dijkstra, and on 16 processors.
REGULAR = [(19, 3, 3.1, 9.2), (16, 32, 1.8, 7.5)]


def heap_dijkstra(workload: Workload) -> Contestant:
    """Compiled, with a binary heap that has decrease-key, and with parents."""
    matrix = workload.matrix
    offsets, head = matrix.indptr.astype(np.int64), matrix.indices.astype(np.uint32)
    tail = np.arange(workload.vertices, dtype=np.uint32).repeat(np.diff(offsets))
    settler = Settler(offsets, head, matrix.data, tail, np.array([0, workload.vertices]))

    def search(source: int) -> Timing:
        start = time.perf_counter()
        settler.clear()
        settler.start(np.array([source]), np.zeros(1))
        seconds = time.perf_counter() - start
        return Timing(seconds, *summary(settler.labels[np.isfinite(settler.labels)]))

    return search


def against_dijkstra(shelf: Shelf, _: Path) -> None:
    """Random d-regular graphs with uniform weights."""
    table.begin()
    for scale, degree, faster, parallel in REGULAR:
        name, vertices = f"regular{scale}-{degree}", 2 ** shelf.scale(scale)
        recipe = f"generate random --regular --vertices {vertices} --degree {degree} -o".split()
        workload = shelf.derive(name, lambda path, recipe=recipe: dsssp(*recipe, path))
        with contestants.dsssp(workload, 1) as one, contestants.dsssp(workload, 2) as two:
            classic = {"algorithm": "delta-classic", "delta": 4 / degree}
            field = {"heap": heap_dijkstra(workload), "SciPy": contestants.scipy(workload)}
            field |= {"delta": one.at(), "delta on 2": two.at()}
            field |= {"classic": one.using(classic), "classic on 2": two.using(classic)}
            seconds = race(field, two.prove(two.ask("sources", 3)), 10**6, 3)
        for rival in ("heap", "SciPy"):
            what = f"time of Dijkstra ({rival}) / delta"
            table.ratio(name, what, seconds[rival], seconds["delta"], at_least(faster))
        table.ratio(
            name, "time of Dijkstra (heap) / classic", seconds["heap"], seconds["classic"], None
        )
        for rule in ("delta", "classic"):
            efficiency = seconds[rule] / seconds[f"{rule} on 2"] / 2
            basis = f"the paper: {parallel / 16:.2f} on 16"
            table.row(name, f"efficiency of {rule} on 2 ranks", efficiency, None, basis, "")


def compare(workload: Workload, partition: str, field: dict[str, dict]) -> None:
    """A line for each set of options, on 2 ranks, in turns."""
    with contestants.dsssp(workload, 2, partition) as worker:
        sources = worker.ask("sources", 3)
        prepared = {name: worker.ask("prepare", options) for name, options in field.items()}
        turns = [
            {name: worker.ask("facts", source, options) for name, options in field.items()}
            for source in sources
        ]
    for name in field:
        seconds, steps = (
            median(turn[name][key] for turn in turns) for key in ("seconds", "supersteps")
        )
        details = turns[0][name]["details"]
        table.line(
            *(workload.name, name, duration(seconds), f"{steps:,}", duration(prepared[name])),
            f"{details['delta']:.4g}" if "delta" in details else "",
            f"{details['shortcuts']:,}" if "shortcuts" in details else "",
        )


def _header() -> None:
    table.header("graph", "algorithm", "time", "supersteps", "preparing", "Δ", "shortcuts")


def shortcuts(shelf: Shelf, _: Path) -> None:
    """What shortcuts save with single vertices hashed to 2 ranks."""
    _header()
    for workload in shelf.each(["NY", "grid"]):
        found = {"delta": "find"}
        field = {name: {"algorithm": name} | found for name in ("delta-shortcuts", "delta-classic")}
        compare(workload, "hash", {"delta": {}} | field)
        if workload.name == "NY":  # About the widest that is not refused.
            compare(
                workload,
                "hash",
                {"delta-shortcuts": {"algorithm": "delta-shortcuts", "delta": 4096}},
            )


def rules(shelf: Shelf, _: Path) -> None:
    """Each rule with its defaults, on 2 ranks."""
    _header()
    for workload in shelf.each(
        ["NY", "kron20", "directed", "log-uniform", "all-equal", "half-zero"]
    ):
        names = ["delta", "delta-classic", "rho", "bellman-ford"]
        compare(workload, "auto", {name: {"algorithm": name} for name in names})
