"""Describe a graph, or any file that dsssp has stored.

example:
  dsssp info roads.gr.gz
  dsssp info roads.h5 --json
"""

from __future__ import annotations

import argparse
import json
import tempfile
from contextlib import closing
from dataclasses import asdict
from pathlib import Path
from typing import Any

from dsssp.arrays import unreached
from dsssp.cli import console, parser
from dsssp.cli.console import amount, counted, show
from dsssp.comm import Team
from dsssp.graph.survey import Survey, survey
from dsssp.io.checkpoint_store import describe_checkpoint
from dsssp.io.clusters import read_clusters
from dsssp.io.hdf5 import stored_kind
from dsssp.io.index_store import describe_index
from dsssp.io.paths import checked_path
from dsssp.io.result_store import StoredResult


def add_arguments(verb: argparse.ArgumentParser) -> None:
    verb.add_argument(
        "file", metavar="FILE", help="a result, or anything that `dsssp ingest` reads"
    )
    verb.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_reading_flags(verb)


def run(team: Team, given: argparse.Namespace) -> None:
    path = checked_path(team, given.file)
    kind = team.on_root(lambda: stored_kind(path))
    if kind in ("index", "clusters", "checkpoint"):
        facts = (
            _clusters_facts(team, path)
            if kind == "clusters"
            else team.on_root(
                lambda: (describe_index if kind == "index" else describe_checkpoint)(path)
            )
        )
        if given.json:
            console.print_json({"kind": kind} | facts)
        else:
            show(kind, ", ".join(f"{key} {console.name(value)}" for key, value in facts.items()))
        return
    if kind == "result":
        with StoredResult(team, path) as stored:
            facts = _result_facts(team, stored)
        if given.json:
            console.print_json({"kind": "result"} | facts)
        else:
            _show_result(facts)
        return
    with closing(parser.edges_of(team, [given.file], given, Path(tempfile.gettempdir()))) as edges:
        found = survey(edges)
    if given.json:
        console.print_json({"kind": "graph"} | asdict(found))
    else:
        _show_graph(found)


def _clusters_facts(team: Team, path: Path) -> dict[str, Any]:
    ids, centre, facts = read_clusters(team, path)
    count = team.sum(int((centre == ids.layout.positions()).sum()))
    return {"vertices": ids.count, "clusters": count} | facts


def _show_graph(graph: Survey) -> None:
    show("graph", console.graph_size(graph.vertices, graph.edges, graph.directed))
    show("ids", f"{graph.ids}; {graph.isolated_vertices:,} isolated")
    if graph.weights == "none":
        show("weights", "none, so all count as 1")
    else:
        low, high = graph.min_weight, graph.max_weight
        span = "" if low is None or high is None else f", from {amount(low)} to {amount(high)}"
        odd = f"{graph.zero_weights:,} zero, {graph.infinite_weights:,} infinite"
        show("weights", f"{graph.weights}{span}; {odd}")
    show(
        "degree",
        f"{'out: ' * graph.directed}mean {graph.mean_degree:,.2f}, largest {graph.max_degree:,}, "
        f"a skew of {graph.degree_skew:,.1f}",
    )
    show("repeats", f"{graph.parallel_edges:,} parallel, {counted(graph.self_loops, 'self-loop')}")


def _result_facts(team: Team, stored: StoredResult) -> dict[str, Any]:
    searches = []
    for search in range(stored.searches):
        tree = stored.unchecked_tree(search)
        reached = tree.distance[tree.distance < unreached(tree.distance.dtype)]
        sources = stored.ids.at(tree.sources).tolist()
        searches.append(
            {
                "source": sources if stored.provenance.nearest else sources[0],
                "reached": team.sum(len(reached)),
                "max_distance": team.max(reached.max(initial=0).item()),
                "cutoff": tree.cutoff,
            }
        )
    sources = stored.ids.at(stored.sources).tolist()
    return {
        "vertices": stored.ids.count,
        "sources": sources,
        **asdict(stored.provenance),
        "searches": searches,
    }


def _show_result(facts: dict[str, Any]) -> None:
    size = counted(facts["vertices"], "vertex", "vertices")
    show("result", f"{facts['guarantee']}, by {console.name(facts['algorithm'])}, on {size}")
    show("options", json.dumps(facts["options"]))
    for search in facts["searches"]:
        console.show_reach(search)
