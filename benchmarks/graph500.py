"""Graph500 on 2 ranks, beside the reference code."""

import json
import os
import re
import subprocess
import sys
from argparse import Namespace
from statistics import harmonic_mean, median

from benchmarks import contestants, table
from benchmarks.launching import dsssp, job
from benchmarks.workloads import Shelf

#: A turn of the reference takes most of a minute.
TURNS = 2

#: The reference's settings that would skip its validation, or put its edges in a file.
UNWANTED = ("SKIP_VALIDATION", "TMPFILE", "REUSEFILE")


def ours(shelf: Shelf, roots: int) -> tuple[float, float]:
    """Harmonic mean TEPS, and seconds from an HDF5 file of that size to a graph ready to search."""
    fields = json.loads(dsssp("graph500", "--scale", shelf.scale(20), "--roots", roots, "--json"))
    with contestants.dsssp(shelf["kron20"], 2) as worker:
        worker.prove(worker.ask("sources", 1))
    return fields["sssp_harmonic_mean_TEPS"], worker.load_seconds


def reference(program: str, scale: int, roots: int) -> tuple[float, float]:
    """Harmonic mean TEPS, and seconds of construction.

    Nothing limits its 64 roots, but it logs each. So it is stopped when it starts on one more than
    is wanted, which it does only if all before were valid.
    """
    environment = {k: v for k, v in os.environ.items() if k not in UNWANTED} | {"SKIP_BFS": "1"}
    log, enough = "", False
    with job(2, program, scale, env=environment, stderr=subprocess.STDOUT) as process:
        for line in process.stdout:
            log += line
            if enough := line.strip() == f"Running SSSP {roots}":
                break
        failed = not enough and process.wait()
    rates = [float(rate) for rate in re.findall(r"TEPS for SSSP \d+ is (\S+)", log)]
    if failed or not rates or re.search("Validation (failed|Error)", log):
        raise SystemExit(f"the Graph500 reference failed:\n{log[-2000:]}")
    return harmonic_mean(rates), float(re.search(r"construction_time:\s*(\S+)", log)[1])


def report(shelf: Shelf, given: Namespace) -> None:
    program, scale = os.environ.get("GRAPH500_SSSP"), shelf.scale(20)
    turns = [
        (
            *ours(shelf, given.roots),
            *(reference(program, scale, given.reference_roots) if program else ()),
        )
        for _ in range(min(given.rounds, TURNS))
    ]
    teps, load, *theirs = map(median, zip(*turns, strict=True))
    graph = f"scale {scale}"
    if not theirs:
        print("The reference is left out: GRAPH500_SSSP does not name it", file=sys.stderr)
    table.begin()
    table.row(graph, "harmonic mean", teps / 1e6, None, f"{given.roots} roots", " MTEPS")
    table.row(graph, "HDF5 to ready", load, None, unit=" s")
    if theirs:
        their_teps, construction = theirs
        basis = (
            f"{teps / 1e6:.1f} / {their_teps / 1e6:.1f} MTEPS, {given.reference_roots} of its roots"
        )
        table.row(graph, "TEPS / the reference's", teps / their_teps, table.at_least(10), basis)
        table.ratio(graph, "HDF5 to ready / its construction", load, construction, table.at_most(1))
