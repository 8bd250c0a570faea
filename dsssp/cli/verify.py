"""Prove a stored result right, or name a vertex or arc where it is wrong.

The exit status is 1 if it is wrong. Read the graph with the flags that it was solved with.

example:
  mpiexec -n 4 dsssp verify roads.gr.gz roads.h5
"""

from __future__ import annotations

import argparse

from dsssp.algorithms.verification import verify_stored
from dsssp.cli import parser
from dsssp.cli.console import counted, print_json, show_verified
from dsssp.comm import Team
from dsssp.graph.graph import Graph
from dsssp.io.paths import checked_path
from dsssp.io.result_store import StoredResult


def add_arguments(verb: argparse.ArgumentParser) -> None:
    verb.add_argument("graph", metavar="GRAPH", help="any file that `dsssp ingest` reads")
    verb.add_argument("result", metavar="RESULT.h5", help="as `dsssp solve` writes it")
    verb.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_reading_flags(verb)


def run(team: Team, given: argparse.Namespace) -> None:
    with StoredResult(team, checked_path(team, given.result)) as stored:
        worst = verify_stored(Graph(parser.edges_of(team, [given.graph], given), "auto"), stored)
    searches = counted(stored.searches, "search", "searches")
    extent = ", as far as the stored cutoff" * (stored.cutoffs is not None)
    if given.json:
        print_json({"guarantee": stored.provenance.guarantee, "worst_ratio": worst})
    else:
        show_verified(worst, f", in {searches}{extent}")
