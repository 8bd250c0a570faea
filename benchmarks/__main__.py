"""Time dsssp beside other programs, in turns, and print each figure beside its target.

GAPBS and the Graph500 reference take part if GAPBS_SSSP and GRAPH500_SSSP name their binaries, and
NY, rome99 and p2p-31 if DSSSP_TEST_DATA names the folder of public graphs. A wrong answer ends the
run; a missed target does not.
"""

import argparse
import os
import shutil
import tempfile
from pathlib import Path

from benchmarks import (
    checkpoint,
    graph500,
    ingestion,
    memory,
    metis,
    search,
    skeleton,
    strong,
    width,
)
from benchmarks.workloads import STANDARD, UNUSUAL, Shelf

SECTIONS = {
    "search": search,
    "width": width,
    "graph500": graph500,
    "memory": memory,
    "checkpoint": checkpoint,
    "metis": metis,
    "ingest": ingestion,
    "skeleton": skeleton,
    "strong": strong,
}


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be 1 or more")
    return int(text)


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add, graphs = parser.add_argument, STANDARD + UNUSUAL
    add("--only", nargs="+", choices=SECTIONS, default=list(SECTIONS), help="the sections to run")
    add("--graphs", nargs="+", choices=graphs, default=graphs, help="for search and width")
    add("--sources", metavar="K", type=positive, default=4, help="for each graph: 4")
    add("--rounds", metavar="R", type=positive, default=3, help="turns at each source: 3")
    add("--roots", metavar="K", type=positive, default=16, help="dsssp's in Graph500: 16")
    add("--reference-roots", metavar="K", type=positive, default=4, help="of its 64: 4")
    add("--folder", metavar="DIR", type=Path, help="keep the graphs here between runs")
    add("--plots", metavar="DIR", type=Path, help="draw the sections' pictures there")
    add("--large", action="store_true", help="add kron23 to memory, and growing grids to strong")
    add("--small", action="store_true", help="tiny stand-ins for the graphs, to try the harness")
    given = parser.parse_args()
    # Found now, and not after minutes of measuring.
    for name in ("GAPBS_SSSP", "GRAPH500_SSSP"):
        if os.environ.get(name) and not shutil.which(os.environ[name]):
            parser.error(f"{name} names {os.environ[name]}, which is no program")
    if given.plots and not given.plots.is_dir():
        parser.error(f"--plots: there is no folder {given.plots}")
    return given


def main() -> None:
    given = arguments()
    if given.small:
        print("These are tiny stand-ins for the graphs, so the verdicts mean nothing.")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(given.folder or scratch, "small" if given.small else "")
        folder.mkdir(parents=True, exist_ok=True)
        for name in given.only:
            print(f"\n## {name}\n\n{SECTIONS[name].__doc__}", flush=True)
            SECTIONS[name].report(Shelf(folder, given.small), given)


if __name__ == "__main__":
    main()
