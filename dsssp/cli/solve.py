"""Find the shortest paths from one or more sources.

example:
  mpiexec -n 4 dsssp solve roads.gr.gz --source 1 -o roads.h5 --verify
  dsssp solve streets.txt --undirected --source 7 --source 12 --nearest -o nearest.csv
"""

from __future__ import annotations

import argparse
import resource
import sys
import time
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from dsssp.algorithms.query import Options
from dsssp.algorithms.result import as_tree
from dsssp.algorithms.solve import Plan, checked_options
from dsssp.algorithms.table import ALGORITHMS
from dsssp.algorithms.verification import verify
from dsssp.cli import console, parser
from dsssp.cli.console import counted, duration, show
from dsssp.cli.path import route_to
from dsssp.comm import Team
from dsssp.graph.graph import Graph
from dsssp.graph.partition import PARTITIONS
from dsssp.graph.tree import Tree
from dsssp.io.export import result_format, save_trees


def add_arguments(verb: argparse.ArgumentParser) -> None:
    add = verb.add_argument
    add("graph", metavar="GRAPH", help="any file that `dsssp ingest` reads")
    add(
        "--source",
        metavar="ID",
        action="append",
        required=True,
        help="repeat for a search from each",
    )
    add("--nearest", action="store_true", help="one search from all the sources at once")
    add("--cutoff", metavar="D", type=parser.number, help="leave what is farther than D unreached")
    add("--target", metavar="ID", help="print the path to ID, and search no farther")
    add("-o", "--output", metavar="RESULT", help="HDF5, or by its name .csv, .tsv or .parquet")
    add("--verify", action="store_true", help="prove each result right before saving it")
    add("--json", action="store_true", help="print one JSON object in place of the summary")
    parser.add_raw_ids_flag(verb)
    add = verb.add_argument_group("the method").add_argument
    add(
        "--algorithm",
        choices=ALGORITHMS,
        default="delta",
        help="default: delta, for Delta-stepping",
    )
    add("--delta", metavar="X", type=parser.number, help="the bucket width; by default it adapts")
    add(
        "--partition",
        choices=PARTITIONS,
        default="auto",
        help="hash: single vertices; metis: METIS's parts; auto: stored parts, or runs of vertices",
    )
    add("--seed", metavar="N", type=int, default=0, help="for algorithms that draw random numbers")
    parser.add_reading_flags(verb)


def run(team: Team, given: argparse.Namespace) -> None:
    options = checked_options(
        Options(given.algorithm, given.delta, given.nearest, given.cutoff, given.target, given.seed)
    )
    output, kind = None, ""
    if given.output is not None:
        output = parser.checked_output(team, given.output, [given.graph, given.vertices])
        kind = result_format(output)

    start = time.perf_counter()
    graph = Graph(parser.edges_of(team, [given.graph], given), given.partition)
    load_seconds = team.max(time.perf_counter() - start)
    plan, searches = Plan(graph, given.source, options), []

    def trees() -> Iterator[Tree]:
        for result in plan.results():
            if given.verify:
                verify(graph, result)
            tree = as_tree(result)
            route = {} if plan.target is None else route_to(tree, plan.target)
            searches.append(asdict(result.stats) | route)
            yield tree

    if output is not None:
        save_trees(output, kind, graph.ids, plan.sources, plan.provenance, trees(), given.raw_ids)
    else:
        for _ in trees():
            pass

    report = {
        "ranks": team.size,
        "vertices": graph.num_vertices,
        "arcs": graph.num_arcs,
        "algorithm": given.algorithm,
        "partition": given.partition,
        "run_length": graph.layout.run_length,
        "arc_imbalance": graph.arcs.imbalance,
        "load_seconds": load_seconds,
        "peak_rss_bytes": team.max(peak_rss()),
        "verified": given.verify,
        "searches": searches,
    }
    if given.json:
        console.print_json(report)
    else:
        _summarise(graph, report, given)


def peak_rss() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )


def _summarise(graph: Graph, report: dict[str, Any], given: argparse.Namespace) -> None:
    show("graph", console.graph_size(graph.num_vertices, graph.num_edges, graph.directed))
    show("loaded", f"on {counted(report['ranks'], 'rank')} in {duration(report['load_seconds'])}")
    for search in report["searches"]:
        console.show_reach(search)
        show(
            "search",
            f"{duration(search['seconds'])} by {given.algorithm}: "
            f"{counted(search['supersteps'], 'superstep')}, "
            f"{counted(search['relaxations'], 'relaxation')}, "
            f"{counted(search['bytes_sent'], 'byte')} sent",
        )
        if "target" in search:
            console.show_path(search["target"], search["distance"], search["path"])
    if given.verify:
        show("verified", "every distance and parent is right")
    if given.output:
        show("wrote", given.output)
