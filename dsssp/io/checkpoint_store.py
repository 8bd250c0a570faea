"""The HDF5 checkpoint file. docs/checkpoints.md describes it."""

from __future__ import annotations

import hashlib
import json
from contextlib import closing
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

import numpy as np

from dsssp.arrays import Array
from dsssp.comm import Team
from dsssp.errors import InputError
from dsssp.graph.ids import Ids
from dsssp.graph.layout import Layout, local_pieces
from dsssp.io.hdf5 import INTEGERS, NUMBERS, Source
from dsssp.io.hdf5_output import Shapes, storing
from dsssp.kernels.hashing import id_digest


class State(NamedTuple):
    """How far a search has come."""

    arrays: dict[str, Array]  #: int64 or float64, by index in the graph's layout.
    facts: dict[str, int | float]  #: The same on every rank.


@dataclass
class Checkpoint:
    """All of a checkpoint but the arrays of its state."""

    fingerprint: str
    command: dict[str, Any]  #: What must be the same for a job to go on from it.
    searches: list[dict[str, Any]]  #: The reports of those that are finished.
    results: dict[str, Any] | None  #: Where their arrays are; see kept_results.py.
    facts: dict[str, int | float] | None = None  #: Of the state, if there is one,
    digests: dict[str, int] | None = None  #: and of each of its arrays.


def write_checkpoint(
    path: Path, ids: Ids, layout: Layout, checkpoint: Checkpoint, state: State | None
) -> None:
    """Collective."""
    team, arrays = ids.team, state.arrays if state else {}
    blocks = ids.layout
    in_order = dict(zip(arrays, _moved(layout, blocks, list(arrays.values())), strict=True))
    described = asdict(checkpoint)
    if state:
        digests = {name: digest(team, blocks.share.start, a) for name, a in in_order.items()}
        described |= {"facts": state.facts, "digests": digests}
    text = json.dumps(described).encode()
    attributes = {"/": {"checksum": hashlib.sha256(text).hexdigest()}}
    shapes: Shapes = {f"/state/{name}": ((ids.count,), a.dtype) for name, a in arrays.items()}
    small = {"/job": np.frombuffer(text, np.uint8)}
    with storing(path, "checkpoint", ids, attributes, shapes, small, with_ids=False) as store:
        for name, values in in_order.items():
            store.fill(f"/state/{name}", blocks.share.start, values)


def read_checkpoint(path: Path) -> Checkpoint:
    """Not collective."""
    with closing(Source(path)) as file:
        file.require("checkpoint")
        text = file.read(file.dataset("/job", INTEGERS, (None,))).tobytes()
        if hashlib.sha256(text).hexdigest() != file.attribute("checksum", str):
            refuse_damaged(path)
    return Checkpoint(**json.loads(text))


def describe_checkpoint(path: Path) -> dict[str, Any]:
    """Not collective."""
    checkpoint = read_checkpoint(path)
    return {
        "algorithm": checkpoint.command["algorithm"],
        "sources": len(checkpoint.command["source"]),
        "finished": len(checkpoint.searches),
        "fingerprint": checkpoint.fingerprint,
    }


def read_state(path: Path, ids: Ids, layout: Layout, checkpoint: Checkpoint) -> State | None:
    """Collective."""
    if checkpoint.facts is None or checkpoint.digests is None:
        return None
    team, share = ids.team, ids.layout.share
    with team.together(), closing(Source(path)) as file:
        datasets = [file.dataset(f"/state/{n}", NUMBERS, (ids.count,)) for n in checkpoint.digests]
        if any(dataset.dtype.itemsize != 8 for dataset in datasets):
            refuse_damaged(path)
        in_order = [file.read(dataset, share) for dataset in datasets]
    if [digest(team, share.start, a) for a in in_order] != list(checkpoint.digests.values()):
        refuse_damaged(path)
    arrays = _moved(ids.layout, layout, in_order)
    return State(dict(zip(checkpoint.digests, arrays, strict=True)), checkpoint.facts)


def digest(team: Team, start: int, values: Array) -> int:
    """Of an array of 8-byte values, given each rank's part and its start. Collective."""
    kind = ord(values.dtype.kind) + values.dtype.isnative
    return (team.sum(id_digest(start, values.view(np.int64))) + kind) % 2**64


def refuse_damaged(path: Path) -> NoReturn:
    raise InputError(f"{path} is damaged: it does not match its checksum")


def _moved(before: Layout, after: Layout, arrays: list[Array]) -> list[Array]:
    """Arrays by index in one layout, as they are in another."""
    position = after.positions() if arrays else np.empty(0, np.int64)
    moved = [np.empty(len(position), array.dtype) for array in arrays]
    for piece in local_pieces(after.team, len(position)):
        for into, values in zip(moved, before.fetch(position[piece], *arrays), strict=True):
            into[piece] = values
    return moved
