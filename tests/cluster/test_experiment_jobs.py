"""`dsssp experiment --slurm`, under a real Slurm."""

import json
import re
from pathlib import Path

import pytest

from tests.cluster.slurm import until
from tests.support import complaints, run, succeed

#: Text that a shell, or Slurm's patterns for names of logs, would make something else of.
AWKWARD = "it's 100%j $(touch oops) é"


def write(folder, ranks, options, edges="1 2 3\n2 3 4\n3 1 1\n"):
    (folder / f"{AWKWARD}.txt").write_text(edges)
    (folder / "e.toml").write_text(
        f'scaling = "strong"\nranks = {ranks}\nsources = 2\nminutes = 4.5\n'
        f"[slurm]\noptions = {json.dumps(options)}\n"
        f'[[graph]]\nfile = "{AWKWARD}.txt"\n',
        encoding="utf-8",
    )


def submit(slurm, folder, *flags):
    """What it says of each run: a state, and the rest of the line."""
    said = succeed("dsssp", "experiment", folder / "e.toml", "--slurm", *flags, env=slurm)
    return [(line[:10].strip(), line[10:]) for line in said.splitlines() if " rank" in line]


def states(lines):
    return [state for state, _ in lines]


def drain(slurm):
    until(lambda: not succeed("squeue", "--noheader", env=slurm), "the jobs to end")


def test_each_run_is_one_job_however_often_it_is_asked_for(slurm, tmp_path):
    (folder := tmp_path / AWKWARD).mkdir()
    write(folder, [1, 2, 4], ["--hold", f"--comment={AWKWARD}", "--job-name=mine"])
    lines = submit(slurm, folder)
    assert states(lines) == ["submitted"] * 3
    assert states(submit(slurm | {"SQUEUE_STATES": "running"}, folder)) == ["queued"] * 3
    listing = succeed("squeue", "--noheader", "--sort=i", "--format=%C %l %k", env=slurm)
    assert listing.splitlines() == [f"{ranks} 5:00 {AWKWARD}" for ranks in (1, 2, 4)]

    jobs = ",".join(re.search(r"job (\d+)$", rest)[1] for _, rest in lines)
    succeed("scontrol", "release", jobs, env=slurm)
    drain(slurm)
    assert states(submit(slurm, folder)) == ["skipped"] * 3
    records = [*map(json.loads, (folder / "e.jsonl").read_text().splitlines())]
    assert sorted((r["ranks"], r["slurm"]) for r in records) == [(1, True), (2, True), (4, True)]
    assert not [*tmp_path.rglob("oops")]


@pytest.mark.parametrize("name", ["50%u", "back\\slash%u"])
def test_a_failed_job_is_reported_and_submitted_again(slurm, tmp_path, name):
    (folder := tmp_path / name).mkdir()
    write(folder, [2], [], "1 2 3\n2 3 -1\n")
    submit(slurm, folder)
    drain(slurm)
    ((state, cause),) = submit(slurm, folder, "--dry-run")
    assert (state, "negative" in cause) == ("failed", True), cause
    write(folder, [2], [])
    lines = submit(slurm, folder)
    assert states(lines) == ["failed", "submitted"]
    drain(slurm)
    assert "negative" in Path(lines[0][1].rpartition("; see ")[2]).read_text()
    assert states(submit(slurm, folder)) == ["skipped"]


def test_sbatch_s_refusal_is_one_message(slurm, tmp_path):
    write(tmp_path, [1], ["--partition=none-such"])
    done = run("dsssp", "experiment", tmp_path / "e.toml", "--slurm", env=slurm)
    (complaint,) = complaints(done)
    assert (done.returncode, "invalid partition" in complaint) == (2, True)
    assert states(submit(slurm, tmp_path, "--dry-run")) == ["to run"]
