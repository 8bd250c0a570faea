"""Meyer and Sanders' own algorithms, against a sequential reading of their paper."""

import math
from collections import Counter, defaultdict
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import strategies as st

import dsssp
from dsssp.algorithms.stepping import connections, rho
from dsssp.comm.runtime import mpi
from tests.algorithms.test_exact import check_every_kind_of_search
from tests.cases import CASES, graphs, grid, scattered
from tests.support import Case, about, drawn


def figure_1(case, source, delta):
    """The counts of the paper's sequential Δ-stepping."""
    out, tent, queued, deleted = defaultdict(list), {source: 0}, {source}, set()
    counts = Counter(phases=0, buckets=0, reinsertions=0, rerelaxations=0)
    for u, v, w in case.arcs:
        out[u] += [(v, w)] * (u != v and w != math.inf)

    def bucket(v):
        return Fraction(tent[v]) // Fraction(delta)

    def relax(vertices, light):
        for w, x in [
            (w, tent[v] + c) for v in vertices for w, c in out[v] if (c <= delta) == light
        ]:
            if x < tent.get(w, math.inf):
                tent[w] = x
                queued.add(w)

    while queued:
        i, removed = min(map(bucket, queued)), set()
        while current := {v for v in queued if bucket(v) == i}:
            again = current & deleted
            counts.update(phases=1, reinsertions=len(again))
            counts.update(rerelaxations=sum(c <= delta for v in again for _, c in out[v]))
            removed, deleted = removed | current, deleted | current
            queued -= current
            relax(current, light=True)
        relax(removed, light=False)
        counts.update(buckets=1)
    return dict(counts)


def details(graph, source=0, **options):
    return dsssp.shortest_paths(graph, source, **options).stats.details


@pytest.mark.usefixtures("many_hubs")
def test_classic_counts_are_the_papers_on_any_number_of_ranks(comm):
    weights = (st.integers(0, 3), st.integers(0, 1000), st.floats(0, 10), st.integers(0, 2**33))
    examples = st.tuples(graphs(weights), st.sampled_from([0.3, 1, 2.5, 100, 700, 10**10]))
    table = [(CASES[name], 40) for name in ("half zero", "dense")] + [(CASES["floats"], 0.4)]
    for case, delta in table + drawn(comm, examples, 20):
        with about((case, delta)):
            source = case.sources[0]
            found = details(case.graph(comm), source, algorithm="delta-classic", delta=delta)
            assert found == figure_1(case, source, delta) | {"delta": delta}


@pytest.mark.ranks(3)
@pytest.mark.usefixtures("many_hubs")
@pytest.mark.parametrize("algorithm", ["delta-classic", "delta-shortcuts", "bellman-ford"])
@pytest.mark.parametrize("options", [{}, {"target": 150}, {"cutoff": 40}], ids=str)
def test_chosen_widths_and_early_ends_count_alike_too(comm, algorithm, options):
    case = Case(
        scattered(300, 1500, lambda r: r.randint(1, 50)) + [(9, v, v % 60) for v in range(300)], [0]
    )
    ours, alone = (
        details(case.graph(c), algorithm=algorithm, **options) for c in (comm, mpi().COMM_SELF)
    )
    assert ours == alone


@pytest.mark.ranks(2)
def test_bellman_ford_is_one_bucket(comm):
    case = CASES["random"]
    expected = figure_1(case, 1, 10**9)
    assert expected.pop("buckets") == 1
    assert details(case.graph(comm), 1, algorithm="bellman-ford") == expected


def difficult(side):
    """Fig. 2. A long part has distances that are all far apart. In a short part, each vertex of a
    chain offers its last one a better label, and that has arcs to many."""
    n, edges = side * side, []
    for chain in range(side):
        vertices = [f"long {chain} {i}" for i in range(side)]
        edges += [("s", vertices[0], (chain + 1) * n)]
        edges += [(vertices[i - 1], vertices[i], side * n) for i in range(1, side)]
    chain = ["s", *(f"short {i}" for i in range(side))]
    edges += [(chain[i], chain[i + 1], 1) for i in range(side)]
    edges += [(chain[i], "last", 2 * (side - i) + 1) for i in range(side + 1)]
    return Case(edges + [("last", f"leaf {i}", 2) for i in range(n)], ["s"])


