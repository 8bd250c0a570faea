import csv
import math
from collections import defaultdict
from dataclasses import replace

import h5py
import numpy as np
import pytest

import dsssp
from dsssp.algorithms.strong.strengthen import Contracted
from dsssp.comm.runtime import mpi
from tests.cases import CASES, grid
from tests.support import ROOT, Case, noisy, whole

MESH = Case([*grid(12, lambda r: r.randint(0, 9)), (5, 500, 10**6)], [0], False, isolated=(501,))


def centres(graph, clusters):
    return whole(graph.arcs, clusters.cluster)


def check(case, graph, radius, **options):
    clusters = dsssp.decompose(graph, radius, **options)
    of = {v: case.vertices[c] for v, c in zip(case.vertices, centres(graph, clusters), strict=True)}
    inside, members = (
        Case([arc for arc in case.arcs if of[arc[0]] == of[arc[1]]], []),
        defaultdict(set),
    )
    for vertex, centre in of.items():
        members[centre].add(vertex)
    reach = {centre: inside.dijkstra([centre]) for centre in members}
    assert all(reach[centre].keys() == members[centre] for centre in members)
    widest = max(max(found.values()) for found in reach.values())
    assert widest <= clusters.stats["largest_radius"] <= radius
    assert "oracle" in options or widest == clusters.stats["largest_radius"]
    assert clusters.stats["clusters"] == len(members)
    assert clusters.stats["edges_cut"] == sum(of[u] != of[v] for u, v, _ in case.edges)
    return clusters


@pytest.mark.usefixtures("many_hubs")
@pytest.mark.parametrize("radius", [0.5, 60, 1e18])
def test_clusters_are_connected_narrow_and_alike_on_any_ranks(comm, radius):
    case = replace(MESH, edges=MESH.edges + [(70, v, 25) for v in range(0, 144, 5)])
    graph, alone = case.graph(comm), case.graph(mpi().COMM_SELF)
    ours = centres(graph, check(case, graph, radius, seed=3))
    assert ours == centres(alone, dsssp.decompose(alone, radius, seed=3))


@pytest.mark.ranks(2)
@pytest.mark.parametrize("oracle", ["approx", noisy("extremes")], ids=["approx", "noisy"])
def test_with_an_approximate_oracle(comm, oracle):
    case = Case(grid(4, lambda r: r.choice([0, 1, r.randint(2000, 9000)])), [0], directed=False)
    assert 1 < check(case, case.graph(comm), 20000, oracle=oracle).stats["clusters"] < 16


@pytest.mark.ranks(2)
def test_an_oracle_cannot_put_its_error_on_a_light_edge(comm, monkeypatch):
    """It errs from vertex 2 on. Unsmoothed, that edge would be cut as if it weighed thousands."""
    graph, seen = Case([(0, 1, 10**6), (1, 2, 1)], [0], directed=False).graph(comm), []
    outward = Contracted.outward
    monkeypatch.setattr(Contracted, "outward", lambda *a: seen.append(a[1]) or outward(*a))
    dsssp.decompose(graph, 10**7, oracle=noisy("step"))
    _, one, two = whole(graph.arcs, seen[0])
    assert 0 < (two - one) * 10**6 <= 2 * one


def test_an_edge_is_cut_about_as_often_as_its_weight_says():
    case, radius, trials = Case(grid(8, lambda r: r.choice([1, 4])), [0], False), 100, 300
    graph, (u, v, weight) = case.graph(mpi().COMM_SELF), np.array(case.edges).T
    runs = [dsssp.decompose(graph, radius, seed=seed) for seed in range(trials)]
    cut = np.mean([run.cluster[u] != run.cluster[v] for run in runs], axis=0)
    chance = weight * math.log(64) / radius
    assert runs[0].stats["cut_bound"] == pytest.approx(2 * math.log(64) / radius)
    assert (cut <= 2 * chance).all()
    assert all(0.6 < (cut / chance)[weight == w].mean() < 1.1 for w in (1, 4))


def test_a_ball_costs_no_pass_over_the_graph(monkeypatch):
    graph = Case([(v, v + 1, 1) for v in range(3000)], [0], directed=False).graph(mpi().COMM_SELF)
    relaxations = []
    monkeypatch.setattr("dsssp.algorithms.strong.carving.Sweep.run", counting(relaxations))
    assert dsssp.decompose(graph, 80).stats["clusters"] > 200
    assert 3000 < sum(relaxations) <= 1.1 * graph.num_arcs


def counting(counts, run=dsssp.algorithms.stepping.sweep.Sweep.run):
    def counted(sweep):
        run(sweep)
        counts.append(sweep.work)

    return counted


@pytest.mark.ranks(3)
def test_saved_clusters(comm, folder):
    graph = dsssp.read(ROOT / "tests/stored/mesh-v1.h5", comm=comm)
    clusters = dsssp.decompose(graph, 10**5)
    clusters.save(folder / "c.h5")
    with (
        h5py.File(folder / "c.h5") as ours,
        h5py.File(ROOT / "tests/stored/clusters-v1.h5") as kept,
    ):
        assert ours["cluster"][:].tolist() == centres(graph, clusters)
        assert (dict(ours.attrs), ours.keys()) == (dict(kept.attrs), kept.keys())
    named = Case([("=a", "b,c", 0), ("b,c", "d", 99)], ["d"], directed=False).graph(comm)
    dsssp.decompose(named, 5).save(folder / "c.csv", raw_ids=True)
    rows = list(csv.reader((folder / "c.csv").read_text().splitlines()))
    assert rows == [["vertex", "cluster"], ["=a", "=a"], ["b,c", "=a"], ["d", "d"]]


@pytest.mark.ranks(2)
def test_bad_input(comm):
    for radius in (0, -1, math.inf, math.nan, "wide"):
        with pytest.raises(dsssp.InputError, match="the radius must be"):
            dsssp.decompose(MESH.graph(comm), radius)
    with pytest.raises(dsssp.InputError, match="--undirected"):
        dsssp.decompose(CASES["detour"].graph(comm), 5)
    with pytest.raises(dsssp.InputError, match="not within"):
        dsssp.decompose(MESH.graph(comm), 50, oracle=lambda p: np.full_like(p.label, 2**63 - 1))
    assert dsssp.decompose(MESH.graph(comm), 1e308, resolution=0.001).stats["clusters"] == 2
    floats = CASES["float32"].graph(comm)
    with pytest.raises(dsssp.InputError, match="--resolution"):
        dsssp.decompose(floats, 5)
    assert 0 < dsssp.decompose(floats, 0.7, resolution=0.001).stats["largest_radius"] <= 0.7
