"""Parquet, other programs' HDF5, SciPy's .npz, and shards."""

import decimal
import fcntl
import gzip

import h5py
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.sparse

import dsssp
from tests.support import Reading, edit, reading

pytestmark = pytest.mark.usefixtures("small_pieces")

EDGES = [(2**60 + v % 7, v, v / 4) for v in range(23)]
SOURCE, TARGET, WEIGHT = map(list, zip(*EDGES, strict=True))


@pytest.fixture
def parquet(team, folder):
    def parquet(columns, name="g.parquet"):
        team.on_root(lambda: pq.write_table(pa.table(columns), folder / name, row_group_size=8))
        return folder / name

    return parquet


def test_parquet(comm, parquet):
    assert (
        reading(
            comm, parquet({"x": TARGET, "Dst": TARGET, "SRC": SOURCE, "cost": WEIGHT}, "g")
        ).edges
        == EDGES
    )
    names = pa.array(["b", "a"]).dictionary_encode()
    path = parquet({"a": names, "b": [7, 8], "c": [decimal.Decimal("0.3"), decimal.Decimal(2)]})
    assert reading(comm, path, columns=("a", "b", "c")).edges == [("b", "7", 0.3), ("a", "8", 2.0)]
    assert reading(comm, parquet({"u": [1.0], "v": [2.0]})).edges == [(1, 2, 1)]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"weight": [*WEIGHT[:20], None, 1, 1]}, "row 21, column 'weight': the value is empty"),
        ({"v": [None, *TARGET[1:]]}, "row 1, column 'v': the value is empty"),
        ({"weight": [*WEIGHT[:22], -1]}, "row 23, column 'weight': the weight -1.0 is negative"),
        ({"u": [2.0**60] * 23}, "row 1, column 'u': the id .* is a float"),
        ({"weight": [[1]] * 23}, "weights must be integers or floats"),
        ({"length": WEIGHT}, "unclear which column"),
    ],
    ids=range(6),
)
def test_faulty_parquet(comm, parquet, changes, message):
    with pytest.raises(dsssp.InputError, match=message):
        reading(comm, parquet({"u": SOURCE, "v": TARGET, "weight": WEIGHT} | changes))


def test_hdf5_datasets_by_path_or_by_usual_name(comm, team, folder):
    def create():
        with h5py.File(folder / "g.h5", "w") as file:
            file.create_dataset("net/from", data=SOURCE, chunks=(7,), compression="gzip")
            file["net/to"], file["cost"], file["x/names"] = (
                TARGET,
                WEIGHT,
                [f"n{v}" for v in TARGET],
            )

    team.on_root(create)
    assert reading(comm, folder / "g.h5").edges == EDGES
    assert reading(comm, folder / "g.h5", columns=("/x/names", "net/to")).edges[3] == ("n3", "3", 1)
    with pytest.raises(dsssp.InputError, match=r"no dataset 'to', only '/cost', '/net/from'"):
        reading(comm, folder / "g.h5", columns=("net/from", "to"))


def test_data_that_hdf5_would_make_up(comm, team, folder):
    def create():
        with h5py.File(folder / "g.h5", "w") as file:
            for name, length in (("whole", 23), ("gappy", 20)):
                layout = h5py.VirtualLayout((23,), "i8")
                layout[:length] = h5py.VirtualSource("back.h5", "v", (23,))[:length]
                file.create_virtual_dataset(name, layout)
            file["u"] = SOURCE
            file.create_dataset("unwritten", (23,), "i8")
            file.create_dataset("half", (23,), "i8", chunks=(5,))[:10] = 1

    def refused(name, message):
        with pytest.raises(dsssp.InputError, match=f"{name}: {message}"):
            reading(comm, folder / "g.h5", columns=("u", name))

    team.on_root(create)
    refused("whole", "its virtual source back.h5 is gone")
    edit(comm, folder / "back.h5", {"/w": TARGET}, "w")
    refused("whole", "its virtual source back.h5 lacks the dataset")
    edit(comm, folder / "back.h5", {"/v": TARGET[:9]})
    refused("whole", "its virtual source back.h5 is too short")
    edit(comm, folder / "back.h5", {"/v": TARGET})
    refused("gappy", "parts of this virtual dataset have no source")
    refused("unwritten", "it was never written")
    refused("half", "3 of its chunks were never written")
    assert [v for _, v, _ in reading(comm, folder / "g.h5", columns=("u", "whole")).edges] == TARGET


