"""Convert a graph to an HDF5 file, which loads faster than any other.

It reads edge lists (SNAP, KONECT, GAPBS), CSV, TSV, DIMACS, METIS, Matrix Market and Graphalytics
files, compressed or not, and Parquet, HDF5 and SciPy .npz files.

Several inputs are parts of one graph. The edges stream through a scratch file beside the output,
so they need not fit in memory, except on rank 0 with --partition metis.

example:
  mpiexec -n 4 dsssp ingest roads.gr.gz -o roads-graph.h5
  dsssp ingest part-1.txt part-2.txt --undirected -o graph.h5
"""

from __future__ import annotations

import argparse
from contextlib import closing

from dsssp.cli import parser
from dsssp.cli.console import graph_size, show
from dsssp.comm import Team
from dsssp.graph.regions import find_parts, require_metis
from dsssp.io.export import check_hdf5_name
from dsssp.io.graph_store import write_graph


def add_arguments(verb: argparse.ArgumentParser) -> None:
    verb.add_argument("inputs", metavar="INPUT", nargs="+", help="a file, or a folder of shards")
    verb.add_argument("-o", "--output", metavar="GRAPH.h5", required=True, help="the file to write")
    verb.add_argument(
        "--partition",
        choices=["metis"],
        help="store a partition for any number of ranks; for roads and meshes with scattered ids",
    )
    parser.add_reading_flags(verb)


def run(team: Team, given: argparse.Namespace) -> None:
    output = parser.checked_output(team, given.output, [*given.inputs, given.vertices])
    check_hdf5_name(output)
    if given.partition:
        require_metis(team)
    with closing(parser.edges_of(team, given.inputs, given, scratch=output.parent)) as edges:
        if given.partition:
            edges.parts = find_parts(edges)
        write_graph(edges, output)
    show("graph", graph_size(edges.ids.count, edges.count, edges.directed))
    show("wrote", given.output)
