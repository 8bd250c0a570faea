"""What the tests of the launch scripts share: a graph with awkward names, and holding its job."""

import csv
import os
from itertools import pairwise
from pathlib import Path

from tests.cluster.slurm import until
from tests.support import ENVIRONMENT, ROOT

LAUNCH = ROOT / "launch"

#: Names that a shell would expand or split, and that launchers take for their own syntax.
GRAPH, RESULT, SOURCE = "my $(graph) *.txt", "it's a `result`.csv", ":"
SOLVE = ("solve", GRAPH, f"--source={SOURCE}", "-o", RESULT)
RESUMABLE = (*SOLVE, "--json", "--checkpoint", "the job's.checkpoint", "--checkpoint-every", "0")

LENGTH = 60


def write_graph(folder):
    """A path from SOURCE, so that a search takes many supersteps. Vertex `vN` is 2N from it."""
    names = [SOURCE, *(f"v{i}" for i in range(1, LENGTH))]
    (folder / GRAPH).write_text("".join(f"{u} {v} 2\n" for u, v in pairwise(names)))


def check_result(folder):
    with (folder / RESULT).open() as file:
        found = {row["vertex"]: int(row["distance"]) for row in csv.DictReader(file)}
    assert found == {SOURCE: 0} | {f"v{i}": 2 * i for i in range(1, LENGTH)}
    assert not list(folder.glob("*.checkpoint"))


def holding(moment):
    """The variables that hold ranks at one of the moments of holding/sitecustomize.py."""
    paths = [str(Path(__file__).with_name("holding")), ENVIRONMENT.get("PYTHONPATH")]
    return {"HOLD_AT": moment, "PYTHONPATH": os.pathsep.join(filter(None, paths))}


def held(folder, count=1):
    """The process ids of the held ranks, once there are so many."""
    try:
        until(lambda: len(list(folder.glob("held.*"))) >= count, f"{count} ranks to be held")
    except AssertionError as error:
        logs = "".join(log.read_text() for log in folder.glob("slurm-*.out"))
        raise AssertionError(f"{error}\n{logs}") from None
    return [int(path.suffix[1:]) for path in folder.glob("held.*")]
