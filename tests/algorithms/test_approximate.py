"""approx, klein-sairam and its pairs, and how their results are stored and verified."""

import math
from dataclasses import replace
from itertools import pairwise

import h5py
import numpy as np
import pytest
from hypothesis import strategies as st

import dsssp
from dsssp.algorithms.options import checked_options
from dsssp.algorithms.query import Options, Query
from dsssp.algorithms.skeleton import klein_sairam
from dsssp.algorithms.skeleton.approx import approximate
from dsssp.algorithms.stepping.delta import delta_stepping
from dsssp.comm.runtime import mpi
from dsssp.graph.views import CUT, reweighted
from dsssp.io.pairs import read_pairs
from tests.cases import CASES, graphs, grid, ladder
from tests.support import UNREACHED, Case, about, drawn, edit, whole, whole_case

VARIANTS = [
    {"algorithm": "approx", "hop_search": "exact", "skeleton_solver": "squaring"},
    {"algorithm": "approx", "hop_search": "rounded", "skeleton_solver": "dijkstra"},
    {"algorithm": "approx", "hop_search": "rounded", "skeleton_solver": "recursive"},
    {"algorithm": "klein-sairam"},
]
each_variant = pytest.mark.parametrize("options", VARIANTS, ids=lambda v: "-".join(v.values()))

#: Light edges beside heavy ones: at a scale that suits the heavy, many light ones round to zero.
MIXED = Case(grid(14, lambda r: r.choice([r.randint(0, 300), r.randint(1, 10**6)])), [0, 99], False)


def ratios(case, result, sources):
    expected = case.dijkstra(sources)
    vertex, estimate, parent = result.gather()
    assert parent is None
    assert [e < math.inf for e in estimate] == [v in expected for v in vertex]
    assert result.stats.reached == len(expected)
    found = dict(zip(vertex.tolist(), estimate.tolist(), strict=True))
    return [1 if found[v] == d else found[v] / d for v, d in expected.items()]


def check(case, graph, epsilon, options):
    result = dsssp.shortest_paths(graph, case.sources, nearest=True, epsilon=epsilon, **options)
    found = ratios(case, result, case.sources)
    lowest = 1 - epsilon * (options["algorithm"] == "klein-sairam")
    assert lowest <= min(found) <= max(found) <= 1 + epsilon
    assert dsssp.verify(graph, result) == pytest.approx(max(found, key=lambda r: abs(r - 1)))
    return found


@pytest.mark.ranks(1, 2)
@pytest.mark.usefixtures("many_hubs")
@each_variant
def test_the_guarantee_holds_for_any_sample(comm, options):
    weights = (st.integers(0, 3), st.integers(0, 10**4), st.integers(0, 2**50))
    shapes = st.tuples(st.sampled_from([1, 0.5, 0.01]), st.integers(1, 3), st.integers(0, 8))
    examples = drawn(comm, st.tuples(graphs(weights), shapes), 30 if comm.size == 1 else 6)
    for case, (epsilon, hops, samples) in examples:
        case = replace(case, directed=case.directed and options["algorithm"] == "approx")
        with about((case, epsilon, hops, samples)):
            check(case, case.graph(comm), epsilon, options | {"hops": hops, "samples": samples})


@pytest.mark.ranks(1, 3)
@pytest.mark.parametrize("options", VARIANTS[1:], ids=lambda v: "-".join(v.values()))
def test_rounding_errs_alike_on_any_number_of_ranks(comm, options):
    case = Case(grid(14, lambda r: r.randint(10**4, 2 * 10**4)), [0], directed=False)
    options = options | {"hops": 8, "samples": 9, "seed": 5}
    found = check(case, case.graph(comm, partition="hash"), 0.9, options)
    assert set(found) != {1}
    assert found == check(case, case.graph(mpi().COMM_SELF), 0.9, options)


@pytest.mark.ranks(2)
@each_variant
def test_many_light_edges_cannot_hide_from_a_thin_sample(comm, monkeypatch, options):
    """Each rounds to nearly nothing at the scale of their sum. The direct edge is the decoy."""
    monkeypatch.setattr(klein_sairam, "FEWEST_HOPS", 1)
    edges = [(v, v + 1, 97) for v in range(1, 400)] + [(0, 1, 20000), (0, 400, 85000)]
    case = Case(edges, [0], directed=False)
    check(case, case.graph(comm), 0.25, options | {"hops": 1, "samples": 0})


