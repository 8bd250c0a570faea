"""Choosing an output's format by its name, and saving results in it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from dsssp import progress
from dsssp.arrays import Array, unreached
from dsssp.errors import InputError
from dsssp.graph.ids import Ids
from dsssp.graph.tree import Tree
from dsssp.io.output import Output, writing
from dsssp.io.result_store import Provenance, write_result

if TYPE_CHECKING:
    import pyarrow as pa

RESULT_FORMATS = {".csv": "csv", ".tsv": "tsv", ".parquet": "parquet"}
GRAPH_FORMATS = RESULT_FORMATS | {".gr": "dimacs", ".mtx": "mtx", ".txt": "edgelist"}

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


def graph_format(path: Path) -> str:
    suffix = path.suffix.lower()
    if suffix not in GRAPH_FORMATS and suffix in (*MISLEADING, ".h5", ".hdf5", ".graph", ".metis"):
        raise InputError(
            f"cannot write {path}: graphs are exported as {', '.join(GRAPH_FORMATS)}, "
            f"not as {suffix}"
        )
    return GRAPH_FORMATS.get(suffix, "edgelist")


def check_hdf5_name(path: Path) -> None:
    if path.suffix.lower() in (*MISLEADING, *GRAPH_FORMATS):
        raise InputError(
            f"cannot write {path}: this would be HDF5; name it .h5, then `dsssp export` it"
        )


def save_trees(
    path: Path,
    kind: str,
    ids: Ids,
    sources: Array,
    provenance: Provenance,
    trees: Iterable[Tree],
    raw_ids: bool = False,
) -> None:
    """Write the trees as they come. Collective."""
    if kind == "hdf5":
        write_result(path, ids, sources, provenance, trees)
        return

    if kind not in (*RESULT_FORMATS.values(), "graphalytics"):
        raise InputError(f"a result cannot be saved as {kind}")
    if kind == "graphalytics" and len(sources) > 1 and not provenance.nearest:
        raise InputError(f"Graphalytics' format holds one search, not {len(sources)}; use .csv")

    import pyarrow as pa

    from dsssp.io import tables

    with writing(ids.team, path) as output:
        batches = _batches(path, trees, provenance.nearest)
        if kind == "parquet":
            tables.write_parquet(output, (pa.table(batch, COLUMNS) for batch in batches))
        elif kind == "graphalytics":
            pairs = ([tables.text_cells(c, " ", True, "infinity") for c in b[1:3]] for b in batches)
            tables.write_text(output, "", " ", pairs)
        else:
            append_table(output, kind, ids, trees, provenance.nearest, raw_ids)


def append_table(
    output: Output,
    kind: str,
    ids: Ids,
    trees: Iterable[Tree],
    nearest: bool,
    raw_ids: bool,
    first: bool = True,
) -> None:
    """Add the trees' lines to CSV or TSV, after its header if they are first. Collective."""
    from dsssp.io import tables

    if first and not raw_ids:
        tables.warn_of_formulas(ids)
    delimiter, missing = "," if kind == "csv" else "\t", ("", "", "inf", "")
    cells = (
        [tables.text_cells(c, delimiter, raw_ids, m) for c, m in zip(batch, missing, strict=True)]
        for batch in _batches(output.path, trees, nearest)
    )
    tables.write_text(output, (delimiter.join(COLUMNS) + "\n") * first, delimiter, cells)


def _batches(path: Path, trees: Iterable[Tree], nearest: bool) -> Iterator[list[pa.Array]]:
    from dsssp.io import tables

    for tree in trees:
        progress.note(f"writing {path}")
        for columns in _rows(tree, nearest):
            yield [tables.column(*values) for values in columns]


def _rows(tree: Tree, nearest: bool) -> Iterator[list[tuple[Array, Array | None]]]:
    """Batches of the four columns, each with a mask of the values that are missing."""
    ids = tree.ids
    parents = np.full(len(tree.distance), -1) if tree.parent is None else tree.parent
    if nearest and (tree.parent is not None or len(tree.sources) > 1):
        roots = parents if tree.parent is None else tree.roots()
    else:
        roots = np.full(len(parents), tree.sources[0])
    only_source = ids.at(tree.sources[:1])
    for piece, (root, distance, parent) in tree.in_order(roots, tree.distance, parents):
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
