"""How fast `dsssp ingest` is, and how its time and memory grow with the edges."""

import json
import statistics
import time
from pathlib import Path

import h5py
import pyarrow.csv

from benchmarks.workloads import launch

#: The command, and then the largest rank's peak memory.
MEASURED = """
import sys, dsssp.cli, dsssp.cli.solve
assert dsssp.cli.main(sys.argv[1:]) == 0
peaks = dsssp.comm.Team().allgather(dsssp.cli.solve.peak_rss())
if dsssp.comm.Team().rank == 0: print(max(peaks))
"""


def edge_list(folder: Path, scale: int, edge_factor: int) -> tuple[Path, int]:
    """A Kronecker graph as text, and its lines. Isolated vertices leave gaps in its ids."""
    graph, text = folder / "text.h5", folder / f"edges-{scale}-{edge_factor}.txt"
    flags = ["--scale", scale, "--edge-factor", edge_factor, "--max-weight", 255]
    launch(2, "-m", "dsssp", "generate", "kronecker", *flags, "-o", graph)
    launch(2, "-m", "dsssp", "export", graph, "-o", text, "--vertices", folder / "ids")
    return text, edge_factor << scale


def ingest(text: Path, lines: int) -> tuple[float, int]:
    """Seconds from starting mpiexec to its end, and peak bytes."""
    output = text.with_suffix(".h5")
    start = time.perf_counter()
    peak = json.loads(launch(2, "-c", MEASURED, "ingest", text, "-o", output).splitlines()[-1])
    seconds = time.perf_counter() - start
    with h5py.File(output) as file:
        assert len(file["edges/weight"]) == lines
    output.unlink()
    return seconds, peak


def parse_with_pyarrow(text: Path, lines: int) -> float:
    reading = pyarrow.csv.ReadOptions(skip_rows=3, autogenerate_column_names=True)
    start = time.perf_counter()
    table = pyarrow.csv.read_csv(text, reading, pyarrow.csv.ParseOptions(delimiter=" "))
    seconds = time.perf_counter() - start
    assert len(table) == lines
    return seconds


def report(folder: Path, rounds: int) -> None:
    large, small = edge_list(folder, 20, 16), edge_list(folder, 17, 16)
    denser = edge_list(folder, 17, 160)
    turns = [
        (parse_with_pyarrow(*large), *ingest(*large), *ingest(*small), *ingest(*denser))
        for _ in range(rounds)
    ]
    theirs, ours, _, seconds, peak, more_seconds, more_peak = map(
        statistics.median, zip(*turns, strict=True)
    )
    print(f"ingest of {large[1]:,} lines on 2 ranks: {ours:.2f} s, {ours / theirs:.2f} times")
    print(f"  the {theirs:.2f} s that pyarrow takes to parse them on {pyarrow.cpu_count()} threads")
    print(
        f"from {small[1]:,} edges to ten times that: {more_seconds / seconds:.1f} times the time,"
    )
    print(f"  and {more_peak / peak:.2f} times the peak memory of {peak / 1e6:.0f} MB")
