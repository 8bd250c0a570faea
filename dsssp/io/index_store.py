"""The HDF5 index file. docs/files.md describes it."""

from __future__ import annotations

import hashlib
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

import numpy as np

from dsssp.arrays import Array
from dsssp.errors import InputError
from dsssp.graph.ids import Ids
from dsssp.io.hdf5 import INTEGERS, NUMBERS, Source
from dsssp.io.hdf5_output import storing
from dsssp.kernels.hashing import id_digest

REGION, OVERLAY = "/region", ("/overlay/source", "/overlay/target", "/overlay/weight")


class StoredIndex(NamedTuple):
    path: Path
    fingerprint: str
    region: Array  #: For this rank's block of the ids.
    tail: Array  #: These three are the arcs across regions, whole on every rank.
    head: Array
    weight: Array

    def require(self, fingerprint: str) -> None:
        if fingerprint != self.fingerprint:
            _refuse_other_graph(self.path)


def write_index(ids: Ids, index: StoredIndex) -> None:
    """Collective."""
    facts = {"fingerprint": index.fingerprint, "checksum": _checksum(ids, index)}
    shapes, overlay = {REGION: ((ids.count,), np.int64)}, dict(zip(OVERLAY, index[3:], strict=True))
    with storing(index.path, "index", ids, {"/": facts}, dict(shapes), overlay, False) as store:
        store.fill(REGION, ids.layout.share.start, index.region)


def read_index(ids: Ids, path: Path) -> StoredIndex:
    """Collective."""
    with ids.team.together(), closing(Source(path)) as file:
        file.require("index")
        region = file.dataset(REGION, INTEGERS, (None,))
        if len(region) != ids.count:
            _refuse_other_graph(path)
        tail = file.dataset(OVERLAY[0], INTEGERS, (None,))
        head = file.dataset(OVERLAY[1], INTEGERS, tail.shape)
        weight = file.read(file.dataset(OVERLAY[2], NUMBERS, tail.shape))
        index = StoredIndex(
            path,
            file.attribute("fingerprint", str),
            file.read(region, ids.layout.share).astype(np.int64),
            file.read(tail).astype(np.int64),
            file.read(head).astype(np.int64),
            weight.astype(np.float64 if weight.dtype.kind == "f" else np.int64),
        )
        checksum = file.attribute("checksum", str)
    if ids.team.any(checksum != _checksum(ids, index)):
        raise InputError(f"{path} is damaged: it does not match its checksum; build it again")
    return index


def describe_index(path: Path) -> dict[str, Any]:
    """Which graph it is for. Not collective."""
    with closing(Source(path)) as file:
        vertices = len(file.dataset(REGION, INTEGERS, (None,)))
        return {"vertices": vertices, "fingerprint": file.attribute("fingerprint", str)}


def _checksum(ids: Ids, index: StoredIndex) -> str:
    """Nothing else would show that a changed index gives wrong distances."""
    of_regions = ids.team.sum(id_digest(ids.layout.share.start, index.region)) % 2**64
    digest = hashlib.sha256(f"{index.fingerprint} {of_regions} {index.weight.dtype.kind}".encode())
    for column in index[3:]:
        digest.update(column.astype(column.dtype.newbyteorder("<")).tobytes())
    return digest.hexdigest()[:32]


def _refuse_other_graph(path: Path) -> NoReturn:
    raise InputError(
        f"{path} is the index of another graph: the ids, direction, arcs or weights differ. Read "
        "the graph with the options that it was indexed with, or run `dsssp index` again"
    )
