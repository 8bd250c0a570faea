"""The skeleton algorithms and the index, beside `delta`."""

import json
import time
from argparse import Namespace
from statistics import median

import numpy as np

from benchmarks import contestants, table
from benchmarks.launching import dsssp
from benchmarks.table import at_least, at_most, duration
from benchmarks.workloads import Shelf, Workload
from dsssp.kernels.minplus import lower_by_product

EXACT, APPROXIMATE = 300, 30  #: Seconds.

#: Each with its options, and the time that it may take.
CONTESTANTS = {
    "delta": ({}, None),
    "separator": ({"algorithm": "separator"}, None),
    "klein-subramanian": ({"algorithm": "klein-subramanian"}, EXACT),
    "forster-nanongkai": ({"algorithm": "forster-nanongkai"}, EXACT),
    "approx": ({"algorithm": "approx"}, APPROXIMATE),
    "approx, rounded": ({"algorithm": "approx", "hop_search": "rounded"}, None),
    "klein-sairam": ({"algorithm": "klein-sairam"}, APPROXIMATE),
}
#: These take too long for the larger graphs.
ON_ROME = {
    f"forster-nanongkai, {value}": ({"algorithm": "forster-nanongkai", option: value}, None)
    for option, value in [
        ("hop_search", "rounded"),
        ("skeleton_solver", "recursive"),
        ("skeleton_solver", "squaring"),
    ]
}


def report(shelf: Shelf, given: Namespace) -> None:
    table.header(
        "graph", "algorithm", "time", "supersteps", "sent", "peak", "worst ratio", "verdict"
    )
    for workload in shelf.each(["rome99", "p2p-31", "NY"]):
        for name, (options, limit) in (
            CONTESTANTS | ON_ROME if workload.name == "rome99" else CONTESTANTS
        ).items():
            if name != "separator" or workload.name != "p2p-31":
                show(workload, name, options, limit)
    table.begin()
    squaring(128 if shelf.small else 1024)
    for roads in shelf.each(["NY"]):
        index(shelf, roads, given)
    trade_off(shelf["strip"], given)


def show(workload: Workload, name: str, options: dict, limit: float | None) -> None:
    """In a job of its own, so that the peak is this algorithm's."""
    directed = False if name == "klein-sairam" else None
    with contestants.dsssp(workload, 2, directed=directed) as worker:
        (source,) = worker.ask("sources", 1)
        runs = [
            worker.ask("facts", source, options) for _ in range(1 if limit or "," in name else 5)
        ]
    run = runs[0] | {"seconds": median(run["seconds"] for run in runs)}
    met = limit and ("met" if run["seconds"] < limit and run["peak"] < 2e9 else "missed")
    table.line(
        *(workload.name, name, duration(run["seconds"]), f"{run['supersteps']:,}"),
        *(f"{run['bytes_sent'] / 1e6:,.1f} MB", f"{run['peak'] / 1e6:.0f} MB"),
        *(f"{run['worst']:.4f}" if run["worst"] else "", met or ""),
    )


def squaring(size: int) -> None:
    matrix = np.random.default_rng(1).integers(10**6, size=(size, size), dtype=np.uint64)
    for typed in (matrix.astype(np.uint32), matrix):
        ours, theirs = [], []
        for _ in range(3):
            start, square = time.perf_counter(), np.full_like(typed, 10**7)
            lower_by_product(square, typed, typed)
            middle, expected = time.perf_counter(), [(row[:, None] + typed).min(0) for row in typed]
            ours.append(middle - start)
            theirs.append(time.perf_counter() - middle)
        if not np.array_equal(square, expected):
            raise SystemExit("the min-plus product is wrong")
        what = f"time of numpy's min-plus square / ours, {typed.dtype}"
        table.ratio(f"{size} × {size}", what, median(theirs), median(ours), at_least(10))


def index(shelf: Shelf, roads: Workload, given: Namespace) -> None:
    """With whole regions on the ranks, as `solve --index` lays the graph out."""
    path = shelf.folder / "NY-index.h5"
    building = json.loads(dsssp("index", roads.path, "-o", path, "--json"))["seconds"]
    with contestants.dsssp(roads, 2) as plain, contestants.dsssp(roads, 2, "metis") as indexed:
        sources, query = plain.ask("sources", given.sources), {"algorithm": "separator"}
        turns = [
            (plain.ask("facts", source, {}), indexed.ask("facts", source, query))
            for source in sources * 3 * given.rounds
        ]
    delta, ours = (median(run["seconds"] for run in runs) for runs in zip(*turns, strict=True))
    steps = max(run["supersteps"] for _, run in turns)
    table.row("NY", "supersteps of a query with an index", steps, at_most(8), unit="")
    table.ratio("NY", "time of delta / a query's", delta, ours, at_least(1))
    table.ratio("NY", "time to build the index / delta's", building, delta, at_most(300))


def trade_off(strip: Workload, given: Namespace) -> None:
    """On a long thin graph, with the paper's sample and single vertices hashed."""
    all_hops = [strip.vertices // share for share in (32, 16, 8, 4, 2)]
    runs = {}
    table.header("graph", "algorithm", "h", "skeleton", "longest sweep", "supersteps", "time")
    with contestants.dsssp(strip, 2, "hash") as worker:
        plain = worker.ask("facts", 0, {})
        table.line(
            "strip", "delta", "", "", "", str(plain["supersteps"]), duration(plain["seconds"])
        )
        for name in ("forster-nanongkai", "approx"):
            options = {"algorithm": name, "samples": "paper", "skeleton_solver": "squaring"}
            runs[name] = [worker.ask("facts", 0, options | {"hops": h}) for h in all_hops]
            for run in runs[name]:
                counts = [run["details"][key] for key in ("hops", "skeleton_size", "longest_sweep")]
                table.line(
                    "strip", name, *map(str, [*counts, run["supersteps"]]), duration(run["seconds"])
                )
    if given.plots:
        from benchmarks.plot import draw_trade_off

        draw_trade_off(runs, plain, given.plots / "hops.png")
