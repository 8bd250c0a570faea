"""Memory on 2 ranks and on 16, and the balance of arcs on 8."""

import json
from argparse import Namespace
from contextlib import ExitStack
from pathlib import Path
from statistics import median

import h5py
import numpy as np

from benchmarks import contestants, table
from benchmarks.launching import dsssp
from benchmarks.racing import checked
from benchmarks.table import at_most
from benchmarks.workloads import Shelf

RANKS = 2


def report(shelf: Shelf, given: Namespace) -> None:
    table.begin()
    with ExitStack() as stack:
        loaded = []
        for workload in shelf.each(["kron20", "kron23"] if given.large else ["kron20"]):
            worker = stack.enter_context(contestants.dsssp(workload, RANKS))
            sources = worker.ask("sources", given.sources)
            show(workload.name, **worker.ask("memory"))  # Before verifying, which takes its own.
            loaded.append((workload, worker, sources))
        if given.large:
            compare(loaded, given.rounds)
    for workload in shelf.each(["NY"]):
        with contestants.dsssp(workload, RANKS) as worker:
            worker.ask("sources", 1)
            show(workload.name, **worker.ask("memory"))
    for workload in shelf.each(["star", "kron20"]):
        # The cutoff keeps the search short, as the ranks may outnumber the cores.
        flags = ("--source", 0, "--cutoff", 0, "--json")
        imbalance = json.loads(dsssp("solve", workload.path, *flags, ranks=8))["arc_imbalance"]
        table.row(workload.name, "arcs of the busiest of 8 ranks / mean", imbalance, at_most(1.25))
    for workload in shelf.each(["kron20"]):
        alone, spread = (beyond_the_interpreter(workload.path, ranks) for ranks in (1, 16))
        what, basis = "peak of 16 ranks' largest / 1 rank's", f"{spread:.0f} MB / {alone:.0f} MB"
        table.row(workload.name, what, spread / alone, at_most(0.2), basis)


def beyond_the_interpreter(graph: Path, ranks: int) -> float:
    """The MB that a rank's peak exceeds that of solving a graph of a few vertices by."""
    tiny = Path(__file__).parent.parent / "data/harbour.txt"
    peak, idle = (
        json.loads(dsssp("solve", path, "--source", source, "--json", ranks=ranks))[
            "peak_rss_bytes"
        ]
        for path, source in ((graph, busiest(graph)), (tiny, "Station"))
    )
    return max(peak - idle, 1) / 1e6


def busiest(graph: Path) -> int:
    """A vertex that is surely in the giant component."""
    with h5py.File(graph) as file:
        return int(np.bincount(file["edges/source"][: 2**16]).argmax())


def show(graph: str, arcs: int, in_arcs: int, in_core: int, resident: int, peak: int) -> None:
    table.row(
        graph, "arc arrays, for each arc", in_arcs / arcs, at_most(12), f"{arcs:,} arcs", " B"
    )
    if in_core:
        both = (in_arcs + in_core) / arcs
        table.row(graph, "the same with the core", both, at_most(12), unit=" B")
    what = "all that loading and searching left resident, for each arc"
    table.row(graph, what, resident / arcs, None, f"{resident / 1e6:.0f} MB", " B")
    allowed = at_most(28 * arcs / RANKS / 1e6 + 150)
    table.row(graph, "peak of a rank, build included", peak / 1e6, allowed, unit=" MB")


def compare(loaded: list, rounds: int) -> None:
    """Time for each arc at the two scales, in turns."""
    proofs = [worker.prove(sources) for _, worker, sources in loaded]
    turns = [
        [
            1e9 * checked(workload.name, worker.at(), sources[index], proven) / workload.arcs
            for (workload, worker, sources), proven in zip(loaded, proofs, strict=True)
        ]
        for index in [*range(len(proofs[0]))] * rounds
    ]
    small, large = map(median, zip(*turns, strict=True))
    basis = f"{large:.2f} ns / {small:.2f} ns"
    table.row("kron23", "time for each arc / kron20's", large / small, at_most(1.5), basis)
