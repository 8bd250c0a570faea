"""The `dsssp` command. Each verb is a module that parses, calls the library and prints."""

from __future__ import annotations

import sys
from collections.abc import Sequence

from dsssp import __version__
from dsssp.cli import (
    decompose,
    doctor,
    experiment,
    export,
    generate,
    graph500,
    index,
    info,
    ingest,
    path,
    plot,
    solve,
    verify,
)
from dsssp.cli.alone import run_alone
from dsssp.cli.job import run_job
from dsssp.cli.parser import Parser
from dsssp.comm.team import GRID_RANKS, ROUTINGS

VERBS = (
    *(solve, verify, path, info, ingest, export, generate, index, decompose),
    *(graph500, experiment, plot, doctor),
)

#: These start no MPI, and their `run` takes no team.
WITHOUT_MPI = ("experiment", "plot")

DESCRIPTION = """\
Shortest paths on graphs spread over MPI ranks.

example:
  mpiexec -n 4 dsssp solve roads.gr.gz --source 1 -o roads.h5 --verify

`dsssp VERB --help` describes a verb. Without mpiexec, dsssp runs as one rank.
"""


def build_parser() -> Parser:
    parser = Parser("dsssp", DESCRIPTION)
    parser.add_argument("--version", action="version", version=f"dsssp {__version__}")
    verbs = parser.add_subparsers(title="verbs", metavar="VERB", required=True)
    for module in VERBS:
        name, about = module.__name__.rpartition(".")[2], module.__doc__ or ""
        verb = verbs.add_parser(name, help=about.partition("\n")[0], description=about)
        module.add_arguments(verb)
        verb.set_defaults(run=module.run)
        if name in WITHOUT_MPI:
            continue
        verb.add_argument(
            "--routing",
            choices=ROUTINGS,
            default="auto",
            help=f"direct, or grid for two hops; auto takes the grid from {GRID_RANKS} ranks on",
        )
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a verb on this rank, and return the exit status."""
    words = sys.argv[1:] if arguments is None else arguments
    return (run_alone if words and words[0] in WITHOUT_MPI else run_job)(build_parser(), words)
