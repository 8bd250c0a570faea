"""Writing an HDF5 file from all ranks with stock h5py, which has no MPI driver.

Rank 0 lays the file out with contiguous datasets and closes it. Each dataset is then a plain range
of bytes that the ranks fill. Text ids, whose lengths vary, stream through rank 0 beforehand.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from dsssp.arrays import Array
from dsssp.graph.ids import Ids
from dsssp.graph.layout import pieces
from dsssp.io.hdf5 import VERSIONS
from dsssp.io.output import Output, check_room, writing
from dsssp.io.paths import explained

Shapes = dict[str, tuple[tuple[int, ...], Any]]


class Store:
    """The datasets of a file being written."""

    def __init__(self, output: Output, shapes: Shapes, offsets: dict[str, int]) -> None:
        self._output, self.shapes, self.offsets = output, shapes, offsets

    def fill(self, name: str, start: int, values: Array) -> None:
        """Write this rank's values from the entry `start` on, in C order. Collective."""
        values = np.ascontiguousarray(values, self.shapes[name][1])
        self._output.write(self.offsets[name] + start * values.itemsize, values.view(np.uint8).data)


@contextmanager
def storing(
    path: Path,
    kind: str,
    ids: Ids,
    attributes: dict[str, dict[str, Any]],
    shapes: Shapes,
    small: dict[str, Array],
    with_ids: bool = True,
) -> Iterator[Store]:
    """Write a file of one of our formats, with /vertex if `with_ids`. Collective.

    `attributes` go by the object that has them. `small` datasets are written here, whole, and those
    in `shapes`, each a shape and a type, are the caller's to fill.
    """
    team = ids.team
    if with_ids and not ids.text:
        shapes = shapes | {"/vertex": ((ids.count,), np.int64)}

    def lay_out() -> dict[str, int]:
        check_room(path, sum(math.prod(n) * np.dtype(of).itemsize for n, of in shapes.values()))
        with _editing(output, "w") as file:
            file.attrs.update(dsssp_format=kind, dsssp_version=VERSIONS[kind])
            for name, values in small.items():
                text = values.dtype == object
                file.create_dataset(name, data=values, dtype=h5py.string_dtype() if text else None)
            if with_ids and ids.text:
                file.create_dataset("/vertex", (ids.count,), h5py.string_dtype())
            offsets = {name: _reserve(file, name, *shape) for name, shape in shapes.items()}
            for name, values_by_name in attributes.items():
                file[name].attrs.update(values_by_name)
            return offsets

    def write_text(part: tuple[slice, Array]) -> None:
        with _editing(output, "r+") as file:
            file["/vertex"][part[0]] = part[1]

    with writing(team, path) as output:
        store = Store(output, shapes, team.on_root(lay_out))
        for piece in pieces(team, ids.count) if with_ids else []:
            vertex = ids.at(np.arange(piece.start, piece.stop))
            if ids.text:
                team.funnel((piece, vertex), write_text)
            else:
                store.fill("/vertex", piece.start, vertex)
        yield store


@contextmanager
def _editing(output: Output, mode: str) -> Iterator[h5py.File]:
    # Through a Python file, a full disk is an OSError. HDF5's own driver cannot close after one.
    with (
        explained(output.path, "write"),
        output.draft.open("r+b") as raw,
        h5py.File(raw, mode) as file,
    ):
        yield file
        file.flush()


def _reserve(file: h5py.File, name: str, shape: tuple[int, ...], dtype: Any) -> int:
    """Create a contiguous dataset without writing to it, and return its offset in the file."""
    properties = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    properties.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
    properties.set_fill_time(h5py.h5d.FILL_TIME_NEVER)
    return file.create_dataset(name, shape, dtype, dcpl=properties).id.get_offset() or 0
