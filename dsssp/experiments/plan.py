"""An experiment file, and the runs that it asks for."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from itertools import product
from pathlib import Path
from typing import Any

from dsssp.algorithms.stepping.width import WIDEST
from dsssp.algorithms.table import ALGORITHMS
from dsssp.comm.team import ROUTINGS
from dsssp.errors import InputError
from dsssp.experiments import workloads
from dsssp.experiments.projection import SCALINGS
from dsssp.experiments.settings import (
    TEXT,
    Key,
    Kind,
    checked,
    located,
    read_toml,
    real,
    several,
    whole,
    word,
)
from dsssp.experiments.workloads import Workload
from dsssp.graph.partition import PARTITIONS

_TABLE = Kind("a table under a [heading]", lambda value: isinstance(value, dict))
_WIDTH = Kind("a number above 0", lambda value: real(0, WIDEST).accepts(value) and value > 0)
DELTA = _WIDTH | word("auto", "find")

KEYS = {
    "scaling": Key(word(*SCALINGS)),
    "ranks": Key(several(whole(1, 2**24))),
    "algorithms": Key(several(word(*ALGORITHMS)), ["delta"]),
    "deltas": Key(several(DELTA), ["auto"]),
    "sources": Key(whole(1, 2**16), 8),
    "seed": Key(whole(0, 2**63 - 1), 0),
    "partition": Key(word(*PARTITIONS), "auto"),
    "routing": Key(word(*ROUTINGS), "auto"),
    "minutes": Key(real(0.001, 10**6), 30),
    "launcher": Key(several(TEXT), None),
    "slurm": Key(_TABLE, {}),
    "graph": Key(Kind("one or more tables headed [[graph]]", several(_TABLE).accepts)),
}
SLURM_KEYS = {
    "options": Key(several(TEXT, may_be_empty=True), []),
    "launcher": Key(several(TEXT), None),
}


@dataclass(frozen=True)
class Run:
    """What one job measures. A record with these values means that it is done."""

    scaling: str
    graph: Workload
    algorithm: str
    delta: float | str
    ranks: int
    sources: int
    seed: int
    partition: str
    routing: str
    slurm: bool  #: So that a trial on the login node does not stand in for the real jobs.

    @classmethod
    def of(cls, record: Mapping[str, Any]) -> Run:
        return cls(**{field.name: record[field.name] for field in fields(cls)})

    def as_json(self) -> str:
        return json.dumps(asdict(self), sort_keys=True, separators=(",", ":"))

    @property
    def key(self) -> str:
        """A name for its log and its job."""
        same = json.loads(self.as_json(), parse_float=plain_number)
        digest = hashlib.sha256(json.dumps(same).encode()).hexdigest()
        return f"{self.algorithm}-{self.ranks}-{digest[:10]}"

    @property
    def method(self) -> str:
        if self.delta == "auto":
            return self.algorithm
        return f"{self.algorithm}, Δ = {self.delta}"


@dataclass(frozen=True)
class Experiment:
    folder: Path  #: The file's. Jobs start there, so that its paths are relative to it.
    runs: list[Run]
    minutes: float  #: The limit for each.
    launcher: list[str] | None  #: None leaves the choice to dsssp.
    sbatch_options: list[str]


def read_experiment(path: Path, *, slurm: bool = False) -> Experiment:
    """Check all that can be checked before the first run. It needs no MPI."""
    table, folder = read_toml(path), path.absolute().parent
    with located(path):
        _refuse_strays(table)
        given = checked(table, KEYS)
        with located("[slurm]"):
            batch = checked(given["slurm"], SLURM_KEYS)
            if not all(option.startswith("-") for option in batch["options"]):
                raise InputError('write each of the options as one item, like "--account=NAME"')
        methods, graphs = _methods(given["algorithms"], given["deltas"]), []
        for number, graph in enumerate(given["graph"], 1):
            with located(f"graph {number}"):
                graphs.append(_workload(graph, given, folder))

    runs: list[Run] = []
    for graph, (algorithm, delta), ranks in product(graphs, methods, given["ranks"]):
        varying = {"graph": graph, "algorithm": algorithm, "delta": delta, "ranks": ranks}
        run = Run.of(given | varying | {"slurm": slurm})
        if run not in runs:
            runs.append(run)
    launcher = (batch if slurm else given)["launcher"]
    return Experiment(folder, runs, given["minutes"], launcher, batch["options"])


def plain_number(text: str) -> float:
    """100.0 is 100."""
    return int(number) if (number := float(text)).is_integer() else number


def _refuse_strays(table: Mapping[str, Any]) -> None:
    """A line added at the end of a TOML file lands in its last table."""
    graphs = table.get("graph")
    for inner in [table.get("slurm"), *(graphs if isinstance(graphs, list) else [])]:
        if isinstance(inner, dict):
            own = SLURM_KEYS if inner is table.get("slurm") else {}
            if strays := [key for key in inner if key in KEYS and key not in own]:
                raise InputError(f"{strays[0]} must stand above the first [heading]")


def _methods(algorithms: list[str], deltas: list[Any]) -> list[tuple[str, float | str]]:
    """Each algorithm with each Δ, or once if it has none."""
    stepping = [name for name, algorithm in ALGORITHMS.items() if "delta" in algorithm.options]
    if deltas != ["auto"] and not set(algorithms) & set(stepping):
        raise InputError(f"deltas apply to none of the algorithms, only to {', '.join(stepping)}")
    return [(a, delta) for a in algorithms for delta in (deltas if a in stepping else ["auto"])]


def _workload(table: Mapping[str, Any], given: Mapping[str, Any], folder: Path) -> Workload:
    workload = workloads.checked_workload(table)
    for ranks in given["ranks"]:
        workloads.check_available(workloads.sized(workload, given["scaling"], ranks), folder)
    if "generator" in workload and "max_weight" not in workload:
        for name in given["algorithms"]:
            if ALGORITHMS[name].integers:
                raise InputError(f"{name} needs integer weights; use a generator with max_weight")
    return workload
