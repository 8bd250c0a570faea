import csv
import math
from contextlib import nullcontext

import pyarrow.parquet as pq
import pytest

import dsssp
from dsssp.io.export import graph_format
from tests.cases import CASES
from tests.support import Case

pytestmark = pytest.mark.usefixtures("small_pieces")

TWO_ENDS = Case([(1, 2, 2**53 + 1), (9, 3, 1), (2, 3, 5)], [1, 9], isolated=(7,))


@pytest.mark.parametrize(("name", "delimiter"), [("r.csv", ","), ("r.TSV", "\t")])
def test_rows_name_the_source_that_won(comm, folder, name, delimiter):
    dsssp.shortest_paths(TWO_ENDS.graph(comm), [1, 9], nearest=True).save(folder / name)
    expected = (
        f"source,vertex,distance,parent\n1,1,0,1\n1,2,{2**53 + 1},1\n9,3,1,9\n,7,inf,\n9,9,0,9\n"
    )
    assert (folder / name).read_text() == expected.replace(",", delimiter)


def test_parquet_has_nulls_for_what_is_missing(comm, folder):
    dsssp.shortest_paths(TWO_ENDS.graph(comm), 9).save(folder / "r.parquet")
    assert pq.read_table(folder / "r.parquet").to_pydict() == {
        "source": [9] * 5,
        "vertex": [1, 2, 3, 7, 9],
        "distance": [None, None, 1, None, 0],
        "parent": [None, None, 9, None, 9],
    }


def test_floats_keep_every_bit(comm, folder):
    case = CASES["many decades"]
    dsssp.shortest_paths(case.graph(comm), 0).save(folder / "r.csv")
    with (folder / "r.csv").open() as file:
        found = {int(row["vertex"]): float(row["distance"]) for row in csv.DictReader(file)}
    assert found == dict.fromkeys(case.vertices, math.inf) | case.dijkstra([0])


def test_text_stays_text(comm, folder):
    plain = ["007", 'a "b"', "a,b", "a;=b", "line\nbreak", "-5", "é", " pad "]
    formulas = ["=1+1", "+x", "-x", "@x", "\tx", " =x", "-1+2"]
    graph = Case([("=1+1", v, 1) for v in plain + formulas], ["=1+1"]).graph(comm)
    result = dsssp.shortest_paths(graph, "=1+1")
    result.save(folder / "raw.csv", raw_ids=True)
    assert "'" not in (folder / "raw.csv").read_text(encoding="utf-8")
    with pytest.warns(match="7 id.* get an apostrophe") if comm.rank == 0 else nullcontext():
        result.save(folder / "r.csv")
    with (folder / "r.csv").open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert {row["vertex"] for row in rows} == {*plain, *(f"'{v}" for v in formulas)}
    assert {row[column] for row in rows for column in ("source", "parent")} == {"'=1+1"}


@pytest.mark.parametrize(
    ("name", "message"),
    [("gone/r.h5", "there is no folder"), ("r.csv.gz", "not as .gz"), ("", "it is a folder")],
)
def test_bad_outputs(comm, folder, name, message):
    with pytest.raises(dsssp.InputError, match=message):
        dsssp.shortest_paths(TWO_ENDS.graph(comm), 1).save(folder / name)
    assert not list(folder.iterdir())


@pytest.mark.parametrize("name", ["g.graph", "g.metis"])
def test_an_edge_list_is_not_saved_under_a_metis_name(tmp_path, name):
    with pytest.raises(dsssp.InputError, match="graphs are exported as"):
        graph_format(tmp_path / name)
