"""Repeat the experiments of Meyer and Sanders (§9 and §10), and print our figures beside theirs.

The road network is NY, if DSSSP_TEST_DATA names the folder of public graphs.
"""

import argparse
import tempfile
from pathlib import Path

from benchmarks.paper import counts, times
from benchmarks.workloads import Shelf

SECTIONS = {
    "random": counts.random_graphs,
    "figure10": counts.figure_10,
    "roads": counts.roads,
    "geometric": counts.geometric,
    "dijkstra": times.against_dijkstra,
    "shortcuts": times.shortcuts,
    "rules": times.rules,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.paper", description=__doc__)
    add = parser.add_argument
    add("--only", nargs="+", choices=SECTIONS, default=list(SECTIONS), help="the sections to run")
    add("--folder", metavar="DIR", type=Path, help="keep the graphs here between runs")
    add("--plots", metavar="DIR", type=Path, default=Path("build"), help="for the pictures: build")
    add("--small", action="store_true", help="tiny stand-ins for the graphs, to try the harness")
    given = parser.parse_args()
    given.plots.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(given.folder or scratch, "small" if given.small else "")
        folder.mkdir(parents=True, exist_ok=True)
        for name in given.only:
            print(f"\n## {name}\n\n{SECTIONS[name].__doc__}", flush=True)
            SECTIONS[name](Shelf(folder, given.small), given.plots)


if __name__ == "__main__":
    main()
