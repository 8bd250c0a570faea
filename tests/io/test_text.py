"""Edge lists and DIMACS files, clean, as people save them, and broken."""

import bz2
import gzip
import lzma
import math

import pyarrow as pa
import pytest

import dsssp
from tests.support import Reading, reading

pytestmark = pytest.mark.usefixtures("small_pieces")

EDGES = [(1, 2, 5), (2, 30, 7), (30, 1, 0), (4, 2, 11), (2, 30, 7), (4, 4, 1)]
LIST = "".join(f"{u} {v} {w}\n" for u, v, w in EDGES)
DIMACS = "c a note\np sp 31 6\nc another\n" + "".join(f"a {u} {v} {w}\n" for u, v, w in EDGES)

SAVED = {
    "clean": lambda text: text.encode(),
    "no final newline": lambda text: text.rstrip().encode(),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "cr, then crlf": lambda text: text.replace("\n", "\r").encode() + b"\n",
    "joined with boms": lambda text: "".join(f"\ufeff{t}" for t in text.splitlines(True)).encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "legacy comment": lambda text: f"# café\n{text}".encode("cp1252"),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "padded": lambda text: text.replace(" ", " \t ").replace("\n", "  \n ").encode(),
    "blank and comment lines": lambda text: text.replace("\n", "\n\n% so\n  # and\n").encode(),
    "pandas floats": lambda text: text.replace("0 ", "0.0 ").replace("7\n", "7.00\n").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "zstd frames": lambda text: b"".join(
        pa.compress(t.encode(), "zstd", True) for t in (text[:9], text[9:])
    ),
    "gzip members": lambda text: (
        gzip.compress(text[:9].encode()) + gzip.compress(text[9:].encode())
    ),
    "gzip of utf-16": lambda text: gzip.compress(text.encode("utf-16")),
}


@pytest.mark.parametrize("saved", SAVED)
def test_the_way_of_saving_changes_nothing(comm, write, saved):
    listed = reading(comm, write(SAVED[saved](LIST)))
    assert listed == Reading(EDGES, [1, 2, 4, 30], True)
    assert all(type(w) is int for _, _, w in listed.edges)
    assert reading(comm, write(SAVED[saved](DIMACS))) == Reading(EDGES, [*range(1, 32)], True)


