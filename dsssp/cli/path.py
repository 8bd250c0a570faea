"""Print the shortest path to a vertex, from a stored result.

example:
  dsssp path roads.h5 --target 5000
  dsssp path two-searches.h5 --source 1 --target 5000 --json
"""

from __future__ import annotations

import argparse
from typing import Any

import numpy as np

from dsssp.arrays import first, item, unreached
from dsssp.cli import console
from dsssp.comm import Team
from dsssp.errors import InputError, quoted
from dsssp.graph.tree import Tree
from dsssp.io.paths import checked_path
from dsssp.io.result_store import StoredResult


def add_arguments(verb: argparse.ArgumentParser) -> None:
    verb.add_argument("result", metavar="RESULT.h5", help="as `dsssp solve` writes it")
    verb.add_argument("--target", metavar="ID", required=True, help="where the path ends")
    verb.add_argument("--source", metavar="ID", help="which search, if the file holds several")
    verb.add_argument("--json", action="store_true", help="print one JSON object")


def run(team: Team, given: argparse.Namespace) -> None:
    with StoredResult(team, checked_path(team, given.result)) as stored:
        (target,) = stored.ids.require([given.target], "target")
        tree = stored.tree(_search_from(stored, given.source))
        tree.parents()  # Or there is no path to print.
        route = route_to(tree, target)
    if given.json:
        console.print_json(route)
    else:
        console.show_path(**route)


def route_to(tree: Tree, target: int) -> dict[str, Any]:
    """A target's id, its distance or None, and the ids on its path if any. Collective."""
    at = np.array([target])
    path = None if tree.parent is None else tree.ids.at(tree.path(target)).tolist()
    distance = item(tree.layout.fetch(at, tree.distance)[0], 0)
    return {
        "target": item(tree.ids.at(at), 0),
        "distance": None if distance == unreached(tree.distance.dtype) else distance,
        "path": path,
    }


def _search_from(stored: StoredResult, source: str | None) -> int:
    known = console.names(stored.ids.at(stored.sources).tolist())
    if source is None:
        if stored.searches > 1:
            raise InputError(f"{stored.path} holds searches from {known}; choose one with --source")
        return 0
    if stored.provenance.nearest and len(stored.sources) > 1:
        raise InputError(f"{stored.path} holds paths from the nearest of {known}; drop --source")
    search = first(stored.sources == stored.ids.require([source], "source"))
    if search is None:
        raise InputError(f"{stored.path} holds no search from {quoted(source)}, only from {known}")
    return search