@pytest.mark.ranks(2)
def test_the_difficult_input_costs_n_phases_or_n_to_the_1_5_rerelaxations(comm):
    for side in (8, 16, 32):
        graph, n = difficult(side).graph(comm), side * side
        narrow, wide = (
            details(graph, "s", algorithm="delta-classic", delta=d) for d in (1, side * n)
        )
        assert narrow["rerelaxations"] == 0
        assert narrow["phases"] >= n
        assert wide["rerelaxations"] == n**1.5
        assert wide["phases"] <= 3 * side


def pairs_within(case, delta):
    return {
        (u, v): d for u in case.vertices for v, d in case.dijkstra([u], delta).items() if u != v
    }


@pytest.mark.ranks(1, 2, 4)
@pytest.mark.usefixtures("many_hubs", "small_pieces")
def test_shortcuts_join_all_within_delta_and_a_bucket_takes_two_phases(comm):
    weights = (st.integers(0, 3), st.integers(1, 12), st.integers(0, 2**40))
    examples = st.tuples(graphs(weights), st.sampled_from([0.5, 1, 3, 7.5, 20, 2**41]))
    for case, delta in drawn(comm, examples, 40 // comm.size**2):
        with about((case, delta)):
            graph, source = case.graph(comm), case.sources[0]
            check_every_kind_of_search(case, graph, "delta-shortcuts", delta=delta)
            direct = {(u, v): w for u, v, w in sorted(case.arcs, key=lambda arc: -arc[2])}
            new = [pair for pair, d in pairs_within(case, delta).items() if d != direct.get(pair)]
            buckets = len(
                {Fraction(d) // Fraction(delta) for d in case.dijkstra([source]).values()}
            )
            expected = {
                "delta": delta,
                "buckets": buckets,
                "phases": 2 * buckets,
                "shortcuts": len(new),
            }
            found = details(graph, source, algorithm="delta-shortcuts", delta=delta)
            assert expected.items() <= found.items()


@pytest.mark.ranks(2)
def test_shortcuts_are_found_once_and_save_supersteps(comm, monkeypatch):
    graph = Case([(v, v + 1, 1) for v in range(2000)], [0]).graph(comm, partition="hash")
    first = dsssp.shortest_paths(graph, 0, algorithm="delta-shortcuts", delta=100).stats
    assert first.supersteps < dsssp.shortest_paths(graph, 0).stats.supersteps / 15
    monkeypatch.setattr("dsssp.algorithms.stepping.shortcuts.Connections", None)
    assert (
        dsssp.shortest_paths(graph, 5, algorithm="delta-shortcuts", delta=100).stats.reached == 1996
    )


@pytest.mark.ranks(2)
def test_a_lazy_request_that_is_bettered_in_time_is_never_sent(comm, monkeypatch):
    """Each vertex of a chain offers a better label, far ahead, to every one of many leaves."""
    monkeypatch.setattr("dsssp.comm.team.ENCLOSED", 0)  # Padding would hide the requests.
    monkeypatch.setattr("dsssp.graph.hubs.FEWEST_ARCS", 10**9)
    edges = [(v, v + 1, 10) for v in range(40)]
    edges += [(v, leaf, 10**4 - 20 * v) for v in range(41) for leaf in range(50, 1000)]
    graph = Case(edges, [0]).graph(comm, partition="hash")
    eager, lazy = (
        dsssp.shortest_paths(graph, 0, algorithm=name, delta=5).stats.bytes_sent
        for name in ("delta-classic", "delta-shortcuts")
    )
    assert lazy < eager / 3


@pytest.mark.ranks(2)
def test_a_flood_is_refused_with_a_width_that_fits(comm, monkeypatch):
    monkeypatch.setattr(connections, "CONNECTIONS", 0)
    case = Case(grid(20, lambda r: r.randint(1, 9)), [0], directed=False)
    graph = case.graph(comm)
    with pytest.raises(dsssp.InputError, match="flood memory") as refusal:
        details(graph, algorithm="delta-shortcuts", delta=1000)
    fitting = float(str(refusal.value).split("--delta ")[1].split()[0])
    case.check(dsssp.shortest_paths(graph, 0, algorithm="delta-shortcuts", delta=fitting), [0])
    with pytest.raises(dsssp.InputError, match="flood memory"):
        details(graph, algorithm="delta-shortcuts", delta=2 * fitting)
    zeros = Case(grid(20, lambda r: 0), [0], directed=False).graph(comm)
    with pytest.raises(dsssp.InputError, match="weight 0 alone"):
        details(zeros, algorithm="delta-shortcuts")
    assert details(zeros, delta="find")["delta"] > 0


@pytest.mark.ranks(1, 3)
@pytest.mark.parametrize("algorithm", ["delta", "delta-classic", "delta-shortcuts"])
def test_find_doubles_until_the_work_is_over_budget(comm, algorithm):
    """On a cycle of unit weights, each connection is one extension, and there are nΔ of them."""
    graph = Case([(v, (v + 1) % 500, 3) for v in range(500)], [0]).graph(comm)
    assert details(graph, algorithm=algorithm, delta="find")["delta"] == 3 * 2 * connections.WORK


@pytest.mark.ranks(1, 2)
@pytest.mark.parametrize("share", [None, "half", "log", 1, 50])
def test_rho_trades_phases_for_reinsertions(comm, share):
    case = Case(scattered(1000, 5000, lambda r: r.random()), [0])
    graph = case.graph(comm)
    result = dsssp.shortest_paths(graph, 0, algorithm="rho", rho=share)
    case.check(result, [0])
    found, extreme = result.stats.details, details(graph, algorithm="bellman-ford")
    assert found["phases"] > extreme["phases"]
    assert found["reinsertions"] < extreme["reinsertions"] / 2
    if share == 1:  # Dijkstra's algorithm.
        assert (found["phases"], found["reinsertions"]) == (result.stats.reached, 0)


@pytest.mark.parametrize("wanted", [1, 30, 1000, 29000, 10**6])
def test_the_sampled_threshold_is_within_a_few_percent(team, wanted):
    keys = np.random.default_rng(team.rank).integers(2**40, size=30000 // 4**team.rank, dtype="u8")
    top = rho.threshold(team, keys, lambda _: wanted)
    wanted = min(wanted, team.sum(len(keys)))
    assert wanted <= team.sum(int((keys <= top).sum())) <= 1.07 * wanted


@pytest.mark.ranks(4)
@pytest.mark.parametrize("algorithm", ["delta", "delta-classic", "delta-shortcuts"])
def test_in_groups_let_one_request_a_rank_through(comm, algorithm):
    def sent(into):
        edges = [(0, v, 2) for v in range(1, 4000)] + [(v, into(v), 9) for v in range(1, 4000)]
        graph = Case(edges, [0]).graph(comm, partition="hash")
        assert graph.arcs.imbalance < 1.25
        return dsssp.shortest_paths(graph, 0, algorithm=algorithm, delta=1).stats.bytes_sent

    assert sent(lambda v: 4000) < sent(lambda v: 4000 + v * 7) - 30000


@pytest.mark.ranks(2)
def test_the_width_is_in_the_weights_units_under_a_resolution(comm):
    graph = CASES["floats"].graph(comm)
    plain, rounded = (
        details(graph, algorithm="delta-classic", delta=0.25, resolution=r) for r in (None, 2**-30)
    )
    assert plain == rounded


@pytest.mark.ranks(2)
def test_so_is_the_width_that_would_fit(comm, monkeypatch):
    monkeypatch.setattr(connections, "CONNECTIONS", 0)
    graph = Case([(v, v + 1, 0.5) for v in range(200)], [0]).graph(comm)
    with pytest.raises(dsssp.InputError, match=r"of 90 joins.* --delta 8.0 would"):
        details(graph, algorithm="delta-shortcuts", delta=90, resolution=0.125)
