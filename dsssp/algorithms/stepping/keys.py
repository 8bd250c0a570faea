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
        return struct.unpack("q", struct.pack("d", label))[0] if self.real else int(label)

    def keys(self, labels: Array) -> Array:
        return np.ascontiguousarray(labels, np.float64 if self.real else np.int64).view(np.uint64)

    def label(self, key: int) -> int | float:
        return struct.unpack("d", struct.pack("q", key))[0] if self.real else key

    @property
    def real(self) -> bool:
        return self.dtype.kind == "f"


# One more than the largest means unreached, and a weight must fit on top of that.
NARROW = LabelType(np.dtype(np.uint32), 2**31 - 2)
WIDE = LabelType(np.dtype(np.int64), INT64_MAX - 1)
REAL = LabelType(np.dtype(np.float64), sys.float_info.max)
