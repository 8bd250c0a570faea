"""Smoothing, trees and boosting, with oracles whose answers have none of the properties."""

import math
from dataclasses import replace
from fractions import Fraction

import h5py
import numpy as np
import pytest
from hypothesis import strategies as st

import dsssp
from dsssp.algorithms.query import Options
from dsssp.algorithms.strong import smoothing, trees
from dsssp.algorithms.strong.oracles import Oracle
from tests.cases import graphs, grid, scattered
from tests.support import ROOT, UNREACHED, Case, about, drawn, edit, noisy, whole, whole_case

#: Long edges, and short ones after them: only distances above q get any noise.
ROUGH = Case(grid(7, lambda r: r.choice([r.randint(1, 3), r.randint(2**16, 2**20)])), [0], False)

#: Layers of near ties, on which a tree can go wrong.
TIES = Case(
    [(0, v, 10**6) for v in range(1, 4)]
    + [
        (u, v, 10**6 + (7 * u + 13 * v) % 900)
        for u in range(1, 19)
        for v in range(4, 22)
        if (v - 1) // 3 == (u - 1) // 3 + 1
    ],
    [0],
    directed=False,
)
WEIGHTS = (st.sampled_from([0, 1, 2, 2**16, 2**20 + 1]), st.integers(1, 2**24))
PATTERNS = ["uniform", "extremes", "maximal"]


def asking(graph, oracle, **shape):
    options = Options(oracle=oracle, **shape)
    return Oracle(graph.arcs, Oracle.shape(graph.arcs, options), options)


def at_source(graph):
    return np.where(graph.owned_positions == 0, 0, UNREACHED)


def estimates(graph, result):
    if result.numerator is None:
        return {v: int(d) for v, d in zip(*result.gather()[:2], strict=True) if d < math.inf}
    pairs = zip(result.gather()[0].tolist(), whole(graph.arcs, result.numerator), strict=True)
    return {v: Fraction(d, result.denominator) for v, d in pairs if d != UNREACHED}


def is_smooth(case, found, epsilon):
    return all(
        found[v] - found[u] <= (1 + Fraction(epsilon)) * w for u, v, w in case.arcs if u in found
    )


def is_tree_like(case, found):
    fitting = {v for u, v, w in case.arcs if u in found and u != v and found[u] + w <= found[v]}
    return fitting | set(case.sources) >= set(found)


def check(case, graph, kind, epsilon, **options):
    options |= {"algorithm": "approx", "strengthen": kind, "epsilon": epsilon}
    result = dsssp.shortest_paths(graph, case.sources, nearest=True, **options)
    found, exact = estimates(graph, result), case.dijkstra(case.sources)
    assert found.keys() == exact.keys()
    assert all(d <= found[v] <= (1 + Fraction(epsilon)) * d for v, d in exact.items())
    assert kind == "tree-like" or is_smooth(case, found, epsilon)
    assert kind == "smooth" or is_tree_like(case, found)
    assert (result.guarantee, result.parent is None) == (kind, kind == "smooth")
    dsssp.verify(graph, result)
    return result


@pytest.fixture
def checked_rounds(monkeypatch):
    """Assert the invariant of each round of smoothing, and list their slacks."""
    slacks, one, many = [], smoothing.smoothing_round, smoothing.round_of_rows

    def holds(arcs, old, new, slope, slack):
        view, old = whole_case(arcs), whole(arcs, old)
        starts = [(-1, v, d) for v, d in enumerate(old) if d != UNREACHED]
        best = Case([(u, v, slope * w) for u, v, w in view.arcs] + starts, []).dijkstra([-1])
        assert all(
            best[v] <= d <= best[v] + slack for v, d in enumerate(whole(arcs, new)) if v in best
        )

    def checking(round_):
        def checked(ask, arcs, old, slope, slack, q):
            new, less = round_(ask, arcs, old, slope, slack, q)
            for before, after in zip(np.atleast_2d(old), np.atleast_2d(new), strict=True):
                holds(arcs, before, after, slope, less)
            assert 2 * less < slack
            slacks.append(less)
            return new, less

        return checked

    monkeypatch.setattr(smoothing, "smoothing_round", checking(one))
    monkeypatch.setattr(smoothing, "round_of_rows", checking(many))
    return slacks


