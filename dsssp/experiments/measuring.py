"""One run of an experiment, as its ranks carry it out.

Each source is searched twice. The first pass gives the times and counts, with nothing watching.
The second is traced, and only says how the time divides. An untimed search comes before both, and
pays for the first touch of buffers and connections. Both passes' results are verified.
"""

from __future__ import annotations

import platform
import socket
import time
from collections.abc import Iterator
from dataclasses import asdict
from datetime import datetime, timezone
from pathlib import Path
from typing import Any

import numpy as np

from dsssp import __version__
from dsssp.algorithms.result import Result
from dsssp.algorithms.solve import searches
from dsssp.algorithms.verification import verify
from dsssp.arrays import unreached
from dsssp.comm import Team
from dsssp.comm.host import usable_cores
from dsssp.comm.runtime import library_name
from dsssp.comm.trace import Tracer
from dsssp.errors import InputError
from dsssp.experiments import workloads
from dsssp.experiments.doctor import Process, judge_hosts, measure_network
from dsssp.experiments.graph500 import choose_roots
from dsssp.experiments.plan import Run
from dsssp.experiments.records import Record
from dsssp.graph.graph import Graph
from dsssp.graph.ids import Id


def measure(team: Team, run: Run) -> Record:
    """The run's record, on every rank. Collective."""
    if team.size != run.ranks:
        raise InputError(
            f"the launcher made a job of {team.size} where {run.ranks} ranks were asked for; "
            "check `launcher` in the experiment file"
        )
    team.route(run.routing)
    workload = workloads.sized(run.graph, run.scaling, run.ranks)
    stamp = team.on_root(lambda: workloads.file_stamp(workload, Path()))
    machine, start = _machine(team), time.perf_counter()
    graph = Graph(workloads.edges_of(team, workload, run.seed), run.partition)
    load_seconds = team.max(time.perf_counter() - start)

    sources, start = choose_sources(graph, run.sources, run.seed), time.perf_counter()
    results = searches(
        graph,
        [sources[0], *sources, *sources],
        algorithm=run.algorithm,
        delta=None if run.delta == "auto" else run.delta,
        seed=run.seed,
    )
    prepare_seconds = team.max(time.perf_counter() - start)
    next(results)
    timed = [_timed(graph, results) for _ in sources]
    traced = [_traced(graph, results) for _ in sources]
    return {
        **asdict(run),
        **machine,
        "vertices": graph.num_vertices,
        "arcs": graph.num_arcs,
        "fingerprint": graph.fingerprint,
        "file_stamp": stamp,
        "load_seconds": load_seconds,
        "prepare_seconds": prepare_seconds,
        "verified": True,
        "searches": [cost | split for cost, split in zip(timed, traced, strict=True)],
    }


def choose_sources(graph: Graph, count: int, seed: int) -> list[Id]:
    """Random vertices that an arc leaves: the same on any number of ranks. Collective."""
    leads_on = np.diff(graph.arcs.offsets)[graph.arcs.slot] > 0
    positions = choose_roots(graph, leads_on, count, seed)
    if not positions:
        raise InputError("this graph has no arc from one vertex to another, so nothing to measure")
    return graph.ids.at(np.array(positions)).tolist()


def traversed_edges(graph: Graph, result: Result) -> int:
    """The edges that start at reached vertices, without loops and closed arcs. Collective."""
    arcs, team = graph.arcs, graph.team
    reached = arcs.spread(result.distance < unreached(result.distance.dtype))[: arcs.owned]
    to_mirrors = int(reached[arcs.hubs].sum()) * (team.size - 1)
    count = team.sum(int(np.diff(arcs.offsets)[reached].sum()) - to_mirrors)
    return count if graph.directed else count // 2


def _timed(graph: Graph, results: Iterator[Result]) -> dict[str, Any]:
    graph.team.any(False)  # Start together.
    result = next(results)
    verify(graph, result)
    kept = ("source", "seconds", "supersteps", "relaxations", "bytes_sent")
    cost = {name: getattr(result.stats, name) for name in kept}
    return cost | {"edges": traversed_edges(graph, result)}


def _traced(graph: Graph, results: Iterator[Result]) -> dict[str, float]:
    """The ranks' mean of each part of the time, and for projections the longest computing."""
    team, tracer = graph.team, Tracer(graph.team)
    result = next(results)
    split = tracer.stop().split()
    verify(graph, result)
    means = {f"{part}_seconds": team.sum(seconds) / team.size for part, seconds in split.items()}
    return means | {"max_compute_seconds": team.max(split["compute"])}


def _machine(team: Team) -> dict[str, Any]:
    versions = {
        "dsssp": __version__,
        "python": platform.python_version(),
        "numpy": np.__version__,
        "mpi": library_name(),
    }
    hosts, _ = judge_hosts(team.allgather(Process(socket.gethostname(), usable_cores(), "")))
    latency, bandwidth = measure_network(team)
    return {
        "started": team.broadcast(datetime.now(timezone.utc).isoformat(timespec="seconds")),
        "versions": team.broadcast(versions),
        "host": hosts[0]["name"],
        "hosts": len(hosts),
        "oversubscribed": any(host["oversubscribed"] for host in hosts),
        "latency_seconds": latency,
        "bandwidth_bytes_per_second": bandwidth,
    }
