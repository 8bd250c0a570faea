"""The HDF5 result file. docs/files.md describes it."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from dsssp import progress
from dsssp.arrays import INT64_MAX, Array, item, unreached
from dsssp.comm import Team
from dsssp.errors import InputError, quoted
from dsssp.graph.checks import checked_ids, checked_weights, refuse
from dsssp.graph.ids import Ids
from dsssp.graph.tree import Tree
from dsssp.io.hdf5 import IDS, INTEGERS, NUMBERS, Source
from dsssp.io.hdf5_output import Shapes, Store, storing

GUARANTEES = ("exact", "approximate", "smooth", "tree-like", "strong")


@dataclass(frozen=True)
class Provenance:
    """How a result came about, and what it claims. These are the file's attributes."""

    algorithm: str
    options: dict[str, Any]
    nearest: bool
    fingerprint: str | None
    guarantee: str = "exact"
    epsilon: float = 0.0


def write_result(
    path: Path, ids: Ids, sources: Array, provenance: Provenance, trees: Iterable[Tree]
) -> None:
    """Write the trees as they come: one a source, or with `nearest` just one. Collective."""
    trees = iter(trees)
    tree = next(trees)
    with laying_out(path, ids, sources, provenance, tree) as store:
        for row, tree in enumerate(chain([tree], trees)):  # noqa: B020
            progress.note(f"writing {path}", row, store.shapes["/distance"][0][0])
            for entry in entries(tree, row, "/cutoff" in store.shapes):
                store.fill(*entry)


def laying_out(
    path: Path, ids: Ids, sources: Array, provenance: Provenance, like: Tree
) -> AbstractContextManager[Store]:
    """Write all of a result file but its rows, which are for trees like this one. Collective."""
    rows = 1 if provenance.nearest else len(sources)
    shapes: Shapes = {f"/{name}": ((rows, ids.count), a.dtype) for name, a in like.arrays().items()}
    if like.cutoff is not None or "target" in provenance.options:
        shapes["/cutoff"] = ((rows,), like.distance.dtype)
    attributes = {name: value for name, value in vars(provenance).items() if value is not None}
    attributes["options"] = json.dumps(provenance.options)
    described = {"/": attributes}
    if like.numerator is not None:
        described["/numerator"] = {"denominator": like.denominator}
    return storing(path, "result", ids, described, shapes, {"/source": ids.at(sources)})


def entries(tree: Tree, row: int, with_cutoff: bool) -> Iterator[tuple[str, int, Array]]:
    """This rank's pieces of a tree's rows: a dataset, a start in it, and values. Collective."""
    arrays, dtype = tree.arrays(), tree.distance.dtype
    for piece, parts in tree.in_order(*arrays.values()):
        for name, part in zip(arrays, parts, strict=True):
            yield f"/{name}", row * tree.ids.count + piece.start, part
    if with_cutoff:
        cutoff = unreached(dtype) if tree.cutoff is None else tree.cutoff
        yield "/cutoff", row, np.array([cutoff] if tree.ids.team.rank == 0 else [], dtype)


class StoredResult:
    """An open result file. Opening it and reading a tree are collective."""

    def __init__(self, team: Team, path: Path) -> None:
        self.path, self._team = path, team
        with team.together():
            self._file = file = Source(path)
            file.require("result")
            self.provenance = _read_provenance(file)
        self.ids = file.read_ids(team, None)
        with team.together():
            source = file.dataset("/source", IDS, (None,))
            if not len(source):
                raise InputError(f"{path}: /source is empty")
            self.searches = 1 if self.provenance.nearest else len(source)
            shape = (self.searches, self.ids.count)
            self._distance = file.dataset("/distance", NUMBERS, shape)
            has_tree = self.provenance.guarantee not in ("approximate", "smooth") or file.has(
                "/parent"
            )
            self._parent = file.dataset("/parent", INTEGERS, shape) if has_tree else None
            self._numerator, self._denominator = None, 1
            if file.has("/numerator"):
                self._numerator = file.dataset("/numerator", INTEGERS, shape)
                self._denominator = file.attribute("denominator", int, of="/numerator")
            self.cutoffs = self._read_cutoffs()
            names = checked_ids(file.read(source), file.where(source))
        self.sources = self.ids.require(names.tolist(), f"source in {path}")

    def __enter__(self) -> StoredResult:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def unchecked_tree(self, search: int) -> Tree:
        """A search's values as they are in the file, spread in blocks."""
        layout = self.ids.layout
        with self._team.together():
            distance = _widened(self._file.read(self._distance, search, layout.share))
            parent, numerator = (
                None
                if dataset is None
                else _widened(self._file.read(dataset, search, layout.share))
                for dataset in (self._parent, self._numerator)
            )
        sources = self.sources if self.provenance.nearest else self.sources[search : search + 1]
        cutoff = None if self.cutoffs is None else item(self.cutoffs, search)
        cutoff = None if cutoff in (INT64_MAX, np.inf) else cutoff
        return Tree(
            self.ids, layout, sources, cutoff, distance, parent, numerator, self._denominator
        )

    def tree(self, search: int) -> Tree:
        """The same, with values that are safe to look up and print."""
        tree, start = self.unchecked_tree(search), self.ids.layout.share.start
        with self._team.together():
            reached = tree.distance != unreached(tree.distance.dtype)
            parent = np.where(reached, 0, -1) if tree.parent is None else tree.parent
            refuse(
                (parent < -1) | (parent >= self.ids.count),
                parent,
                lambda i: f"{self.path}, /parent[{search}, {start + i}]",
                "the position {} is out of range; solve again",
            )
            refuse(
                ~(tree.distance >= 0) | (reached != (parent >= 0)),
                tree.distance,
                lambda i: f"{self.path}, /distance[{search}, {start + i}]",
                "the distance {} does not go with the vertex's parent; solve again",
            )
        return tree

    def _read_cutoffs(self) -> Array | None:
        if not self._file.has("/cutoff"):
            return None
        dataset = self._file.dataset("/cutoff", NUMBERS, (self.searches,))
        return checked_weights(self._file.read(dataset), self._file.where(dataset))


def _read_provenance(file: Source) -> Provenance:
    try:
        options = json.loads(file.attribute("options", str, "{}"))
    except (json.JSONDecodeError, RecursionError):
        options = None
    if not isinstance(options, dict):
        raise InputError(f"{file.path}: the attribute options must be a JSON object")
    guarantee = file.attribute("guarantee", str, "exact")
    if guarantee not in GUARANTEES:
        raise InputError(
            f"{file.path}: the guarantee {quoted(guarantee)} is unknown; upgrade dsssp"
        )
    return Provenance(
        algorithm=file.attribute("algorithm", str, "unknown"),
        options=options,
        nearest=file.attribute("nearest", bool, False),
        fingerprint=file.attribute("fingerprint", str, None),
        guarantee=guarantee,
        epsilon=file.attribute("epsilon", float, 0.0),
    )


def _widened(values: Array) -> Array:
    if values.dtype.kind == "u" and values.itemsize == 8:
        values = values.clip(max=INT64_MAX)  # Or the cast would turn the largest value into -1.
    return values.astype(np.float64 if values.dtype.kind == "f" else np.int64, copy=False)
