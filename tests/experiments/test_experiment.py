"""`dsssp experiment` on this machine. tests/cluster runs it under Slurm."""

import json
import os
import signal
import subprocess
from pathlib import Path

import pytest

from dsssp.experiments.jobs import Job, claimed
from dsssp.experiments.plan import read_experiment
from tests.support import ENVIRONMENT, complaints, run

GRAPH = '[[graph]]\nfile = "a $(graph).txt"\n'
EDGES = "a b 1\nb c 2\nc a 4\n"

#: A launcher that says who it is through a pipe, and never ends.
HANGING = 'launcher = ["sh", "-c", "echo $$ >pid; exec sleep 600"]\n'


@pytest.fixture
def toml(tmp_path):
    def toml(settings):
        (tmp_path / "a $(graph).txt").write_text(EDGES)
        (tmp_path / "e.toml").write_text(f'scaling = "strong"\nsources = 2\n{settings}{GRAPH}')
        return tmp_path / "e.toml"

    return toml


def states(done):
    return [line[:10].strip() for line in done.stdout.splitlines() if " rank" in line]


def test_it_records_marks_and_resumes(toml):
    path, one_core = toml("ranks = [1, 2]\n"), ("taskset", "-c", min(os.sched_getaffinity(0)))
    records = path.with_suffix(".jsonl")
    assert states(run("dsssp", "experiment", path, "--dry-run")) == ["to run", "to run"]
    assert len(list(path.parent.iterdir())) == 2

    done = run(*one_core, "dsssp", "experiment", path)
    assert (done.returncode, states(done)) == (0, ["done", "done"]), done
    alone, crowded = map(json.loads, records.read_text().splitlines())
    assert (alone["oversubscribed"], crowded["oversubscribed"]) == (False, True)
    assert [s["source"] for s in alone["searches"]] == [s["source"] for s in crowded["searches"]]

    records.write_text(records.read_text()[:-50])
    assert states(run("dsssp", "experiment", path)) == ["skipped", "done"]
    before = records.read_text()
    # With no MPI library to be found, it could not even say this if it started MPI itself.
    done = run("dsssp", "experiment", path, env={"MPI4PY_LIBMPI": "no-such-libmpi.so"})
    assert (states(done), records.read_text()) == (["skipped", "skipped"], before)


def test_a_failed_run_is_reported_stops_no_other_and_is_tried_again(toml, tmp_path):
    path = toml('ranks = [1]\n[[graph]]\nfile = "bad.txt"\n')
    (tmp_path / "bad.txt").write_text("1 2 3\n2 3 -1\n")
    done = run("dsssp", "experiment", path)
    assert (done.returncode, states(done)) == (1, ["failed", "done"])
    assert "bad.txt, line 2" in done.stdout
    assert complaints(done) == ["dsssp: 1 run failed; the same command tries again"]
    assert states(run("dsssp", "experiment", path, "--dry-run")) == ["failed", "skipped"]
    (tmp_path / "bad.txt").write_text(EDGES)
    done = run("dsssp", "experiment", path)
    assert (done.returncode, states(done)) == (0, ["done", "skipped"])
    path.with_suffix(".jsonl").unlink()  # The logs that stay are not those of failures.
    assert states(run("dsssp", "experiment", path, "--dry-run")) == ["to run", "to run"]


def test_another_file_of_the_same_name_is_not_skipped(toml, tmp_path):
    command = ("dsssp", "experiment", toml("ranks = [1]\n"))
    for edges, state in [(EDGES, "done"), (EDGES.replace("4", "5"), "done"), (EDGES, "skipped")]:
        (tmp_path / "a $(graph).txt").write_text(edges)
        assert states(run(*command)) == [state]


def test_a_job_that_leaves_no_record_has_failed(toml):
    done = run("dsssp", "experiment", toml('ranks = [1]\nlauncher = ["true"]\n'))
    assert (done.returncode, "left no record" in done.stdout) == (1, True)


@pytest.mark.parametrize(
    ("log", "cause"),
    [
        ("[5 s] searching\ndsssp: note: a\ndsssp: no luck\nsrun: error: task 0\n", "no luck"),
        ("=====\nEXIT STRING: Killed (signal 9)\nSee the FAQ\n", "EXIT STRING: Killed (signal 9)"),
        (
            "dsssp: stopped by SIGTERM\nerror: *** JOB 7 CANCELLED DUE TO TIME LIMIT ***\n",
            "JOB 7 CANCELLED DUE TO TIME LIMIT",
        ),
        ("something\nelse\n-----\n", "else"),
    ],
)
def test_the_cause_of_a_failure_is_found_in_its_log(toml, tmp_path, log, cause):
    experiment = read_experiment(toml("ranks = [1]\n"))
    job = Job(experiment, experiment.runs[0], tmp_path / "r.jsonl")
    job.log.parent.mkdir()
    job.log.write_text(log)
    assert job.last_words() == cause


def test_a_run_is_ended_at_its_deadline(toml):
    path = toml(f"ranks = [1]\nminutes = 0.002\n{HANGING}")
    done = run("dsssp", "experiment", path)
    assert (done.returncode, "not done in 0.002 minutes" in done.stdout) == (1, True)
    assert "not done in 0.002 minutes" in run("dsssp", "experiment", path, "--dry-run").stdout


def test_stopping_it_stops_the_run(toml, tmp_path):
    os.mkfifo(tmp_path / "pid")
    command = ["dsssp", "experiment", toml(f"ranks = [1]\n{HANGING}")]
    with subprocess.Popen(command, env=ENVIRONMENT, stderr=subprocess.PIPE, text=True) as driver:
        try:
            launcher = int(run("cat", tmp_path / "pid").stdout)
            assert states(run(*command, "--dry-run")) == ["begun"]
        finally:
            driver.terminate()
        assert driver.communicate(timeout=60)[1] == "dsssp: stopped by SIGTERM\n"
    assert driver.returncode == 128 + signal.SIGTERM
    assert not Path(f"/proc/{launcher}").exists()


@pytest.mark.parametrize(
    ("settings", "flags", "ranks", "message"),
    [
        ("", [], 2, "run it without mpiexec"),
        ("seeds = 1\n", [], None, "did you mean seed?"),
        ('launcher = ["mpiexec -v"]\n', [], None, "found no launcher 'mpiexec -v'"),
        ("", ["-o", "e.toml"], None, "it is also an input"),
        ("", ["-o", "a $(graph).txt"], None, "no record of `dsssp experiment`"),
        ("", ["-o", "gone/r.jsonl"], None, "cannot write gone/r.jsonl"),
    ],
)
def test_a_refusal_is_one_message_and_touches_nothing(toml, settings, flags, ranks, message):
    folder = toml(f"ranks = [1]\n{settings}").parent
    before = {path: path.read_bytes() for path in folder.iterdir()}
    done = run("dsssp", "experiment", "e.toml", *flags, ranks=ranks, cwd=folder)
    (complaint,) = complaints(done)
    assert (done.returncode, message in complaint) == (2, True), complaint
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_a_second_one_on_the_same_records_is_refused(toml):
    with claimed((path := toml("ranks = [1]\n")).with_suffix(".jsonl")):
        (complaint,) = complaints(run("dsssp", "experiment", path))
    assert "another `dsssp experiment` is filling" in complaint
