"""A job that is stopped or killed loses nothing, and the same command finishes it."""

import functools
import json
import os
import random
import shutil
import sys
import tempfile
from pathlib import Path

import h5py
import pyarrow.csv
import pyarrow.parquet
import pytest

from tests.cases import grid
from tests.support import ROOT, UNREACHED, Case, complaints, run, succeed

CASE = Case(grid(7, lambda r: r.randint(0, 99)), [0, 24, 40])
SOURCES = "--source 0 --source 24 --source 40"
PLAIN = f"solve g.txt {SOURCES} --partition hash -o out.h5"
SAVING = f"{PLAIN} --checkpoint ck --checkpoint-every 0"
OLD = b"an older output"


def prepare(folder):
    (folder / "g.txt").write_text("".join(f"{u} {v} {w}\n" for u, v, w in CASE.edges))
    (folder / "out.h5").write_bytes(OLD)


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    prepare(tmp_path)
    monkeypatch.chdir(tmp_path)


def interrupted(line, signal, rank, phase, moment, cwd=None):
    script = ROOT / "tests/cli/interrupted.py"
    command = (sys.executable, script, signal, rank, phase, moment, *line.split())
    return run(*command, ranks=2, cwd=cwd, deadline=60)


@functools.cache
def moments(line, rank):
    with tempfile.TemporaryDirectory() as folder:
        prepare(Path(folder))
        return json.loads(interrupted(line, "", rank, "none", 0, folder).stderr.splitlines()[-1])


def suspend(line, phase="searching", share=0.6, signal="SIGUSR1"):
    done = interrupted(line, signal, 1, phase, 1 + int(share * moments(line, 1)[phase]))
    assert (done.returncode, done.stdout) == (75, "")
    (complaint,) = complaints(done)
    assert f"stopped by {signal}" in complaint
    assert Path("out.h5").read_bytes() == OLD


def finish(line, ranks=None):
    return json.loads(succeed("dsssp", *line.split(), "--json", ranks=ranks))


def check_output():
    arcs = {(u, v): w for u, v, w in CASE.arcs}
    with h5py.File("out.h5") as file:
        for row, source in enumerate(CASE.sources):
            expected = CASE.dijkstra([source])
            assert file["distance"][row].tolist() == [expected.get(v, UNREACHED) for v in range(49)]
            for v, u in enumerate(file["parent"][row].tolist()):
                assert u in (-1, source) or expected[u] + arcs[u, v] == expected[v]
                assert (u == -1) == (v not in expected)


def files():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


KILLS = [
    *[(SAVING, phase) for phase in ("loading", "searching", "writing", "delivering")] * 3,
    *[(SAVING, "checkpointing")] * 6,
    *[(PLAIN, "writing")] * 2,
]


@pytest.mark.parametrize("seed", range(len(KILLS)))
def test_a_rank_is_killed(seed):
    draw, (line, phase) = random.Random(seed), KILLS[seed]
    rank = draw.randrange(2)
    done = interrupted(line, "SIGKILL", rank, phase, draw.randint(1, moments(line, rank)[phase]))
    assert done.returncode != 0
    if Path("out.h5").read_bytes() != OLD:
        check_output()
    saved = Path("ck").exists()
    assert finish(line, draw.choice([None, None, 3]))["resumed"] == saved
    check_output()
    assert line == PLAIN or set(files()) == {"g.txt", "out.h5"}


@pytest.mark.parametrize("signal", ["SIGUSR1", "SIGTERM"])
def test_a_signal_at_one_rank_saves_and_exits_with_75(signal):
    line = f"{PLAIN} --verify --checkpoint ck"
    suspend(line, signal=signal)
    saved = json.loads(succeed("dsssp", "info", "ck", "--json"))
    assert (saved["kind"], saved["sources"], saved["finished"]) == ("checkpoint", 3, 1)
    report = finish(line, ranks=3)
    assert report["resumed"]
    assert [search["source"] for search in report["searches"]] == CASE.sources
    check_output()
    assert set(files()) == {"g.txt", "out.h5"}


def test_a_signal_while_loading_has_nothing_to_save():
    suspend(SAVING, "loading", 0.1)
    assert set(files()) == {"g.txt", "out.h5"}
    assert not finish(SAVING)["resumed"]


@pytest.mark.parametrize(
    ("flags", "name", "read"),
    [
        ("--algorithm klein-subramanian --target 47", "out.csv", pyarrow.csv.read_csv),
        ("--algorithm approx --strengthen smooth", "out.parquet", pyarrow.parquet.read_table),
    ],
    ids=["csv", "parquet"],
)
def test_other_algorithms_write_the_same_table(flags, name, read):
    line = f"solve g.txt --source 0 --source 24 {flags} -o {name}"
    finish(line)
    expected = read(name).drop_columns(["parent"])
    Path(name).unlink()
    suspend(f"{line} --checkpoint ck")
    assert finish(f"{line} --checkpoint ck")["resumed"]
    assert read(name).drop_columns(["parent"]) == expected


