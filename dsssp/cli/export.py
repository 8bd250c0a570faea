"""Convert a stored result, graph or clusters for other programs.

The output's name gives the format, unless --format does. A result becomes .csv, .tsv, .parquet or
Graphalytics' output. A graph becomes .csv, .tsv, .parquet, DIMACS (.gr), Matrix Market (.mtx) or,
under any other name, an edge list.

example:
  dsssp export roads.h5 -o distances.csv
  dsssp export roads.h5 --format graphalytics -o roads-SSSP
  dsssp export roads-graph.h5 -o roads.mtx --vertices roads.ids
"""

from __future__ import annotations

import argparse
import warnings
from contextlib import closing
from pathlib import Path

from dsssp.cli import parser
from dsssp.cli.console import show
from dsssp.comm import Team
from dsssp.errors import InputError
from dsssp.io.clusters import read_clusters, save_clusters
from dsssp.io.export import GRAPH_FORMATS, RESULT_FORMATS, graph_format, result_format, save_trees
from dsssp.io.graph_store import read_graph
from dsssp.io.hdf5 import stored_kind
from dsssp.io.paths import checked_path
from dsssp.io.result_store import StoredResult

FORMATS = tuple(dict.fromkeys([*RESULT_FORMATS.values(), "graphalytics", *GRAPH_FORMATS.values()]))


def add_arguments(verb: argparse.ArgumentParser) -> None:
    verb.add_argument("file", metavar="FILE.h5", help="a result or a graph, as dsssp stores them")
    verb.add_argument("-o", "--output", metavar="FILE", required=True, help="the file to write")
    verb.add_argument("--format", choices=FORMATS, metavar="NAME", help=", ".join(FORMATS))
    verb.add_argument("--vertices", metavar="FILE", help="also write all the ids there, in order")
    parser.add_raw_ids_flag(verb)


def run(team: Team, given: argparse.Namespace) -> None:
    from dsssp.io.graph_export import export_graph, export_vertices, what_is_lost  # Loads pyarrow.

    path, output = (
        checked_path(team, given.file),
        parser.checked_output(team, given.output, [given.file]),
    )
    listing = (
        None
        if given.vertices is None
        else parser.checked_output(team, given.vertices, [given.file])
    )
    if listing and team.on_root(lambda: Path.resolve(listing) == output.resolve()):
        raise InputError("--vertices and --output name the same file")

    holds = team.on_root(lambda: stored_kind(path))
    if holds == "clusters":
        if given.format:
            raise InputError("clusters are exported by the output's name; drop --format")
        ids, centre, facts = read_clusters(team, path)
        save_clusters(output, ids, ids.layout, centre, facts, given.raw_ids)
    elif holds == "result":
        with StoredResult(team, path) as stored:
            ids, trees = stored.ids, map(stored.tree, range(stored.searches))
            kind = given.format or result_format(output)
            save_trees(output, kind, ids, stored.sources, stored.provenance, trees, given.raw_ids)
    else:
        with closing(read_graph(team, path)) as edges:
            ids, kind = edges.ids, given.format or graph_format(output)
            export_graph(edges, output, kind, given.raw_ids)
            if listing is None and (lost := what_is_lost(edges, kind)):
                warnings.warn(f"{lost}; --vertices FILE saves all the ids", stacklevel=1)
            if kind in ("csv", "tsv") and not edges.directed:
                warnings.warn(f"{kind} has no direction; read it with --undirected", stacklevel=1)
    show("wrote", given.output)
    if listing:
        for_spreadsheet = {kind, listing.suffix.lower()[1:]} & {"csv", "tsv"}
        export_vertices(ids, listing, given.raw_ids or not for_spreadsheet)
        show("wrote", given.vertices)
