"""What `solve --checkpoint` costs at its default interval: whole commands on 2 ranks."""

import json
import os
import tempfile
import time
from argparse import Namespace
from pathlib import Path
from statistics import median

from benchmarks import contestants, table
from benchmarks.launching import dsssp
from benchmarks.table import at_most
from benchmarks.workloads import Shelf

#: A graph, how many sources, and the kind of output.
JOBS = (("kron20", 32, ".h5"), ("NY", 100, ".h5"), ("NY", 400, ""), ("NY", 30, ".csv"))


def report(shelf: Shelf, given: Namespace) -> None:
    table.begin()
    for name, count, suffix in JOBS:
        for workload in shelf.each([name]):
            with contestants.dsssp(workload, 2) as worker:
                sources = worker.ask("sources", 2 if given.small else count)
            with tempfile.TemporaryDirectory(dir=workload.path.parent) as folder:
                plain = ["solve", workload.path, *(f"--source={source}" for source in sources)]
                plain += ["-o", Path(folder, f"result{suffix}")] if suffix else []
                saving = [*plain, "--checkpoint", Path(folder, "checkpoint")]
                turns = []
                for turn in range(given.rounds):  # Each goes first in turn.
                    if turn % 2:
                        saved, unsaved = timed(saving, folder), timed(plain, folder)
                    else:
                        unsaved, saved = timed(plain, folder), timed(saving, folder)
                    turns.append((unsaved, saved))
            if any(one[1] != other[1] for one, other in turns):
                raise SystemExit(f"a checkpoint changed the answers on {name}")
            without, with_ = (median(run[0] for run in runs) for runs in zip(*turns, strict=True))
            what = f"{len(sources)} sources to {suffix or 'no file'}: with a checkpoint / without"
            table.ratio(name, what, with_, without, at_most(1.05))


def timed(command: list[object], folder: str) -> tuple[float, list[tuple[int, float]]]:
    for older in Path(folder).iterdir():  # Or the disk would be freeing it on the clock.
        older.unlink()
    os.sync()
    start, report = time.perf_counter(), json.loads(dsssp(*command, "--json"))
    answers = [(search["reached"], search["max_distance"]) for search in report["searches"]]
    return time.perf_counter() - start, answers
