"""Searches, beside SciPy, NetworKit and GAPBS."""

import os
import sys
from argparse import Namespace
from importlib.util import find_spec

from benchmarks import contestants, table
from benchmarks.racing import race, sweep
from benchmarks.table import at_least, at_most
from benchmarks.workloads import STANDARD, Shelf, Workload

ONE, TWO = "dsssp, 1 rank", "dsssp, 2 ranks"
GAPBS = "GAPBS, 2 threads"

#: For a graph, one contestant's time as a multiple of another's.
TARGETS = {
    ("kron20", GAPBS, TWO): at_least(2.5),
    ("kron20", "SciPy", TWO): at_least(6),
    ("urand20", GAPBS, TWO): at_least(1.5),
    ("urand20", ONE, TWO): at_least(1.5),
    ("grid", GAPBS, TWO): at_least(1.3),
    ("NY", GAPBS, TWO): at_least(1),
    ("NY", "SciPy", ONE): at_least(3),
    ("NY", "SciPy", TWO): at_least(2.5),
    ("NY", TWO, ONE): at_most(1.2),
}


def measure(workload: Workload, given: Namespace) -> tuple[dict[str, float], int | None]:
    """Each contestant's median time, and GAPBS's best Δ."""
    slow = {"SciPy": contestants.scipy(workload)}
    if find_spec("networkit"):
        slow["NetworKit"] = contestants.networkit(workload)
    with contestants.dsssp(workload, 1) as one, contestants.dsssp(workload, 2) as two:
        sources = two.ask("sources", given.sources)
        one.prove(sources)
        proofs, field, delta = two.prove(sources), dict(slow), None
        if program := os.environ.get("GAPBS_SSSP"):
            gapbs = contestants.Gapbs(program, workload)
            heat = race(sweep(gapbs.at, workload.first_delta(), proofs), proofs, workload.arcs, 1)
            delta = min(heat, key=heat.get)
            field[GAPBS] = gapbs.at(delta)
            for source in sources:
                gapbs.verify(source, delta)
        field |= {ONE: one.at(), TWO: two.at()}
        return race(field, proofs, workload.arcs, given.rounds, slow), delta


def report(shelf: Shelf, given: Namespace) -> None:
    if not find_spec("networkit"):
        print("NetworKit is left out: it is not installed", file=sys.stderr)
    if not os.environ.get("GAPBS_SSSP"):
        print("GAPBS is left out: GAPBS_SSSP does not name its `sssp`", file=sys.stderr)
    times = {}
    for workload in shelf.each(name for name in STANDARD if name in given.graphs):
        seconds, delta = measure(workload, given)
        if not times:
            table.header("graph", *seconds)
        times[workload.name] = seconds
        cells = {name: table.duration(taken) for name, taken in seconds.items()}
        if delta:
            cells[GAPBS] += f" at Δ = {delta}"
        table.line(workload.name, *cells.values())

    table.begin()
    for (graph, name, other), target in TARGETS.items():
        if name in times.get(graph, ()):
            what = f"time of {name} / {other}"
            table.ratio(graph, what, times[graph][name], times[graph][other], target)
    if given.plots and times:
        from benchmarks.plot import draw

        draw(times, given.plots / "search.png")
