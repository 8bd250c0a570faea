"""Build an index, with which a search on roads or a mesh takes only a few supersteps.

The regions are the graph file's stored parts, or else METIS's, which rank 0 computes. The index
serves any number of ranks. Float weights take a further superstep for each region on a path.
Pass it to `dsssp solve` as --index.

example:
  mpiexec -n 4 dsssp index roads.gr.gz -o roads-index.h5
"""

from __future__ import annotations

import argparse
import time

from dsssp.algorithms.separator.index import Index, overlay_for
from dsssp.cli import console, parser
from dsssp.cli.console import counted, duration, show
from dsssp.comm import Team
from dsssp.graph.graph import Graph
from dsssp.io.export import check_hdf5_name


def add_arguments(verb: argparse.ArgumentParser) -> None:
    verb.add_argument("graph", metavar="GRAPH", help="any file that `dsssp ingest` reads")
    verb.add_argument("-o", "--output", metavar="INDEX.h5", required=True, help="the file to write")
    verb.add_argument("--json", action="store_true", help="print one JSON object")
    verb.add_argument("--seed", metavar="N", type=int, help="changes nothing: no step is random")
    parser.add_reading_flags(verb)


def run(team: Team, given: argparse.Namespace) -> None:
    output = parser.checked_output(team, given.output, [given.graph, given.vertices])
    check_hdf5_name(output)
    graph = Graph(parser.edges_of(team, [given.graph], given), "auto")
    start = time.perf_counter()
    index = Index.build(graph)
    seconds = team.max(time.perf_counter() - start)
    index.save(output)

    details = overlay_for(graph, graph.arcs, index).details
    facts = {name: details[name] for name in ("regions", "skeleton_size", "overlay_arcs")}
    if given.json:
        console.print_json({"vertices": graph.num_vertices, **facts, "seconds": seconds})
        return
    show("graph", console.graph_size(graph.num_vertices, graph.num_edges, graph.directed))
    show(
        "index",
        f"{counted(facts['regions'], 'region')}, with an overlay of "
        f"{counted(facts['skeleton_size'], 'vertex', 'vertices')} and "
        f"{counted(facts['overlay_arcs'], 'arc')}, in {duration(seconds)}",
    )
    show("wrote", given.output)
