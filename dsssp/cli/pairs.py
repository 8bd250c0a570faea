"""`solve --pairs`: a table of pairs in, and a table of distances and paths out."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from typing import Any

from dsssp.algorithms.between import located, solved
from dsssp.algorithms.query import Options
from dsssp.cli import console, parser
from dsssp.cli.console import counted, show
from dsssp.comm import Team
from dsssp.errors import InputError
from dsssp.graph.graph import Graph
from dsssp.io.export import RESULT_FORMATS
from dsssp.io.paths import checked_path, leading_bytes


def run(
    team: Team,
    given: argparse.Namespace,
    options: Options,
    load: Callable[[], Graph],
    report: Callable[[Graph], dict[str, Any]],
) -> None:
    from dsssp.io import pairs  # Loads pyarrow.

    if options.algorithm != "klein-sairam":
        raise InputError("--pairs goes with --algorithm klein-sairam")
    for name in (
        "source",
        "nearest",
        "cutoff",
        "target",
        "verify",
        "perturbed",
        "trace",
        "checkpoint",
    ):
        if getattr(given, name) is not None and getattr(given, name) is not False:
            raise InputError(f"--{name} does not go with --pairs")
    if given.json and given.output is None:
        raise InputError("with --json the pairs' paths are not printed; save them with -o")
    output = None
    if given.output is not None:
        inputs = [given.graph, given.vertices, given.pairs]
        output = parser.checked_output(team, given.output, inputs)
        if output.suffix.lower() not in RESULT_FORMATS:
            raise InputError(f"cannot write {output}: pairs are saved as .csv, .tsv or .parquet")

    listing = checked_path(team, given.pairs)
    team.on_root(lambda: leading_bytes(listing, 0))  # A missing file shows before the graph loads.
    graph = load()
    named = pairs.read_pairs(team, listing, graph.ids.text)
    source, target = located(graph.ids, *named, given.pairs)
    found = solved(graph, source, target, options)
    table = pairs.pair_table(
        graph.ids.at(source), graph.ids.at(target), found.distance, found.offsets, found.vertices
    )
    if output is not None:
        pairs.write_pairs(team, output, RESULT_FORMATS[output.suffix.lower()], table, given.raw_ids)
    facts = report(graph) | {"searches": [], "pairs": found.stats}
    if given.json:
        console.print_json(facts)
    elif output is None:
        pairs.print_pairs(team, table, given.raw_ids)
    else:
        console.show_loading(graph, facts)
        show("pairs", f"{counted(found.stats['pairs'], 'pair')}, {found.stats['reached']:,} joined")
        console.show_cost(options.name, found.stats)
        show("accuracy", console.accuracy(options.error, two_sided=True))
        show("wrote", given.output)
