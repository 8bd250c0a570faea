"""The graphs to search, as HDF5 files that every contestant starts from."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from math import isqrt
from pathlib import Path

import h5py
import numpy as np

from benchmarks.launching import dsssp

STANDARD = ("kron20", "urand20", "grid", "NY")

#: Public graphs, by their paths in DSSSP_TEST_DATA.
PUBLIC = {
    "NY": "road/dimacs/USA-road-d.NY.gr.gz",
    "rome99": "road/dimacs/rome99.gr",
    "p2p-31": "grape/p2p-31.e",
}

#: Other weights for the edges of urand18.
REWEIGHTED = {
    "log-uniform": lambda rng, weight: 10 ** rng.uniform(0, 9, len(weight)),
    "all-equal": lambda _, weight: np.ones_like(weight),
    "half-zero": lambda rng, weight: weight * (rng.random(len(weight)) < 0.5),
}
UNUSUAL = ("directed", *REWEIGHTED)

#: Small graphs have 2^SHRINK times fewer vertices.
SHRINK = 10


def made(path: Path, write: Callable[[Path], object]) -> Path:
    """A file that is written unless it is there. An interrupted run leaves none by that name."""
    if not path.exists():
        write(draft := path.with_stem(f"{path.stem}-draft"))
        draft.rename(path)
    return path


@dataclass
class Workload:
    name: str
    path: Path

    def __post_init__(self) -> None:
        with h5py.File(self.path) as file:
            self.vertices = int(file.attrs["num_vertices"])
            self.directed = bool(file.attrs["directed"])
            self.arcs = len(file["edges/source"]) * (1 if self.directed else 2)

    def edges(self) -> list[np.ndarray]:
        with h5py.File(self.path) as file:
            return [file["edges"][name][:] for name in ("source", "target", "weight")]

    def first_delta(self) -> int | float:
        """Where a sweep starts: the weight that about one arc of each vertex is below."""
        with h5py.File(self.path) as file:
            weight = file["edges/weight"][: 2**20]
        share = min(self.vertices / self.arcs, 1)
        return np.quantile(weight[weight > 0], share, method="lower").item()

    @cached_property
    def matrix(self):
        """A SciPy matrix of the arcs, with the lightest of any repeats."""
        from scipy.sparse import load_npz, save_npz

        path = self.path.with_suffix(".npz")
        return load_npz(made(path, lambda to: save_npz(to, self._matrix(), compressed=False)))

    def _matrix(self):
        from scipy.sparse import csr_array

        (tail, head, weight), count = self.edges(), self.vertices
        if not self.directed:
            tail, head, weight = np.r_[tail, head], np.r_[head, tail], np.r_[weight, weight]
        cell = tail.astype(np.int64) * count + head
        order = np.argsort(cell)
        firsts = np.flatnonzero(np.diff(cell[order], prepend=-1))
        lightest = np.minimum.reduceat(weight[order], firsts).astype(np.float64)
        # With wider indices, SciPy's searches would spend time on converting them.
        ends = tuple(end[order[firsts]].astype(np.int32) for end in (tail, head))
        return csr_array((lightest, ends), (count, count))


@dataclass
class Shelf:
    """A folder of graphs, each made when it is first asked for."""

    folder: Path
    small: bool

    def scale(self, full: int) -> int:
        return full - SHRINK if self.small else full

    def __getitem__(self, name: str) -> Workload:
        return self.derive(name, lambda path: self._write(name, path))

    def derive(self, name: str, write: Callable[[Path], object]) -> Workload:
        return Workload(name, made(self.folder / f"{name}.h5", write))

    def grid(self, scale: int) -> Workload:
        """Like the standard one, with about 2^scale vertices."""
        return self.derive(f"grid{scale}", lambda path: _generate(_grid(isqrt(2**scale)), path))

    def each(self, names: Iterable[str]) -> Iterator[Workload]:
        """Those of the graphs that can be had."""
        for name in names:
            missing = (
                name in PUBLIC and not self.small and not (self.folder / f"{name}.h5").exists()
            )
            if missing and not os.environ.get("DSSSP_TEST_DATA"):
                print(f"{name} is left out: DSSSP_TEST_DATA is not set", file=sys.stderr)
            else:
                yield self[name]

    def _write(self, name: str, path: Path) -> None:
        if name in PUBLIC and not self.small:
            dsssp("ingest", Path(os.environ["DSSSP_TEST_DATA"], PUBLIC[name]), "-o", path)
        elif name == "star":
            leaves = np.arange(1, 2 ** self.scale(20))
            write_graph(path, len(leaves) + 1, False, 0 * leaves, leaves, leaves % 255 + 1)
        elif name in REWEIGHTED:
            base = self["urand18"]
            source, target, weight = base.edges()
            weight = REWEIGHTED[name](np.random.default_rng(1), weight)
            write_graph(path, base.vertices, False, source, target, weight)
        else:
            _generate(self._recipe(name), path)

    def _recipe(self, name: str) -> str:
        side = 60 if self.small else 2000
        random = "random --degree 32 --max-weight 255 --vertices"
        return {
            "kron20": f"kronecker --scale {self.scale(20)} --max-weight 255",
            "kron23": f"kronecker --scale {self.scale(23)} --max-weight 255",
            "urand20": f"{random} {2 ** self.scale(20)} --undirected",
            "urand18": f"{random} {2 ** self.scale(18)} --undirected",
            "directed": f"{random} {2 ** self.scale(18)}",
            "grid": _grid(side),
            "strip": f"grid --rows {side} --cols 2 --max-weight 99",
        }.get(name, "grid --rows 20 --cols 40 --keep 0.8 --max-weight 9999")  # A small public one.


def _generate(recipe: str, path: Path) -> None:
    dsssp("generate", *recipe.split(), "--seed", 1, "-o", path)


def _grid(side: int) -> str:
    return f"grid --rows {side} --cols {side} --keep 0.7 --max-weight 999"


def write_graph(path: Path, vertices: int, directed: bool, *edges: np.ndarray) -> None:
    with h5py.File(path, "w") as file:
        file.attrs.update(
            dsssp_format="graph", dsssp_version=1, directed=directed, num_vertices=vertices
        )
        for name, column in zip(("source", "target", "weight"), edges, strict=True):
            file[f"edges/{name}"] = column
