import math
from dataclasses import replace

import numpy as np
import pytest

import dsssp
from dsssp.algorithms.query import Options, Query
from dsssp.algorithms.stepping.delta import delta_stepping
from dsssp.algorithms.stepping.width import Width
from dsssp.graph import generators
from tests.algorithms.test_exact import check_every_kind_of_search
from tests.cases import CASES, graphs, grid, scattered
from tests.support import Case, about, drawn


@pytest.mark.parametrize(
    "delta", [5e-324, 1e-9, 1, 37.5, 10**12, 1e308, 10**400, math.inf], ids="{!s:.8}".format
)
@pytest.mark.ranks(1, 2)
def test_no_width_changes_the_distances(comm, delta):
    for name in ("half zero", "floats", "many decades", "edge of int64", "tiny", "huge floats"):
        case = CASES[name]
        result = dsssp.shortest_paths(case.graph(comm), case.sources[0], delta=delta)
        case.check(result, case.sources[:1])


@pytest.mark.parametrize("weight", [10**15, 1e200])
def test_empty_buckets_cost_no_supersteps(comm, weight):
    graph = Case([(v, v + 1, weight) for v in range(20)], [0]).graph(comm)
    stats = dsssp.shortest_paths(graph, 0, delta=1e-6).stats
    assert stats.reached == 21
    assert 21 <= stats.supersteps <= 23


@pytest.mark.ranks(1, 2)
def test_a_wide_bucket_is_drained_in_order(comm):
    """In first-in, first-out order this would relax each arc many times."""
    case = Case(grid(120, lambda r: r.randint(1, 999)), [0], directed=False)
    graph = case.graph(comm)
    narrow, wide, chosen = (dsssp.shortest_paths(graph, 0, delta=d) for d in (100, math.inf, None))
    assert wide.stats.supersteps < narrow.stats.supersteps / 3
    assert chosen.stats.supersteps < narrow.stats.supersteps / 2
    assert comm.size > 1 or wide.stats.relaxations < 1.5 * graph.num_arcs
    assert narrow.stats.details["delta"] == 100
    case.check(wide, [0])


@pytest.mark.ranks(1, 2)
def test_labels_that_fall_many_times_do_not_overfill_the_queue(comm):
    """Each vertex of a chain offers a better label to every one of many leaves."""
    chain, leaves = range(60), range(60, 1060)
    edges = [(v, v + 1, 1) for v in chain[:-1]]
    edges += [(v, leaf, 10**6 - 2 * v + leaf) for v in chain for leaf in leaves]
    case = Case(edges, [0])
    graph = case.graph(comm)
    for delta in (1, None, math.inf):
        case.check(dsssp.shortest_paths(graph, 0, delta=delta), [0])


@pytest.mark.parametrize("far", [1000, 2**40])
def test_a_search_starts_from_any_labels(comm, far):
    case, labels = CASES["grid"], {5: 300, 900: 0, 1599: far, 901: 10**6}
    graph = case.graph(comm)
    indices = np.flatnonzero(np.isin(graph.owned_positions, list(labels)))
    query = Query(indices, np.array([labels[v] for v in graph.owned_positions[indices]], np.int64))
    found = delta_stepping(graph.arcs, Options())(query)
    virtual = Case(case.arcs + [(-1, v, label) for v, label in labels.items()], [-1]).dijkstra([-1])
    assert found.distance.tolist() == [virtual[v] for v in graph.owned_positions]


def test_only_the_best_request_for_a_vertex_is_sent(comm, monkeypatch):
    monkeypatch.setattr("dsssp.graph.hubs.FEWEST_ARCS", 10**9)  # A hub's arcs need no requests.
    few, many = (
        dsssp.shortest_paths(
            Case([(0, v, w) for v in range(1, 3000) for w in weights], [0]).graph(comm), 0
        )
        for weights in ([5], range(5, 45))
    )
    assert many.stats.relaxations == 40 * few.stats.relaxations
    assert many.stats.bytes_sent < 1.2 * few.stats.bytes_sent + 1
    assert (few.stats.bytes_sent > 0) == (comm.size > 1)