@pytest.mark.parametrize(
    ("last", "edge"),
    [
        ("1 2 .5", (1, 2, 0.5)),
        ("1 2 1e3", (1, 2, 1000.0)),
        ("1 2 +3", (1, 2, 3)),
        ("1 2 -0.0", (1, 2, 0)),
        ("1 2 Infinity", (1, 2, math.inf)),
        ("1 2 0.30000000000000004", (1, 2, 0.1 + 0.2)),
        ("1 2 9223372036854775807", (1, 2, 2**63 - 1)),
        ("1 2 3 # why", (1, 2, 3)),
        ("-9223372036854775808 9007199254740993.0 1", (-(2**63), 2**53 + 1, 1)),
        ("007 7 1", ("007", "7", 1)),
        ("9223372036854775808 1.5 1", ("9223372036854775808", "1.5", 1)),
        ('"New York" 東京 1', ("New York", "東京", 1)),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_last_line_decides_types_for_all(comm, write, last, edge):
    as_id, as_weight = type(edge[0]), int if edge[2] == math.inf else type(edge[2])
    expected = [(as_id(u), as_id(v), as_weight(w)) for u, v, w in EDGES * 3] + [edge]
    assert repr(reading(comm, write(LIST * 3 + last)).edges) == repr(expected)


def test_closed_arcs_and_huge_integers_among_floats(comm, write):
    edges = reading(comm, write(f"1 2 inf\n1 2 {10**20}\n{LIST}1 2 0.5\n1 2 inf")).edges
    assert [w for _, _, w in edges] == [math.inf, 1e20, 5, 7, 0, 11, 7, 1, 0.5, math.inf]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_flags(comm, write):
    path = write("1 2\n2 3\n")
    assert reading(comm, path, directed=False) == Reading([(1, 2, 1), (2, 3, 1)], [1, 2, 3], False)
    assert reading(comm, path, columns=("2", "1")).edges == [(2, 1, 1), (3, 2, 1)]
    assert reading(comm, path, vertices=write("id\n3\n1\n9\n2\n", "v")).vertices == [1, 2, 3, 9]
    assert reading(comm, path, vertices=write("3\n1\nx y\n2\n", "v")).vertices == [*"123", "x y"]
    assert reading(comm, path, write("7 1\n", "more")).edges == [(1, 2, 1), (2, 3, 1), (7, 1, 1)]
    with pytest.raises(dsssp.InputError, match="line 2: the id 3 is not among the vertices"):
        reading(comm, path, vertices=write("1\n2\n", "v"))


@pytest.mark.parametrize(
    "listed",
    [
        "Vertices\n1\n2\n9\n",
        "NodeId,x\n1,5\n2,5\n9,5\n",
        "label,id\na,1\nb,2\nc,9\n",
        ",osmid,x\n0,1,5\n1,2,5\n2,9,5\n",
        "id,label\n1,a\n2,\n9,\n",
        "sep=;\nid;label\n1;a\n2;b\n9;c\n",
        "All our stops,\n,\nid,label\n1,a\n2,b\n9,c\n",
        "1,node\n2,node\n9,node\n",
    ],
    ids=range(8),
)
def test_the_top_of_a_vertex_file_adds_no_vertices(comm, write, listed):
    assert reading(comm, write("1 2\n"), vertices=write(listed, "v")).vertices == [1, 2, 9]


@pytest.mark.parametrize("listed", ["a\nname\nb\n", "a,node\nname,node\nb,node\n"], ids=range(2))
def test_text_ids_are_not_taken_for_a_header(comm, write, listed):
    found = reading(comm, write("a b\n"), vertices=write(listed, "v"))
    assert found.vertices == ["a", "b", "name"]


def test_the_wrong_encoding(comm, write):
    with pytest.raises(dsssp.InputError, match="line 1: this is not utf-16"):
        reading(comm, write(LIST), encoding="utf-16")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (LIST + "1 2\n", "line 7: it has 2 field.*`SOURCE TARGET WEIGHT`"),
        (LIST + "1 2 3 4\n", "line 7: it has 4 field"),
        ("1 2 x\n" + LIST, "line 1: the weight 'x' is not a number"),
        ("\n# c\n" + LIST + "1 2 -3\n1 2 x\n", "line 9: the weight '-3' is negative"),
        (LIST + "1 2 -.5", "line 7: the weight '-.5' is negative"),
        (LIST + "1 2 nan", "line 7: the weight 'nan' is not a number"),
        (LIST + "1 2 1e999", "line 7: the weight '1e999'"),
        (LIST + "1 2 1_000", "line 7: the weight '1_000'"),
        (LIST + f"1 2 {2**63}", "line 7: the weight is too large"),
        (LIST + '"1 2 3\n', "line 7: a quote opens here"),
        (LIST + "1 \0\0 3", "line 7: it holds NUL"),
        (LIST + "1 2 \x1b[2J", r"line 7: the weight '\\x1b\[2J'"),
        ("", "is empty"),
        ("1\n2\n", "line 1: it has 1 field"),
        ("1 2 3 4\n", "--columns 1,2,3"),
        (DIMACS + "a 1 2 3\n", "declares 6 edges, but the file has 7"),
        (
            DIMACS.replace("a 4 4 1\n", ""),
            "declares 6 edges, but the file has 5; if it is cut short",
        ),
        (DIMACS + "a 1 32 3\n", "line 10: 32 is not a vertex; the header declares 1 to 31"),
        (DIMACS + "a 0 1 3\n", "line 10: 0 is not a vertex"),
        (DIMACS + "a x 1 3\n", "line 10: 'x' is not a vertex"),
        (DIMACS + "a 1 2\n", "line 10: it has 3 field"),
        (DIMACS + "p sp 31 6\n", "line 10: it starts with 'p'"),
        ("p max 2 1\na 1 2 3\n", "line 1: a DIMACS graph must start with"),
        ("p sp -2 1\n", "line 1: the number of vertices must be a whole number"),
        (f"p sp {10**30} 1\n", "line 1: .* vertices are more than the limit"),
        (SAVED["bzip2"](LIST)[:-5], "bzip2 archive is cut short"),
        (SAVED["xz"](LIST)[:-5], "xz archive is cut short"),
        (SAVED["zstd frames"](LIST)[:-2], "zstd archive is cut short"),
        (LIST.encode("utf-16")[:-1], "line 6: this is not utf-16"),
        (b"<!DOCTYPE html>\n<p> Not found", "web page"),
        (b"x" * 257 + b"ustar", "archive; unpack it"),
        (b"\x93\x01\0\0 1 2", "none of the formats"),
        (gzip.compress(LIST.encode(), mtime=0)[:-9], "gzip archive is cut short or damaged"),
        (
            gzip.compress(LIST.encode(), mtime=0)[:-8] + bytes(8),
            "gzip archive is cut short or damaged",
        ),
    ],
    ids=lambda value: repr(value[-16:]),
)
def test_faults_name_the_file_the_line_and_the_cause(comm, write, content, message):
    with pytest.raises(dsssp.InputError, match=rf"graph\.txt.*{message}"):
        dsssp.read(write(content), comm=comm)


def test_what_is_no_file(comm, folder):
    for path, message in [(folder / "gone", "No such file"), ("/dev/null", "device"), (3, "path")]:
        with pytest.raises(dsssp.InputError, match=message):
            dsssp.read(path, comm=comm)


@pytest.mark.parametrize(("text", "notes"), [(LIST + "1e+05 2 3\n", 1), ("# c\nx 1 2\n" + LIST, 0)])
def test_a_late_text_id_gets_a_note(comm, write, recwarn, text, notes):
    assert "30" in reading(comm, write(text)).vertices
    found = [note for note in recwarn if "line 7: '1e+05' is not an integer" in str(note.message)]
    assert len(found) == len(recwarn) == notes * (comm.rank == 0)


@pytest.mark.parametrize("zero", ["-0e0", "-0.000000000000000000e+00", "-1e-999"])
def test_negative_zero_is_the_lightest_weight(comm, write, zero):
    graph = dsssp.read(
        write("".join(f"1 {v} 5\n" for v in range(2, 7)) + f"1 7 {zero}\n"), comm=comm
    )
    assert dsssp.shortest_paths(graph, 1, cutoff=1).path(7).tolist() == [1, 7]
