"""From edges in the user's ids to edges in positions.

No position is known until every id has been seen, so a first pass collects the ids and spools the
edges, and later passes translate them. The first pass also settles what only the whole input can:
whether the weights are integers or floats.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np

from dsssp import progress
from dsssp.arrays import Array
from dsssp.comm import Team
from dsssp.errors import InputError
from dsssp.graph.capacity import Capacity
from dsssp.graph.checks import OVERSIZED, Where, refuse
from dsssp.graph.directory import Directory
from dsssp.graph.edges import CLOSED, Batch, Edges, as_floats
from dsssp.graph.ids import ConsecutiveIds, Ids
from dsssp.graph.spool import Spool


@dataclass
class Listed:
    """Consecutive edges as the input lists them, with checked ids and weights."""

    source: Array
    target: Array
    weight: Array | None
    where: Where
    order: tuple[int, ...]  #: Sorts the batches of all ranks as the input has them.
    #: The place of an integer weight beyond int64, if that alone made these weights floats.
    oversized: str | None = None


@dataclass
class Listing:
    """A graph's edges as a reader finds them. All ranks iterate together, equally often."""

    batches: Iterable[Listed]
    directed: bool
    text: bool = False  #: Whether the ids are text.
    #: All the ids, if the input declares them: a range, or batches like those of the edges.
    vertices: range | Iterable[Array] | None = None
    about: int = 0  #: Roughly how many edges there are, if that is known.


@dataclass
class _Weights:
    """What has been seen of the weights."""

    types: set[str] = field(default_factory=set)
    heaviest: int = 0
    closed: bool = False
    oversized: str | None = None

    def see(self, batch: Listed) -> None:
        if batch.weight is None or not len(batch.weight):
            return
        self.oversized = self.oversized or batch.oversized
        if not batch.oversized:
            self.types.add(batch.weight.dtype.name)
        if batch.weight.dtype.kind == "i":
            self.heaviest = max(self.heaviest, int(batch.weight.max()))
            self.closed |= bool(batch.weight.min() == CLOSED)

    def __add__(self, other: _Weights) -> _Weights:
        return _Weights(
            self.types | other.types,
            max(self.heaviest, other.heaviest),
            self.closed or other.closed,
            self.oversized or other.oversized,
        )

    def storage(self) -> np.dtype[Any] | None:
        if self.types - {"int64"}:
            return np.result_type(*self.types)
        if self.oversized:
            raise InputError(f"{self.oversized}: the weight is too large; {OVERSIZED}")
        if not self.types:
            return None
        return np.dtype("u8" if self.closed else "i4" if self.heaviest < 2**31 else "i8")


def number(team: Team, listing: Listing, scratch: Path | None = None) -> Edges:
    """Read a listing to its end, spooling it in memory or in the folder `scratch`. Collective."""
    directory, spool = Directory(team, listing.text), Spool(scratch)
    ids = _declared(team, listing.vertices, directory)
    weights, capacity, held = _Weights(), None if scratch else Capacity(team), 0
    if capacity:
        capacity.require(ids.count if ids else 0, listing.about, listing.directed, listed=True)
    sizes: list[tuple[tuple[int, ...], int, int, int]] = []  # Order, rank, round, edges.
    for listed in listing.batches:
        ends = np.concatenate([listed.source, listed.target])
        found = None if ids is None else _finder(ids, directory)(ends)
        if found is None:
            directory.add(ends)
        with team.together():
            if found is not None:
                _refuse_strangers(ends, found, listed)
            held += len(listed.source)
            if capacity:  # A compressed file does not tell its size beforehand.
                capacity.require_share(held)
            weight = [] if listed.weight is None else [listed.weight]
            spool.append(ends if found is None else found, *weight)
        weights.see(listed)
        sizes.append((listed.order, team.rank, len(sizes), len(listed.source)))

    progress.note("numbering the vertices")
    find = None
    if ids is None:
        ids = directory.sort()
        find = _finder(ids, directory)
    weight_type = team.sum(weights).storage()
    in_order = sorted(size for sizes_there in team.allgather(sizes) for size in sizes_there)
    starts = [0, *accumulate(size for *_, size in in_order)]
    start_of = {r: at for (_, rank, r, _), at in zip(in_order, starts) if rank == team.rank}  # noqa: B905

    def batch(round_: int) -> Batch:
        ends, *given = spool[round_]
        source, target = np.split(find(ends) if find else ends, 2)
        weight = given[0] if given else np.ones(len(source), np.int64)
        weight = (
            as_floats(weight, weight_type) if edges.real else weight.astype(np.int64, copy=False)
        )
        return Batch(start_of[round_], source, target, weight)

    edges = Edges(ids, listing.directed, starts[-1], weight_type, len(sizes), batch, spool.close)
    return edges


def _declared(
    team: Team, vertices: range | Iterable[Array] | None, directory: Directory
) -> Ids | None:
    if vertices is None:
        return None
    if isinstance(vertices, range):
        return ConsecutiveIds(team, vertices)
    for ids in vertices:
        directory.add(ids)
    return directory.sort()


def _finder(ids: Ids, directory: Directory) -> Callable[[Array], Array]:
    """Consecutive ids need no table, and others are found faster by hash than by bisection."""
    return ids.find if isinstance(ids, ConsecutiveIds) else directory.find


def _refuse_strangers(ends: Array, found: Array, listed: Listed) -> None:
    source, target = np.split(ends, 2)
    no_source, no_target = np.split(found < 0, 2)
    if no_source.any() or no_target.any():
        complaint = "the id {} is not among the vertices given; add it to them"
        refuse(no_source | no_target, np.where(no_source, source, target), listed.where, complaint)
