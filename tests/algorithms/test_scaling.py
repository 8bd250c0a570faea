"""The scaling loop and its two estimators."""

import math
from functools import partial

import numpy as np
import pytest
from hypothesis import strategies as st

import dsssp
from dsssp.algorithms.options import checked_options
from dsssp.algorithms.query import Options
from dsssp.algorithms.rounds import BellmanFord, Starts
from dsssp.algorithms.scaling import exact_by_scaling
from dsssp.algorithms.skeleton import forster_nanongkai, klein_subramanian
from dsssp.algorithms.skeleton.limited import skeleton_arcs
from dsssp.algorithms.skeleton.sample import Run, Shape
from tests.cases import CASES, graphs, grid, ladder, scattered
from tests.support import UNREACHED, Case, about, drawn, whole, whole_case

ESTIMATORS = {
    "klein-subramanian": klein_subramanian.estimate,
    "forster-nanongkai": forster_nanongkai.estimate,
}
VARIANTS = [
    {"algorithm": "klein-subramanian", "hop_search": "exact"},
    {"algorithm": "klein-subramanian", "hop_search": "rounded"},
    {"algorithm": "forster-nanongkai", "hop_search": "exact", "skeleton_solver": "recursive"},
    {"algorithm": "forster-nanongkai", "hop_search": "rounded", "skeleton_solver": "dijkstra"},
    {"algorithm": "forster-nanongkai", "hop_search": "exact", "skeleton_solver": "squaring"},
]
each_variant = pytest.mark.parametrize("options", VARIANTS, ids=lambda v: "-".join(v.values()))


def begin(graph, source, **options):
    shape = Shape.chosen(graph.arcs, checked_options(Options(**options)))
    index = graph.layout.mine(graph.ids.require([source], "source"))
    return Run.begin(graph.arcs, shape, 0), Starts.of(index, np.zeros(len(index), np.int64))


@pytest.mark.ranks(1, 2)
@pytest.mark.usefixtures("many_hubs")
@each_variant
def test_each_estimate_is_within_half_and_dominates_every_arc(comm, options):
    def checked(run, arcs, sources, bound):
        estimate = ESTIMATORS[options["algorithm"]](run, arcs, sources, bound)
        view, found = whole_case(arcs), whole(arcs, estimate)
        distance = view.dijkstra([source])
        assert max(distance.values()) <= bound
        assert [e != UNREACHED for e in found] == [v in distance for v in range(len(found))]
        assert all(d <= 2 * found[v] <= 2 * d for v, d in distance.items())
        assert all(found[v] <= found[u] + w for u, v, w in view.arcs if u in distance)
        return estimate

    weights = (st.integers(0, 3), st.integers(0, 1000), st.integers(0, 2**40))
    examples = st.tuples(graphs(weights), st.integers(1, 4), st.integers(0, 6))
    step_six = Case([(0, 1, 28), (0, 2, 31), (1, 2, 1)], [0]), 2, 3
    for case, hops, samples in [step_six, *drawn(comm, examples, 10 if comm.size == 1 else 4)]:
        with about((case, hops, samples)):
            graph, source = case.graph(comm), case.vertices.index(case.sources[0])
            run, sources = begin(graph, case.sources[0], hops=hops, samples=samples, **options)
            distance, _ = exact_by_scaling(run.ledger, graph.arcs, sources, partial(checked, run))
            expected = case.dijkstra(case.sources[:1])
            assert whole(graph.arcs, distance) == [
                expected.get(v, UNREACHED) for v in case.vertices
            ]


@pytest.mark.ranks(2)
@pytest.mark.parametrize("hop_search", ["exact", "rounded"])
def test_hop_searches_keep_their_promise(comm, monkeypatch, hop_search):
    monkeypatch.setattr("dsssp.algorithms.skeleton.sample.BATCH_BYTES", 64 * 60 * 20)
    case = Case(scattered(60, 200, lambda r: r.choice([0, r.randint(1, 10**4)])), [0])
    graph, count, hops = case.graph(comm), len(case.vertices), 3
    options = {"hops": hops, "samples": count, "hop_search": hop_search}
    run, sources = begin(graph, 0, algorithm="klein-subramanian", **options)
    skeleton = run.sample(graph.arcs, sources)
    assert len(skeleton.batches()) > 1
    found = skeleton.replicated(skeleton_arcs(run, graph.arcs, skeleton, 2, 10**9), UNREACHED)[
        1:, 1:
    ]

    weight = np.where(np.eye(count), 0, np.inf)
    for u, v, w in whole_case(graph.arcs).arcs:
        weight[u, v] = min(weight[u, v], w)
    powers = [weight]
    for _ in range(count):
        powers.append((powers[-1][:, :, None] + weight).min(1))
    found, limited = np.where(found == UNREACHED, np.inf, found), powers[hops - 1]
    assert (powers[-1] <= found).all()
    assert (found <= 1.5 * limited).all()
    assert (found == limited).all() == (hop_search == "exact")


