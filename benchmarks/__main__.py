"""Time dsssp beside other programs, in turns, on the same graphs and sources."""

import argparse
import math
import statistics
import tempfile
from pathlib import Path

from benchmarks import contestants
from benchmarks.workloads import Workload

CONTESTANTS = {
    "SciPy": contestants.scipy,
    "dsssp, 1 rank": contestants.dsssp(1),
    "dsssp, 2 ranks": contestants.dsssp(2),
}


def race(workload: Workload, sources: list[int], rounds: int) -> dict[str, float]:
    """Each contestant's median time. All must give the same answers."""
    seconds = {name: [] for name in CONTESTANTS}
    expected = None
    for _ in range(rounds):
        for name, search in CONTESTANTS.items():
            timings = search(workload, sources)
            answers = [value for timing in timings for value in timing.answer]
            expected = expected or answers
            if not all(
                math.isclose(a, b, rel_tol=1e-12) for a, b in zip(answers, expected, strict=True)
            ):
                raise SystemExit(f"{name} disagrees on {workload.name}: {answers} != {expected}")
            seconds[name] += [timing.seconds for timing in timings]
    return {name: statistics.median(times) for name, times in seconds.items()}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--graphs", nargs="+", default=["kron20", "NY"])
    parser.add_argument("--sources", type=int, default=5)
    parser.add_argument("--rounds", type=int, default=3)
    given = parser.parse_args()
    print("| graph | " + " | ".join(CONTESTANTS) + " |\n|" + "---|" * (1 + len(CONTESTANTS)))
    with tempfile.TemporaryDirectory() as folder:
        for workload in filter(None, (Workload.make(name, Path(folder)) for name in given.graphs)):
            rounds = given.rounds * (4 if workload.matrix.nnz < 10**6 else 1)
            times = race(workload, workload.sources(given.sources), rounds)
            cells = (f"{1e3 * t:.1f} ms ({times['SciPy'] / t:.1f}×)" for t in times.values())
            print(f"| {workload.name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
