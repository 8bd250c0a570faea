"""The automatic Δ, beside the best fixed one."""

from argparse import Namespace

from benchmarks import contestants, table
from benchmarks.racing import race, sweep
from benchmarks.workloads import Shelf


def report(shelf: Shelf, given: Namespace) -> None:
    table.begin()
    for workload in shelf.each(given.graphs):
        with contestants.dsssp(workload, 2) as worker:
            proofs = worker.prove(worker.ask("sources", given.sources))
            fixed = sweep(worker.at, workload.first_delta(), proofs)
            seconds = race({"automatic": worker.at(), **fixed}, proofs, workload.arcs, given.rounds)
        best = min(fixed, key=seconds.get)
        what = f"time of automatic / best fixed Δ, {best:g}"
        table.ratio(workload.name, what, seconds["automatic"], seconds[best], table.at_most(1.25))
