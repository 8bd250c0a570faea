"""The two HDF5 formats, seen through plain h5py as docs/files.md describes them."""

import json
import math
from pathlib import Path

import h5py
import numpy as np
import pytest

import dsssp
from dsssp.comm import Team
from dsssp.comm.runtime import mpi
from dsssp.io.graph_store import write_graph
from dsssp.io.output import file_system, writing
from dsssp.io.readers.options import ReadOptions
from dsssp.io.reading import open_edges
from tests.cases import CASES
from tests.support import UNREACHED, Case, Reading, edit, reading

pytestmark = pytest.mark.usefixtures("small_pieces")

STORED = Path(__file__).parent.parent / "stored"
GRAPH = {"dsssp_format": "graph", "dsssp_version": 1, "directed": True, "num_vertices": 4}
GRAPH |= {"/edges/source": [2, 0, 1], "/edges/target": [0, 1, 2], "/edges/weight": [5, 6, 7]}


@pytest.fixture(params=["parallel", "funnel"])
def way(request, monkeypatch):
    monkeypatch.setenv("DSSSP_WRITE", request.param)


def ingest(comm, source, output):
    write_graph(open_edges(Team(comm), [source], ReadOptions(), output.parent), output)
    return output


def contents(path):
    with h5py.File(path) as file:
        found = dict(file.attrs)
        names = []
        file.visit(names.append)
        for name in (name for name in names if isinstance(file[name], h5py.Dataset)):
            dataset = file[name].asstr() if file[name].dtype == object else file[name]
            found[f"/{name}"] = dataset[...].tolist()
    return found


@pytest.mark.usefixtures("way")
@pytest.mark.parametrize(
    "text",
    [
        "".join(f"{v * 7 % 41} {v * 11 % 43 - 5} {v}\n" for v in range(50)),
        "".join(f"é{v * 7 % 41} {v % 13} {v / 8}\n" for v in range(50)),
        f"1 2 inf\n2 3 {2**63 - 1}\n",
        "0 1\n1 2\n",
        "p sp 3 0\n",
    ],
    ids=["integers", "text", "closed", "unweighted", "no arcs"],
)
@pytest.mark.ranks(1, 3)
def test_a_graph_file_keeps_everything_whoever_writes_it(comm, write, folder, text):
    source = write(text)
    stored = ingest(comm, source, folder / "graph.h5")
    assert repr(reading(comm, stored)) == repr(reading(comm, source))
    assert dsssp.read(stored, comm=comm).fingerprint == dsssp.read(source, comm=comm).fingerprint
    alone = ingest(mpi().COMM_SELF, stored, folder / f"alone-{comm.rank}.h5")
    assert contents(alone) == contents(stored)


def test_the_layout_of_a_graph_file(comm, write, folder):
    stored = ingest(comm, write("30 10 5\n10 20 6\n20 30 7\n"), folder / "graph.h5")
    assert contents(stored) == GRAPH | {"num_vertices": 3, "/vertex": [10, 20, 30]}


@pytest.mark.parametrize(
    ("changes", "ids", "weights"),
    [
        ({}, [0, 1, 2, 3], [5, 6, 7]),
        ({"/edges/weight": None, "dsssp_format": np.bytes_("graph")}, [0, 1, 2, 3], [1, 1, 1]),
        ({"/edges/source": np.array([2, 0, 1], ">u2"), "directed": [1]}, [0, 1, 2, 3], [5, 6, 7]),
        ({"/edges/weight": np.array([0.5, math.inf, 2], "f2")}, [0, 1, 2, 3], [0.5, math.inf, 2.0]),
        ({"/vertex": [-4, 0, 9, 2**60]}, [-4, 0, 9, 2**60], [5, 6, 7]),
        (
            {"/vertex": np.array([b"10", b"9", b"a", "é".encode()])},
            ["10", "9", "a", "é"],
            [5, 6, 7],
        ),
    ],
    ids=str,
)
def test_graph_files_from_plain_h5py(comm, folder, changes, ids, weights):
    edges = [(ids[u], ids[v], w) for u, v, w in zip([2, 0, 1], [0, 1, 2], weights, strict=True)]
    found = reading(comm, edit(comm, folder / "graph.h5", GRAPH | changes, "w"))
    assert repr(found) == repr(Reading(edges, ids, True))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"dsssp_version": 2}, "version 2, and this dsssp reads versions up to 1"),
        ({"dsssp_format": "result"}, "holds a result, where a graph is needed"),
        ({"dsssp_format": None}, "dsssp_format"),
        ({"directed": None}, "lacks the attribute directed"),
        ({"directed": "no"}, "directed must be bool"),
        ({"num_vertices": -1}, "num_vertices is -1"),
        ({"num_vertices": 2.5}, "num_vertices must be int"),
        ({"/edges/target": None}, "lacks the dataset /edges/target"),
        ({"/edges/target": [0, 1]}, r"/edges/target has the shape \(2,\), where \(3,\) is needed"),
        ({"/edges/source": [[2, 0, 1]]}, "/edges/source has the shape"),
        ({"/edges/source": 2}, "/edges/source has the shape"),
        ({"/edges/source": [2.0, 0.0, 1.0]}, "/edges/source must hold integers"),
        ({"/edges/target": [0, 1, 4]}, r"/edges/target\[2\]: the position 4 is out of range"),
        ({"/edges/source": [2, -1, 1]}, r"/edges/source\[1\]: the position -1 is out of range"),
        ({"/edges/weight": [5, 6, -7]}, r"/edges/weight\[2\]: the weight -7 is negative"),
        ({"/edges/weight": [5, math.nan, 7]}, r"/edges/weight\[1\]: the weight is nan"),
        ({"/edges/weight": h5py.SoftLink("/gone")}, "/edges/weight: it is damaged"),
        ({"/vertex": [1, 2, 3]}, "/vertex has the shape"),
        ({"/vertex": [1, 2, 2, 3]}, r"/vertex\[2\]: the id 2 is not above the one before"),
    ],
    ids=str,
)
def test_faulty_graph_files(comm, folder, changes, message):
    with pytest.raises(dsssp.InputError, match=rf"graph\.h5.*{message}"):
        dsssp.read(edit(comm, folder / "graph.h5", GRAPH | changes, "w"), comm=comm)


