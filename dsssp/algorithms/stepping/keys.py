"""The types in which a search can hold its labels, and the keys that stand for them.

A key is an unsigned integer that sorts as its label does: an integer itself, or a float's bits.
"""

from __future__ import annotations

import struct
import sys
from dataclasses import dataclass
from typing import Any

import numpy as np

from dsssp.arrays import INT64_MAX, Array


@dataclass(frozen=True)
class LabelType:
    dtype: np.dtype[Any]
    largest: int | float  #: The largest distance that it holds.

    def key(self, label: int | float) -> int:
        return struct.unpack(self._bits, struct.pack(self.dtype.char, label))[0]

    def keys(self, labels: Array) -> Array:
        if self.dtype == np.float32:
            return labels.astype(np.float32).view(np.uint32).astype(np.uint64)
        return np.ascontiguousarray(labels, np.float64 if self.real else np.int64).view(np.uint64)

    def label(self, key: int) -> int | float:
        return struct.unpack(self.dtype.char, struct.pack(self._bits, key))[0]

    def beyond(self, key: int, distance: float, limit: int) -> int:
        """A higher key, about that far above this one, but at most `limit`."""
        label = self.label(key) + (distance if self.real else int(distance))
        return min(max(self.key(min(label, self.largest)), key + 1), limit)

    @property
    def real(self) -> bool:
        return self.dtype.kind == "f"

    @property
    def _bits(self) -> str:
        return "q" if self.dtype.itemsize == 8 else "i"


# One more than the largest means unreached, and a weight must fit on top of that.
NARROW = LabelType(np.dtype(np.uint32), 2**31 - 2)
WIDE = LabelType(np.dtype(np.int64), INT64_MAX - 1)
REAL = LabelType(np.dtype(np.float64), sys.float_info.max)
SINGLE = LabelType(np.dtype(np.float32), float(np.finfo(np.float32).max))
