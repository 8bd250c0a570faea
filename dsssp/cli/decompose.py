"""Cut an undirected graph into connected clusters of small radius, cutting few light edges.

An edge of weight w is cut with probability at most 2 w ln(n) / R, or twice that with the
approximate oracle. Most clusters are far smaller than R: their mean radius is R / ln(n).

example:
  mpiexec -n 4 dsssp decompose roads.gr.gz --undirected --radius 500000 -o clusters.csv
"""

from __future__ import annotations

import argparse

from dsssp.algorithms.decomposition import decompose
from dsssp.algorithms.options import finite
from dsssp.algorithms.strong.oracles import ORACLES
from dsssp.cli import console, parser
from dsssp.cli.console import amount, counted, duration, show
from dsssp.comm import Team
from dsssp.graph.graph import Graph
from dsssp.graph.partition import PARTITIONS
from dsssp.io.export import result_format


def add_arguments(verb: argparse.ArgumentParser) -> None:
    add = verb.add_argument
    add("graph", metavar="GRAPH", help="any file that `dsssp ingest` reads")
    add("--radius", metavar="R", type=parser.number, required=True, help="of any cluster, at most")
    add("-o", "--output", metavar="CLUSTERS", help="HDF5, or by its name .csv, .tsv or .parquet")
    add("--oracle", choices=ORACLES, default="exact", help="for distances; default: exact")
    add("--resolution", metavar="X", type=parser.number, help="round the weights to multiples of X")
    add("--partition", choices=PARTITIONS, default="auto", help="as for `dsssp solve`")
    add("--seed", metavar="N", type=int, default=0, help="for the radii")
    add("--json", action="store_true", help="print one JSON object in place of the summary")
    parser.add_raw_ids_flag(verb)
    parser.add_reading_flags(verb)


def run(team: Team, given: argparse.Namespace) -> None:
    finite(given.radius, "--radius")
    if given.output is not None:
        result_format(parser.checked_output(team, given.output, [given.graph, given.vertices]))
    graph = Graph(parser.edges_of(team, [given.graph], given), given.partition)
    clusters = decompose(
        graph, given.radius, oracle=given.oracle, resolution=given.resolution, seed=given.seed
    )
    if given.output is not None:
        clusters.save(given.output, raw_ids=given.raw_ids)
    stats = clusters.stats
    if given.json:
        console.print_json({"ranks": team.size, "vertices": graph.num_vertices} | stats)
        return
    show("graph", console.graph_size(graph.num_vertices, graph.num_edges, graph.directed))
    show(
        "clusters",
        f"{stats['clusters']:,} in {duration(stats['seconds'])}; the largest radius is "
        f"{amount(stats['largest_radius'])}",
    )
    show(
        "cut",
        f"{counted(stats['edges_cut'], 'edge')}, or {stats['cut_share']:.2%}; the chance for each "
        f"was at most {stats['cut_bound']:.3g} times its weight",
    )
    if given.output is not None:
        show("wrote", given.output)
