"""The stream of edges that every reader yields, and that the build and the writers take."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from dsssp import progress
from dsssp.arrays import Array
from dsssp.graph.ids import Ids

#: An infinite weight among integer ones: a closed arc.
CLOSED = -1

#: The most edges that a header may declare.
MAX_EDGES = 2**48


class Batch(NamedTuple):
    """Consecutive edges of the input, checked."""

    start: int  #: How many edges come before them.
    source: Array  #: int64 positions.
    target: Array
    weight: Array  #: int64, float32 or float64, and the same in all batches.


@dataclass
class Edges:
    """A graph's edges. Each rank has `rounds` batches of them, and can ask for any, repeatedly."""

    ids: Ids
    directed: bool
    count: int
    #: A type that holds every weight in a file, or None if there are none and all count as 1.
    #: It is uint64 if integer weights include CLOSED, which becomes the largest value.
    weight_type: np.dtype[Any] | None
    rounds: int
    batch: Callable[[int], Batch]  #: Collective.
    close: Callable[[], None]  #: Frees the file or memory behind the batches.
    #: The part of each vertex in this rank's block of `ids.layout`, if the graph is partitioned.
    parts: Array | None = None

    @property
    def real(self) -> bool:
        """Whether the weights are floats."""
        return self.weight_type is not None and self.weight_type.kind == "f"

    def batches(self, doing: str) -> Iterator[Batch]:
        """Each of this rank's batches. Collective."""
        for round_ in range(self.rounds):
            progress.note(doing, round_, self.rounds)
            yield self.batch(round_)


def as_floats(weight: Array, dtype: Any = np.float64) -> Array:
    """Weights as floats, closed arcs included."""
    if weight.dtype.kind != "f":
        weight = np.where(weight == CLOSED, np.inf, weight)
    return weight.astype(dtype, copy=False)


def is_open(weight: Array) -> Array:
    return weight != (np.inf if weight.dtype.kind == "f" else CLOSED)
