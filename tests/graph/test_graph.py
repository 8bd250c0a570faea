import math
import random

import networkx as nx
import numpy as np
import pytest
import scipy.sparse
from scipy.sparse.csgraph import dijkstra

import dsssp
from dsssp import Graph
from tests.cases import CASES, grid, scattered
from tests.support import Case


@pytest.mark.usefixtures("small_pieces")
def test_each_arc_is_on_its_tail_s_owner(comm):
    case = Case(scattered(30, 200, lambda r: r.randint(0, 9)), [0], directed=False)
    graph = case.graph(comm)
    arcs, mine = graph.arcs, set(graph.owned_positions)
    held = [
        (arcs.position[t], arcs.position[h], w)
        for piece in arcs.pieces()
        for t, h, w in zip(*piece, strict=True)
    ]
    assert sorted(held) == sorted((u, v, w) for u, v, w in case.arcs if u in mine and u != v)
    assert sorted(arcs.position[arcs.owned :]) == sorted({v for _, v, _ in held} - mine)
    assert (graph.num_vertices, graph.num_edges, graph.num_arcs) == (30, 200, 400)


def test_runs_are_long_only_where_they_keep_arcs_at_home(comm):
    mesh = Case(grid(64, lambda _: 1), [0])
    shuffled = random.Random(1).sample(range(64 * 64), 64 * 64)
    jumbled = Case([(shuffled[u], shuffled[v], w) for u, v, w in mesh.edges], [0])
    runs, singles = mesh.graph(comm), mesh.graph(comm, partition="hash")
    assert singles.layout.shift == jumbled.graph(comm).layout.shift == 0
    if comm.size > 1:
        supersteps = [dsssp.shortest_paths(g, 0).stats.supersteps for g in (runs, singles)]
        assert runs.layout.shift >= 6
        assert supersteps[0] < supersteps[1]


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("hubs", [1, 7])
def test_hubs_do_not_load_one_rank(comm, directed, hubs):
    star = Case([(h, v, 1 + v % 5) for h in range(hubs) for v in range(hubs, 6000)], [0], directed)
    graph = star.graph(comm)
    assert graph.arcs.imbalance == pytest.approx(
        max(comm.allgather(len(graph.arcs.head))) * comm.size / graph.num_arcs, rel=0.01
    )
    assert graph.arcs.imbalance < 1.05
    star.check(dsssp.shortest_paths(graph, 0), [0])


def test_slots_are_ordered_for_the_cache():
    def slots(edges):
        return Case(edges, [0], directed=False).graph(dsssp.comm.runtime.mpi().COMM_SELF).arcs.slot

    assert slots([(v, 77, 1) for v in range(200)])[77] == 0
    mesh = slots(grid(200, lambda _: 1)).astype(int).reshape(200, 200)
    assert np.median(abs(np.diff(mesh, axis=0))) < 16
    assert (np.diff(slots(scattered(40000, 160000, lambda _: 1))) == 1).all()


@pytest.mark.usefixtures("small_pieces")
def test_weights_that_outgrow_32_bits_late(comm, monkeypatch):
    monkeypatch.setattr("dsssp.graph.assembly.SEGMENT", 12)
    case = Case([(v, v + 1, 1) for v in range(60)] + [(60, 61, 2**40)], [0])
    case.check(dsssp.shortest_paths(case.graph(comm), 0), [0])


def test_ranks_may_have_no_edges_or_other_types(comm):
    last = comm.rank == comm.size - 1
    text = Graph.from_edges(["a"] * last, ["b"] * last, comm=comm)
    assert dsssp.shortest_paths(text, "a").gather()[1].tolist() == [0, 1]
    weight = np.array([0.5], np.float32) if last else np.array([2**24 + 1])
    mixed = Graph.from_edges([comm.rank], np.array([comm.rank + 1.0]), weight, comm=comm)
    assert dsssp.shortest_paths(mixed, 0).stats.max_distance == (2**24 + 1) * (comm.size - 1) + 0.5


