"""CSV, TSV and annotated edge lists."""

import gzip
import warnings

import pytest

import dsssp
from tests.support import Reading, reading

pytestmark = pytest.mark.usefixtures("small_pieces")

EDGES = [(1, 2, 2.5), (2, 30, 7.0), (30, 1, 0.25)]

TABLES = {
    "csv": "source,target,weight\n1,2,2.5\n2,30,7\n30,1,.25\n",
    "no header": "1,2,2.5\n2,30,7\n30,1,.25\n",
    "other names and order": "Cost,TO,note,From\n2.5,2,a b,1\n7,30,,2\n25e-2,1,x,30\n",
    "tsv": "src\tdst\tlength\tname\n1\t2\t2.5\tHigh St\n2\t30\t7\t\n30\t1\t0.25\ta,b\n",
    "spaces": "u v distance\n1 2 2.5\n2 30 7\n30 1 0.25\n",
    "padded": "u , v , weight\n1 , 2 , 2.5\n2, 30, 7\n30 ,1 ,0.25\n",
    "bars": "u|v|weight\n1|2|2.5\n2|30|7\n30|1|0.25\n",
    "semicolons": "u;v;weight\r\n1;2;2,5\r\n2;30;7\r\n30;1;0,250\r\n",
    "semicolons, no header": "1;2;2,5\n2;30;7\n30;1;0,25\n",
    "spaces and decimal commas": "1 2 2,5\n2 30 7,0\n30 1 0,25\n",
    "excel's hint": "sep=;\nu;v;weight\n1;2;2.5\n2;30;7\n30;1;0.25\n",
    "quoted": '"u","v","weight"\n"1","2","2.5"\n"2","30","7"\n"30","1","0.25"\n',
    "quoted commas": 'u,v,weight\n1,2,"2,5"\n2,30,7\n30,1,"0,25"\n',
    "title": "Roads of 2024, as surveyed\n\nu,v,weight\n1,2,2.5\n2,30,7\n30,1,0.25\n",
    "title and empty rows": "Roads,,\n,,\nu,v,weight\n1,2,2.5\n,,\n2,30,7\n30,1,0.25\n,,\n",
    "title, no header": "All the roads we know\n1 2 2.5\n2 30 7\n30 1 0.25\n",
    "comments": "u,v,weight\n# a, b, c\n1,2,2.5\n#note,,\n2,30,7\n%\n30,1,0.25\n",
    "cr, and lf in a cell": 'u,v,weight,note\r1,2,2.5,"a\nb"\r2,30,7,c\r30,1,0.25,d\r',
    "pandas": ",u,v,weight\n0,1.0,2.0,2.5\n1,2.0,30.0,7.0\n2,30.0,1.0,0.25\n",
    "numpy": "# weight target source\n2.5 2 1\n7 30 2\n0.25 1 30\n",
    "line breaks in cells": 'u,note,v,weight\n1,"a ""b""\n9,9,9,9\n'
    + "x\n" * 30
    + '",2,2.5\n2,5" pipe,30,7\n30,"\n",1,.25\n',
}


@pytest.mark.parametrize("name", TABLES)
def test_a_table_as_people_save_it(comm, write, name):
    assert repr(reading(comm, write(TABLES[name]))) == repr(Reading(EDGES, [1, 2, 30], True))


def test_a_decimal_comma_far_down(comm, write, monkeypatch):
    monkeypatch.setattr("dsssp.io.readers.text.CHUNK", 999)
    assert reading(comm, write("1;2;3\n" * 300 + "1;2;1,234\n")).edges[-2:] == [
        (1, 2, 3.0),
        (1, 2, 1.234),
    ]


@pytest.mark.parametrize(
    ("text", "options", "edges"),
    [
        ("a,b,km\n1,2,3\n", {"columns": ("b", "A", "km")}, [(2, 1, 3)]),
        ("a,b,km\n1,2,3\n", {"columns": ("1", "2", "3")}, [(1, 2, 3)]),
        ("u,v,time\n1,2,3\n", {"columns": ("u", "v")}, [(1, 2, 1)]),
        ("1 2 3 4\n", {"columns": ("1", "2", "4")}, [(1, 2, 4)]),
        ("1\t2\t1,234\n", {"decimal": ","}, [(1, 2, 1.234)]),
        ("from,to\nNew York,Los Angeles\n", {}, [("New York", "Los Angeles", 1)]),
        (
            "New York,Boston,3\nBoston,Salem,1\n",
            {},
            [("New York", "Boston", 3), ("Boston", "Salem", 1)],
        ),
        ("a,b\n1,2\n", {"columns": ("2", "1")}, [(2, 1, 1)]),
        ("a,b,km\nx,y,3\n", {"columns": ("1", "2")}, [("x", "y", 1)]),
        ("a b\nb 1\n", {"columns": ("1", "2")}, [("a", "b", 1), ("b", "1", 1)]),
        ("u,v\n#a,b\n# so\nb,%c\n", {"format": "csv"}, [("#a", "b", 1), ("b", "%c", 1)]),
        ("u,v\n#1,2\n2,3\n", {"format": "edgelist"}, [(2, 3, 1)]),
        ("source,target\nsource,a\n", {}, [("source", "a", 1)]),
        ("a b\n" * 12 + "b c,d\n", {}, [("a", "b", 1)] * 12 + [("b", "c,d", 1)]),
        ("u v\nv w\n", {}, [("u", "v", 1), ("v", "w", 1)]),
        ("1 2,3 4\n", {"format": "csv"}, [("1 2", "3 4", 1)]),
        ("東京,大阪,5\n".encode("shift_jis"), {"encoding": "shift_jis"}, [("東京", "大阪", 5)]),
    ],
    ids="{!a:.30}".format,
)
def test_options_and_text_ids(comm, write, text, options, edges):
    assert reading(comm, write(text), **options).edges == edges


