"""METIS, Matrix Market and Graphalytics files."""

import itertools

import numpy as np
import pytest
import scipy.io

import dsssp
from tests.io.test_text import SAVED
from tests.support import Reading, reading

pytestmark = [
    pytest.mark.usefixtures("small_pieces"),
    pytest.mark.filterwarnings("ignore::UserWarning"),
]

LISTS = [[(2, 5), (4, 6)], [(1, 5), (4, 7)], [], [(1, 6), (2, 7)], []]
METIS = "% a note\n5 3 1\n2 5 4 6\n1 5 4 7\n\n% another\n1 6 2 7\n\n"
TRIANGLE = Reading([(1, 2, 5), (1, 4, 6), (2, 4, 7)], [1, 2, 3, 4, 5], False)
BANNER = "%%MatrixMarket matrix coordinate"
MTX = f"{BANNER} integer symmetric\n% a note\n5 5 3\n1 2 5\n1 4 6\n2 4 7\n"


@pytest.mark.parametrize("digits", ["".join(d) for d in itertools.product("01", repeat=3)])
def test_every_metis_fmt(comm, write, digits):
    sizes, vertex_weights, edge_weights = map(int, digits)
    lines = [
        "9 " * (sizes + 2 * vertex_weights)
        + " ".join(f"{v} {w}" if edge_weights else f"{v}" for v, w in row)
        for row in LISTS
    ]
    text = f"5 3 {int(digits)} {'2' * vertex_weights}\n" + "\n".join(lines) + "\n\n\n"
    edges = [(u, v, w if edge_weights else 1) for u, v, w in TRIANGLE.edges]
    assert reading(comm, write(text, "g.graph")) == Reading(edges, TRIANGLE.vertices, False)


@pytest.mark.parametrize(
    "saved", ["clean", "crlf", "bom", "utf-16", "tabs", "padded", "no final newline", "xz"]
)
def test_content_is_enough_however_it_is_saved(comm, write, saved):
    for text in (METIS, MTX):
        assert reading(comm, write(SAVED[saved](text), "nameless")) == TRIANGLE


def test_metis_lists_as_arcs(comm, write):
    one_way = write("3 2\n2 3\n\n\n", "g.graph")
    assert reading(comm, one_way, directed=True) == Reading([(1, 2, 1), (1, 3, 1)], [1, 2, 3], True)
    assert reading(comm, one_way, directed=False) == Reading(
        [(1, 2, 1), (1, 3, 1)], [1, 2, 3], False
    )
    assert len(reading(comm, write(METIS), directed=True).edges) == 6
    assert reading(comm, write(METIS), directed=False) == TRIANGLE


@pytest.mark.parametrize("weight", ["5", "inf"])
def test_metis_weights_match_between_integer_and_float_lines(comm, write, weight):
    text = f"3 2 1\n2 {weight}\n% {'far ' * 20}\n1 {weight} 3 0.5\n2 0.5\n"
    assert reading(comm, write(text, "g.graph")).edges == [(1, 2, float(weight)), (2, 3, 0.5)]


