"""The graphs of an experiment: files, or generators that can grow with the number of ranks.

A *workload* is a checked [[graph]] table, with its defaults filled in. Records hold it as it is.
"""

from __future__ import annotations

import hashlib
import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from dsssp.arrays import INT64_MAX
from dsssp.comm import Team
from dsssp.errors import InputError
from dsssp.experiments.settings import FLAG, TEXT, Key, checked, real, whole, word
from dsssp.graph import generators
from dsssp.graph.edges import Edges
from dsssp.graph.generators import Recipe
from dsssp.graph.ids import MAX_VERTICES
from dsssp.io.paths import explained, leading_bytes
from dsssp.io.readers import shards
from dsssp.io.readers.detect import FORMATS
from dsssp.io.reading import column_names, open_edges, read_options

Workload = dict[str, Any]

#: In a file's name, this stands for the number of ranks.
RANKS = "{ranks}"

STAMPED = 2**16  #: Bytes at each end of a file.

_SIZE, _WEIGHTS = Key(whole(1, MAX_VERTICES)), {"max_weight": Key(whole(1, INT64_MAX), None)}

FILE_KEYS = {
    "file": Key(TEXT),
    "format": Key(word(*FORMATS), None),
    "directed": Key(FLAG, None),
    "columns": Key(TEXT, None),
}
GENERATOR_KEYS = {
    "kronecker": {"scale": Key(whole(1, 48)), "edge_factor": Key(whole(1, 2**14), 16), **_WEIGHTS},
    "random": {
        "vertices": _SIZE,
        "degree": Key(real(0, 2**24)),
        "directed": Key(FLAG, True),
        **_WEIGHTS,
    },
    "geometric": {"vertices": _SIZE, "radius": Key(real(1e-12, 2))},
    "grid": {"rows": _SIZE, "cols": _SIZE, "keep": Key(real(0, 1), 1), **_WEIGHTS},
    "path": {"vertices": _SIZE, **_WEIGHTS},
}


def checked_workload(table: Mapping[str, Any]) -> Workload:
    if ("file" in table) == ("generator" in table):
        raise InputError('give either file = "PATH" or generator = "KIND"')
    keys = FILE_KEYS
    if "generator" in table:
        keys = {"generator": Key(word(*GENERATOR_KEYS))}
        keys |= GENERATOR_KEYS[checked({"generator": table["generator"]}, keys)["generator"]]
    workload = {key: value for key, value in checked(table, keys).items() if value is not None}
    if workload.get("degree", 0) > workload.get("vertices", 0):
        raise InputError("degree is more than vertices")
    return workload


def sized(workload: Workload, scaling: str, ranks: int) -> Workload:
    """The graph of one run. In weak scaling, the workload describes a rank's share of it."""
    weak, kind = scaling == "weak", workload.get("generator")
    if kind is None:
        if weak != (RANKS in workload["file"]):
            raise InputError(
                f"weak scaling needs a file for each number of ranks; put {RANKS} in its name"
                if weak
                else f"strong scaling runs on one graph; take {RANKS} out of the file's name"
            )
        return workload | {"file": workload["file"].replace(RANKS, str(ranks))}
    if not weak:
        return workload
    if kind == "kronecker":
        if ranks.bit_count() != 1:
            raise InputError(f"a Kronecker graph grows by doubling, and so not to {ranks} ranks")
        return workload | {"scale": workload["scale"] + ranks.bit_length() - 1}
    if kind == "grid":
        return workload | {side: round(workload[side] * ranks**0.5) for side in ("rows", "cols")}
    grown = workload | {"vertices": workload["vertices"] * ranks}
    if kind == "geometric":  # So that a point has as many neighbours as before.
        grown["radius"] /= math.sqrt(ranks)
    return grown


def check_available(graph: Workload, folder: Path) -> None:
    """Find out what can be known without MPI: that a file is there, or a size within the limits."""
    if "file" in graph:
        column_names(graph.get("columns"))
        leading_bytes(_files(graph, folder)[0], 1)
    elif graph["generator"] != "geometric":
        _recipe(graph, seed=0)
    elif graph["vertices"] > MAX_VERTICES:
        raise InputError(f"{graph['vertices']:,} vertices are more than {MAX_VERTICES:,}")


def file_stamp(graph: Workload, folder: Path) -> str | None:
    """A digest of its files' sizes and ends. Copying keeps it, and it needs no graph loaded."""
    if "file" not in graph:
        return None
    digest = hashlib.sha256()
    for path in _files(graph, folder):
        with explained(path, "read"), path.open("rb") as file:
            head, size = file.read(STAMPED), file.seek(0, os.SEEK_END)
            file.seek(max(size - STAMPED, 0))
            digest.update(b"%d %b %b" % (size, head, file.read()))
    return digest.hexdigest()[:16]


def path_of(graph: Workload, folder: Path) -> Path:
    """Of a graph that is a file, or a folder of shards."""
    return folder / os.path.expanduser(graph["file"])  # noqa: PTH111


def _files(graph: Workload, folder: Path) -> list[Path]:
    return shards.expand(path_of(graph, folder))


def edges_of(team: Team, graph: Workload, seed: int) -> Edges:
    """Collective. A file's name is relative to the working folder."""
    if "file" in graph:
        options = read_options(
            team, graph.get("format"), graph.get("directed"), graph.get("columns"), None, None, None
        )
        return open_edges(team, [os.path.expanduser(graph["file"])], options)  # noqa: PTH111
    if graph["generator"] == "geometric":
        recipe = generators.geometric(team, graph["vertices"], graph["radius"], seed)
    else:
        recipe = _recipe(graph, seed)
    return generators.generate(team, recipe, seed, graph.get("max_weight"))


def title(workload: Workload, scaling: str) -> str:
    """A short name, which two workloads may share."""
    if "file" in workload:
        return Path(workload["file"]).name.replace(RANKS, "P")
    if "scale" in workload:
        size = f"scale {workload['scale']}"
    elif "rows" in workload:
        size = f"{workload['rows']}×{workload['cols']}"
    else:
        size = f"{workload['vertices']:,} vertices"
    return f"{workload['generator']} {size}{' a rank' * (scaling == 'weak')}"


def _recipe(graph: Workload, seed: int) -> Recipe:
    if graph["generator"] == "kronecker":
        return generators.kronecker(graph["scale"], graph["edge_factor"], seed)
    if graph["generator"] == "random":
        return generators.random(graph["vertices"], graph["degree"], graph["directed"], seed)
    if graph["generator"] == "grid":
        return generators.grid(graph["rows"], graph["cols"], graph["keep"], seed)
    return generators.path(graph["vertices"])