def test_a_truncated_graph_file(comm, folder, write):
    whole = edit(comm, folder / "graph.h5", GRAPH, "w").read_bytes()
    with pytest.raises(dsssp.InputError, match="damaged or incomplete"):
        dsssp.read(write(whole[:-8], "cut.h5"), comm=comm)


@pytest.mark.usefixtures("way")
def test_the_layout_of_a_result_file(comm, folder):
    graph = Case([(10, 20, 4), (20, 30, 1), (30, 40, 9), (50, 30, 2)], [10]).graph(comm)
    dsssp.shortest_paths(graph, [50, 10], nearest=True, target=20).save(folder / "result.h5")
    found = contents(folder / "result.h5")
    assert json.loads(found.pop("options")) == {"target": 20, "seed": 0}
    assert found == {
        "dsssp_format": "result",
        "dsssp_version": 1,
        "algorithm": "delta",
        "nearest": True,
        "guarantee": "exact",
        "epsilon": 0,
        "fingerprint": graph.fingerprint,
        "/cutoff": [4],
        "/vertex": [10, 20, 30, 40, 50],
        "/source": [50, 10],
        "/distance": [[0, 4, 2, UNREACHED, 0]],
        "/parent": [[0, 0, 4, -1, 4]],
    }


@pytest.mark.usefixtures("way")
@pytest.mark.parametrize("name", ["floats", "text ids", "one vertex"])
@pytest.mark.ranks(1, 3)
def test_a_saved_result_is_the_gathered_one(comm, folder, name):
    graph = CASES[name].graph(comm)
    result = dsssp.shortest_paths(graph, CASES[name].sources[0])
    result.save(folder / "result.h5")
    found = contents(folder / "result.h5")
    assert [found["/vertex"], *found["/distance"], *found["/parent"]] == [
        a.tolist() for a in result.gather()
    ]
    assert "/cutoff" not in found
    dsssp.verify(graph, folder / "result.h5")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"dsssp_version": 7}, "version 7"),
        ({"/distance": [0, 3]}, "/distance has the shape"),
        ({"/parent": [[0, 0, 0]]}, "/parent has the shape"),
        ({"/source": [5]}, "5 is not a vertex"),
        ({"/cutoff": [math.nan]}, "/cutoff"),
        ({"options": "{"}, "JSON"),
        ({"guarantee": "lucky"}, "lucky"),
    ],
    ids=str,
)
def test_faulty_result_files(comm, folder, changes, message):
    graph = CASES["one arc"].graph(comm)
    dsssp.shortest_paths(graph, 0).save(folder / "result.h5")
    with pytest.raises(dsssp.InputError, match=message):
        dsssp.verify(graph, edit(comm, folder / "result.h5", changes))


@pytest.mark.parametrize(("kind", "reached"), [("integer", 4), ("text", 24)])
def test_files_of_version_1_still_open(comm, kind, reached):
    """The files in tests/stored are never written again: they stand for those that users keep."""
    graph = dsssp.read(STORED / f"graph-v1-{kind}.h5", comm=comm)
    stored = contents(STORED / f"result-v1-{kind}.h5")
    dsssp.verify(graph, STORED / f"result-v1-{kind}.h5")
    assert graph.fingerprint == stored["fingerprint"]
    assert dsssp.shortest_paths(graph, stored["/source"][0]).stats.reached == reached


def test_a_failed_write_leaves_the_old_file_and_no_other(team, write, folder):
    def fail():
        with writing(team, path) as output:
            output.append(b"new")
            raise dsssp.InputError("late")

    path = write("old", "result.csv")
    with pytest.raises(dsssp.InputError, match="late"):
        fail()
    assert path.read_text() == "old"
    assert list(folder.iterdir()) == [path]


def test_writing_follows_a_link_and_keeps_permissions(team, write, folder):
    real, link = write("old", "real.csv"), folder / "link.csv"
    team.on_root(lambda: (real.chmod(0o600), link.symlink_to(real)))
    with writing(team, link) as output:
        output.append(str(team.rank).encode())
    assert real.read_text() == "0123"[: team.size]
    assert (link.is_symlink(), real.stat().st_mode & 0o777) == (True, 0o600)


def test_the_file_system_is_that_of_the_nearest_mount(tmp_path):
    mounts = tmp_path / "mounts"
    mounts.write_text(
        "a / ext4 rw 0 0\nb /big\\040disk lustre rw 0 0\nc /big\\040disk/home nfs4 rw 0 0\n"
    )
    paths = ["/big disk/out", "/big disk/home/out", "/big diskette/out"]
    assert [file_system(Path(path), mounts) for path in paths] == ["lustre", "nfs4", "ext4"]