@pytest.mark.ranks(2)
@each_variant
def test_with_the_papers_sample_a_sweep_takes_at_most_h_rounds(comm, options):
    case, hops = Case(ladder(450, lambda r: r.randint(1, 9)), [0]), 75
    graph = case.graph(comm)
    paper = dsssp.shortest_paths(graph, 0, hops=hops, samples="paper", **options)
    case.check(paper, [0])
    details = paper.stats.details
    assert details["skeleton_size"] == math.ceil(8 * math.log(900) * 900 / hops) + 1
    assert 1 <= details["longest_sweep"] <= hops == details["hops"]

    run, sources = begin(graph, 0, **options)
    assert BellmanFord(graph.arcs, sources, 10**6).run(run.ledger) >= 6 * hops
    thin = dsssp.shortest_paths(graph, 0, hops=2, samples=1, **options)
    case.check(thin, [0])
    assert thin.stats.details["longest_sweep"] > 2 * hops


@pytest.mark.ranks(4)
@pytest.mark.parametrize("algorithm", [*ESTIMATORS, "approx", "klein-sairam", "separator"])
def test_the_steps_account_for_a_search_that_never_steps(comm, monkeypatch, algorithm):
    monkeypatch.setattr("dsssp.algorithms.stepping.engine.Stepper", None)
    graph = Case(grid(6, lambda r: r.randint(0, 99)), [0], directed=False).graph(comm)
    stats = dsssp.shortest_paths(graph, 0, algorithm=algorithm).stats
    assert stats.reached == 36
    assert {"hops", "skeleton_size", "scaling_rounds", "longest_sweep"} < stats.details.keys()
    steps = stats.details["steps"].values()
    assert stats.supersteps - 2 <= sum(step["supersteps"] for step in steps) < stats.supersteps
    assert 0 < sum(step["bytes_sent"] for step in steps) < stats.bytes_sent
    assert all(0 < step["seconds"] < stats.seconds for step in steps)


@pytest.mark.ranks(2)
@pytest.mark.parametrize("algorithm", ["delta", "separator", "forster-nanongkai"])
@pytest.mark.parametrize(("name", "unit"), [("floats", 0.001), ("half zero", 7), ("detour", 0.4)])
def test_resolution_solves_the_rounded_graph(comm, folder, algorithm, name, unit):
    case = CASES[name]
    rounded = Case([(u, v, round(w / unit)) for u, v, w in case.edges], [0], isolated=case.isolated)
    graph, counts = case.graph(comm), rounded.dijkstra([0])
    cutoff = sorted(counts.values())[len(counts) // 2] * unit
    result = dsssp.shortest_paths(graph, 0, algorithm=algorithm, resolution=unit, cutoff=cutoff)
    missing = UNREACHED if isinstance(unit, int) else math.inf
    within = {v: count * unit for v, count in counts.items() if count * unit <= cutoff}
    assert result.gather()[1].tolist() == [within.get(v, missing) for v in case.vertices]
    result.save(folder / "r.h5")
    dsssp.verify(graph, folder / "r.h5")
    result.distance = np.where(result.distance == missing, missing, result.distance + unit / 4)
    with pytest.raises(dsssp.VerificationError, match="no multiple"):
        dsssp.verify(graph, result)


@pytest.mark.ranks(2)
def test_whole_floats_need_no_resolution(comm):
    case = Case([(0, 1, 2.0), (1, 2, 3.0), (0, 2, math.inf), (3, 0, 1.0)], [0])
    case.check(dsssp.shortest_paths(case.graph(comm), 0, algorithm="klein-subramanian"), [0])


@pytest.mark.ranks(2)
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"hops": 3}, "--hops does not apply to delta"),
        ({"algorithm": "klein-subramanian", "skeleton_solver": "dijkstra"}, "does not apply"),
        ({"algorithm": "approx", "epsilon": 0}, "above 0"),
        ({"algorithm": "approx", "epsilon": 1.5}, "to 1"),
        ({"algorithm": "approx", "epsilon": math.nan}, "above 0"),
        ({"algorithm": "approx", "hops": 0}, "1 or more"),
        ({"algorithm": "approx", "samples": "many"}, "paper or"),
        ({"algorithm": "approx", "samples": "paper"}, "more --hops"),
        ({"algorithm": "approx", "hop_search": "fast"}, "rounded, exact"),
        ({"algorithm": "klein-sairam"}, "--undirected"),
        ({"resolution": math.inf}, "finite"),
        ({"resolution": 1e-18}, "larger --resolution"),
    ],
    ids=str,
)
def test_bad_options(comm, options, message):
    graph = Case([(v, v + 1, 1) for v in range(20000)], [0]).graph(comm)
    with pytest.raises(dsssp.InputError, match=message):
        dsssp.shortest_paths(graph, 0, **options)
