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
from contextlib import nullcontext, suppress
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import Any

from dsssp.algorithms.options import EPSILON, HOP_SEARCHES, SKELETON_SOLVERS, checked_options, claim
from dsssp.algorithms.query import Options
from dsssp.algorithms.result import Result, as_tree, perturbed_edges
from dsssp.algorithms.separator.index import restored
from dsssp.algorithms.solve import Plan
from dsssp.algorithms.strong.oracles import ORACLES
from dsssp.algorithms.strong.strengthen import STRENGTHS
from dsssp.algorithms.table import ALGORITHMS
from dsssp.algorithms.verification import verify, worst_of
from dsssp.cli import console, pairs, parser
from dsssp.cli.checkpoint import INTERVAL, Checkpointer, Finish
from dsssp.cli.console import duration, show
from dsssp.cli.path import route_to
from dsssp.comm import Team
from dsssp.comm.trace import Tracer
from dsssp.errors import InputError, quoted
from dsssp.graph.graph import Graph
from dsssp.graph.partition import PARTITIONS
from dsssp.graph.tree import Tree
from dsssp.io.edge_output import save_edges
from dsssp.io.export import result_format, save_trees
from dsssp.io.index_store import read_index
from dsssp.io.paths import checked_path
from dsssp.io.trace_output import write_trace


def add_arguments(verb: argparse.ArgumentParser) -> None:
    add = verb.add_argument
    add("graph", metavar="GRAPH", help="any file that `dsssp ingest` reads")
    add(
        "--source",
        metavar="ID",
        action="append",
        help="repeat for a search from each",
    )
    add("--nearest", action="store_true", help="one search from all the sources at once")
    add("--cutoff", metavar="D", type=parser.number, help="leave what is farther than D unreached")
    add("--target", metavar="ID", help="print the path to ID, and search no farther")
    add("-o", "--output", metavar="RESULT", help="HDF5, or by its name .csv, .tsv or .parquet")
    add("--verify", action="store_true", help="prove each result right before saving it")
    add("--json", action="store_true", help="print one JSON object in place of the summary")
    add("--trace", metavar="FILE", help="save the searches' supersteps as a trace for Perfetto")
    parser.add_raw_ids_flag(verb)
    add = verb.add_argument_group("long jobs").add_argument
    add("--checkpoint", metavar="FILE", help="save progress there, and go on from it if it exists")
    add(
        "--checkpoint-every",
        metavar="SECONDS",
        type=_seconds,
        help=f"default: {INTERVAL:g}; SIGUSR1 or SIGTERM also saves, and exits with 75",
    )
    add = verb.add_argument_group("the method").add_argument
    add(
        "--algorithm",
        choices=ALGORITHMS,
        metavar="NAME",
        help=f"{', '.join(ALGORITHMS)}; default: delta",
    )
    add("--delta", metavar="X|find", type=_width, help="the bucket width; by default it is chosen")
    add(
        "--rho", metavar="half|log|N", type=_count_or_word, help="how much of the queue rho expands"
    )
    add("--index", metavar="INDEX.h5", help="search in a few supersteps, after `dsssp index`")
    add("--resolution", metavar="R", type=parser.number, help="round the weights to multiples of R")
    add(
        "--partition",
        choices=PARTITIONS,
        default="auto",
        help="hash: single vertices; metis: METIS's parts; auto: stored parts, or runs of vertices",
    )
    add("--seed", metavar="N", type=int, default=0, help="for algorithms that draw random numbers")
    add = verb.add_argument_group("skeleton algorithms").add_argument
    add("--epsilon", metavar="E", type=float, help=f"the error of estimates; default: {EPSILON}")
    add(
        "--hops", metavar="H", type=int, help="how far a skeleton vertex searches; default: sqrt(n)"
    )
    add("--samples", metavar="N|paper", type=_count_or_word, help="how many vertices to sample")
    add("--hop-search", choices=HOP_SEARCHES, help="the papers' levels, or Bellman-Ford (default)")
    add("--skeleton-solver", choices=SKELETON_SOLVERS, help="default: dijkstra")
    add("--pairs", metavar="FILE", help="rows of source,target to find paths for, by klein-sairam")
    add = verb.add_argument_group("stronger estimates").add_argument
    add("--strengthen", choices=STRENGTHS, help="what the estimates of approx should also be")
    add("--oracle", choices=ORACLES, help="for that, and for smooth-boost; default: approx")
    add("--perturbed", metavar="FILE", help="save weights under which a strong result is exact")
    parser.add_reading_flags(verb)


def _width(text: str) -> int | float | str:
    try:
        return parser.number(text)
    except ValueError:
        return text


def _seconds(text: str) -> float:
    with suppress(ValueError):
        if float(text) >= 0:
            return float(text)
    raise argparse.ArgumentTypeError(f"must be a number of seconds, 0 or more, not {quoted(text)}")


def _count_or_word(text: str) -> int | str:
    return int(text) if text.isascii() and text.isdigit() and len(text) < 99 else text


