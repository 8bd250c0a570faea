"""The algorithms, by the name that users give."""

from __future__ import annotations

from collections.abc import Callable

from dsssp.algorithms.query import Options, Search
from dsssp.algorithms.stepping.delta import delta_stepping
from dsssp.graph.arcs import Arcs

#: Each does what its searches have in common, and returns the search.
ALGORITHMS: dict[str, Callable[[Arcs, Options], Search]] = {
    "delta": delta_stepping,
}