def test_a_locked_file(comm, folder):
    path = edit(comm, folder / "g.h5", {"/u": SOURCE, "/v": TARGET}, "w")
    with path.open("rb") as writer:
        if comm.rank == 0:
            fcntl.flock(writer, fcntl.LOCK_EX)
        comm.Barrier()
        with pytest.raises(dsssp.InputError, match="it is locked"):
            reading(comm, path)


@pytest.mark.parametrize("kind", ["csr", "csc", "coo"])
def test_npz(comm, team, folder, kind):
    matrix = scipy.sparse.random_array((12, 12), density=0.2, format=kind, dtype=np.float32, rng=1)
    matrix.data[0] = 0
    team.on_root(lambda: scipy.sparse.save_npz(folder / "g.npz", matrix, compressed=kind != "csc"))
    entries = matrix.tocoo()
    expected = list(
        zip(entries.row.tolist(), entries.col.tolist(), entries.data.tolist(), strict=True)
    )
    assert reading(comm, folder / "g.npz") == Reading(expected, [*range(12)], True)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"shape": [2, 3]}, "2 by 3"),
        ({"format": "dia"}, "tocsr"),
        ({"data": [1j, 2]}, "complex"),
        ({"data": [1, -2]}, "entry 1: the weight -2 is negative"),
        ({"data": np.array([1, None])}, "data holds object"),
        ({"indices": [0, 2]}, "entry 1: the position 2 is out of range"),
        ({"indices": [0]}, "indices has the wrong length"),
        ({"indptr": [0, 1, 1]}, "indptr"),
        ({"indptr": [0, 3, 2]}, "indptr"),
    ],
    ids=str,
)
def test_faulty_npz(comm, team, folder, changes, message):
    arrays = {
        "format": b"csr",
        "shape": [2, 2],
        "data": [1, 2],
        "indices": [1, 0],
        "indptr": [0, 1, 2],
    }
    team.on_root(lambda: np.savez(folder / "g.npz", **arrays | changes))
    with pytest.raises(dsssp.InputError, match=message):
        reading(comm, folder / "g.npz")


@pytest.mark.parametrize("start", [b"PAR1", b"PK\x03\x04"])
def test_truncated_binary_files(comm, write, start):
    with pytest.raises(dsssp.InputError, match="may be cut short"):
        reading(comm, write(start + bytes(99)))


def test_a_folder_of_shards_keeps_their_order(comm, write):
    lines = [f"{u},{v},{w}\n" for u, v, w in EDGES]
    write("# Undirected graph\nu,v,weight\n" + "".join(lines[:15]), "in/part-0.csv")
    write("", "in/part-1.csv")
    write("u,v,weight\n", "in/part-2.csv")
    write(gzip.compress("".join(lines[15:20]).encode()), "in/part-3.csv.gz")
    for index, line in enumerate(lines[20:]):
        write(line, f"in/part-4-{index}.csv")
    for junk in ("_SUCCESS", ".part-0.csv.crc", "README.md"):
        folder = write("no edges here at all", f"in/{junk}").parent
    found = reading(comm, folder)
    assert (found.edges, found.directed) == (EDGES, False)
    write("x,1,2\n", "in/part-5.csv")
    assert reading(comm, folder).edges[-2:] == [(str(2**60 + 1), "22", 5.5), ("x", "1", 2.0)]


def test_parquet_shards_of_different_types(comm, parquet):
    first, second = (
        parquet({"u": [1], "v": [2], "w": [3]}, "a"),
        parquet({"u": ["x"], "v": ["1"], "w": [0.5]}, "b"),
    )
    assert repr(reading(comm, first, second).edges) == repr([("1", "2", 3.0), ("x", "1", 0.5)])


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        ("1 2\n", "1 2 3\n", "whether they have weights"),
        ("% sym unweighted\n1 2\n", "% asym unweighted\n1 2\n", "direction"),
        ("p sp 2 0\n", "p sp 3 0\n", "the vertices that they declare"),
        ("p sp 2 0\n", "1 2 3\n", "their formats"),
        ("v,u\n1,2\n", "3,4\n", "b lacks the header"),
        ("1 2\n", "1 2\n2 3\n4\n", "b, line 3"),
    ],
    ids=range(6),
)
def test_shards_that_do_not_fit(comm, write, first, second, message):
    with pytest.raises(dsssp.InputError, match=message):
        reading(comm, write(first, "a"), write(second, "b"))
