"""dsssp as the tasks of a real srun."""

import json

from tests.support import ROOT, complaints, run, succeed

SOLVE = ("dsssp", "solve", ROOT / "data/harbour.txt", "--source", "Station")


def test_pmi2_joins_the_tasks_into_one_job(slurm):
    report = succeed("srun", "--mpi=pmi2", "-n", 3, *SOLVE, "--verify", "--json", env=slurm)
    assert json.loads(report)["ranks"] == 3


def test_tasks_that_would_each_be_rank_0_are_refused(slurm, tmp_path):
    done = run("srun", "-n", 3, *SOLVE, "-o", "r.csv", cwd=tmp_path, env=slurm)
    (complaint,) = complaints(done)
    assert "srun started 3 processes" in complaint
    assert "`srun --mpi=pmi2`" in complaint
    assert (done.returncode, done.stdout, list(tmp_path.iterdir())) == (2, "", [])
