"""Every exact algorithm against Dijkstra. One joins by being named in EXACT."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dsssp
from tests.cases import CASES, graphs
from tests.support import Case, about, drawn

EXACT = ["delta"]

pytestmark = pytest.mark.parametrize("algorithm", EXACT)


@pytest.mark.parametrize("name", CASES)
def test_table(comm, algorithm, name):
    case = CASES[name]
    for partition in ("auto", "hash"):
        graph = case.graph(comm, partition=partition)
        results = list(dsssp.searches(graph, case.sources, algorithm=algorithm))
        for source, result in zip(case.sources, results, strict=True):
            case.check(result, [source])
            dsssp.verify(graph, result)


def check_every_kind_of_search(case, graph, algorithm):
    def solve(source, **options):
        result = dsssp.shortest_paths(graph, source, algorithm=algorithm, **options)
        dsssp.verify(graph, result)
        return result

    source = case.sources[0]
    distances = case.dijkstra([source])
    case.check(solve(source), [source])
    case.check(solve(case.sources, nearest=True), case.sources)
    cutoff = sorted(distances.values())[len(distances) // 2]
    case.check(solve(source, cutoff=cutoff), [source], cutoff)
    target = case.vertices[len(case.vertices) // 2]
    result = solve(source, target=target)
    case.check(result, [source], distances.get(target, math.inf))
    path = result.path(target).tolist()
    assert path[:1] + path[-1:] == ([source, target] if target in distances else [])


@pytest.mark.parametrize("name", ["grid", "half zero", "floats", "across 32 bits", "dense"])
def test_nearest_cutoff_and_target(comm, algorithm, name):
    check_every_kind_of_search(CASES[name], CASES[name].graph(comm), algorithm)


@pytest.mark.usefixtures("small_pieces")
def test_random_graphs(comm, algorithm):
    for case, partition in drawn(comm, st.tuples(graphs(), st.sampled_from(["auto", "hash"])), 40):
        with about(case):
            check_every_kind_of_search(case, case.graph(comm, partition=partition), algorithm)


@settings(max_examples=200)
@given(graphs())
def test_random_graphs_alone(algorithm, case):
    """On one rank Hypothesis can also shrink a failure."""
    check_every_kind_of_search(case, case.graph(dsssp.comm.runtime.mpi().COMM_SELF), algorithm)


@pytest.mark.parametrize(
    "weights", [(2**62, 2**62), (2**63 - 2, 1), (0, 2**63 - 1), (1e308, 1e308)], ids=str
)
def test_a_distance_that_does_not_fit_is_refused(comm, algorithm, weights):
    case = Case([(0, 1, weights[0]), (1, 2, weights[1])], [0])
    graph = case.graph(comm)
    with pytest.raises(dsssp.InputError, match="does not fit"):
        dsssp.shortest_paths(graph, 0, algorithm=algorithm)
    within = dsssp.shortest_paths(graph, 0, algorithm=algorithm, cutoff=weights[0])
    case.check(within, [0], weights[0])


def test_a_cutoff_excuses_a_distance_that_would_not_fit(comm, algorithm):
    case = Case([(0, 1, 2**62 + 5), (1, 2, 2**62 + 5)], [0])
    case.check(
        dsssp.shortest_paths(case.graph(comm), 0, algorithm=algorithm, cutoff=2**63 - 1), [0], 2**63
    )


@pytest.mark.parametrize(
    ("cutoff", "reached"), [(0, 2), (2.9, 2), (3, 3), (math.inf, 4), (2**70, 4)]
)
def test_the_cutoff_is_inclusive(comm, algorithm, cutoff, reached):
    graph = Case([(0, 1, 0), (1, 2, 3), (2, 3, 1)], [0]).graph(comm)
    assert (
        dsssp.shortest_paths(graph, 0, algorithm=algorithm, cutoff=cutoff).stats.reached == reached
    )
