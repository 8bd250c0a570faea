"""The algorithms, by the name that users give."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from dsssp.algorithms.query import Options, Search
from dsssp.algorithms.separator.index import overlay_for
from dsssp.algorithms.skeleton import forster_nanongkai, klein_subramanian
from dsssp.algorithms.skeleton.approx import approximate
from dsssp.algorithms.skeleton.exact import scaled
from dsssp.algorithms.skeleton.klein_sairam import two_sided
from dsssp.algorithms.stepping.classic import bellman_ford, delta_classic
from dsssp.algorithms.stepping.delta import delta_stepping
from dsssp.algorithms.stepping.rho import rho_stepping
from dsssp.algorithms.stepping.shortcuts import delta_shortcuts
from dsssp.algorithms.strong.boosting import smooth_boost
from dsssp.algorithms.strong.strengthen import strengthened
from dsssp.graph.arcs import Arcs
from dsssp.graph.graph import Graph


@dataclass(frozen=True)
class Algorithm:
    #: Does what searches on the graph, or on this view of it, have in common. Returns the search.
    prepare: Callable[[Graph, Arcs, Options], Search]
    options: tuple[str, ...]  #: Those that it takes, besides the ones that all do.
    integers: bool = False  #: Whether it needs integer weights.
    exact: bool = True
    two_sided: bool = False  #: Whether an estimate may be too low, as well as too high.


def _on_arcs(prepare: Callable[[Arcs, Options], Search]) -> Callable[..., Search]:
    return lambda _, arcs, options: prepare(arcs, options)


def _approx(_: Graph, arcs: Arcs, options: Options) -> Search:
    return (strengthened if options.strengthen else approximate)(arcs, options)


def _separator(graph: Graph, arcs: Arcs, options: Options) -> Search:
    return partial(overlay_for(graph, arcs, options.index).search, arcs)


SAMPLING = ("hops", "samples", "hop_search")
WITH_ORACLE = (*SAMPLING, "skeleton_solver", "epsilon", "oracle")

ALGORITHMS = {
    "delta": Algorithm(_on_arcs(delta_stepping), ("delta",)),
    "delta-classic": Algorithm(_on_arcs(delta_classic), ("delta",)),
    "delta-shortcuts": Algorithm(_on_arcs(delta_shortcuts), ("delta",)),
    "rho": Algorithm(_on_arcs(rho_stepping), ("rho",)),
    "bellman-ford": Algorithm(_on_arcs(bellman_ford), ()),
    "separator": Algorithm(_separator, ("index",)),
    "klein-subramanian": Algorithm(
        _on_arcs(partial(scaled, klein_subramanian.estimate)), SAMPLING, integers=True
    ),
    "forster-nanongkai": Algorithm(
        _on_arcs(partial(scaled, forster_nanongkai.estimate)),
        (*SAMPLING, "skeleton_solver"),
        integers=True,
    ),
    "approx": Algorithm(_approx, (*WITH_ORACLE, "strengthen"), integers=True, exact=False),
    "klein-sairam": Algorithm(
        _on_arcs(two_sided), (*SAMPLING, "epsilon"), integers=True, exact=False, two_sided=True
    ),
    "smooth-boost": Algorithm(_on_arcs(smooth_boost), WITH_ORACLE, integers=True),
}
