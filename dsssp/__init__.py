"""Single-source shortest paths for graphs spread over MPI ranks.

Importing this does not start MPI; the first call does. Every call is collective over the graph's
communicator, and bad input raises the same `InputError` on all of its ranks.

>>> graph = Graph.from_edges(["a", "b", "a"], ["b", "c", "c"], [1.0, 2.0, 5.0])
>>> result = shortest_paths(graph, source="a")
>>> result.distance.tolist(), result.path("c").tolist()
([0.0, 1.0, 3.0], ['a', 'b', 'c'])
>>> verify(graph, result)
"""

from dsssp.algorithms.between import Pairs, pairs
from dsssp.algorithms.decomposition import Clusters, decompose
from dsssp.algorithms.result import Result, Stats
from dsssp.algorithms.separator.index import Index
from dsssp.algorithms.solve import searches, shortest_paths
from dsssp.algorithms.strong.oracles import Problem
from dsssp.algorithms.together import smooth_together
from dsssp.algorithms.verification import verify
from dsssp.errors import InputError, VerificationError
from dsssp.graph.graph import Graph
from dsssp.io.reading import read

__version__ = "0.1.0"

__all__ = [
    "Clusters",
    "Graph",
    "Index",
    "InputError",
    "Pairs",
    "Problem",
    "Result",
    "Stats",
    "VerificationError",
    "decompose",
    "pairs",
    "read",
    "searches",
    "shortest_paths",
    "smooth_together",
    "verify",
]
