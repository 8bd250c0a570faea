"""Holding batches of edges between a first pass over them and the later ones."""

from __future__ import annotations

import pickle
import tempfile
from pathlib import Path
from typing import IO

import numpy as np

from dsssp.arrays import Array


class Spool:
    """A list of groups of arrays, in memory or else in a nameless file in `folder`."""

    def __init__(self, folder: Path | None = None) -> None:
        self._folder = folder
        self._file: IO[bytes] | None = None
        self._held: list[list[Array]] = []
        self._offsets = [0]

    def append(self, *arrays: Array) -> None:
        packed = [_narrowed(array) for array in arrays]
        if self._folder is None:
            self._held.append(packed)
            return
        self._file = self._file or tempfile.TemporaryFile(dir=self._folder)  # noqa: SIM115
        pickle.dump(packed, self._file, protocol=5)
        self._file.flush()
        self._offsets.append(self._file.tell())

    def __getitem__(self, index: int) -> list[Array]:
        if self._file:
            self._file.seek(self._offsets[index])
        packed = pickle.load(self._file) if self._file else self._held[index]
        return [a.astype(np.int64, copy=False) if a.dtype.kind == "i" else a for a in packed]

    def close(self) -> None:
        self._held.clear()
        if self._file:
            self._file.raw.close()  # type: ignore[attr-defined]  # Unflushed: the disk may be full.


def _narrowed(array: Array) -> Array:
    if array.dtype == np.int64 and -(2**31) <= array.min(initial=0) <= array.max(initial=0) < 2**31:
        return array.astype(np.int32)
    return array
