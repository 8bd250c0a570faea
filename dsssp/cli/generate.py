"""Make a synthetic graph. A seed gives the same graph on any number of ranks.

Weights are uniform floats in [0, 1), or with --max-weight integers from 1.

example:
  mpiexec -n 4 dsssp generate kronecker --scale 20 --max-weight 255 -o kron20.h5
  dsssp generate grid --rows 2000 --cols 2000 --keep 0.7 --seed 3 -o grid.h5
"""

from __future__ import annotations

import argparse
from collections.abc import Callable

from dsssp.arrays import INT64_MAX
from dsssp.cli import parser
from dsssp.cli.console import graph_size, show
from dsssp.comm import Team
from dsssp.errors import InputError
from dsssp.graph import generators
from dsssp.graph.generators import Recipe
from dsssp.graph.ids import MAX_VERTICES
from dsssp.io.export import check_hdf5_name
from dsssp.io.graph_store import write_graph


def within(low: float, high: float, kind: type = int) -> Callable[[str], float]:
    def number(text: str) -> float:
        value = parser.number(text)
        if not low <= value <= high or kind(value) != value:
            what = "a whole number" if kind is int else "a number"
            raise argparse.ArgumentTypeError(f"must be {what} from {low:,} to {high:,}")
        return kind(value)

    return number


def add_arguments(verb: argparse.ArgumentParser) -> None:
    kinds = verb.add_subparsers(title="kinds", metavar="KIND", dest="kind", required=True)
    size = within(1, MAX_VERTICES)

    def kind(name: str, about: str, example: str) -> Callable[..., object]:
        example = f"example:\n  dsssp generate {name} {example} -o graph.h5"
        flags = kinds.add_parser(name, help=about, description=f"{about}\n\n{example}")
        add = flags.add_argument
        add("-o", "--output", metavar="GRAPH.h5", required=True, help="the file to write")
        add("--seed", metavar="N", type=within(0, 2**64 - 1), default=0, help="default: 0")
        flags.set_defaults(max_weight=None)
        if name != "geometric":
            add("--max-weight", metavar="W", type=within(1, INT64_MAX), help="weights 1 to W")
        return add

    add = kind("kronecker", "Graph500's undirected graph, with skewed degrees", "--scale 20")
    add("--scale", metavar="S", type=within(1, 48), required=True, help="2^S vertices")
    add("--edge-factor", metavar="F", type=within(1, 2**14), default=16, help="edges a vertex: 16")

    add = kind("random", "each arc is there with probability D/N", "--vertices 65536 --degree 3")
    add("--vertices", metavar="N", type=size, required=True)
    add("--degree", metavar="D", type=within(0, 2**24, float), required=True, help="on average")
    add("--undirected", action="store_true", help="edges in place of arcs")
    add(
        "--regular", action="store_true", help="exactly D at each vertex, loops and repeats counted"
    )

    add = kind(
        "geometric", "points in the unit square, joined if near", "--vertices 10000 --radius 0.02"
    )
    add("--vertices", metavar="N", type=size, required=True)
    add(
        "--radius",
        metavar="R",
        type=within(1e-12, 2, float),
        required=True,
        help="the longest edge",
    )

    add = kind("grid", "an undirected mesh", "--rows 100 --cols 200 --keep 0.7")
    add("--rows", metavar="R", type=size, required=True)
    add("--cols", metavar="C", type=size, required=True)
    add("--keep", metavar="P", type=within(0, 1, float), default=1, help="the share of edges kept")

    add = kind("path", "an undirected chain", "--vertices 1000")
    add("--vertices", metavar="N", type=size, required=True)


def run(team: Team, given: argparse.Namespace) -> None:
    output = parser.checked_output(team, given.output, [])
    check_hdf5_name(output)
    edges = generators.generate(team, _recipe(team, given), given.seed, given.max_weight)
    write_graph(edges, output)
    show("graph", graph_size(edges.ids.count, edges.count, edges.directed))
    show("wrote", given.output)


def _recipe(team: Team, given: argparse.Namespace) -> Recipe:
    if given.kind == "kronecker":
        return generators.kronecker(given.scale, given.edge_factor, given.seed)
    if given.kind == "geometric":
        return generators.geometric(team, given.vertices, given.radius, given.seed)
    if given.kind == "grid":
        return generators.grid(given.rows, given.cols, given.keep, given.seed)
    if given.kind == "path":
        return generators.path(given.vertices)
    vertices, degree, directed = given.vertices, given.degree, not given.undirected
    if degree > vertices:
        raise InputError(f"--degree {degree:g} is more than --vertices {vertices}")
    if not given.regular:
        return generators.random(vertices, degree, directed, given.seed)
    if degree % 1 or (not directed and vertices * int(degree) % 2):
        raise InputError("--regular needs a whole --degree and, if undirected, an even N times D")
    return generators.regular(vertices, int(degree), directed, given.seed)