def test_the_width_follows_work_and_waste():
    width, fixed = Width(None, 8, ranks=2, arcs=10**6), Width(3, 8, ranks=2, arcs=10**6)
    width.review(work=10, waste=0, held=1)
    wider = width.delta
    width.review(work=10**6, waste=10**5, held=1)
    fixed.review(work=10, waste=0, held=1)
    assert wider > 8
    assert width.delta < wider
    assert fixed.delta == 3


def test_a_few_tiny_weights_do_not_pin_the_width(comm):
    case = Case(grid(60, lambda r: 5e-324 if r.random() < 0.3 else r.random()), [0], directed=False)
    result = dsssp.shortest_paths(case.graph(comm), 0)
    case.check(result, [0])
    assert result.stats.supersteps < 200


#: Settings that take even tiny graphs through each way of pruning, and give them hubs.
FORCED = {
    "pull at once": {"SCOUTED": 1e-9, "UNSETTLED": 2},
    "pull twice": {"SCOUTED": 0.2, "UNSETTLED": 2, "PULLS": 2},
    "pull late": {"STRIDE": 0.2},
    "never pull": {"UNSETTLED": 0, "HORIZONS": 3, "STRIDE": 0.5},
    "hubs": {"UNSETTLED": 2},
}


@pytest.mark.ranks(1, 2)
@pytest.mark.parametrize("forced", FORCED)
def test_pruning_and_hubs_change_no_distance(comm, monkeypatch, request, forced):
    for name, value in (FORCED[forced] | {"BRANCHING": 0}).items():
        monkeypatch.setattr(f"dsssp.algorithms.stepping.pruning.{name}", value)
    monkeypatch.setattr("dsssp.graph.peeling.MOST_ARCS", -1)
    if forced == "hubs":
        request.getfixturevalue("many_hubs")
    names = [
        "all zero",
        "half zero",
        "all equal",
        "float32",
        "many decades",
        "across 32 bits",
        "star",
    ]
    for case in [CASES[name] for name in (*names, "grid", "random")] + drawn(comm, graphs(), 25):
        with about(case):
            either = replace(case, directed=case.directed and forced in ("hubs", "pull twice"))
            check_every_kind_of_search(either, either.graph(comm), "delta")


@pytest.mark.parametrize("single", [False, True])
def test_most_arcs_of_a_low_diameter_graph_are_skipped(team, single):
    recipe = generators.kronecker(13, 16, 1)
    graph = dsssp.Graph(generators.generate(team, recipe, 1, real=np.float32), "auto")
    graph.arcs = replace(graph.arcs, single=single)
    result = dsssp.shortest_paths(graph, int(recipe.block(0)[0][0]))
    dsssp.verify(graph, result)
    assert result.stats.reached > 6000
    assert result.stats.relaxations < 0.25 * graph.num_arcs
    distance = result.gather()[1]
    assert (distance.astype(np.float32) == distance).all() == single


@pytest.mark.ranks(1, 3)
@pytest.mark.parametrize("extra", [[], [(9000, 9001, 1)], [(5, 9000, 10**6)]], ids=str)
def test_a_directed_graph_skips_its_heavy_arcs_once_all_is_settled(comm, extra):
    case = Case(scattered(1000, 60000, lambda r: r.randint(1, 999)) + extra, [0])
    result = dsssp.shortest_paths(case.graph(comm), 0)
    case.check(result, [0])
    assert (result.stats.relaxations < 0.5 * len(case.edges)) == (not extra)


@pytest.mark.ranks(2)
def test_an_initial_label_that_pruning_never_reaches_is_its_own_parent(comm):
    graph = Case([*scattered(500, 30000, lambda r: r.randint(1, 999)), (500, 3, 1)], [0]).graph(
        comm
    )
    dsssp.shortest_paths(graph, 7)
    indices = np.flatnonzero(graph.owned_positions % 500 == 0)
    found = delta_stepping(graph.arcs, Options())(
        Query(indices, 1000 * graph.owned_positions[indices])
    )
    assert (found.parent[indices] == graph.owned_positions[indices]).all()


@pytest.mark.ranks(2)
def test_a_cutoff_beyond_int64_excuses_no_overflow(comm):
    graph = Case([(0, 1, 5 * 10**18), (1, 2, 5 * 10**18)], [0]).graph(comm)
    with pytest.raises(dsssp.InputError, match="does not fit"):
        dsssp.shortest_paths(graph, 0, cutoff=2 * 10**19)
