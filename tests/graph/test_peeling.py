import random

import numpy as np
import pytest
from hypothesis import strategies as st

import dsssp
from tests.algorithms.test_exact import check_every_kind_of_search
from tests.cases import graphs, grid
from tests.support import Case, about, drawn

pytestmark = pytest.mark.ranks(1, 2)


def streets(side, weight, one_way=0.0, seed=2):
    draw = random.Random(seed)
    kept = [edge for edge in grid(side, weight) if draw.random() < 0.7]
    back = [(v, u, weight(draw)) for u, v, _ in kept if draw.random() >= one_way]
    return Case(kept + back, [kept[len(kept) // 2][0], kept[7][1], kept[-1][0]])


@pytest.mark.parametrize("one_way", [0, 0.3])
def test_a_road_map_loses_most_vertices_and_no_distance(comm, one_way):
    case = streets(70, lambda r: r.randint(1, 99), one_way)
    graph = case.graph(comm)
    assert comm.allreduce(len(graph.arcs.core.descent)) > graph.num_vertices / 3
    check_every_kind_of_search(case, graph, "delta")


@pytest.mark.parametrize(
    "weights", [(0, 0, 1, 2), (1, 2**30 - 1, 2**30), (5, 2**31 - 2)], ids=["zero", "sums", "wide"]
)
def test_awkward_weights(comm, monkeypatch, weights):
    monkeypatch.setattr("dsssp.graph.peeling.WORTHWHILE", -1)
    case = streets(30, lambda r: r.choice(weights))
    graph = case.graph(comm)
    assert graph.arcs.core
    check_every_kind_of_search(case, graph, "delta")


def test_random_graphs(comm, monkeypatch):
    monkeypatch.setattr("dsssp.graph.peeling.WORTHWHILE", -1)
    weights = (st.integers(0, 3), st.integers(1, 2**30))
    for case in drawn(comm, graphs(weights, [st.integers(0, 30)]), 60 if comm.size == 1 else 10):
        with about(case):
            check_every_kind_of_search(case, case.graph(comm), "delta")


def test_two_hubs_with_paths_between_them(comm):
    """Their lists are too long to search, so they get many links in common."""
    edges = [(hub, v, 1 + v * (hub + 3) % 50) for hub in (0, 1) for v in range(2, 400)]
    case = Case(edges, [0, 77], directed=False)
    check_every_kind_of_search(case, case.graph(comm), "delta")


def test_floats_and_large_shares_are_left_whole(comm, monkeypatch):
    case = Case([(v, v + 1, 3) for v in range(2000)], [0])
    assert case.graph(comm).arcs.core
    assert not Case(case.edges, [0], dtype=np.float64).graph(comm).arcs.core
    monkeypatch.setattr("dsssp.graph.peeling.MOST_ARCS", 100)
    graph = case.graph(comm)
    assert not graph.arcs.core
    case.check(dsssp.shortest_paths(graph, case.sources[0]), case.sources[:1])
