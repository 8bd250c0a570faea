"""Clusters of small radius: from a caller's options to the answer."""

from __future__ import annotations

import math
import os
from typing import Any

import numpy as np

from dsssp.algorithms.ledger import Meter
from dsssp.algorithms.options import checked_options, finite
from dsssp.algorithms.query import Options
from dsssp.algorithms.strong.carving import carve, exact_balls, strong_balls
from dsssp.algorithms.strong.oracles import Oracle
from dsssp.algorithms.units import units_of
from dsssp.arrays import Array
from dsssp.errors import InputError
from dsssp.graph.graph import Graph, require_graph
from dsssp.io.clusters import save_clusters
from dsssp.io.paths import checked_path


class Clusters:
    """The arrays hold this rank's share of the vertices, as those of a `Result` do."""

    vertex: Array  #: Ids.
    position: Array
    cluster: Array  #: The position of the cluster's centre.
    stats: dict[str, Any]  #: The same on every rank.

    def __init__(self, graph: Graph, cluster: Array, stats: dict[str, Any]) -> None:
        self._ids, self._layout, self._fingerprint = graph.ids, graph.layout, graph.fingerprint
        self.vertex, self.position = graph.owned_ids, graph.owned_positions
        self.cluster, self.stats = cluster, stats

    def __repr__(self) -> str:
        return (
            f"<dsssp.Clusters: {self.stats['clusters']:,} of radius up to {self.stats['radius']}>"
        )

    def save(self, path: str | os.PathLike[str], *, raw_ids: bool = False) -> None:
        """As HDF5, or as a table if the name ends in .csv, .tsv or .parquet. Collective."""
        facts = {"fingerprint": self._fingerprint, "radius": float(self.stats["radius"])}
        output = checked_path(self._ids.team, path)
        save_clusters(output, self._ids, self._layout, self.cluster, facts, raw_ids)


def decompose(
    graph: Graph,
    radius: float,
    *,
    oracle: object = "exact",
    resolution: float | None = None,
    seed: int = 0,
) -> Clusters:
    """Cut an undirected graph into connected clusters, each within `radius` of its centre.

    Collective. An edge of weight w is cut with probability at most 2·w·ln(n) / radius, or twice
    that with an approximate oracle. Clusters are grown one after another.

    >>> graph = Graph.from_edges([1, 2, 3], [2, 3, 4], [0, 99, 0], directed=False)
    >>> decompose(graph, radius=10).cluster.tolist()
    [0, 0, 2, 2]
    """
    require_graph(graph)
    team = graph.team
    with team.together():
        radius = finite(radius, "the radius")
        options = Options("smooth-boost", seed=seed, resolution=resolution, oracle=oracle)
        options = checked_options(options)
    team.same((radius, options.comparable()), "the options")
    if graph.directed:
        raise InputError(
            "decompose needs an undirected graph, as a ball must reach each of its vertices both "
            "ways; read this one with --undirected"
        )
    units = units_of(graph.arcs, options.resolution, needed_by="decompose", exact=False)
    arcs, meter = units.arcs, Meter(team)
    asked, exact = Oracle(arcs, Oracle.shape(arcs, options), options), options.oracle == "exact"
    grow = (exact_balls if exact else strong_balls)(asked, arcs)
    centre, largest = carve(arcs, grow, min(radius / units.unit, 2.0**80), options.seed)
    cost = meter.read()

    by_slot = arcs.spread(centre)
    cut = sum(int((by_slot[tail] != by_slot[head]).sum()) for tail, head, _ in arcs.pieces())
    cut, edges = team.sum(cut) // 2, team.sum(arcs.real_arcs) // 2
    stats = {
        "radius": radius,
        "clusters": team.sum(int(np.count_nonzero(centre == graph.owned_positions))),
        "largest_radius": min(largest * units.unit, radius),  # A product of floats may round up.
        "edges_cut": cut,
        "cut_share": cut / max(edges, 1),
        "cut_bound": min(
            (2 if exact else 4) * math.log(max(graph.num_vertices, 3)) / radius, 1e300
        ),
        "oracle_calls": asked.calls,
        **cost,
    }
    return Clusters(graph, centre, stats)
