"""What an algorithm is asked, and what it answers."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np

from dsssp.arrays import INT64_MAX, Array
from dsssp.errors import InputError, quoted


@dataclass(frozen=True)
class Options:
    """The options of a call, which hold for all of its searches."""

    algorithm: str
    delta: float | None
    nearest: bool
    cutoff: int | float | None
    target: int | str | None
    seed: int


@dataclass(frozen=True)
class Query:
    """A search from initial labels. A source is a label of 0."""

    indices: Array  #: Of vertices that this rank owns.
    labels: Array  #: One for each of them, in the distances' type.
    cutoff: int | float | None = None  #: In the distances' type, and inclusive.
    target: int | None = None  #: A position, whose distance is a cutoff too.


@dataclass
class Found:
    """This rank's distances and parents, with facts about the whole search."""

    distance: Array
    parent: Array
    cutoff: int | float | None  #: The query's, lowered to the target's distance.
    reached: int
    max_distance: int | float
    relaxations: int
    details: dict[str, Any]


Search = Callable[[Query], Found]


def checked_number(value: object, name: str, *, positive: bool) -> int | float | None:
    """An option's value as a plain number."""
    if value is None:
        return None
    if isinstance(value, Real) and not isinstance(value, bool):
        number = int(value) if isinstance(value, Integral) else float(value)
        if number > 0 or (number == 0 and not positive):
            return number if number < 2**1023 or isinstance(number, float) else math.inf
    bound = "above 0" if positive else "0 or more"
    raise InputError(f"{name} must be a number, {bound}, not {quoted(value)}")


def typed_cutoff(cutoff: int | float | None, dtype: np.dtype[Any]) -> int | float | None:
    """The largest distance of this type that is within the cutoff; None if all are."""
    if cutoff is None or cutoff == math.inf:
        return None
    if dtype.kind != "f":
        return min(math.floor(cutoff), INT64_MAX)
    return abs(float(cutoff)) if float(cutoff) <= cutoff else math.nextafter(float(cutoff), 0)