class _Job:
    """Loading a graph, and the facts that every report has."""

    def __init__(self, team: Team, given: argparse.Namespace) -> None:
        self._team, self._given = team, given
        self.options = checked_options(
            Options(**{field.name: getattr(given, field.name) for field in fields(Options)})
        )

    def load(self) -> Graph:
        team, given, start = self._team, self._given, time.perf_counter()
        edges, stored = parser.edges_of(team, [given.graph], given), None
        if given.index is not None:
            stored = read_index(edges.ids, checked_path(team, given.index))
            edges.parts = stored.region  # So that whole regions are dealt to the ranks.
        graph = Graph(edges, given.partition)
        self._load_seconds, self.loaded = team.max(time.perf_counter() - start), time.perf_counter()
        if stored is not None:
            self.options = replace(self.options, index=restored(graph, stored))
        return graph

    def report(self, graph: Graph) -> dict[str, Any]:
        return {
            "ranks": self._team.size,
            "vertices": graph.num_vertices,
            "arcs": graph.num_arcs,
            "algorithm": self.options.name,
            **dict(zip(("guarantee", "epsilon"), claim(self.options), strict=True)),
            "partition": self._given.partition,
            "routing": self._team.routing,
            "partners": self._team.max(self._team.partners),
            "run_length": graph.layout.run_length,
            "arc_imbalance": graph.arcs.imbalance,
            "load_seconds": self._load_seconds,
            "peak_rss_bytes": self._team.max(peak_rss()),
            "verified": self._given.verify,
        }


def run(team: Team, given: argparse.Namespace) -> None:
    job = _Job(team, given)
    if given.checkpoint is None and given.checkpoint_every is not None:
        raise InputError("--checkpoint-every needs --checkpoint FILE")
    if given.pairs is not None:
        pairs.run(team, given, job.options, job.load, job.report)
        return
    if given.source is None:
        raise InputError("the following arguments are required: --source; see `dsssp solve --help`")
    inputs = [given.graph, given.vertices, given.index]
    output, trace, checkpoint = (
        None if name is None else parser.checked_output(team, name, inputs)
        for name in (given.output, given.trace, given.checkpoint)
    )
    if output:
        result_format(output)  # A wrong name shows before the graph loads.
    perturbed = None if given.perturbed is None else _perturbed_path(team, given)
    parser.refuse_same_outputs(team, output, perturbed, trace, checkpoint)

    def finish(result: Result) -> tuple[Tree, dict[str, Any]]:
        worst, tree = verify(graph, result) if given.verify else None, as_tree(result)
        route = {} if plan.target is None else route_to(tree, plan.target)
        if perturbed:
            save_edges(perturbed, graph.ids, *perturbed_edges(result), given.raw_ids)
        return tree, asdict(result.stats) | route | ({"worst_ratio": worst} if worst else {})

    keeper = checkpoint and Checkpointer(team, checkpoint, given.checkpoint_every)
    with keeper or nullcontext():
        graph = job.load()
        plan = Plan(graph, given.source, job.options)
        prepare_seconds = team.max(time.perf_counter() - job.loaded)
        tracer = None if trace is None else Tracer(team)
        if keeper:
            flags = {
                name: bool(getattr(given, name)) for name in ("verify", "raw_ids", "perturbed")
            }
            searches = keeper.run(plan, finish, output, flags)
        else:
            searches = _search(plan, finish, output, given.raw_ids)

    if tracer and trace:
        write_trace(team, trace, tracer.stop())
    report = job.report(graph) | {
        "prepare_seconds": prepare_seconds,
        "resumed": bool(keeper and keeper.found),
        "searches": searches,
    }
    if given.json:
        console.print_json(report)
    else:
        _summarise(graph, report, given)


def _search(plan: Plan, finish: Finish, output: Path | None, raw_ids: bool) -> list[dict[str, Any]]:
    """Write each tree as it is found, and return the reports."""
    searches = []

    def trees() -> Iterator[Tree]:
        for tree, report in map(finish, plan.results()):
            searches.append(report)
            yield tree

    if output is None:
        for _ in trees():
            pass
    else:
        kind, ids = result_format(output), plan.graph.ids
        save_trees(output, kind, ids, plan.sources, plan.provenance, trees(), raw_ids)
    return searches


def _perturbed_path(team: Team, given: argparse.Namespace) -> Path:
    several = len(given.source) > 1 and not given.nearest
    if given.strengthen != "strong" or several or (given.cutoff, given.target) != (None, None):
        raise InputError(
            "--perturbed needs --strengthen strong, one search, and no cutoff or target"
        )
    path = parser.checked_output(team, given.perturbed, [given.graph, given.vertices])
    result_format(path)
    return path


def peak_rss() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )


def _summarise(graph: Graph, report: dict[str, Any], given: argparse.Namespace) -> None:
    console.show_loading(graph, report)
    if report["resumed"]:
        show("resumed", f"from {given.checkpoint}")
    if report["algorithm"] in ("separator", "delta-shortcuts") or given.delta == "find":
        show("prepared", f"in {duration(report['prepare_seconds'])}")
    for search in report["searches"]:
        console.show_reach(search)
        console.show_cost(report["algorithm"], search)
        if report["algorithm"] != "delta" or given.delta == "find":
            console.show_details(search["details"])
        if "target" in search:
            console.show_path(search["target"], search["distance"], search["path"])
    if report["epsilon"]:
        two_sided = ALGORITHMS[report["algorithm"]].two_sided
        show(
            "accuracy",
            console.accuracy(report["epsilon"], two_sided)
            + f", and {given.strengthen}" * bool(given.strengthen),
        )
    if given.verify:
        console.show_verified(
            worst_of([search.get("worst_ratio") for search in report["searches"]])
        )
    for written in filter(None, (given.output, given.perturbed, given.trace)):
        show("wrote", written)
