"""The graph that users hold."""

from __future__ import annotations

from typing import Any

from numpy.typing import ArrayLike

from dsssp.comm import Comm, Team
from dsssp.errors import InputError
from dsssp.graph import adapters
from dsssp.graph.build import Builder
from dsssp.graph.capacity import Capacity
from dsssp.graph.edges import Edges
from dsssp.graph.fingerprint import batch_digest, fingerprint
from dsssp.graph.numbering import number
from dsssp.graph.partition import check_partition, choose_layout
from dsssp.graph.peeling import with_core


class Graph:
    """A weighted graph, spread over the ranks of a communicator.

    Get one from `dsssp.read` or a `from_` method. Those are collective over `comm`, which defaults
    to `COMM_WORLD`, and send each arc to the rank that owns its tail. `partition` is "hash" to
    hash single vertices to ranks, "metis" to hash METIS's parts, which rank 0 computes unless the
    file has them, or "auto" for the file's parts or else runs of vertices that suit the edges.
    `routing` is "direct", "grid" for two hops among about 2√P ranks, or "auto" for that from 64 on.
    """

    num_vertices: int
    num_edges: int  #: As the input lists them, repeats included.
    num_arcs: int  #: `num_edges`, doubled if the graph is undirected.
    directed: bool
    fingerprint: str  #: Equal for graphs with the same ids, direction, arcs and weights.

    def __init__(self, edges: Edges, partition: str) -> None:
        self.team, self.ids, self.directed = edges.ids.team, edges.ids, edges.directed
        self.num_vertices, self.num_edges = edges.ids.count, edges.count
        self.num_arcs = edges.count * (1 if edges.directed else 2)
        try:
            Capacity(self.team).require(self.num_vertices, self.num_edges, self.directed)
            self.layout = choose_layout(edges, partition)
            builder, digest = Builder(self.layout, edges), 0
            for batch in edges.batches("sending arcs to their owners"):
                builder.add(batch)
                digest += batch_digest(batch, edges.directed)
        finally:
            edges.close()
        self.parts = edges.parts
        self.fingerprint = fingerprint(edges, digest)
        self.arcs = with_core(builder.finish())
        # Every result shares these two.
        self.owned_positions = self.layout.positions()
        self.owned_ids = self.ids.at(self.owned_positions)
        self.owned_positions.flags.writeable = self.owned_ids.flags.writeable = False

    def __repr__(self) -> str:
        return (
            f"<dsssp.Graph: {'directed' if self.directed else 'undirected'}, "
            f"{self.num_vertices:,} vertices, {self.num_edges:,} edges, {self.team.size} rank(s)>"
        )

    @classmethod
    def from_edges(
        cls,
        source: ArrayLike,
        target: ArrayLike,
        weight: ArrayLike | None = None,
        *,
        directed: bool = True,
        vertices: ArrayLike | range | None = None,
        comm: Comm | None = None,
        partition: str = "auto",
        routing: str = "auto",
    ) -> Graph:
        """Build a graph from each rank's share of the edges, which may be empty.

        Ids are integers or strings, and weights default to 1. The vertices are the edges' ends,
        unless `vertices` gives all of them: a `range`, or ids shared out among the ranks.

        >>> Graph.from_edges(["a", "b"], ["b", "c"], [2, 0.5]).num_vertices
        3
        """
        team = team_for(comm, partition, routing)
        listing = adapters.list_arrays(team, source, target, weight, directed, vertices)
        return cls(number(team, listing), partition)

    @classmethod
    def from_scipy(
        cls,
        matrix: Any,
        *,
        directed: bool = True,
        comm: Comm | None = None,
        partition: str = "auto",
        routing: str = "auto",
    ) -> Graph:
        """Build a graph on the ids 0 to n - 1 from a sparse matrix.

        Each stored entry is an edge from its row to its column, explicit zeros and repeats too.
        Each rank passes the same matrix, or None.
        """
        team = team_for(comm, partition, routing)
        return cls(number(team, adapters.list_matrix(team, matrix, directed)), partition)

    @classmethod
    def from_networkx(
        cls,
        graph: Any,
        *,
        weight: str | None = "weight",
        comm: Comm | None = None,
        partition: str = "auto",
        routing: str = "auto",
    ) -> Graph:
        """Build a graph from one of NetworkX's, whose nodes are all integers or all strings.

        An edge without the attribute `weight` weighs 1. Each rank passes the same graph, or None.
        """
        team = team_for(comm, partition, routing)
        return cls(number(team, adapters.list_networkx(team, graph, weight)), partition)


def team_for(comm: Comm | None, partition: str, routing: str) -> Team:
    """The team to build a graph on, once the partition's name is checked."""
    team = Team(comm)
    team.same((partition, routing), "partition and routing")
    team.route(routing)
    check_partition(partition)
    return team


def require_graph(graph: object) -> None:
    if not isinstance(graph, Graph):
        raise InputError(
            f"expected a dsssp.Graph, not {type(graph).__name__}; make one with dsssp.read, "
            "Graph.from_edges, Graph.from_scipy or Graph.from_networkx"
        )
