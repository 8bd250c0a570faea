"""Seeded properties of all the readers and writers."""

import struct
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dsssp
from dsssp.comm.runtime import mpi
from dsssp.graph.adapters import list_arrays
from dsssp.graph.numbering import number
from dsssp.io.graph_export import export_graph, export_vertices
from dsssp.io.graph_store import read_graph, write_graph
from dsssp.io.readers.detect import TEXT
from dsssp.io.readers.records import Dialect
from dsssp.kernels import parsing
from tests.cases import graphs
from tests.io.test_numbered import METIS, MTX
from tests.io.test_tables import TABLES
from tests.io.test_text import DIMACS, LIST
from tests.support import about, drawn, reading

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SAMPLES = [LIST, DIMACS, METIS, MTX, "% sym weighted\n% 1 2 2\n1 2 3 4\n", *TABLES.values()]
SAMPLES += [
    "%%MatrixMarket matrix array real symmetric\n2 2\n1\n2\n3\n",
    "graph.x.directed = true\n",
]
PIECES = st.sampled_from([*' \t\n\r,;"#%-+.e019apcé\0', "inf", "9" * 19, "\ufeff"]).map(str.encode)


@st.composite
def damaged(draw):
    text = bytearray(draw(st.sampled_from(SAMPLES)).encode())
    for _ in range(draw(st.integers(0, 3))):
        at = draw(st.integers(0, len(text)))
        text[at : at + draw(st.integers(0, 4))] = draw(PIECES | st.binary(max_size=2))
    return bytes(text)


CONTENT = damaged() | st.lists(PIECES, max_size=30).map(b"".join) | st.binary(max_size=40)
INPUTS = st.tuples(CONTENT, st.none() | st.sampled_from([*TEXT, "parquet", "npz", "hdf5"]))


def outcome(comm, path, kind):
    """What the file is read as, or None if it is refused."""
    try:
        return repr(reading(comm, path, format=kind))
    except dsssp.InputError as error:
        assert path.name in str(error)  # noqa: PT017
        return None


@pytest.fixture(autouse=True)
def few_vertices(monkeypatch):
    """`reading` lists all the ids, and a damaged header can declare billions."""
    for reader in ("dimacs", "metis", "matrix_market", "edgelist"):
        monkeypatch.setattr(f"dsssp.io.readers.{reader}.MAX_VERTICES", 10**4)


def test_any_bytes_give_a_graph_or_an_input_error(tmp_path):
    read = []

    @settings(max_examples=2500)
    @given(INPUTS)
    def check(example):
        (tmp_path / "any").write_bytes(example[0])
        read.append(outcome(mpi().COMM_SELF, tmp_path / "any", example[1]) is not None)

    check()
    assert 0.05 < np.mean(read) < 0.95


@pytest.mark.ranks(1, 3)
def test_a_split_at_any_offset_changes_nothing(comm, write, monkeypatch):
    examples = [(sample.encode(), size) for sample in SAMPLES[:4] for size in range(1, 14, 2)]
    for content, size in examples + drawn(comm, st.tuples(damaged(), st.integers(1, 30)), 60):
        with about((content, size)):
            monkeypatch.setattr("dsssp.io.readers.text.CHUNK", 2**20)
            whole = outcome(mpi().COMM_SELF, path := write(content), None)
            monkeypatch.setattr("dsssp.io.readers.text.CHUNK", size)
            assert outcome(comm, path, None) == whole


def test_floats_are_read_as_python_reads_them():
    draw, count = np.random.default_rng(1), 60000
    digits = [
        str(n)[: draw.integers(1, 21)] for n in draw.integers(2**64, size=count, dtype=np.uint64)
    ]
    texts = [
        f"{d[:p]}.{'0' * z}{d[p:]}1"
        for d, p, z in zip(digits, *draw.integers(5, size=(2, count)), strict=True)
    ]
    texts += [repr(x) for x in draw.random(count).tolist()]
    texts += [
        f"{2**52 + n}.{tail}" for n in range(300) for tail in ("5", "499", "501")
    ]  # Near ties.
    column, splitter = (
        parsing.WeightColumn(len(texts), b"."),
        Dialect().split("\n".join(texts).encode()),
    )
    parsing.read_records(
        splitter, np.empty(len(texts), int), None, None, column, (0, 0, 0), 1, 1, b""
    )
    assert column.values.tobytes() == struct.pack(f"{len(texts)}d", *map(float, texts))


@pytest.mark.usefixtures("small_pieces")
@pytest.mark.parametrize("kind", ["edgelist", "csv", "tsv", "parquet", "dimacs", "mtx"])
@pytest.mark.ranks(2)
def test_export_and_read_back(comm, team, folder, kind):
    for case in drawn(comm, graphs(), 15):
        with about(case):
            mine = case.edges if comm.rank == 0 else []
            columns = ([edge[i] for edge in mine] for i in range(3))
            write_graph(
                number(team, list_arrays(team, *columns, case.directed, case.vertices)),
                folder / "g.h5",
            )
            with closing(read_graph(team, folder / "g.h5")) as edges:
                export_graph(edges, folder / "out", kind, raw_ids=True)
                export_vertices(edges.ids, folder / "ids", raw_ids=True)
            if kind in ("dimacs", "mtx"):
                found = reading(comm, folder / "out")
                names = dict(enumerate(case.vertices, 1))
            else:
                direction = {"directed": case.directed} if kind in ("csv", "tsv") else {}
                found = reading(comm, folder / "out", vertices=folder / "ids", **direction)
                names = {v: type(case.vertices[0])(v) for v in found.vertices}
            arcs = [(names[u], names[v], w) for u, v, w in found.edges]
            arcs += [] if found.directed else [(v, u, w) for u, v, w in arcs]
            assert sorted(arcs) == sorted(case.arcs)
            assert sorted(names[v] for v in found.vertices) == case.vertices
            assert found.directed == (case.directed or kind == "dimacs")