def test_ids_in_a_legacy_code_page_are_read_with_a_note(comm, write):
    path = write("a,Genève,1\n".encode() * 9 + "Zürich,Genève,2\n".encode("cp1252"))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert reading(comm, path).edges[-2:] == [("a", "Genève", 1), ("Zürich", "Genève", 2)]
    assert ["--encoding" in str(note.message) for note in caught] == [True] * (comm.rank == 0)


def test_gephis_direction_gets_a_note(comm, write):
    path = write("Source,Target,Type,Weight\n1,2,Undirected,3\n")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert reading(comm, path).directed
        assert not reading(comm, path, directed=False).directed
    assert ["--undirected" in str(note.message) for note in caught] == [True] * (comm.rank == 0)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "# Undirected graph: x\n# Nodes: 2 Edges: 1\n# FromNodeId\tToNodeId\n5\t6\n",
            Reading([(5, 6, 1)], [5, 6], False),
        ),
        (
            "# Directed graph (each unordered pair is saved once)\n5\t6\n",
            Reading([(5, 6, 1)], [5, 6], True),
        ),
        ("% sym unweighted\n1 2\n", Reading([(1, 2, 1)], [1, 2], False)),
        (
            "% asym posweighted\n% 2 3 3\n1 2 4 1700000000\n2 1 5\n",
            Reading([(1, 2, 4), (2, 1, 5)], [1, 2, 3], True),
        ),
        ("% undirected weighted\n% 1 2 2\n1,2,3\n", Reading([(1, 2, 3)], [1, 2], False)),
    ],
    ids="{!a:.30}".format,
)
def test_comments_that_describe_the_graph(comm, write, text, expected):
    assert reading(comm, write(text)) == expected
    assert reading(comm, write(text), directed=not expected.directed).directed != expected.directed


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "a,b,km\n1,2,3\n",
            "which columns are the source and the target, of 'a', 'b', 'km'.*--columns",
        ),
        ("first second\n1 2\n2 3\n", "which columns are the source"),
        ("u,v,length,cost\n1,2,3,4\n", "which column, if any, is the weight"),
        ("u,v,time\n1,2,3\n", "which column, if any, is the weight"),
        ("u,v,weight,x\n1,2,3,a\n1,2,,a\n", "line 3: the weight is empty"),
        ("u,v,weight\n1,2,3\n1,2,\n", "line 3: the weight is empty"),
        ("u,v\na,b\n#tag,b\n", "line 3: '#tag' may start a comment or a row.*--format csv"),
        ("colour,u,v,w\n#ff0000,1,2,3\n", "line 2: '#ff0000' may start a comment"),
        ("u,v\n1,2\n\ufeffu,v\n2,3\n", "line 3: the header is repeated"),
        ("u,v,weight\n1,2,3\n1,,3\n", "line 3: an id is empty"),
        ("u,v,weight\n1,2,3\n1,2,3,5\n", "line 3: it has 4 field"),
        ('u,v,weight\n"a"b,2,3\n', "line 2: text follows the closing quote"),
        ("1\t2\t1,234\n", "line 1: .*--decimal ,"),
        ("1;2;1,5\n1;2;1.234,5\n", "line 2: .*decimal commas"),
        ("# Nodes: 3 Edges: 2\n1 2\n", "declares 2 edges, but there are 1"),
        ("% sym unweighted\n% 1 2 2\n1 3\n", "line 3: 3 is not a vertex"),
        ("% bip unweighted\n1 1\n", "bipartite"),
    ],
    ids="{!a:.30}".format,
)
def test_what_is_unclear_or_damaged(comm, write, text, message):
    with pytest.raises(dsssp.InputError, match=rf"graph\.txt.*{message}"):
        reading(comm, write(text))


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.ranks(2)
def test_an_endless_line_is_refused(comm, write, monkeypatch, packed):
    monkeypatch.setattr("dsssp.io.readers.text.CHUNK", 2**21)
    text = b"1 2\n" * 40000 + b"3 " + b"4" * (2**24 + 2**22)
    with pytest.raises(dsssp.InputError, match="line 40001: the line is longer than the limit"):
        reading(comm, write(gzip.compress(text, 1) if packed else text))
