"""The gate for ids and weights that come as arrays, from a caller or from a binary file.

Nothing here is collective. `where` names the place of a column's i-th entry, for a message.
"""

from __future__ import annotations

from collections.abc import Callable
from numbers import Integral, Real
from typing import Any

import numpy as np

from dsssp.arrays import INT64_MAX, Array, first, item
from dsssp.errors import InputError, quoted

Where = Callable[[int], str]

NEGATIVE = "shortest paths need weights of 0 or more"
NOT_A_NUMBER = "give the edge a weight, or `inf` to close it"
OVERSIZED = f"integer weights go up to {INT64_MAX}; write them as floats, or in a larger unit"


def refuse(bad: Array, values: Array, where: Where, complaint: str) -> None:
    """Raise about the first bad value, which takes the place of {} in the complaint."""
    if (index := first(bad)) is not None:
        raise InputError(
            f"{where(index)}: {complaint.replace('{}', quoted(item(values, index)), 1)}"
        )


def checked_weights(weight: Array, where: Where) -> Array:
    """Weights as int64, float32 or float64."""
    if weight.dtype == object:
        weight = _unboxed_weights(weight, where)
    kind = weight.dtype.kind
    if kind not in "biuf":
        raise InputError(f"{where(0)}: weights must be integers or floats, not {weight.dtype}")
    if kind == "f":
        refuse(np.isnan(weight), weight, where, f"the weight is {{}}; {NOT_A_NUMBER}")
    if kind in "if":
        refuse(weight < 0, weight, where, f"the weight {{}} is negative; {NEGATIVE}")
    if kind == "f":
        if weight.itemsize > 8:
            too_large = np.isfinite(weight) & (weight > np.finfo(np.float64).max)
            refuse(too_large, weight, where, "the weight {} does not fit in float64")
        # Adding 0 turns -0.0, whose bits would sort last, into 0.0.
        return weight.astype(np.float32 if weight.itemsize <= 4 else np.float64) + 0
    if kind == "u" and weight.itemsize == 8:
        refuse(weight > INT64_MAX, weight, where, f"the weight {{}} is too large; {OVERSIZED}")
    return np.ascontiguousarray(weight, np.int64)


def _unboxed_weights(weight: Array, where: Where) -> Array:
    other = _each(lambda value: not isinstance(value, Real), weight).astype(bool)
    refuse(other, weight, where, "weights must be integers or floats, but one is {}")
    if not all(issubclass(kind, Integral) for kind in set(map(type, weight))):
        too_large = _each(lambda w: isinstance(w, int) and abs(w) >= 2**1023, weight).astype(bool)
        refuse(too_large, weight, where, "the weight does not fit in float64")
        return weight.astype(np.float64)
    refuse(weight > INT64_MAX, weight, where, f"the weight {{}} is too large; {OVERSIZED}")
    refuse(weight < 0, weight, where, f"the weight {{}} is negative; {NEGATIVE}")
    return weight.astype(np.int64)


def checked_positions(positions: Array, count: int, where: Where) -> Array:
    """Positions as int64."""
    if len(positions) and not 0 <= int(positions.min()) <= int(positions.max()) < count:
        wide = positions.astype(np.uint64)  # Negative ones become huge.
        complaint = f"the position {{}} is out of range; {count} vertices have positions below that"
        refuse(wide >= count, positions, where, complaint)
    return np.ascontiguousarray(positions, np.int64)


def checked_ids(ids: Array, where: Where) -> Array:
    """Ids as int64, or as `str` objects."""
    kind = ids.dtype.kind
    if kind == "f":
        exact = 2.0 ** (np.finfo(ids.dtype).nmant + 1)
        with np.errstate(invalid="ignore"):
            inexact = ~(np.abs(ids) < min(exact, 2.0**63)) | (ids != np.floor(ids))
        refuse(inexact, ids, where, "the id {} is a float that is not exactly an integer")
    elif kind == "u" and ids.itemsize == 8:
        refuse(
            ids > INT64_MAX, ids, where, "the id {} does not fit in int64; pass such ids as text"
        )
    elif kind in "SUTO":
        return _checked_objects(ids.astype(object), where)
    elif kind not in "iu":
        raise InputError(f"{where(0)}: ids must be integers or text, not {ids.dtype}")
    return np.ascontiguousarray(ids, np.int64)


def _checked_objects(ids: Array, where: Where) -> Array:
    types = set(map(type, ids))
    if types and all(issubclass(t, int | np.integer) and t is not bool for t in types):
        too_large = (ids > INT64_MAX) | (ids < -INT64_MAX - 1)
        refuse(too_large, ids, where, "the id {} does not fit in int64; pass such ids as text")
        return ids.astype(np.int64)
    if not all(issubclass(t, str | bytes) for t in types):
        other = _each(lambda value: not isinstance(value, str | bytes), ids).astype(bool)
        refuse(other, ids, where, "ids must be all integers or all text, but one is {}")
    if types != {str}:
        ids = _each(_as_text, ids)
    if _unstorable("".join(ids)):
        unstorable = _each(_unstorable, ids).astype(bool)
        refuse(unstorable, ids, where, "the id {} is not UTF-8 text, or holds a NUL character")
    refuse(ids == "", ids, where, "the id is empty")
    return ids


def _each(function: Callable[[Any], Any], values: Array) -> Array:
    return np.frompyfunc(function, 1, 1)(values)


def _as_text(value: str | bytes) -> str:
    return value.decode(errors="surrogateescape") if isinstance(value, bytes) else str(value)


def _unstorable(text: str) -> bool:
    try:
        return b"\0" in text.encode()
    except UnicodeEncodeError:
        return True
