"""Describe a graph or a stored result.

example:
  dsssp info roads.gr.gz
  dsssp info roads.h5 --json
"""

from __future__ import annotations

import argparse

from dsssp.cli import console, parser
from dsssp.cli.console import show
from dsssp.comm import Team
from dsssp.io.hdf5 import stored_kind
from dsssp.io.paths import checked_path
from dsssp.io.result_store import StoredResult


def add_arguments(verb: argparse.ArgumentParser) -> None:
    verb.add_argument(
        "file", metavar="FILE", help="a result, or any file that `dsssp ingest` reads"
    )
    verb.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_reading_flags(verb)


def run(team: Team, given: argparse.Namespace) -> None:
    path = checked_path(team, given.file)
    if team.on_root(lambda: stored_kind(path)) == "result":
        with StoredResult(team, path) as stored:
            sources = stored.ids.at(stored.sources).tolist()
        facts = {"kind": "result", "vertices": stored.ids.count, "sources": sources}
        summary = f"{stored.ids.count:,} vertices, from {console.names(sources)}"
    else:
        edges = parser.edges_of(team, [given.file], given)
        for _ in edges.batches("checking the edges"):
            pass
        facts = {
            "kind": "graph",
            "vertices": edges.ids.count,
            "edges": edges.count,
            "directed": edges.directed,
        }
        summary = console.graph_size(edges.ids.count, edges.count, edges.directed)
    if given.json:
        console.print_json(facts)
    else:
        show(str(facts["kind"]), summary)
