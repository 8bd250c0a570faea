"""The command line, as users start it."""

import csv
import json
import shlex
import sys
from itertools import pairwise

import h5py
import pytest

from dsssp.cli import VERBS, build_parser
from tests.support import ROOT, complaints, run, succeed

EDGES = "1 2 4\n2 3 1\n1 3 7\n3 4 2\n9 1 1\n"


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "g.txt").write_text(EDGES)
    return tmp_path


def dsssp(line, ranks=None):
    return succeed("dsssp", *shlex.split(line), ranks=ranks)


@pytest.mark.parametrize("module", VERBS, ids=lambda module: module.__name__)
def test_help_shows_an_example_that_parses(module):
    verb = module.__name__.rpartition(".")[2]
    shown = dsssp(f"{verb} --help", ranks=2)
    assert shown.count("usage:") == 1
    examples = shown.partition("example:\n")[2].replace("\\\n", "").strip().splitlines()
    assert examples
    for example in examples:
        words = shlex.split(example)
        assert build_parser().parse_args(words[words.index("dsssp") + 1 :]).run is module.run


def test_solve_prints_one_json_object():
    report = json.loads(
        dsssp("solve g.txt --undirected --source 1 --source 4 --json --verify", ranks=3)
    )
    searches = report.pop("searches")
    assert report.pop("load_seconds") > 0
    assert report.pop("peak_rss_bytes") > 10**7
    expected = {"ranks": 3, "vertices": 5, "arcs": 10, "algorithm": "delta", "partition": "auto"}
    assert expected.items() <= report.items()
    assert [(s["source"], s["reached"], s["max_distance"]) for s in searches] == [
        (1, 5, 7),
        (4, 5, 8),
    ]
    for search in searches:
        assert all(
            search[name] > 0 for name in ("seconds", "supersteps", "relaxations", "bytes_sent")
        )
        assert search["details"]["delta"] > 0


def test_nearest_cutoff_and_target():
    line = "solve g.txt --source 9 --source 2 --nearest --cutoff 2.5 --target 3 --delta inf --json"
    (search,) = json.loads(dsssp(line, ranks=2))["searches"]
    assert (search["source"], search["reached"], search["path"]) == ([9, 2], 4, [2, 3])
    assert "9 is not reached" in dsssp("solve g.txt --source 1 --target 9")


def test_the_summary_is_printed_once():
    line = [
        "solve",
        ROOT / "data/harbour.txt",
        "--source",
        "Station",
        "--target",
        "Quay",
        "--verify",
    ]
    summary = succeed(sys.executable, "-m", "dsssp", *line, ranks=2)
    assert summary.count("26 vertices, 40 undirected edges") == 1
    assert "Quay is at distance 1330" in summary
    assert "Station -> Market -> Church -> Bridge -> Quay" in summary


def test_from_text_to_table_and_back_on_changing_numbers_of_ranks(here):
    dsssp("ingest g.txt -o g.h5", ranks=2)
    facts = json.loads(dsssp("info g.h5 --json", ranks=2))
    assert (facts["vertices"], facts["edges"], facts["directed"]) == (5, 5, True)
    dsssp("solve g.h5 --source 1 --source 3 -o r.h5", ranks=3)
    assert "in 2 searches" in dsssp("verify g.txt r.h5", ranks=2)
    assert json.loads(dsssp("info r.h5 --json"))["sources"] == [1, 3]
    assert "1 -> 2 -> 3 -> 4" in dsssp("path r.h5 --source 1 --target 4", ranks=2)
    assert json.loads(dsssp("path r.h5 --source 3 --target 1 --json"))["distance"] is None
    assert "choose one with --source" in run("dsssp", "path", "r.h5", "--target", "4").stderr

    dsssp("export r.h5 -o exported.csv", ranks=2)
    dsssp("solve g.txt --source 1 --source 3 -o solved.csv")
    rows = (here / "exported.csv").read_text().split()
    assert rows == (here / "solved.csv").read_text().split()
    assert rows[1:7] == ["1,1,0,1", "1,2,4,1", "1,3,5,2", "1,4,7,3", "1,9,inf,", "3,1,inf,"]
    dsssp("export g.h5 -o back.txt", ranks=2)
    dsssp("verify back.txt r.h5")


def test_a_wrong_result_exits_with_1_and_has_no_path():
    dsssp("solve g.txt --source 1 -o r.h5")
    with h5py.File("r.h5", "r+") as file:
        file["parent"][0, 1] = 2
    done = run("dsssp", "verify", "g.txt", "r.h5", ranks=2)
    assert done.returncode == 1
    assert complaints(done) == [
        "dsssp: verification failed: r.h5: vertex 2 is at 4, "
        "but no arc from its parent 3 gives that distance"
    ]
    done = run("dsssp", "path", "r.h5", "--target", "4", ranks=2)
    assert (done.returncode, "do not lead to a source" in done.stderr) == (2, True)


def test_new_york(real_graphs):
    dsssp(
        f"solve {real_graphs}/road/dimacs/USA-road-d.NY.gr.gz --source 1 -o ny.h5 --verify", ranks=2
    )
    with h5py.File("ny.h5") as file:
        distance = file["distance"][0]
    assert (len(distance), distance.sum(), distance.max()) == (264_346, 186_686_642_878, 1_440_081)


