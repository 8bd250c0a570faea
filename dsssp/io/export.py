"""Saving results in the format that the output's name, or the user, asks for."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from dsssp import progress
from dsssp.arrays import Array, unreached
from dsssp.errors import InputError
from dsssp.graph.ids import Ids
from dsssp.graph.tree import Tree
from dsssp.io.output import writing
from dsssp.io.result_store import Provenance, write_result

RESULT_FORMATS = {".csv": "csv", ".tsv": "tsv", ".parquet": "parquet"}

#: Names that promise something other than the HDF5 which any unknown name gets.
MISLEADING = (".txt", ".json", ".xlsx", ".npy", ".npz", ".gz", ".bz2", ".xz", ".zst", ".zip")

COLUMNS = ("source", "vertex", "distance", "parent")


def result_format(path: Path) -> str:
    if path.suffix.lower() in MISLEADING:
        raise InputError(
            f"cannot write {path}: results are saved as .h5, {', '.join(RESULT_FORMATS)}, "
            f"not as {path.suffix}"
        )
    return RESULT_FORMATS.get(path.suffix.lower(), "hdf5")


def save_trees(
    path: Path,
    ids: Ids,
    sources: Array,
    provenance: Provenance,
    trees: Iterable[Tree],
    raw_ids: bool = False,
) -> None:
    """Write the trees as they come. Collective."""
    kind = result_format(path)
    if kind == "hdf5":
        write_result(path, ids, sources, provenance, trees)
        return

    import pyarrow as pa

    from dsssp.io import tables

    def batches() -> Iterator[list[pa.Array]]:
        for tree in trees:
            progress.note(f"writing {path}")
            for columns in _rows(tree, provenance.nearest):
                yield [tables.column(*values) for values in columns]

    with writing(ids.team, path) as output:
        if kind == "parquet":
            tables.write_parquet(output, (pa.table(batch, COLUMNS) for batch in batches()))
            return
        delimiter = "," if kind == "csv" else "\t"
        missing = ("", "", "inf", "")
        cells = (
            [
                tables.text_cells(c, delimiter, raw_ids, m)
                for c, m in zip(batch, missing, strict=True)
            ]
            for batch in batches()
        )
        tables.write_text(output, delimiter.join(COLUMNS) + "\n", delimiter, cells)


def _rows(tree: Tree, nearest: bool) -> Iterator[list[tuple[Array, Array | None]]]:
    """Batches of the four columns, each with a mask of the values that are missing."""
    ids = tree.ids
    roots = tree.roots() if nearest else np.full(len(tree.parent), tree.sources[0])
    only_source = ids.at(tree.sources[:1])
    for piece, (root, distance, parent) in tree.in_order(roots, tree.distance, tree.parent):
        position = np.arange(piece.start, piece.stop)
        if nearest:
            source = ids.at(np.where(root < 0, position, root))
        else:
            source = only_source.repeat(len(position))
        yield [
            (source, root < 0),
            (ids.at(position), None),
            (distance, distance == unreached(distance.dtype)),
            (ids.at(np.where(parent < 0, position, parent)), parent < 0),
        ]
