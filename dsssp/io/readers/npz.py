"""Sparse matrices from `scipy.sparse.save_npz`. Each stored entry is an arc, from row to column.

The arrays are streamed out of the archive, since `numpy.load` would hold each of them whole.
"""

from __future__ import annotations

import math
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np

from dsssp import progress
from dsssp.arrays import Array, item, slices
from dsssp.comm import Team
from dsssp.errors import InputError, quoted
from dsssp.graph import layout
from dsssp.graph.checks import checked_positions, checked_weights
from dsssp.graph.ids import MAX_VERTICES
from dsssp.graph.layout import Blocks
from dsssp.graph.numbering import Listed
from dsssp.io.readers.options import ReadOptions
from dsssp.io.readers.part import Part, in_step


class _Member:
    """An array in the archive, to be read from front to back."""

    def __init__(self, archive: zipfile.ZipFile, name: str, kinds: str, size: int | None) -> None:
        self._stream = archive.open(f"{name}.npy")
        short = np.lib.format.read_magic(self._stream) == (1, 0)
        header = (
            np.lib.format.read_array_header_1_0 if short else np.lib.format.read_array_header_2_0
        )
        shape, fortran, self._dtype = header(self._stream)
        self.size, self._start = math.prod(shape), self._stream.tell()
        stored = archive.getinfo(f"{name}.npy").file_size - self._start
        if self._dtype.kind not in kinds or (fortran and len(shape) > 1):
            raise ValueError(f"{name} holds {self._dtype}")
        if size not in (None, self.size) or stored != self.size * self._dtype.itemsize:
            raise ValueError(f"{name} has the wrong length")

    def read(self, piece: slice) -> Array:
        self._stream.seek(self._start + piece.start * self._dtype.itemsize)
        count = piece.stop - piece.start
        return np.frombuffer(self._stream.read(count * self._dtype.itemsize), self._dtype, count)


def open_part(path: Path, _: ReadOptions) -> Part:
    with _opened(path) as archive:
        if not {"format.npy", "shape.npy", "data.npy"} <= set(archive.namelist()):
            raise InputError(f"{path} is a zip archive, but no matrix from SciPy; unpack it first")
        kind = item(_Member(archive, "format", "SU", 1).read(slice(0, 1)).astype(str), 0)
        rows, columns = _Member(archive, "shape", "iu", 2).read(slice(0, 2)).tolist()
    if kind not in ("csr", "csc", "coo"):
        raise InputError(
            f"{path}: a {quoted(kind)} matrix does not tell zero weights from padding; "
            "save matrix.tocsr() instead"
        )
    if rows != columns:
        raise InputError(f"{path}: the matrix is {rows} by {columns}, and a graph's is square")
    if not 0 <= rows <= MAX_VERTICES:
        raise InputError(f"{path}: {rows} vertices are outside the limit of {MAX_VERTICES:,}")
    return Part(path, "npz", partial(_batches, path, kind, rows), True, declared=range(rows))


def _batches(
    path: Path, kind: str, size: int, team: Team, options: ReadOptions
) -> Iterator[Listed]:
    def listed(ends: tuple[Array, Array], weight: Array, start: int) -> Listed:
        def where(i: int) -> str:
            return f"{path}, entry {start + i}"

        source, target = (checked_positions(end, size, where) for end in ends)
        return Listed(source, target, checked_weights(weight, where), where, (start,))

    def mine() -> Iterator[Listed]:
        with _opened(path) as archive:
            data = _Member(archive, "data", "biufc", None)
            walk = _coordinates if kind == "coo" else _compressed
            for piece, major, minor in walk(archive, team, size, data.size):
                progress.note(f"reading {path}", piece.start * team.size, data.size)
                ends = (minor, major) if kind == "csc" else (major, minor)
                yield listed(ends, data.read(piece), piece.start)

    return in_step(team, mine(), options)


def _coordinates(
    archive: zipfile.ZipFile, team: Team, _: int, count: int
) -> Iterator[tuple[slice, Array, Array]]:
    stacked = "coords.npy" in archive.namelist()
    names, skip = (("coords", "coords"), count) if stacked else (("row", "col"), 0)
    row, column = (_Member(archive, name, "iu", count + skip) for name in names)
    share = Blocks.even(team, count).share
    for piece in slices(share.stop, layout.PIECE, share.start):
        yield piece, row.read(piece), column.read(slice(piece.start + skip, piece.stop + skip))


def _compressed(
    archive: zipfile.ZipFile, team: Team, size: int, count: int
) -> Iterator[tuple[slice, Array, Array]]:
    rows = Blocks.even(team, size).share
    offsets = _Member(archive, "indptr", "iu", size + 1).read(slice(rows.start, rows.stop + 1))
    low, high = int(offsets[0]), int(offsets[-1])
    covers = (rows.start > 0 or low == 0) and (rows.stop < size or high == count)
    if not (covers and 0 <= low <= high <= count) or (offsets[1:] < offsets[:-1]).any():
        raise ValueError("indptr does not run from 0 up to the number of entries")
    indices = _Member(archive, "indices", "iu", count)
    for piece in slices(high, layout.PIECE, low):
        row = np.searchsorted(
            offsets, np.arange(piece.start, piece.stop, dtype=offsets.dtype), "right"
        )
        yield piece, rows.start + row - 1, indices.read(piece)


@contextmanager
def _opened(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            yield archive
    except InputError:
        raise
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        KeyError,
        OSError,
        RuntimeError,
        ValueError,
    ) as error:
        cause = " ".join(str(error).split())
        raise InputError(
            f"cannot read {path} as a SciPy matrix; it may be cut short ({cause})"
        ) from None