@pytest.mark.parametrize("kind", ["smooth", "tree-like", "strong"])
def test_an_answer_with_neither_property_is_repaired(comm, checked_rounds, kind):
    graph, oracle = ROUGH.graph(comm), noisy("extremes")
    raw = dict(
        enumerate(
            whole(graph.arcs, asking(graph, oracle)(graph.arcs, at_source(graph), 200, 2**40))
        )
    )
    assert not is_smooth(ROUGH, raw, 1)
    assert not is_tree_like(ROUGH, raw)
    result = check(ROUGH, graph, kind, 0.5, oracle=oracle)
    assert result.stats.details["oracle_calls"] > 2
    assert checked_rounds or kind != "smooth"


@pytest.mark.ranks(1, 2)
@pytest.mark.usefixtures("many_hubs", "checked_rounds")
@pytest.mark.parametrize("kind", ["smooth", "tree-like", "strong"])
def test_random_graphs_and_noise(comm, kind):
    examples = st.tuples(graphs(WEIGHTS), st.sampled_from(PATTERNS), st.sampled_from([1, 0.1]))
    for case, pattern, epsilon in drawn(comm, examples, 24 // comm.size**2):
        case = replace(case, directed=case.directed and kind == "smooth")
        with about((case, pattern, epsilon)):
            check(case, case.graph(comm), kind, epsilon, oracle=noisy(pattern))


@pytest.mark.ranks(2)
@pytest.mark.parametrize("oracle", [None, "exact"])
@pytest.mark.parametrize("kind", ["smooth", "tree-like", "strong"])
def test_the_oracles_that_come_with_it(comm, monkeypatch, kind, oracle):
    graph = ROUGH.graph(comm)
    options = {"algorithm": "approx", "strengthen": kind, "oracle": oracle, "hops": 1, "epsilon": 1}
    check(ROUGH, graph, kind, 1, oracle=oracle, hops=1)
    cutoff = sorted(ROUGH.dijkstra([0]).values())[25] + 0.5
    for limit in ({"cutoff": cutoff}, {"target": 24}):
        result = dsssp.shortest_paths(graph, 0, **options, **limit)
        dsssp.verify(graph, result)
        assert 1 < result.stats.reached < 49
    if oracle is None:
        monkeypatch.setattr("dsssp.algorithms.strong.oracles.delta_stepping", None)
        dsssp.shortest_paths(graph, 0, **options)


@pytest.mark.ranks(1, 3)
def test_a_tree_like_answer_that_is_not_smooth_is_made_strong(comm, checked_rounds):
    case = Case([(0, 1, 10**6), (1, 2, 1), (2, 3, 10**5), (3, 4, 1)], [0], directed=False)
    graph = case.graph(comm)
    assert not is_smooth(
        case, estimates(graph, check(case, graph, "tree-like", 0.5, oracle=noisy("step"))), 1
    )
    check(case, graph, "strong", 0.5, oracle=noisy("step"))
    assert checked_rounds


@pytest.mark.ranks(2)
def test_approx_serves_level_graphs_and_balls(comm, checked_rounds):
    graph = ROUGH.graph(comm)
    ask, rough = asking(graph, "approx", hops=1, samples=5), asking(graph, noisy("extremes"))
    old = rough(graph.arcs, at_source(graph), 8, 2**40)
    slack = graph.team.max(old.max()).item() // 8
    smoothing.smoothing_round(ask, graph.arcs, old, 2, slack, 12)
    smoothing.round_of_rows(ask.many, graph.arcs, old[None], 2, slack, 54)
    links = trees.tree(ask, graph.arcs, at_source(graph), 1, 8 * slack + 8)
    assert len(checked_rounds) == 2
    assert not links.length.any()


@pytest.mark.ranks(2)
def test_an_oracle_that_fails_on_one_rank_fails_on_all(comm):
    def oracle(problem):
        exact = problem.exact()
        if comm.rank:
            raise dsssp.InputError("its own complaint")
        return exact

    with pytest.raises(dsssp.InputError, match="its own complaint"):
        dsssp.shortest_paths(ROUGH.graph(comm), 0, algorithm="smooth-boost", oracle=oracle)


@pytest.mark.ranks(1)
def test_verify_sees_a_gap_before_the_cutoff_and_false_parents(comm):
    graph = Case([(0, 1, 1000), (1, 2, 1), (2, 3, 1)], [0]).graph(comm)
    result = dsssp.shortest_paths(graph, 0, algorithm="approx", strengthen="smooth", cutoff=1050)
    result.parent = np.zeros(4, np.int64)
    with pytest.raises(dsssp.VerificationError, match="no arc from its parent 0"):
        dsssp.verify(graph, result)
    result.parent, result.distance[2], result.numerator[2] = None, math.inf, UNREACHED
    with pytest.raises(dsssp.VerificationError, match="from 1 to 2"):
        dsssp.verify(graph, result)


def test_only_the_shifted_grid_finds_this(comm):
    graph = Case([(0, 1, 15), (1, 2, 1)], [0]).graph(comm)
    old = np.array([0, 15, 20])[graph.owned_positions]
    new, _ = smoothing.smoothing_round(asking(graph, "exact"), graph.arcs, old, 2, 4, 100)
    assert whole(graph.arcs, new) == [0, 15, 17]


def test_a_ball_takes_in_what_the_oracle_left_off_a_path(comm):
    graph = Case([(0, 1, 1000), (1, 2, 1), (2, 3, 1), (3, 4, 99)], [0], directed=False).graph(comm)

    def oracle(problem):
        legal = np.array([0, 1010, 1001, 1002, 1101])[problem.position]
        return legal if problem.q == 100 else problem.exact()

    inside, reach = trees.ball(asking(graph, oracle), graph.arcs, at_source(graph), 995, 100)
    assert whole(graph.arcs, inside) == [True, True, True, True, False]
    assert 1002 <= reach <= 995 * 1.04


@pytest.mark.ranks(1, 3)
def test_each_ball_of_a_tree_holds_its_radius_and_is_narrow_inside(comm, monkeypatch):
    grow, balls = trees.ball, []

    def checked(ask, arcs, label, radius, q):
        inside, reach = grow(ask, arcs, label, radius, q)
        members = {v for v, flag in enumerate(whole(arcs, inside)) if flag} | {-1}
        links = [(-1, v, d) for v, d in enumerate(whole(arcs, label)) if d != UNREACHED]
        edges = whole_case(arcs).arcs + links
        assert Case(edges, []).dijkstra([-1], radius).keys() <= members
        within = Case([edge for edge in edges if {*edge[:2]} <= members], [])
        assert within.dijkstra([-1], reach).keys() == members
        assert reach <= radius * (1 + 4 / q)
        balls.append(len(members))
        return inside, reach

    monkeypatch.setattr(trees, "ball", checked)
    check(TIES, TIES.graph(comm), "tree-like", 1, oracle=noisy("uniform"))
    assert len(set(balls)) > 3


@pytest.mark.ranks(1, 3)
def test_boosting_makes_noise_exact(comm, checked_rounds):
    directed = Case(scattered(30, 90, lambda r: r.choice([0, 1, r.randint(1, 2**22)])), [1])
    for case in (ROUGH, directed):
        options = {"algorithm": "smooth-boost", "oracle": noisy("uniform"), "epsilon": 1}
        result = dsssp.shortest_paths(case.graph(comm), case.sources[0], **options)
        case.check(result, case.sources)
        assert result.stats.details["oracle_calls"] >= result.stats.details["scaling_rounds"] > 1
    assert checked_rounds


@pytest.mark.ranks(2)
@pytest.mark.parametrize("oracle", [noisy("extremes"), "approx"], ids=["noisy", "approx"])
def test_many_sources_at_once(comm, checked_rounds, monkeypatch, oracle):
    case = replace(ROUGH, edges=[*ROUGH.edges, (3, 4, 0)], isolated=(99,))
    graph, sources = case.graph(comm), [0, 24, 99, 48]
    results = dsssp.smooth_together(graph, sources, epsilon=1, oracle=oracle, hops=1, samples=9)
    for source, result in zip(sources, results, strict=True):
        assert is_smooth(case, estimates(graph, result), 1)
        assert 1 <= dsssp.verify(graph, result) <= 2
        assert result.stats.source == source
    assert checked_rounds or oracle == "approx"
    monkeypatch.setattr("dsssp.algorithms.together.MOST_ENTRIES", 100)
    with pytest.raises(dsssp.InputError, match="sources fit at once"):
        dsssp.smooth_together(graph, sources)


@pytest.mark.ranks(2)
def test_a_strong_result_is_exact_under_its_perturbed_weights(comm):
    case = replace(TIES, edges=[*TIES.edges, (5, 6, 0), (30, 31, 4)])
    graph = case.graph(comm)
    result = check(case, graph, "strong", 1, oracle=noisy("maximal"))
    assert dsssp.verify(graph, result) > 1
    edges = list(zip(*(a.tolist() for a in graph.team.joined(*result.perturbed())), strict=True))
    weight = {(u, v): w for u, v, w in case.arcs}
    assert len(edges) == len(case.edges)
    assert all(weight[u, v] <= w <= 2 * weight[u, v] for u, v, w in edges)
    found = {v: float(d) for v, d in estimates(graph, result).items()}
    assert Case(edges, [], directed=False).dijkstra([0]) == pytest.approx(found, rel=1e-14)


@pytest.mark.ranks(2)
@pytest.mark.parametrize(
    ("weights", "kind", "estimate", "parent", "complaint"),
    [
        ((1000, 1, 1), "smooth", (0, 1000, 1011, 1002), None, "not smooth.* from 1 to 2"),
        ((1000, 1, 1), "smooth", (0, 1000, 1002, 1003), None, None),
        ((1000, 1, 1), "smooth", (0, 999, 1000, 1001), None, "has the estimate"),
        ((1000, 1), "smooth", (0, 1005, 1005), None, None),
        ((1000, 1), "strong", (0, 1005, 1005), (0, 0, 1), "not tree-like.* parent 1"),
        ((1000, 1), "tree-like", (0, 1005, 1900), (0, 0, 1), None),
        ((1000, 1), "tree-like", (0, 1005, 2003), (0, 0, 1), "has the estimate"),
        ((5, 0), "strong", (0, 1, 1), (0, 2, 1), "cycle"),
    ],
    ids=str,
)
def test_verify_checks_what_a_file_claims(comm, folder, weights, kind, estimate, parent, complaint):
    graph = Case([(v, v + 1, w) for v, w in enumerate(weights)], [0], directed=False).graph(comm)
    path, options = folder / "r.h5", {"algorithm": "approx", "strengthen": kind, "epsilon": 1}
    result = dsssp.shortest_paths(graph, 0, oracle="exact", **options)
    result.save(path)
    dsssp.verify(graph, path)
    changes = {"/distance": [np.array(estimate, float)], "/parent": parent and [parent]}
    edit(comm, path, changes)
    if kind != "tree-like":
        with pytest.raises(dsssp.VerificationError, match="not its numerator"):
            dsssp.verify(graph, path)
        comm.Barrier()
        if comm.rank == 0:
            with h5py.File(path, "r+") as file:
                file["numerator"][0] = np.array(estimate) * file["numerator"].attrs["denominator"]
        comm.Barrier()
    if complaint:
        with pytest.raises(dsssp.VerificationError, match=complaint):
            dsssp.verify(graph, path)
    else:
        dsssp.verify(graph, path)


@pytest.mark.ranks(2)
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"strengthen": "tree-like"}, "opposite one.* smooth-boost"),
        ({"oracle": "exact"}, "goes with --strengthen"),
        ({"strengthen": "smooth", "oracle": "fast"}, "approx, exact"),
        ({"strengthen": "smooth", "oracle": lambda problem: [0]}, "must return an int64"),
        ({"strengthen": "smooth", "oracle": lambda problem: problem.label}, "not within"),
        ({"algorithm": "smooth-boost", "oracle": lambda p: p.exact() * 0}, "not within"),
        ({"strengthen": "smooth", "resolution": 2**-30, "epsilon": 1e-6}, "overflow"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_options_and_oracles(comm, options, message):
    graph = Case([(0, 1, 5000), (1, 2, 70)], [0]).graph(comm)
    with pytest.raises(dsssp.InputError, match=message):
        dsssp.shortest_paths(graph, 0, **({"algorithm": "approx"} | options))


@pytest.mark.ranks(2)
def test_an_oracle_can_read_the_arcs(comm):
    def dijkstra(problem):
        edges = list(zip(*(a.tolist() for a in graph.team.joined(*problem.arcs())), strict=True))
        position, label = (a.tolist() for a in graph.team.joined(problem.position, problem.label))
        starts = [(-1, v, d) for v, d in zip(position, label, strict=True) if d != UNREACHED]
        found = Case(edges + starts, []).dijkstra([-1], problem.limit)
        return np.array([found.get(v, UNREACHED) for v in problem.position], np.int64)

    graph = ROUGH.graph(comm)
    ROUGH.check(dsssp.shortest_paths(graph, 0, algorithm="smooth-boost", oracle=dijkstra), [0])


@pytest.mark.ranks(2)
def test_a_strong_result_of_version_1_opens(comm):
    graph = dsssp.read(ROOT / "tests/stored/mesh-v1.h5", comm=comm)
    assert 1 <= dsssp.verify(graph, ROOT / "tests/stored/strong-v1.h5") <= 1.5