@pytest.mark.ranks(2)
def test_a_good_sample_saves_rounds(comm, monkeypatch):
    case = Case(ladder(600, lambda r: r.randint(1, 9)), [0])
    graph = case.graph(comm)
    options = {"algorithm": "approx", "hop_search": "exact", "skeleton_solver": "squaring"}
    thin, good = (dsssp.shortest_paths(graph, 0, samples=n, **options) for n in (0, 500))
    assert good.stats.supersteps < thin.stats.supersteps / 5
    monkeypatch.setattr("dsssp.algorithms.skeleton.sample.BATCH_BYTES", 2**22)
    monkeypatch.setattr("dsssp.algorithms.skeleton.covering.KEPT_BYTES", 2**20)
    assert set(check(case, graph, 0.1, options | {"samples": 500})) == {1}


@pytest.mark.ranks(2)
def test_klein_sairam_contracts_edges_that_round_to_zero(comm, monkeypatch):
    merged, build = [], klein_sairam.components

    def spy(layout, one, other):
        merged.append(layout.team.sum(len(one)))
        return build(layout, one, other)

    monkeypatch.setattr(klein_sairam, "components", spy)
    case = Case([(500, 0, 10**7), *MIXED.edges], [500], directed=False)
    check(case, case.graph(comm), 0.5, {"algorithm": "klein-sairam", "hops": 1})
    assert merged[-1] > 10 + merged[0]


@pytest.mark.ranks(3)
@pytest.mark.parametrize("hop_search", ["exact", "rounded", None])
def test_an_oracle_takes_a_view_and_initial_labels(comm, hop_search):
    graph, labels = MIXED.graph(comm), {3: 10**6, 50: 0, 51: 10**9, 180: 77777}
    position = graph.arcs.position
    view = reweighted(
        graph.arcs, lambda u, v, w: np.where((position[u] + 2 * position[v]) % 7, w ^ 0x5555, CUT)
    )
    indices = np.flatnonzero(np.isin(graph.owned_positions, list(labels)))
    query = Query(indices, np.array([labels[v] for v in graph.owned_positions[indices]], np.int64))
    options = Options("approx", epsilon=0.5, hops=3, samples=5, hop_search=hop_search)
    search = (
        approximate(view, checked_options(options))
        if hop_search
        else delta_stepping(view, Options())
    )
    virtual = Case(whole_case(view).arcs + [(-1, v, label) for v, label in labels.items()], [])
    expected, most = virtual.dijkstra([-1]), 1.5 if hop_search == "rounded" else 1
    for v, found in enumerate(whole(view, search(query).distance)):
        assert expected[v] <= found <= most * expected[v] if v in expected else found == UNREACHED


@pytest.mark.ranks(2)
@each_variant
def test_cutoff_and_target(comm, options):
    graph, distances = MIXED.graph(comm), MIXED.dijkstra([0])
    options = options | {"epsilon": 0.5, "hops": 2, "samples": 4}
    near = dsssp.shortest_paths(graph, 0, cutoff=distances[100], **options)
    aimed = dsssp.shortest_paths(graph, 0, target=100, **options)
    assert 1 < near.stats.reached < len(distances)
    assert aimed.stats.max_distance == aimed.gather()[1][100]
    assert 0.5 <= dsssp.verify(graph, near) <= 1.5
    assert 0.5 <= dsssp.verify(graph, aimed) <= 1.5
    with pytest.raises(dsssp.InputError, match="no parents"):
        aimed.path(100)


@pytest.mark.ranks(2)
def test_an_estimate_above_2_to_the_53_is_not_rounded_down(comm):
    graph = Case([(0, 1, 2**53 + 1)], [0]).graph(comm)
    assert int(dsssp.shortest_paths(graph, 0, algorithm="approx").gather()[1][1]) == 2**53 + 2


