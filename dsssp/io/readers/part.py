"""What every reader makes of a file: its header's facts, and a way to get its edges."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dsssp.arrays import Array
from dsssp.comm import Team
from dsssp.errors import Retry
from dsssp.graph.checks import Where, checked_ids, checked_weights
from dsssp.graph.numbering import Listed
from dsssp.io.readers.options import ReadOptions


@dataclass(frozen=True)
class Part:
    """One file of a graph. One rank opens it and sends this to the others, so it stays small."""

    path: Path
    format: str
    #: Collective over the team that it is given: this rank's batch in each round.
    batches: Callable[[Team, ReadOptions], Iterator[Listed]]
    weighted: bool | None  #: None if the file is blank.
    directed: bool | None = None  #: None if the file does not say.
    declared: range | None = None  #: The ids, if the file numbers them.
    vertices: Path | None = None  #: A file that lists the ids.
    vertex_count: int | None = None  #: How many that should be.
    fewest_edges: int = 0  #: What a comment promises of the whole graph.
    about: int = 0  #: Roughly how many edges it has, where that is quickly seen.
    serial: bool = False  #: Whether only one rank at a time can unpack it.
    #: For a table in text: whether it has a header, and which columns are used.
    table: tuple[bool, tuple[int | None, ...]] | None = None
    note: str | None = None  #: Something that the user should know about how it is read.


def from_columns(
    columns: list[Array], places: list[Where], order: tuple[int, ...], options: ReadOptions
) -> Listed:
    """Check the source, target and perhaps weight arrays of a binary file."""
    ends = [checked_ids(ids, where) for ids, where in zip(columns[:2], places, strict=False)]
    if not options.text_ids and any(len(ids) and ids.dtype == object for ids in ends):
        raise Retry({"text_ids": True})
    if options.text_ids:
        ends = [ids if ids.dtype == object else ids.astype(str).astype(object) for ids in ends]
    source, target = (
        ids.astype(object if options.text_ids else np.int64, copy=False) for ids in ends
    )
    weight = checked_weights(columns[2], places[2]) if columns[2:] else None
    return Listed(source, target, weight, places[0], order)


def in_step(team: Team, batches: Iterator[Listed], options: ReadOptions) -> Iterator[Listed]:
    """Batches that each rank reads alone, padded with empty ones until all are done. Collective."""
    none = np.empty(0, object if options.text_ids else np.int64)
    while True:
        with team.together():
            listed = next(batches, None)
        if not team.any(listed):
            return
        yield listed or Listed(none, none, None, str, order=())
