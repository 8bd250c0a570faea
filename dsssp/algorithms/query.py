"""What an algorithm is asked, and what it answers."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from dsssp.arrays import INT64_MAX, Array
from dsssp.io.checkpoint_store import State


@dataclass(frozen=True)
class Options:
    """The options of a call, which hold for all of its searches."""

    algorithm: str | None = None
    delta: float | str | None = None
    nearest: bool = False
    cutoff: int | float | None = None
    target: int | str | None = None
    seed: int = 0
    resolution: float | None = None
    index: object = None
    epsilon: float | None = None
    hops: int | None = None
    samples: int | str | None = None
    hop_search: str | None = None
    skeleton_solver: str | None = None
    rho: int | str | None = None
    strengthen: str | None = None
    oracle: object = None

    def comparable(self) -> Options:
        """Without the objects that each rank has its own of."""
        return replace(self, index=self.index is None, oracle=callable(self.oracle) or self.oracle)

    @property
    def name(self) -> str:
        return self.algorithm or "delta"

    @property
    def error(self) -> float:
        """ε, or 0 for an algorithm that takes none."""
        return self.epsilon or 0.0


class Keeper(Protocol):
    """Saves a search now and then, so that another job can go on with it."""

    resumed: State | None  #: What an earlier job saved of this search.

    def offer(self, state: Callable[[], State], *, changing: bool = False) -> None:
        """From now on `state` may be called at the end of any exchange, on all ranks.

        Unless it is `changing`, one call is enough.
        """


@dataclass(frozen=True)
class Query:
    """A search from initial labels. A source is a label of 0."""

    indices: Array  #: Of vertices that this rank owns.
    labels: Array  #: One for each of them, in the distances' type.
    cutoff: int | float | None = None  #: In the distances' type, and inclusive.
    target: int | None = None  #: A position, whose distance is a cutoff too.
    keeper: Keeper | None = None


@dataclass
class Found:
    """This rank's distances and parents, with facts about the whole search."""

    distance: Array
    parent: Array | None
    cutoff: int | float | None  #: The query's, lowered to the target's distance.
    reached: int
    max_distance: int | float
    relaxations: int
    details: dict[str, Any]


Search = Callable[[Query], Found]


def typed_cutoff(cutoff: int | float | None, dtype: np.dtype[Any]) -> int | float | None:
    """The largest distance of this type that is within the cutoff; None if all are."""
    if cutoff is None or cutoff == math.inf:
        return None
    if dtype.kind != "f":
        return math.floor(cutoff) if cutoff <= INT64_MAX else None
    return abs(float(cutoff)) if float(cutoff) <= cutoff else math.nextafter(float(cutoff), 0)