@pytest.mark.ranks(2)
@pytest.mark.parametrize(
    ("algorithm", "estimate", "worst"),
    [
        ("approx", [0, 3.3, 6, 7, math.inf], 1.1),
        ("approx", [0, 3.31, 6, 7, math.inf], None),
        ("approx", [0, 2.9, 6, 7, math.inf], None),
        ("klein-sairam", [0, 2.85, 6.1, 7, math.inf], 0.95),
        ("klein-sairam", [0, 2.6, 6, 7, math.inf], None),
        ("approx", [1e-9, 3, 6, 7, math.inf], None),
        ("approx", [0, 3, math.nan, 7, math.inf], None),
        ("approx", [0, 3, 6, math.inf, math.inf], None),
        ("approx", [0, 3, 6, 7, 1e300], None),
    ],
    ids=str,
)
def test_verify_holds_a_file_to_its_guarantee(comm, folder, algorithm, estimate, worst):
    graph, path = replace(CASES["detour"], directed=False).graph(comm), folder / "r.h5"
    dsssp.shortest_paths(graph, 0, algorithm=algorithm).save(path)
    with h5py.File(path) as file:
        assert (file.attrs["guarantee"], file.attrs["epsilon"]) == ("approximate", 0.1)
        assert "parent" not in file
    edit(comm, path, {"/distance": [estimate]})
    if worst:
        assert dsssp.verify(graph, path) == pytest.approx(worst)
    else:
        with pytest.raises(dsssp.VerificationError, match="has the estimate"):
            dsssp.verify(graph, path)


@pytest.mark.ranks(1, 3)
@pytest.mark.parametrize("name", ["mixed", "thin", "zeros", "text"])
def test_pairs_get_estimates_and_real_paths(comm, name):
    case = {
        "mixed": replace(MIXED, isolated=(500,)),
        "thin": Case(ladder(40, lambda r: r.randint(1, 10**5)), [0], directed=False),
        "zeros": CASES["all zero"],
        "text": replace(CASES["text ids"], directed=False),
    }[name]
    every = [(u, v) for u in case.vertices[::17] + case.vertices[-1:] for v in case.vertices[::3]]
    mine = every[comm.rank :: comm.size] if comm.rank != 1 else []
    ends = [[pair[i] for pair in mine] for i in (0, 1)]
    found = dsssp.pairs(case.graph(comm), *ends, epsilon=0.2, hops=2, samples=12)
    weight = {(u, v): w for u, v, w in sorted(case.arcs, reverse=True)}
    exact = {u: case.dijkstra([u]) for u in set(ends[0])}
    paths = [found.vertices[a:b].tolist() for a, b in pairwise(found.offsets)]
    for (u, v), estimate, path in zip(mine, found.distance, paths, strict=True):
        if v not in exact[u]:
            assert (estimate, path) == (math.inf, [])
            continue
        assert (path[0], path[-1], len(set(path))) == (u, v, len(path))
        assert 0.93 * exact[u][v] <= estimate <= 1.07 * exact[u][v]
        assert sum(weight[arc] for arc in pairwise(path)) <= 1.2 * exact[u][v]


@pytest.mark.ranks(2)
def test_bad_pairs(comm, monkeypatch):
    graph = MIXED.graph(comm)
    with pytest.raises(dsssp.InputError, match="target 999, which is not a vertex"):
        dsssp.pairs(graph, [0], [999 * comm.rank])
    with pytest.raises(dsssp.InputError, match="same length"):
        dsssp.pairs(graph, [0], [1] * comm.rank)
    with pytest.raises(dsssp.InputError, match="not a vertex"):
        dsssp.pairs(graph, [[1], [1, 2]] if comm.rank else [1, 1], [1, 2])
    monkeypatch.setattr("dsssp.algorithms.skeleton.pairs.MOST_SOURCES", 3)
    with pytest.raises(dsssp.InputError, match="over 3 different sources"):
        dsssp.pairs(graph, [comm.rank, 5 + comm.rank], [1, 1])


@pytest.mark.ranks(2)
@pytest.mark.parametrize(
    ("content", "text", "expected"),
    [
        ("origin,destination\n1,3\n2,1\n", False, [(1, 3), (2, 1)]),
        ("1,3,home\n2,1,-1\n", False, [(1, 3), (2, 1)]),
        ("to\tfrom\n1\t3\n", False, [(3, 1)]),
        ("source,target\n1.0,7\n", True, [("1.0", "7")]),
        ("note,source,target\nhi,1,3\nho,2\n", False, "line 3"),
        ("source,target\n", False, "no pairs"),
    ],
)
def test_files_of_pairs(team, write, content, text, expected):
    path = write(content, "pairs.csv")
    if isinstance(expected, str):
        with pytest.raises(dsssp.InputError, match=expected):
            read_pairs(team, path, text)
    else:
        assert list(zip(*team.joined(*read_pairs(team, path, text)), strict=True)) == expected