@pytest.fixture(scope="module")
def stopped(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stopped")
    prepare(folder)
    moment = int(0.6 * moments(SAVING, 1)["searching"])
    assert interrupted(SAVING, "SIGUSR1", 1, "searching", moment, folder).returncode == 75
    return folder


def test_lines_from_after_the_last_save_are_dropped():
    line = f"solve g.txt {SOURCES} -o out.tsv"
    finish(line, ranks=2)
    expected = Path("out.tsv").read_text()
    suspend(f"{line} --checkpoint ck")
    (results,) = Path().glob(".ck.*.results")
    results.write_text(results.read_text() + "0\t1\t2\t3\n" * 999)
    assert finish(f"{line} --checkpoint ck", ranks=2)["resumed"]
    assert Path("out.tsv").read_text() == expected


def test_an_output_that_cannot_be_a_link():
    script = """
import os, pathlib, sys, dsssp.cli
pathlib.Path.hardlink_to = lambda *_: os.close(-1)
sys.exit(dsssp.cli.main())
"""
    succeed(sys.executable, "-c", script, *PLAIN.split(), "--checkpoint", "ck")
    check_output()
    assert set(files()) == {"g.txt", "out.h5"}


def test_the_searches_outlive_an_output_that_fails():
    script = """
import os, sys, dsssp.cli, dsssp.io.kept_results as kept
publish = kept.publish_copy
kept.publish_copy = lambda *paths: (os.rmdir("gone"), publish(*paths))
sys.exit(dsssp.cli.main())
"""
    line = f"{PLAIN} --checkpoint ck"
    Path("gone").mkdir()
    assert run(sys.executable, "-c", script, *line.split(), "-o", "gone/out.h5").returncode == 2
    assert json.loads(succeed("dsssp", "info", "ck", "--json"))["finished"] == 3
    assert finish(line)["resumed"]
    check_output()


def test_a_renamed_checkpoint_leaves_nothing(stopped):
    shutil.copytree(stopped, ".", dirs_exist_ok=True)
    Path("ck").rename("other")
    assert finish(f"{PLAIN} --checkpoint other")["resumed"]
    assert set(files()) == {"g.txt", "out.h5"}


class TestRefusals:
    @pytest.fixture(autouse=True)
    def results(self, here, stopped):
        shutil.copytree(stopped, ".", dirs_exist_ok=True)
        (results,) = Path().glob(".ck.*.results")
        return results

    def refused(self, message, line=SAVING):
        before, done = files(), run("dsssp", *line.split())
        assert done.returncode == 2
        assert [message in complaint for complaint in complaints(done)] == [True]
        assert files() == before

    def test_another_graph(self):
        Path("g.txt").write_text(Path("g.txt").read_text() + "0 48 1\n")
        self.refused("ck is the checkpoint of another graph")

    def test_another_command(self):
        self.refused(
            "differed in source, cutoff, and goes on with what it had (source '[0, 24, 40]'",
            f"{SAVING} --source 1 --cutoff 9",
        )

    def test_a_file_that_is_no_checkpoint(self):
        Path("ck").write_text("notes")
        self.refused("ck is not an HDF5 file")

    def test_a_truncated_one(self):
        os.truncate("ck", Path("ck").stat().st_size - 9)
        self.refused("damaged")

    @pytest.mark.parametrize("name", ["job", "state/label", "state/parent"])
    def test_a_changed_one(self, name):
        with h5py.File("ck", "r+") as file:
            file[name][24] ^= 1
        self.refused("ck is damaged")

    @pytest.mark.parametrize("name", ["distance", "parent", "vertex"])
    def test_changed_results(self, results, name):
        with h5py.File(results) as file:
            offset = file[name].id.get_offset()
        data = bytearray(results.read_bytes())
        data[offset + 16] ^= 1
        results.write_bytes(data)
        self.refused("results is damaged")

    def test_missing_results(self, results):
        results.unlink()
        self.refused("is missing, which held the finished searches")


@pytest.mark.parametrize("algorithm", ["delta", "klein-subramanian"])
def test_a_stored_checkpoint_resumes(algorithm):
    shutil.copytree(ROOT / f"tests/stored/checkpoint-v1-{algorithm}", ".", dirs_exist_ok=True)
    assert finish(f"{SAVING} --algorithm {algorithm}")["resumed"]
    check_output()
