"""A search's state as labels and parents by vertex, which any number of ranks can go on from.

The labels are just other initial labels. Those below a *floor* have made all their offers, so they
are not queued again.
"""

from __future__ import annotations

import numpy as np

from dsssp.algorithms.query import Query
from dsssp.arrays import Array, unreached
from dsssp.io.checkpoint_store import State


def state(label: Array, parent: Array, floor: int | float) -> State:
    return State({"label": label, "parent": parent}, {"floor": floor})


def starts(query: Query, earlier: State | None) -> tuple[Array, Array, int | float]:
    """The indices and labels to start from, and the floor."""
    if earlier is None:
        return query.indices, query.labels, 0
    label = earlier.arrays["label"]
    reached = np.flatnonzero(label != unreached(label.dtype))
    return reached, label[reached], earlier.facts["floor"]


def parents(earlier: State | None, label: Array, parent: Array) -> Array:
    """A label that has not fallen since the earlier job keeps the parent that it had there."""
    if earlier is None:
        return parent
    return np.where(label == earlier.arrays["label"], earlier.arrays["parent"], parent)