def test_the_empty_graph_has_no_source(comm):
    with pytest.raises(dsssp.InputError, match="the graph has none"):
        dsssp.shortest_paths(Graph.from_edges([], [], comm=comm), 0)


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ({"weight": [-1]}, r"weight\[0\].*: the weight -1 is negative"),
        ({"weight": [-math.inf]}, "negative"),
        ({"weight": [math.nan]}, "the weight is nan"),
        ({"weight": [2**63]}, "too large"),
        ({"weight": [2**70]}, "too large"),
        ({"weight": [10**400, 0.5]}, "does not fit in float64"),
        ({"source": {0}}, "a set"),
        ({"weight": ["1"]}, "must be integers or floats"),
        ({"weight": [1j]}, "must be integers or floats"),
        ({"weight": [1, 2]}, "equally long"),
        ({"weight": np.ma.masked_array([1], [True])}, "masked"),
        ({"source": [[0]]}, "one-dimensional"),
        ({"source": 0}, "one-dimensional"),
        ({"source": [0.5]}, "not exactly an integer"),
        ({"source": [2.0**60]}, "not exactly an integer"),
        ({"source": [2**63]}, "does not fit in int64"),
        ({"source": ["a"]}, "all integers or all text"),
        ({"source": [None]}, "all integers or all text"),
        ({"source": [1, "a"]}, "all integers or all text"),
        ({"source": ["a\0"], "target": ["b"]}, "NUL"),
        ({"vertices": [0]}, r"edge\[0\].*: the id 1 is not among the vertices"),
    ],
    ids="{!s:.40}".format,
)
def test_bad_edges_on_one_rank_raise_on_all(comm, bad, message):
    arguments = {"source": [0], "target": [1], "weight": [1]}
    with pytest.raises(dsssp.InputError, match=message):
        Graph.from_edges(**arguments | (bad if comm.rank == comm.size - 1 else {}), comm=comm)


@pytest.mark.parametrize(("count", "error"), [(2**45, dsssp.InputError), (2**32 - 9, MemoryError)])
def test_too_many_vertices_are_refused_without_allocating(comm, monkeypatch, count, error):
    monkeypatch.setattr("os.sysconf", lambda _: 2**15)
    with pytest.raises(error, match="vertices"):
        Graph.from_edges([], [], vertices=range(count), comm=comm)


@pytest.mark.parametrize("directed", [True, False])
def test_scipy_agrees(comm, directed):
    matrix = scipy.sparse.random_array((80, 80), density=0.05, format="csr", rng=1)
    matrix.data[::7] = 0
    for given in (matrix, matrix.tocsc() if comm.rank == comm.size - 1 else None):
        result = dsssp.shortest_paths(Graph.from_scipy(given, directed=directed, comm=comm), 3)
        assert result.gather()[1].tolist() == dijkstra(matrix, directed, 3).tolist()


def test_bad_matrices(comm):
    for matrix, message in [
        (np.eye(2), "csgraph_from_dense"),
        (scipy.sparse.csr_array((2, 3)), "square"),
        (scipy.sparse.csr_array([[0, -2], [0, 0]]), r"matrix\[0, 1\]: the weight -2"),
        (None, "same matrix"),
    ]:
        with pytest.raises(dsssp.InputError, match=message):
            Graph.from_scipy(matrix, comm=comm)
    if comm.size > 1:
        with pytest.raises(dsssp.InputError, match="same matrix"):
            Graph.from_scipy(scipy.sparse.csr_array([[0, 1 + comm.rank], [0, 0]]), comm=comm)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiDiGraph])
def test_networkx_agrees(comm, kind):
    theirs = kind([("a", "b", {"km": 5}), ("b", "c"), ("a", "c", {"km": 9}), ("d", "a", {"km": 2})])
    theirs.add_node("alone")
    for attribute in ("km", None):
        ours = Graph.from_networkx(theirs, weight=attribute, comm=comm)
        vertex, distance, parent = dsssp.shortest_paths(ours, "a").gather()
        expected = nx.shortest_path_length(theirs, "a", weight=attribute)
        assert dict(zip(vertex[parent >= 0], distance[parent >= 0], strict=True)) == expected
        assert vertex.tolist() == sorted(theirs)
    with pytest.raises(dsssp.InputError, match="all integers or all text"):
        Graph.from_networkx(nx.grid_2d_graph(2, 2), comm=comm)


def test_the_fingerprint_covers_content_and_not_form(comm):
    def fingerprint(edges, directed=False, **options):
        return Case(edges, [1], directed, **options).graph(comm).fingerprint

    edges = [(1, 2, 3), (2, 5, 4)]
    same = [
        fingerprint([(5, 2, 4), (1, 2, 3)]),
        fingerprint(edges, dtype=np.float32),
        fingerprint(edges, dtype=np.uint8),
    ]
    assert set(same) == {fingerprint(edges)}
    different = [
        fingerprint(edges),
        fingerprint(edges, directed=True),
        fingerprint([(2, 1, 3), (2, 5, 4)], directed=True),
        fingerprint([(1, 2, 4), (2, 5, 3)]),
        fingerprint([(1, 2, 3), (2, 6, 4)]),
        fingerprint([(1, 2, 3), (2, 5, 4.5)]),
        fingerprint(edges + edges),
        fingerprint(edges, isolated=(9,)),
    ]
    assert len(set(different)) == len(different)
    alone = dsssp.comm.runtime.mpi().COMM_SELF
    assert CASES["text ids"].graph(comm).fingerprint == CASES["text ids"].graph(alone).fingerprint
