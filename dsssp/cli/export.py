"""Convert a stored result or graph for other programs.

A result becomes .csv, .tsv or .parquet, by the output's name. A graph becomes an edge list.

example:
  dsssp export roads.h5 -o distances.csv
  dsssp export roads-graph.h5 -o edges.txt
"""

from __future__ import annotations

import argparse
from contextlib import closing

from dsssp.cli import parser
from dsssp.cli.console import show
from dsssp.comm import Team
from dsssp.io.export import save_trees
from dsssp.io.graph_store import read_graph
from dsssp.io.hdf5 import stored_kind
from dsssp.io.paths import checked_path
from dsssp.io.result_store import StoredResult


def add_arguments(verb: argparse.ArgumentParser) -> None:
    verb.add_argument("file", metavar="FILE.h5", help="a result or a graph, as dsssp stores them")
    verb.add_argument("-o", "--output", metavar="FILE", required=True, help="the file to write")
    parser.add_raw_ids_flag(verb)


def run(team: Team, given: argparse.Namespace) -> None:
    path, output = (
        checked_path(team, given.file),
        parser.checked_output(team, given.output, [given.file]),
    )
    if team.on_root(lambda: stored_kind(path)) == "result":
        with StoredResult(team, path) as stored:
            trees = map(stored.tree, range(stored.searches))
            save_trees(output, stored.ids, stored.sources, stored.provenance, trees, given.raw_ids)
    else:
        from dsssp.io.graph_export import export_graph

        with closing(read_graph(team, path)) as edges:
            export_graph(edges, output, given.raw_ids)
    show("wrote", given.output)
