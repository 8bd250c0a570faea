import random
from dataclasses import replace

import h5py
import numpy as np
import pytest

import dsssp
from dsssp.comm.runtime import mpi
from tests.algorithms.test_exact import check_every_kind_of_search
from tests.cases import CASES, grid, scattered
from tests.support import ROOT, Case, edit


@pytest.mark.ranks(1, 2, 4)
@pytest.mark.parametrize("partition", ["hash", "metis"])
def test_a_saved_index_serves_any_ranks_in_few_supersteps(comm, folder, partition):
    case, path = CASES["grid"], folder / "index.h5"
    if comm.rank == 0:
        dsssp.Index.build(case.graph(mpi().COMM_SELF)).save(folder / "alone.h5")
    graph = case.graph(comm, partition=partition)
    dsssp.Index.build(graph).save(path)
    with h5py.File(path) as ours, h5py.File(folder / "alone.h5") as theirs:
        assert ours.attrs["checksum"] == theirs.attrs["checksum"]
    check_every_kind_of_search(case, graph, "separator", index=path)
    stats = dsssp.shortest_paths(graph, 0, index=dsssp.Index.read(graph, path), target=1599).stats
    assert stats.supersteps <= (3 if partition == "metis" else 8)


@pytest.mark.ranks(1, 3)
@pytest.mark.usefixtures("many_hubs")
@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize(
    "weight",
    [
        lambda r: r.choice([0, 0, 0, 1, 2]),
        lambda r: r.choice([0, 0.1, 0.2, 0.3, 1e-17]),
        lambda r: 2 ** r.randrange(50),
    ],
    ids=["ties", "regrouped", "wide"],
)
def test_ties_zeros_and_floats(comm, directed, weight):
    for seed in range(3):
        edges = grid(18, weight, seed) + [(v, u, w) for u, v, w in grid(18, weight, 9 + seed)][::2]
        case = Case(edges + [(7, v, 3) for v in range(0, 324, 9)], [seed, 200], directed)
        check_every_kind_of_search(case, case.graph(comm), "separator")


@pytest.mark.ranks(2)
def test_stored_parts_need_no_metis_and_need_not_be_connected(comm, folder, monkeypatch):
    monkeypatch.setattr("dsssp.algorithms.separator.dividing.find_parts", None)
    case = CASES["all equal"]
    source, target, weight = np.array(case.edges).T
    attributes = {
        "dsssp_format": "graph",
        "dsssp_version": 1,
        "directed": False,
        "num_vertices": 144,
    }
    datasets = {"/edges/source": source, "/edges/target": target, "/edges/weight": weight}
    path = edit(
        comm, folder / "g.h5", attributes | datasets | {"/partition": np.arange(144) // 5 % 7}, "w"
    )
    result = dsssp.shortest_paths(dsssp.read(path, comm=comm), 0, algorithm="separator")
    case.check(result, [0])
    assert result.stats.details["regions"] == 7


@pytest.mark.ranks(2)
def test_the_index_of_another_graph_or_a_damaged_one_is_refused(comm, folder):
    case, path = CASES["all equal"], folder / "index.h5"
    graph = case.graph(comm)
    index = dsssp.Index.build(graph)
    index.save(path)
    for other in (CASES["detour"], replace(case, edges=[(0, 1, 8), *case.edges[1:]])):
        with pytest.raises(dsssp.InputError, match="index of another graph"):
            dsssp.shortest_paths(other.graph(comm), 0, index=path)
        with pytest.raises(dsssp.InputError, match="another Graph"):
            dsssp.shortest_paths(other.graph(comm), 0, index=index)
    case.check(dsssp.shortest_paths(replace(case, dtype=float).graph(comm), 0, index=path), [0])
    with pytest.raises(dsssp.InputError, match="holds an index, where a graph"):
        dsssp.read(path, comm=comm)
    for name in ("/region", "/overlay/weight", "/overlay/target"):
        index.save(path)
        with h5py.File(path) as file:
            values = file[name][:]
        values[-1] += 1
        with pytest.raises(dsssp.InputError, match="damaged"):
            dsssp.Index.read(graph, edit(comm, path, {name: values}))


@pytest.mark.ranks(2)
@pytest.mark.parametrize("probed", [False, True])
def test_a_graph_with_no_small_separators_is_refused(comm, monkeypatch, probed):
    graph = Case(scattered(9000, 40000, lambda r: 1), [0], directed=False).graph(comm)
    if probed:
        monkeypatch.setattr("dsssp.algorithms.separator.dividing.PROBED_ARCS", 0)
        assert dsssp.Index.build(Case(grid(60, lambda r: 1), [0], directed=False).graph(comm))
        tree = [(random.Random(v).randrange(v), v, 1) for v in range(1, 9000)]
        assert dsssp.Index.build(Case(tree, [0], directed=False).graph(comm))
        monkeypatch.setattr("dsssp.algorithms.separator.dividing.find_parts", None)
    with pytest.raises(dsssp.InputError, match="no small separators"):
        dsssp.Index.build(graph)


@pytest.mark.ranks(1, 3)
def test_an_index_of_version_1_opens(comm):
    graph = dsssp.read(ROOT / "tests/stored/mesh-v1.h5", comm=comm)
    result = dsssp.shortest_paths(graph, 0, index=ROOT / "tests/stored/index-v1.h5")
    dsssp.verify(graph, result)
    assert result.stats.reached == 400
    assert 1 <= dsssp.verify(graph, ROOT / "tests/stored/estimates-v1.h5") <= 1.5
