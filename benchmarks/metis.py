"""Roads whose ids have no locality, partitioned by METIS, beside the same roads as published."""

from argparse import Namespace

import numpy as np

from benchmarks import contestants, table
from benchmarks.launching import dsssp
from benchmarks.racing import race
from benchmarks.workloads import Shelf, Workload, write_graph


def report(shelf: Shelf, given: Namespace) -> None:
    for roads in shelf.each(["NY"]):
        compare(shelf, roads, given)


def compare(shelf: Shelf, roads: Workload, given: Namespace) -> None:
    moved = np.random.default_rng(1).permutation(roads.vertices)
    source, target, weight = roads.edges()
    edges = (moved[source], moved[target], weight)
    shuffled = shelf.derive(
        "NY-shuffled", lambda path: write_graph(path, roads.vertices, roads.directed, *edges)
    )
    # Never kept from an earlier run: the partition is part of what is measured.
    path = shelf.folder / "NY-metis.h5"
    dsssp("ingest", shuffled.path, "--partition", "metis", "-o", path)
    with (
        contestants.dsssp(roads, 2) as published,
        contestants.dsssp(shuffled, 2) as auto,
        contestants.dsssp(Workload("NY-metis", path), 2, "metis") as metis,
    ):
        sources = published.ask("sources", given.sources)
        metis.prove(moved[sources].tolist())
        field = {
            "published": published.at(),
            "auto": lambda source: auto.at()(int(moved[source])),
            "metis": lambda source: metis.at()(int(moved[source])),
        }
        seconds = race(field, published.prove(sources), roads.arcs, given.rounds)
    table.begin()
    for name, bound in (("metis", table.at_most(1.3)), ("auto", None)):
        what = f"time shuffled, with `{name}` / as published"
        table.ratio("NY", what, seconds[name], seconds["published"], bound)
