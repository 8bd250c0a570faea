"""Run the Graph500 benchmark's shortest-path kernel, and print its official fields.

It draws a Kronecker graph with float32 weights, searches it from random roots, and validates
every result.

example:
  mpiexec -n 4 dsssp graph500 --scale 20
  dsssp graph500 --scale 16 --roots 8 --json
"""

from __future__ import annotations

import argparse

from dsssp.cli.console import print_json
from dsssp.cli.generate import within
from dsssp.comm import Team
from dsssp.experiments import graph500


def add_arguments(verb: argparse.ArgumentParser) -> None:
    add = verb.add_argument
    add("--scale", metavar="S", type=within(1, 48), required=True, help="2^S vertices")
    add("--roots", metavar="K", type=within(1, 2**16), help="searches: %(default)s")
    add("--edge-factor", metavar="F", type=within(1, 2**14), help="edges a vertex: %(default)s")
    add("--seed", metavar="N", type=within(0, 2**64 - 1), default=0, help="default: 0")
    add("--json", action="store_true", help="print one JSON object, with each search too")
    verb.set_defaults(roots=graph500.ROOTS, edge_factor=graph500.EDGE_FACTOR)


def run(team: Team, given: argparse.Namespace) -> None:
    done = graph500.run(team, given.scale, given.roots, given.edge_factor, given.seed)
    if given.json:
        print_json({**done.fields(), "searches": [trial._asdict() for trial in done.trials]})
        return
    for name, value in done.fields().items():
        print(f"{name + ':':<30}{value:.12g}")
