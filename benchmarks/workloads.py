"""The graphs to search, as HDF5 files that every contestant starts from."""

import os
import subprocess
import sys
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import h5py
import numpy as np

GENERATED = {
    "kron20": "kronecker --scale 20 --max-weight 255",
    "urand20": "random --vertices 1048576 --degree 32 --undirected --max-weight 255",
    "grid": "grid --rows 2000 --cols 2000 --keep 0.7 --max-weight 999",
}
NEW_YORK = "road/dimacs/USA-road-d.NY.gr.gz"


def launch(ranks: int, *arguments: object) -> str:
    """Run Python under mpiexec, and return what it prints."""
    command = ["mpiexec", "-n", str(ranks), sys.executable, *map(str, arguments)]
    environment = os.environ | {"MPIEXEC_TIMEOUT": "1800"}
    return subprocess.run(
        command, env=environment, check=True, stdout=subprocess.PIPE, text=True
    ).stdout


@dataclass
class Workload:
    name: str
    path: Path

    @classmethod
    def make(cls, name: str, folder: Path) -> "Workload | None":
        """The graph of that name, made in `folder` unless it is there; None if it cannot be had."""
        path = folder / f"{name}.h5"
        if path.exists():
            return cls(name, path)
        if name in GENERATED:
            launch(2, "-m", "dsssp", "generate", *GENERATED[name].split(), "--seed", 1, "-o", path)
        elif "DSSSP_TEST_DATA" in os.environ:
            launch(
                2,
                "-m",
                "dsssp",
                "ingest",
                Path(os.environ["DSSSP_TEST_DATA"], NEW_YORK),
                "-o",
                path,
            )
        else:
            print(f"{name} is left out: DSSSP_TEST_DATA is not set", file=sys.stderr)
            return None
        return cls(name, path)

    @cached_property
    def matrix(self):
        """A SciPy matrix of the arcs, with the lightest of any repeats."""
        from scipy.sparse import csr_array

        with h5py.File(self.path) as file:
            tail, head, weight = (file["edges"][name][:] for name in ("source", "target", "weight"))
            count, directed = int(file.attrs["num_vertices"]), file.attrs["directed"]
        if not directed:
            tail, head, weight = np.r_[tail, head], np.r_[head, tail], np.r_[weight, weight]
        cell = tail.astype(np.int64) * count + head
        order = np.argsort(cell)
        firsts = np.flatnonzero(np.diff(cell[order], prepend=-1))
        lightest = np.minimum.reduceat(weight[order], firsts).astype(np.float64)
        return csr_array((lightest, (tail[order[firsts]], head[order[firsts]])), (count, count))

    def sources(self, count: int) -> list[int]:
        """Random positions in the largest strong component."""
        from scipy.sparse.csgraph import connected_components

        _, component = connected_components(self.matrix, connection="strong")
        largest = np.flatnonzero(component == np.bincount(component).argmax())
        return np.random.default_rng(1).choice(largest, count, replace=False).tolist()
