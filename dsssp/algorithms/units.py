"""Turning a graph's weights into the integers that an algorithm works on, and its answers back."""

from __future__ import annotations

import math
from bisect import bisect
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dsssp.arrays import INT64_MAX, Array, unreached
from dsssp.errors import InputError
from dsssp.graph.arcs import Arcs
from dsssp.graph.views import CUT, distance_bound, reweighted

#: Up to so many, different multiples of a float are different floats, and dividing restores them.
MOST_MULTIPLES = 2**50


@dataclass(frozen=True)
class Units:
    """Arcs whose weights count multiples of `unit`."""

    arcs: Arcs
    unit: int | float
    dtype: np.dtype[Any]  #: Of distances as the user gets them.
    denominator: int = 1  #: An algorithm's distances count such parts of a unit.

    def measured(self, counts: Array) -> Array:
        """Distances in the weights' own units. As floats, they are never below the integers."""
        if self.unit == self.denominator == 1 and counts.dtype == self.dtype:
            return counts
        missing = counts == unreached(counts.dtype)
        counts = np.where(missing, 0, counts)
        values = counts.astype(self.dtype)
        if self.dtype.kind == "f":
            low = values.astype(np.uint64) < counts.astype(np.uint64)
            values[low] = np.nextafter(values[low], np.inf)
        return np.where(
            missing,
            unreached(self.dtype),
            (values if self.denominator == 1 else values / self.denominator) * self.unit,
        )

    def measure(self, count: int | float) -> int | float:
        return self.measured(np.array([count], self.arcs.distance_type)).item()

    def counted(self, distances: Array) -> Array:
        """The nearest number of units."""
        missing = ~(np.abs(distances) < unreached(distances.dtype))
        counts = _multiples(np.where(missing, 0, distances), self.unit)
        return np.where(missing, INT64_MAX, counts)

    def within(self, cutoff: int | float | None) -> int | float | None:
        """The largest count that a cutoff admits."""
        if cutoff is None or self.arcs.distance_type.kind == "f":
            return cutoff
        if self.dtype.kind != "f":
            return int(min(cutoff // self.unit, INT64_MAX - 1))
        # What the user sees decides, and that is rounded.
        with np.errstate(over="ignore"):
            return bisect(range(INT64_MAX), cutoff, key=self.measure) - 1


def units_of(arcs: Arcs, resolution: float | None, *, needed_by: str | None, exact: bool) -> Units:
    """`needed_by` names the algorithm, if it takes integers only. Collective."""
    real = arcs.distance_type.kind == "f"
    if resolution is None and not (real and needed_by):
        return Units(arcs, 1, arcs.distance_type if exact else np.dtype(np.float64))
    if resolution is None:
        if arcs.layout.team.any(any((weight % 1).any() for _, _, weight in arcs.pieces())):
            raise InputError(
                f"{needed_by} needs integer weights, and these are floats; --resolution R rounds "
                "them to multiples of R, such as 0.001"
            )
        unit, most = 1.0, 2**53
    elif not real and resolution == int(resolution) and resolution < INT64_MAX:
        unit, most = int(resolution), (INT64_MAX - 1) // int(resolution)
    else:
        unit, most = float(resolution), MOST_MULTIPLES

    rounded = reweighted(arcs, lambda _, __, weight: _multiples(weight, unit), monotone=True)
    rounded, bound = replace(rounded, unit=unit), distance_bound(rounded)
    if bound > most or bound * unit == math.inf:
        raise InputError(
            f"a path may be too long to count in multiples of {unit:g} without overflow; "
            "pass a larger --resolution"
            if bound > most and not isinstance(unit, int)
            else "a path's rounded length may overflow; give the weights in a larger unit"
        )
    whole = exact and isinstance(unit, int)
    return Units(rounded, unit, np.dtype(np.int64 if whole else np.float64))


def _multiples(values: Array, unit: int | float) -> Array:
    """Rounded to the nearest, and from halfway to the even one."""
    if isinstance(unit, int) and values.dtype.kind != "f":
        count, rest = np.divmod(values, unit)
        return np.minimum(count + (rest + count % 2 > unit - rest), CUT - 1)
    with np.errstate(over="ignore"):
        return np.rint(values.astype(np.float64) / unit).clip(-1, 2.0**62).astype(np.int64)
