import json
import random
import sys
from contextlib import closing
from dataclasses import replace
from itertools import pairwise

import h5py
import numpy as np
import pytest

import dsssp
from dsssp.comm import Team
from dsssp.graph import regions
from dsssp.graph.ids import ConsecutiveIds
from dsssp.graph.layout import Assigned, Blocks
from dsssp.io.graph_store import write_graph
from dsssp.io.readers.options import ReadOptions
from dsssp.io.reading import open_edges
from tests.cases import CASES, grid, scattered
from tests.support import ROOT, Case, edit, succeed

STORED = ROOT / "tests/stored/graph-v1-partitioned.h5"


def shuffled_grid(side):
    name = random.Random(1).sample(range(side * side), side * side)
    edges = [(name[u], name[v], w) for u, v, w in grid(side, lambda r: r.randint(1, 99))]
    return Case(edges, [name[0]], directed=False)


MESH = shuffled_grid(64)


def graph_file(comm, path, edges, vertices, **more):
    source, target, weight = np.array(edges, np.int64).reshape(-1, 3).T
    content = {"dsssp_format": "graph", "dsssp_version": 1, "directed": False}
    content |= {"/edges/source": source, "/edges/target": target, "/edges/weight": weight}
    return edit(comm, path, content | {"num_vertices": vertices} | more, "w")


def opened(team, path):
    return closing(open_edges(team, [path], ReadOptions()))


def parts_of(team, path):
    with opened(team, path) as edges:
        return np.concatenate(team.allgather(regions.find_parts(edges)))


def ghosts(graph):
    return graph.team.sum(len(graph.arcs.position) - len(graph.owned_positions))


@pytest.fixture
def mesh_file(comm, folder):
    return graph_file(comm, folder / "mesh.h5", MESH.edges, 64 * 64)


@pytest.fixture
def no_pymetis(monkeypatch):
    monkeypatch.setitem(sys.modules, "pymetis", None)


