"""Reading HDF5 files with care, each rank by itself. Only `read_ids` is collective."""

from __future__ import annotations

import errno
import math
import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from dsssp.arrays import Array
from dsssp.comm import Team
from dsssp.errors import InputError, quoted
from dsssp.graph.checks import Where, checked_ids, refuse
from dsssp.graph.ids import Ids, sorted_ids
from dsssp.graph.layout import Blocks
from dsssp.io.hdf5_gaps import missing_data
from dsssp.io.paths import EXHAUSTED, explained, leading_bytes

#: The newest version of each of our formats, which is the one that we write.
VERSIONS = {"graph": 1, "result": 1, "index": 1, "clusters": 1, "checkpoint": 1}

INTEGERS, NUMBERS, IDS, ANY_IDS = "iu", "biuf", "iuSO", "iufSO"
_KINDS = {
    INTEGERS: "integers",
    NUMBERS: "integers or floats",
    IDS: "integers or text",
    ANY_IDS: "ids",
}


def _a(kind: str) -> str:
    return {"index": "an index", "clusters": "a decomposition"}.get(kind, f"a {kind}")


def is_hdf5(path: Path) -> bool:
    leading_bytes(path, 0)
    with explained(path, "read"):
        return bool(h5py.is_hdf5(path))


def stored_kind(path: Path) -> str | None:
    """Which of our formats a file has, if any."""
    if os.path.isdir(path) or not is_hdf5(path):  # noqa: PTH112
        return None
    with closing(Source(path)) as file:
        return file.kind()


class Source:
    """An open HDF5 file, whose every fault becomes an `InputError` that names it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        if not is_hdf5(path):
            raise InputError(f"{path} is not an HDF5 file")
        with self._reading(""):
            # Parallel file systems often have locks turned off.
            self.file = h5py.File(path, "r", locking="best-effort")

    def close(self) -> None:
        self.file.close()

    def kind(self) -> str | None:
        """Which of our formats this is, if any, once its version is known to be readable."""
        kind = self.attribute("dsssp_format", str, None)
        if kind is None:
            return None
        if kind not in VERSIONS:
            raise InputError(f"{self.path}: dsssp_format {quoted(kind)} is unknown; upgrade dsssp")
        version = self.attribute("dsssp_version", int)
        if not 1 <= version <= VERSIONS[kind]:
            raise InputError(
                f"{self.path} is {_a(kind)} file of version {version}, and this dsssp reads "
                f"versions up to {VERSIONS[kind]}; upgrade dsssp"
            )
        return kind

    def require(self, wanted: str) -> None:
        kind = self.kind()
        if kind is None:
            raise InputError(f'{self.path} lacks the attribute dsssp_format="{wanted}"')
        if kind != wanted:
            raise InputError(f"{self.path} holds {_a(kind)}, where {_a(wanted)} is needed")

    def attribute(self, name: str, kind: type, default: Any = ..., of: str = "/") -> Any:
        """An attribute as a plain value, however the program that wrote it spells that type."""
        with self._reading(f", attribute {name}"):
            value = self.file[of].attrs.get(name)
        if value is None and default is not ...:
            return default
        if value is None:
            raise InputError(f"{self.path} lacks the attribute {name}")
        if isinstance(value, np.ndarray | np.generic) and value.size == 1:
            value = value.item()
        if isinstance(value, bytes):
            value = value.decode(errors="replace")
        if kind is not str and isinstance(value, int | float) and abs(value) < 2**64:
            value = kind(value) if kind(value) == value else value
        if type(value) is not kind:
            raise InputError(
                f"{self.path}: the attribute {name} must be {kind.__name__}, not {value!r:.60}"
            )
        return value

    def has(self, name: str) -> bool:
        with self._reading(f", {name}"):
            return self.file.get(name, getlink=True) is not None

    def dataset(self, name: str, kinds: str, shape: tuple[int | None, ...]) -> h5py.Dataset:
        """A dataset of one of numpy's `kinds`, and of a shape in which None is any length."""
        if not self.has(name):
            raise InputError(f"{self.path} lacks the dataset {name}")
        with self._reading(f", {name}"):
            found = self.file[name]
            if not isinstance(found, h5py.Dataset):
                raise InputError(f"{self.path}: {name} is a group, where a dataset is needed")
            dtype, actual = found.dtype, found.shape or ()
        if len(actual) != len(shape) or any(
            n not in (None, m) for n, m in zip(shape, actual, strict=True)
        ):
            wanted = str(shape).replace("None", "any")
            raise InputError(
                f"{self.path}: {name} has the shape {actual}, where {wanted} is needed"
            )
        if dtype.kind not in kinds or (dtype.kind == "O" and not h5py.check_string_dtype(dtype)):
            raise InputError(f"{self.path}: {name} must hold {_KINDS[kinds]}, not {dtype}")
        with self._reading(f", {name}"):
            if gap := missing_data(found):
                raise InputError(
                    f"{self.path}, {name}: {gap}, and HDF5 would fill in made-up values"
                )
            if found.chunks is None:
                return found
            # A chunk that does not fit in the cache is unpacked anew for each slice of it.
            access = h5py.h5p.create(h5py.h5p.DATASET_ACCESS)
            access.set_chunk_cache(521, 2 * math.prod(found.chunks) * max(dtype.itemsize, 16), 1.0)
            found.id.close()
            return h5py.Dataset(h5py.h5d.open(self.file.id, name.encode(), access))

    def datasets(self) -> list[str]:
        """The paths of all datasets."""
        with self._reading(""):
            names: list[str] = []
            self.file.visit(names.append)
            return [f"/{name}" for name in names if isinstance(self.file[name], h5py.Dataset)]

    def read(self, dataset: h5py.Dataset, *index: int | slice) -> Array:
        with self._reading(f", {dataset.name}"):
            return dataset[index]

    def where(self, dataset: h5py.Dataset, start: int = 0) -> Where:
        return lambda i: f"{self.path}, {dataset.name}[{start + i}]"

    def read_ids(self, team: Team, count: int | None) -> Ids:
        """Our /vertex dataset. Collective."""
        with team.together():
            dataset = self.dataset("/vertex", IDS, (count,))
            share = Blocks.even(team, len(dataset)).share
            start = max(share.start - 1, 0)  # One more, to check the order between ranks too.
            ids = checked_ids(
                self.read(dataset, slice(start, share.stop)), self.where(dataset, start)
            )
            complaint = "the id {} is not above the one before; ids must ascend, text by its bytes"
            refuse(ids[1:] <= ids[:-1], ids[1:], self.where(dataset, start + 1), complaint)
        return sorted_ids(team, ids[share.start - start :])

    @contextmanager
    def _reading(self, part: str) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (OSError, KeyError, RuntimeError, TypeError, ValueError) as error:
            code = getattr(error, "errno", None)
            if code in EXHAUSTED:
                raise
            if code == errno.EAGAIN or "already open" in str(error):
                cause = "it is locked by a program that is writing it; let that close it first"
            elif "plugin" in str(error) or "not registered" in str(error):
                cause = "it needs a compression filter; point HDF5_PLUGIN_PATH at that plugin"
            else:
                cause = f"it is damaged or incomplete (HDF5 says: {' '.join(str(error).split())})"
            raise InputError(f"cannot read {self.path}{part}: {cause}") from None