@pytest.mark.parametrize("symmetry", ["general", "symmetric"])
def test_dense_matrices_as_scipy_writes_them(comm, folder, symmetry):
    matrix = np.random.default_rng(1).integers(9, size=(7, 7))
    matrix = matrix + matrix.T if symmetry == "symmetric" else matrix
    scipy.io.mmwrite(folder / f"{comm.rank}.mtx", matrix, symmetry=symmetry)
    comm.Barrier()
    cells = [
        (r + 1, c + 1, matrix[r, c])
        for c in range(7)
        for r in range(7)
        if r >= c or symmetry == "general"
    ]
    assert reading(comm, folder / "0.mtx") == Reading(cells, [*range(1, 8)], symmetry == "general")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            f"{BANNER} real general\n3 3 2\n2 1 0\n1 1 1e-3\n",
            Reading([(2, 1, 0), (1, 1, 0.001)], [1, 2, 3], True),
        ),
        (f"{BANNER.upper()} PATTERN GENERAL\n2 2 0\n", Reading([], [1, 2], True)),
        (f"{BANNER[1:]} pattern symmetric\n% 3 3 1\n2 1\n", Reading([(2, 1, 1)], [1, 2, 3], False)),
        (f"{BANNER[1:]} pattern symmetric\n7 1\n", Reading([(7, 1, 1)], [1, 7], False)),
        (
            f"{BANNER} pattern symmetric\n".replace(" ", "\xa0") + "2 2 1\n2 1\n",
            Reading([(2, 1, 1)], [1, 2], False),
        ),
        ("3 3 1\n2 1\n", Reading([(2, 1, 1)], [1, 2, 3], True)),
        ("3 3 1\n2 1 8\n", Reading([(2, 1, 8)], [1, 2, 3], True)),
        ("3 1 5\n2 1 8\n", Reading([(3, 1, 5), (2, 1, 8)], [1, 2, 3], True)),
    ],
    ids=range(8),
)
def test_matrix_market_headers(comm, write, text, expected):
    assert reading(comm, write(text, "g.mtx")) == expected


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        (
            "g.graph",
            "3 2\n2 3\n\n\n",
            r"line 2: vertex 1 lists (.), but \1 does not list 1.*--directed",
        ),
        (
            "g.graph",
            "2 1 1\n2 5\n1 6\n",
            "line 2: vertex 1 lists 2, with the weight 5, but 2 gives another",
        ),
        ("g.graph", METIS[:-10], "declares 3 edges.* list 4 neighbours"),
        ("g.graph", METIS + "1 1\n", "line 9: this would be vertex 6"),
        ("g.graph", "2 1\n2\n3\n", "line 3: 3 is not a vertex"),
        ("g.graph", "2 1\n1\n0\n", "line 3: 0 is not a vertex"),
        ("g.graph", "2 1 1\n2 5\n1\n", "line 3: it has 1 field"),
        ("g.graph", "2 1 1\n2 -5\n1 -5\n", "line 2: the weight '-5' is negative"),
        ("g.graph", "3 1 11\n1 2 5\n1 1 5\n\n", "line 4: the vertex's weights are missing"),
        ("g.graph", "3 1 10\n5 2\n5 1\n\n", "line 4: the vertex's weights are missing"),
        ("g.e", "", "is empty"),
        ("g.graph", "2 1 7\n", "line 1: fmt is '7'"),
        ("g.graph", f"{2**60} 1\n", "line 1: .*more than the limit"),
        ("g.mtx", MTX[:-6], "declares 3 edges, but the file has 2"),
        ("g.mtx", MTX.replace("2 4 7", "2 6 7"), "line 6: 6 is not a vertex"),
        ("g.mtx", MTX.replace("2 4 7", "2 4"), "line 6: it has 2 field"),
        ("g.mtx", MTX.replace("5 5", "5 6"), "line 3: the matrix is 5 by 6"),
        ("g.mtx", MTX.replace("integer", "complex"), "line 1: the matrix is complex"),
        ("g.mtx", MTX.replace("symmetric", "skew-symmetric"), "line 1: a skew-symmetric"),
        ("g.mtx", MTX.replace("matrix c", "vector c"), "line 1: the banner says"),
        ("g.mtx", "%%MatrixMarket matrix array real general\n2 2\n1\n2\n3\n", "declares 4 edges"),
        ("g.mtx", "%%MatrixMarket matrix array real symmetric\n1 1\n1\n2\n3\n", "declares 1 edges"),
        (
            "g.mtx",
            f"%%MatrixMarket matrix array real general\n{2**40} {2**40}\n",
            "more than the limit",
        ),
        ("g.mtx", "3 3 5\n2 1 8\n", "may be a size or an edge.*--format edgelist"),
        ("g.mtx", "3 4 1\n2 1 8\n", "line 1: the matrix is 3 by 4.*--format edgelist"),
    ],
    ids="{!a:.24}".format,
)
def test_faults(comm, write, name, text, message):
    with pytest.raises(dsssp.InputError, match=rf"{name}.*{message}"):
        reading(comm, write(text, name))


def test_graphalytics(comm, write):
    facts = ["directed = false", "meta.vertices = 3", "meta.edges = 1", "edge-file = x.e"]
    facts += ["edge-properties.names = year, km", "sssp.weight-property = km"]
    described = write("".join(f"graph.x.{fact}\n" for fact in facts), "x.properties")
    edges = write("4 5 1999 0.5\n", "x.e")
    with pytest.raises(dsssp.InputError, match="its vertex file is not beside it"):
        reading(comm, edges)
    write(SAVED["gzip"]("4\n5\n9\n"), "x.v.gz")
    for path in (described, edges, edges.parent):
        assert reading(comm, path) == Reading([(4, 5, 0.5)], [4, 5, 9], False)
    write("4\n5\n", "x.v")
    with pytest.raises(dsssp.InputError, match="declares 3 vertices, but the file has 2"):
        reading(comm, edges)
