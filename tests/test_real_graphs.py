"""Public graphs, against figures that were computed without dsssp."""

import numpy as np
import pytest

import dsssp
from dsssp.algorithms.result import as_tree
from dsssp.io.export import save_trees

NEW_YORK = "road/dimacs/USA-road-d.NY.gr.gz"


@pytest.mark.parametrize(
    ("name", "options", "source", "reached", "total", "largest"),
    [
        (NEW_YORK, {}, 1, 264_346, 186_686_642_878, 1_440_081),
        (NEW_YORK, {"partition": "hash"}, 1, 264_346, 186_686_642_878, 1_440_081),
        ("road/dimacs/rome99.gr", {}, 1, 3_353, 116_006_476, 69_102),
        ("grape/p2p-31.e", {"directed": False}, 6, 62_561, 8_977_329, 347),
        ("grape/p2p-31.e", {"directed": True}, 6, 60_826, 25_821_917, 1_302),
    ],
)
def test_known_distances(comm, real_graphs, name, options, source, reached, total, largest):
    graph = dsssp.read(real_graphs / name, comm=comm, **options)
    result = dsssp.shortest_paths(graph, source)
    dsssp.verify(graph, result)
    assert (result.stats.reached, result.stats.max_distance) == (reached, largest)
    assert comm.allreduce(int(result.distance[result.parent >= 0].sum())) == total


@pytest.mark.parametrize(
    ("name", "options", "source", "reference"),
    [
        ("graphalytics/example-directed.properties", {}, 1, "example-directed-SSSP"),
        ("graphalytics/example-undirected.e", {}, 2, "example-undirected-SSSP"),
        ("graphalytics/test-sssp-directed.e", {}, 1, "test-sssp-directed-SSSP"),
        ("graphalytics/test-sssp-undirected.properties", {}, 1, "test-sssp-undirected-SSSP"),
        ("grape/p2p-31.e", {"directed": False}, 6, "p2p-31-SSSP"),
        ("grape/p2p-31.e", {}, 6, "p2p-31-SSSP-directed"),
    ],
)
def test_reference_outputs(comm, real_graphs, folder, name, options, source, reference):
    graph = dsssp.read(real_graphs / name, comm=comm, **options)
    result = dsssp.shortest_paths(graph, source)
    tree = as_tree(result)
    save_trees(folder / "out", "graphalytics", graph.ids, tree.sources, result._provenance, [tree])
    ours, theirs = (
        np.loadtxt(path) for path in (folder / "out", (real_graphs / name).with_name(reference))
    )
    np.testing.assert_allclose(ours, theirs[theirs[:, 0].argsort()], rtol=1e-14)


DIRECTED, UNDIRECTED = True, False

#: Each sample's vertices, edges and direction, or the reason for refusing it.
SAMPLES = {
    "gapbs/4.el gapbs/4.wel": (13, 256, DIRECTED),
    "gapbs/4.gr gapbs/4.mtx gapbs/4w.mtx": (14, 256, DIRECTED),
    "gapbs/4.graph gapbs/4w.graph": "does not list .* --directed",
    "konect/foodweb-baydry.konect": (128, 2137, DIRECTED),
    "konect/out.as20000102": (6474, 13895, UNDIRECTED),
    "konect/out.hiv": (40, 41, UNDIRECTED),
    "lagraph/A.mtx": (7, 15, UNDIRECTED),
    "lagraph/karate.mtx networkit/karate.graph": (34, 78, UNDIRECTED),
    "lagraph/cover.mtx lagraph/cover_structure.mtx": (7, 12, DIRECTED),
    "lagraph/ldbc-directed-example.mtx": (10, 17, DIRECTED),
    "lagraph/ldbc-undirected-example.mtx": (9, 12, UNDIRECTED),
    "lagraph/full.mtx": (3, 9, DIRECTED),
    "lagraph/full_symmetric.mtx": (4, 10, UNDIRECTED),
    "lagraph/west0067.mtx lagraph/west0067_noheader.mtx lagraph/LFAT5.mtx": "negative",
    "lagraph/matrix_int8.mtx lagraph/matrix_fp64.mtx lagraph/skew_int32.mtx": "negative",
    "lagraph/lp_afiro.mtx lagraph/empty.mtx": "square",
    "lagraph/complex.mtx": "complex",
    "metis/4elt.graph": (15606, 45878, UNDIRECTED),
    "netrepo/bio-celegans.mtx": (453, 2025, UNDIRECTED),
    "netrepo/ca-netscience.mtx": (379, 914, UNDIRECTED),
    "netrepo/moreno_oz.edges": (217, 2672, DIRECTED),
    "netrepo/power-US-Grid.mtx": (4941, 6594, DIRECTED),
    "networkit/tiny_01.graph networkit/tiny_02.graph": (7, 11, UNDIRECTED),
    "networkit/tiny_03.graph networkit/tiny_04.graph": (7, 11, UNDIRECTED),
    "networkit/example.graph": (4, 2, UNDIRECTED),
    "networkit/lesmis.graph": (77, 254, UNDIRECTED),
    "networkit/jazz2double.graph": "vertex 3 lists 5, with the weight 5.21231",
    "networkit/example.edgelist networkit/comments.edgelist": (10, 20, DIRECTED),
    "networkit/spaceseparated.edgelist": (10, 20, DIRECTED),
    "networkit/spaceseparated_weighted.edgelist": (3, 3, DIRECTED),
    "networkit/alphabet.edgelist": (5, 4, DIRECTED),
    "../road/osm/osaka_edges.csv": (1935, 4729, DIRECTED),
    "../social/out.loc-brightkite_edges": (58228, 214078, DIRECTED),
}
EXPECTED = {name: reading for names, reading in SAMPLES.items() for name in names.split()}


def test_no_sample_is_left_out(real_graphs):
    folder = real_graphs / "formats"
    assert {path.relative_to(folder).as_posix() for path in folder.glob("*/*")} <= set(EXPECTED)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", EXPECTED)
@pytest.mark.ranks(1, 3)
def test_samples(comm, real_graphs, name):
    path = real_graphs / "formats" / name
    if isinstance(EXPECTED[name], str):
        with pytest.raises(dsssp.InputError, match=EXPECTED[name]):
            dsssp.read(path, comm=comm)
    else:
        graph = dsssp.read(path, comm=comm)
        assert (graph.num_vertices, graph.num_edges, graph.directed) == EXPECTED[name]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_one_graph_in_several_formats(comm, real_graphs):
    def read(name):
        return dsssp.read(real_graphs / "formats" / name, comm=comm, directed=True)

    assert [read(f"gapbs/{name}").num_edges for name in ("4.graph", "4w.graph")] == [53, 53]
    _, by_arcs, _ = dsssp.shortest_paths(read("gapbs/4.gr"), 1).gather()
    _, by_lists, _ = dsssp.shortest_paths(read("gapbs/4w.graph"), 1).gather()
    assert by_arcs.tolist() == by_lists.tolist()
