"""How fast `dsssp ingest` is, and how its time and memory grow with the edges."""

import json
import statistics
import time
from argparse import Namespace
from pathlib import Path

import h5py
import pyarrow.csv

from benchmarks import table
from benchmarks.launching import dsssp, python
from benchmarks.workloads import Shelf, made

#: The command, and then the largest rank's peak memory.
MEASURED = """
import sys, dsssp.cli, dsssp.cli.solve
assert dsssp.cli.main(sys.argv[1:]) == 0
peaks = dsssp.comm.Team().allgather(dsssp.cli.solve.peak_rss())
if dsssp.comm.Team().rank == 0: print(max(peaks))
"""


def edge_list(folder: Path, scale: int, edge_factor: int) -> tuple[Path, int]:
    """A Kronecker graph as text, and its lines. Isolated vertices leave gaps in its ids."""

    def write(text: Path) -> None:
        graph, ids = folder / "text.h5", folder / "ids"
        flags = ["--scale", scale, "--edge-factor", edge_factor, "--max-weight", 255]
        dsssp("generate", "kronecker", *flags, "-o", graph)
        dsssp("export", graph, "-o", text, "--vertices", ids)
        graph.unlink()
        ids.unlink(missing_ok=True)

    return made(folder / f"edges-{scale}-{edge_factor}.txt", write), edge_factor << scale


def ingest(text: Path, lines: int) -> tuple[float, int]:
    """Seconds from starting mpiexec to its end, and peak bytes."""
    output = text.with_suffix(".h5")
    start = time.perf_counter()
    peak = json.loads(python(2, "-c", MEASURED, "ingest", text, "-o", output).splitlines()[-1])
    seconds = time.perf_counter() - start
    with h5py.File(output) as file:
        assert len(file["edges/weight"]) == lines
    output.unlink()
    return seconds, peak


def parse_with_pyarrow(text: Path, lines: int) -> float:
    reading = pyarrow.csv.ReadOptions(skip_rows=3, autogenerate_column_names=True)
    start = time.perf_counter()
    parsed = pyarrow.csv.read_csv(text, reading, pyarrow.csv.ParseOptions(delimiter=" "))
    seconds = time.perf_counter() - start
    assert len(parsed) == lines
    return seconds


def report(shelf: Shelf, given: Namespace) -> None:
    large, small, denser = (
        edge_list(shelf.folder, shelf.scale(scale), edge_factor)
        for scale, edge_factor in ((20, 16), (17, 16), (17, 160))
    )
    turns = [
        (parse_with_pyarrow(*large), *ingest(*large), *ingest(*small), *ingest(*denser))
        for _ in range(given.rounds)
    ]
    theirs, ours, _, seconds, peak, more_seconds, more_peak = map(
        statistics.median, zip(*turns, strict=True)
    )
    table.begin()
    what = f"time on 2 ranks / pyarrow's parse on {pyarrow.cpu_count()} threads"
    table.ratio(f"{large[1]:,} lines", what, ours, theirs, table.at_most(3))
    graph, basis = f"{denser[1]:,} lines", f"{more_peak / 1e6:.0f} MB / {peak / 1e6:.0f} MB"
    table.ratio(graph, "time / with a tenth of the edges", more_seconds, seconds, table.at_most(12))
    table.row(graph, "peak memory / with a tenth", more_peak / peak, table.at_most(1.5), basis)
