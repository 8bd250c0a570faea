"""Every exact algorithm against Dijkstra. One joins by being named in EXACT."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dsssp
from dsssp.algorithms.strong.smoothing import Budget
from dsssp.algorithms.table import ALGORITHMS
from tests.cases import CASES, graphs
from tests.support import Case, about, drawn

#: With the numbers of ranks to run on: more ranks than cores make supersteps slow.
EXACT = {
    "delta": (1, 2, 3, 4),
    "delta-classic": (2,),
    "delta-shortcuts": (1, 3),
    "rho": (2,),
    "bellman-ford": (2,),
    "separator": (1, 3),
    "klein-subramanian": (2,),
    "forster-nanongkai": (2,),
    "smooth-boost": (2,),
}

pytestmark = pytest.mark.parametrize(
    "algorithm", [pytest.param(name, marks=pytest.mark.ranks(*EXACT[name])) for name in EXACT]
)


def refusal(case, algorithm):
    """Why an algorithm that scales integers must refuse a case, if it must."""
    if not ALGORITHMS[algorithm].integers:
        return None
    arcs = [(u, w) for u, v, w in case.arcs if u != v and w != math.inf]
    if any(w % 1 for _, w in arcs):
        return "--resolution"
    longest = min(
        sum(map(int, dict(sorted(arcs)).values())),
        (len(case.vertices) - 1) * int(max((w for _, w in arcs), default=0)),
    )
    real = any(isinstance(w, float) for *_, w in case.edges)
    most = 2**53 if real else 2**63 - 2
    if algorithm == "smooth-boost":
        most = min(most, 2**60 // Budget.of(longest, 0.1).denominator)
    return "overflow" if longest > most else None


def refuses(case, graph, algorithm):
    if why := refusal(case, algorithm):
        with pytest.raises(dsssp.InputError, match=why):
            dsssp.shortest_paths(graph, case.sources[0], algorithm=algorithm)
    return bool(why)


@pytest.mark.parametrize("name", CASES)
def test_table(comm, algorithm, name):
    case = CASES[name]
    for partition in ("auto", "hash") if algorithm == "delta" else ("auto",):
        graph = case.graph(comm, partition=partition)
        if refuses(case, graph, algorithm):
            return
        results = list(dsssp.searches(graph, case.sources, algorithm=algorithm))
        for source, result in zip(case.sources, results, strict=True):
            case.check(result, [source])
            dsssp.verify(graph, result)


def check_every_kind_of_search(case, graph, algorithm, **always):
    if refuses(case, graph, algorithm):
        return

    def solve(source, **options):
        result = dsssp.shortest_paths(graph, source, algorithm=algorithm, **options, **always)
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


@pytest.mark.parametrize(
    "name", ["grid", "half zero", "floats", "across 32 bits", "dense", "sources at zero"]
)
def test_nearest_cutoff_and_target(comm, algorithm, name):
    check_every_kind_of_search(CASES[name], CASES[name].graph(comm), algorithm)


@pytest.mark.usefixtures("small_pieces")
def test_random_graphs(comm, algorithm):
    examples = st.tuples(graphs(), st.sampled_from(["auto", "hash"]))
    for case, partition in drawn(comm, examples, 30 if algorithm == "delta" else 10):
        with about(case):
            check_every_kind_of_search(case, case.graph(comm, partition=partition), algorithm)


@settings(max_examples=60)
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
    if refuses(case, graph, algorithm):
        return
    with pytest.raises(dsssp.InputError, match="does not fit"):
        dsssp.shortest_paths(graph, 0, algorithm=algorithm)
    within = dsssp.shortest_paths(graph, 0, algorithm=algorithm, cutoff=weights[0])
    case.check(within, [0], weights[0])


def test_a_cutoff_excuses_a_distance_that_would_not_fit(comm, algorithm):
    case = Case([(0, 1, 2**62 + 5), (1, 2, 2**62 + 5)], [0])
    if refuses(case, case.graph(comm), algorithm):
        return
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