def check_search(case, graph, folder):
    source = case.sources[0]
    result, expected = dsssp.shortest_paths(graph, source), case.dijkstra([source])
    case.check(result, [source])
    dsssp.verify(graph, result)
    result.save(folder / "result.h5")
    dsssp.verify(graph, folder / "result.h5")

    target = max(expected, key=expected.get)
    path = list(result.path(target))
    assert (path[0], path[-1]) == (source, target)
    assert set(pairwise(path)) <= {arc[:2] for arc in case.arcs}
    halfway = path[len(path) // 2]
    case.check(dsssp.shortest_paths(graph, source, target=halfway), [source], expected[halfway])


@pytest.mark.parametrize(
    "name",
    ["one vertex", "no arcs", "text ids", "closed arcs", "half zero", "floats", "star", "mesh"],
)
@pytest.mark.ranks(2, 3)
def test_searches_are_right(comm, folder, name):
    case = (CASES | {"mesh": MESH})[name]
    check_search(case, case.graph(comm, partition="metis"), folder)


def test_a_shuffled_mesh_stays_local(comm):
    graphs = [MESH.graph(comm, partition=name) for name in ("metis", "hash")]
    assert len(graphs[0].owned_positions) == pytest.approx(64 * 64 / comm.size, rel=0.15)
    if comm.size > 1:
        steps = [dsssp.shortest_paths(g, MESH.sources[0]).stats.supersteps for g in graphs]
        assert ghosts(graphs[0]) < ghosts(graphs[1]) / 3
        assert steps[0] < steps[1] / 2


def test_an_assigned_layout_finds_its_positions(team):
    owners = np.random.default_rng(0).integers(max(team.size - 1, 1), size=50)  # One has none.
    blocks, asked = Blocks.even(team, 50), np.array([49, 0, 7, 7, 20])[team.rank :]
    layout = Assigned(blocks, owners[blocks.share])
    assert layout.positions().tolist() == np.flatnonzero(owners == team.rank).tolist()
    assert layout.locate(asked)[0].tolist() == owners[asked].tolist()
    assert layout.fetch(asked, layout.positions())[0].tolist() == asked.tolist()

    before = team.traffic.supersteps
    mine = layout.positions()[layout.mine(asked)]
    assert mine.tolist() == asked[owners[asked] == team.rank].tolist()
    assert not len(layout.mine(asked[:0]))
    assert team.traffic.supersteps == before


def test_runs_of_parts_are_compact(team, mesh_file):
    parts, (source, target, _) = parts_of(team, mesh_file), np.array(MESH.edges).T
    assert np.bincount(parts).tolist() == pytest.approx([64] * 64, abs=4)
    for shift, squares_cut in [(0, 14 * 64), (2, 6 * 64), (4, 2 * 64)]:
        assert np.count_nonzero((parts[source] ^ parts[target]) >> shift) < 1.4 * squares_cut


def test_parts_depend_on_the_topology_alone(comm, team, folder, mesh_file, monkeypatch):
    alone = parts_of(Team.alone(), mesh_file)
    monkeypatch.setattr("dsssp.graph.layout.PIECE", 1000)
    edges = [(v, u, 1) for u, v, _ in MESH.edges[::-1]] + MESH.edges[:99] + [(5, 5, 1)]
    assert (parts_of(team, graph_file(comm, folder / "other.h5", edges, 64 * 64)) == alone).all()


@pytest.mark.parametrize(
    ("edges", "vertices", "count"),
    [
        ([], 0, 0),
        ([], 500, 1),
        ([(0, 1, 1)], 2, 1),
        ([(0, v, 1) for v in range(256)], 256, 64),
        ([(v, v + 1, 1) for v in range(0, 300, 2)], 900, 64),
        (scattered(16, 400, lambda _: 1), 16, 4),
    ],
    ids=["empty", "isolated", "one edge", "star", "pairs", "clique"],
)
def test_odd_graphs_are_cut_and_stored(comm, team, folder, edges, vertices, count):
    path = graph_file(comm, folder / "odd.h5", edges, vertices)
    assert dsssp.read(path, comm=comm, partition="metis").num_vertices == vertices
    with opened(team, path) as read:
        write_graph(replace(read, parts=regions.find_parts(read)), folder / "cut.h5")
    assert dsssp.read(folder / "cut.h5", comm=comm).num_vertices == vertices
    with h5py.File(folder / "cut.h5") as file:
        assert file["partition"].shape == (vertices,)
        assert set(file["partition"][:]) == set(range(count))


def test_part_counts():
    sizes = [0, 7, 8, 255, 256, 127_999, 128_000, 264_346, 2**32]
    assert [*map(regions.part_count, sizes)] == [1, 1, 2, 32, 64, 64, 128, 256, 2**16]


def test_a_file_serves_other_numbers_of_ranks(comm, team, folder, mesh_file, request):
    with opened(team, mesh_file) as edges:
        write_graph(replace(edges, parts=regions.find_parts(edges)), folder / "cut.h5")
    request.getfixturevalue("no_pymetis")
    fewer = comm.Split(comm.rank == 0)
    graphs = [dsssp.read(folder / "cut.h5", comm=fewer, partition=p) for p in ("auto", "metis")]
    hashed = dsssp.read(folder / "cut.h5", comm=fewer, partition="hash")
    for graph in graphs:
        MESH.check(dsssp.shortest_paths(graph, MESH.sources[0]), MESH.sources)
        assert ghosts(graph) <= ghosts(hashed) / 3
        assert graph.fingerprint == hashed.fingerprint
    fewer.Free()


def test_rewriting_a_file_keeps_its_parts(comm, team, folder):
    parts = np.array([2, 0, 1, 1], ">u2")
    more = {"/partition": parts, "/vertex": [b"a", b"b", b"c", b"d"], "/edges/weight": None}
    with opened(team, graph_file(comm, folder / "a.h5", [(0, 3, 1)], 4, **more)) as edges:
        write_graph(edges, folder / "b.h5")
    with h5py.File(folder / "b.h5") as file:
        assert file["partition"][:].tolist() == parts.tolist()


def test_the_stored_file_opens(comm, folder, no_pymetis):
    graph = dsssp.read(STORED, comm=comm, partition="metis")
    assert isinstance(graph.layout, Assigned) == (comm.size > 1)
    assert len(graph.owned_positions)
    check_search(shuffled_grid(8), graph, folder)


@pytest.mark.parametrize(
    ("parts", "complaint"),
    [
        ([0, 1, 1], r"/partition has the shape \(3,\)"),
        ([[0, 1], [1, 0]], "/partition has the shape"),
        ([0.0, 1.0, 1.0, 0.0], "/partition must hold integers"),
        ([0, 1, 1, 4], r"/partition\[3\]: the part 4 is out of range"),
        (np.array([0, 1, -1, 0], np.int8), r"/partition\[2\]: the part -1 is out of range"),
    ],
)
def test_a_damaged_partition_is_refused(comm, folder, parts, complaint):
    path = graph_file(comm, folder / "bad.h5", [(0, 1, 1)], 4, **{"/partition": parts})
    with pytest.raises(dsssp.InputError, match=complaint):
        dsssp.read(path, comm=comm)


def test_missing_pymetis_names_the_extra(comm, no_pymetis):
    with pytest.raises(dsssp.InputError, match=r"dsssp\[metis\]"):
        CASES["detour"].graph(comm, partition="metis")


@pytest.mark.parametrize(
    ("vertices", "count", "complaint"), [(2**33, 1, "to index"), (9, 2**47, "for METIS")]
)
def test_too_large_a_graph_is_refused_unread(team, vertices, count, complaint):
    with opened(team, STORED) as edges:
        huge = replace(edges, ids=ConsecutiveIds(team, range(vertices)), count=count, batch=None)
        with pytest.raises(dsssp.InputError, match=complaint):
            regions.find_parts(huge)


def test_the_command_line(tmp_path):
    (tmp_path / "mesh.txt").write_text("".join(f"{u} {v} {w}\n" for u, v, w in MESH.edges))

    def verb(line, ranks=None):
        return succeed(sys.executable, "-m", "dsssp", *line.split(), ranks=ranks, cwd=tmp_path)

    verb("ingest mesh.txt --undirected --partition metis -o cut.h5")
    verb("ingest cut.h5 -o copy.h5", ranks=2)
    stored, computed = (
        json.loads(verb(f"solve {graph} --source 0 --verify --json", ranks=2))
        for graph in ("copy.h5", "mesh.txt --undirected --partition metis")
    )
    assert stored["run_length"] == computed["run_length"] == 1
    assert stored["searches"][0]["supersteps"] == computed["searches"][0]["supersteps"]