def test_generate_describe_and_export(here):
    dsssp("generate grid --rows 4 --cols 5 --max-weight 1 -o g.h5", ranks=3)
    assert dsssp("info g.h5", ranks=2).splitlines() == [
        "graph     20 vertices, 31 undirected edges",
        "ids       integer; 0 isolated",
        "weights   integer, from 1 to 1; 0 zero, 0 infinite",
        "degree    mean 3.10, largest 4, a skew of 1.3",
        "repeats   0 parallel, 0 self-loops",
    ]
    done = run("dsssp", "export", "g.h5", "-o", "g.mtx", ranks=2)
    assert ["numbers the vertices from 1" in note for note in complaints(done)] == [True]
    dsssp("solve g.mtx --source 1 --cutoff 1 -o r.h5")
    assert "1: 3 reached, the farthest at 1" in dsssp("info r.h5", ranks=2)
    dsssp("export r.h5 --format graphalytics -o out")
    assert (here / "out").read_text().startswith("1 0\n2 1\n3 infinity\n")


def test_an_index_is_built_once_and_used_on_other_ranks():
    dsssp("generate grid --rows 40 --cols 40 --max-weight 99 -o mesh.h5")
    assert json.loads(dsssp("index mesh.h5 -o index.h5 --json", ranks=2))["regions"] == 64
    line = "solve mesh.h5 --index index.h5 --source 0 --target 1599 --verify --json"
    report = json.loads(dsssp(line, ranks=3))
    assert (report["algorithm"], report["searches"][0]["supersteps"]) == ("separator", 3)
    done = run("dsssp", "solve", "g.txt", "--index", "index.h5", "--source", 1, ranks=2)
    assert done.returncode == 2
    assert ["another graph" in line for line in complaints(done)] == [True]


def test_estimates_say_what_they_promise(here):
    line = "solve g.txt --undirected --source 1 --target 3 --algorithm klein-sairam -o r.h5"
    assert "may be too low" in dsssp(line, ranks=2)
    assert "worst ratio 1" in dsssp("verify g.txt r.h5 --undirected")
    dsssp("export r.h5 -o r.csv")
    assert (here / "r.csv").read_text().splitlines()[2:5] == ["1,2,4,", "1,3,5,", "1,4,inf,"]
    assert run("dsssp", "path", "r.h5", "--target", 3).returncode == 2


def test_pairs_come_back_in_order_with_their_text_intact(here):
    (here / "g.csv").write_text('source,target,weight\n=a,b c,4\nb c,"d,e",1\n7,8,1\n')
    (here / "p.csv").write_bytes(
        b"\xef\xbb\xbfnote;Target;Source\r\nx;d,e;=a\r\n;7;7\r\ny;=a;8\r\n"
    )
    line = "solve g.csv --undirected --algorithm klein-sairam --pairs p.csv"
    expected = [
        ["source", "target", "distance", "path"],
        ["'=a", "d,e", "5", '\'=a "b c" "d,e"'],
        ["7", "7", "0", "7"],
        ["8", "'=a", "inf", ""],
    ]
    assert list(csv.reader(dsssp(line).splitlines())) == expected
    assert json.loads(dsssp(f"{line} -o out.csv --json", ranks=4))["pairs"]["reached"] == 2
    assert list(csv.reader((here / "out.csv").read_text().splitlines())) == expected


def test_strong_estimates_and_clusters(here):
    line = "solve g.txt --undirected --source 1 --algorithm approx --strengthen strong --verify"
    assert "and strong" in dsssp(f"{line} -o r.h5 --perturbed w.h5", ranks=2)
    assert "1 -> 2 -> 3 -> 4" in dsssp("path r.h5 --target 4")
    assert "the farthest at 7" in dsssp("solve w.h5 --source 1")
    report = json.loads(dsssp("decompose g.txt --undirected --radius 3 -o c.h5 --json", ranks=2))
    assert json.loads(dsssp("info c.h5 --json"))["clusters"] == report["clusters"]
    dsssp("export c.h5 -o c.csv")
    assert report["largest_radius"] <= 3
    assert len((here / "c.csv").read_text().splitlines()) == 6


def test_a_trace_has_each_rank_s_time_in_spans_that_follow_each_other(here):
    report = json.loads(dsssp("solve g.txt --source 1 --trace t.json --json", ranks=2))
    events = json.loads((here / "t.json").read_text())["traceEvents"]
    for rank in range(2):
        spans = [event for event in events if event["tid"] == rank + 1 and event["ph"] == "X"]
        spans.sort(key=lambda span: (span["ts"], span["dur"]))
        assert all(a["ts"] + a["dur"] == b["ts"] for a, b in pairwise(spans))
        names = [span["name"] for span in spans]
        assert {"compute", "exchange"} <= set(names) <= {"compute", "waiting", "exchange"}
        assert names.count("exchange") >= report["searches"][0]["supersteps"]
    sent = sum(event["args"].get("bytes_sent", 0) for event in events)
    assert sent >= report["searches"][0]["bytes_sent"]
