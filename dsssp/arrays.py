"""The array type and the constants that every layer shares."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

INT64_MAX = 2**63 - 1


def unreached(dtype: np.dtype[Any]) -> int | float:
    """The distance of a vertex that no path reaches."""
    return np.inf if dtype.kind == "f" else INT64_MAX


def saturated_sum(a: Array | np.int64, b: Array | np.int64) -> Array:
    """Of int64 distances, where a sum that does not fit is unreached."""
    total = np.asarray(a).view(np.uint64) + np.asarray(b).view(np.uint64)
    return np.minimum(total, np.uint64(INT64_MAX)).view(np.int64)


def divided_up(distance: Array, divisor: int) -> Array:
    """Of int64 distances, where unreached stays so."""
    return np.where(distance == INT64_MAX, INT64_MAX, -(-distance // divisor))


def first(mask: Array) -> int | None:
    """The index of the first true entry, if there is one."""
    return int(mask.argmax()) if mask.any() else None


def item(values: Array, index: int) -> Any:
    """One entry as a plain Python value, whether the array holds numbers or text."""
    return values[index : index + 1].tolist()[0]


def slices(count: int, size: int, start: int = 0) -> Iterator[slice]:
    """Cut `range(start, count)` into slices of at most `size`."""
    return (slice(at, min(at + size, count)) for at in range(start, count, size))


def spans(starts: Array, lengths: Array) -> Array:
    """The ranges with these starts and lengths, one after another."""
    return np.arange(lengths.sum()) + (starts - lengths.cumsum() + lengths).repeat(lengths)
