"""No verb's output replaces a shard of its input, or becomes one."""

import csv
from pathlib import Path

import pytest

from tests.support import complaints, run, succeed

SOLVE = "solve shards --source 1"


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("shards/more").mkdir(parents=True)
    Path("shards/more/a.csv").write_text("1,2,4\n")
    Path("outside.csv").write_text("2,3,1\n")
    Path("shards/b.csv").symlink_to("../outside.csv")
    Path("link").symlink_to("shards")
    Path("e.toml").write_text('scaling = "strong"\nranks = [1]\n[[graph]]\nfile = "shards"\n')


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{SOLVE} -o shards/r.csv", "as a shard of the graph shards"),
        (f"{SOLVE} -o link/more/a.csv", "as a shard"),
        (f"{SOLVE} -o outside.csv", "it is also an input"),
        (f"{SOLVE} --checkpoint shards/ck", "as a shard"),
        ("ingest link -o shards/g.h5", "as a shard"),
        ("experiment e.toml -o shards/r.jsonl", "as a shard"),
    ],
)
def test_an_output_among_the_shards_is_refused(line, message):
    before, done = contents(), run("dsssp", *line.split())
    assert (done.returncode, [message in said for said in complaints(done)]) == (2, [True])
    assert contents() == before


def test_a_name_that_is_passed_over_may_be_written_again():
    for _ in range(2):
        succeed("dsssp", *SOLVE.split(), "-o", "shards/_r.csv", ranks=2)
    rows = csv.DictReader(Path("shards/_r.csv").read_text().splitlines())
    assert {row["vertex"]: row["distance"] for row in rows} == {"1": "0", "2": "4", "3": "5"}


def test_a_graphalytics_folder_has_no_shards():
    Path("g").mkdir()
    Path("g/g.v").write_text("1\n2\n")
    Path("g/g.e").write_text("1 2\n")
    Path("g/g.properties").write_text(
        "graph.g.vertex-file = g.v\ngraph.g.edge-file = g.e\ngraph.g.directed = true\n"
    )
    for _ in range(2):
        assert "2 vertices" in succeed("dsssp", "solve", "g", "--source", 1, "-o", "g/r.csv")
