"""launch/slurm.sh under a real sbatch."""

import json
import os
import re
import signal

import pytest

from tests.cluster.jobs import LAUNCH, RESULT, RESUMABLE, SOLVE, check_result, held, holding
from tests.cluster.slurm import until
from tests.support import succeed

RANKS = 2


class Job:
    def __init__(self, folder, env, *arguments):
        self.folder, self.env = folder, env
        sbatch = ("sbatch", "--parsable", f"--ntasks={RANKS}", "--time=60", LAUNCH / "slurm.sh")
        self.id = succeed(*sbatch, *arguments, cwd=folder, env=env).strip()

    def ask(self, *command):
        return succeed(*command, env=self.env)

    def facts(self):
        return dict(re.findall(r"(\w+)=(\S*)", self.ask("scontrol", "show", "job", self.id)))

    @property
    def log(self):
        return (self.folder / f"slurm-{self.id}.out").read_text()

    @property
    def report(self):
        return json.JSONDecoder().raw_decode(self.log, self.log.index("{"))[0]

    def ends(self, state, status=None, restarts=0):
        until(lambda: not self.ask("squeue", "--noheader"), "the job to end")
        facts = self.facts()
        assert (facts["JobState"], int(facts["Restarts"])) == (state, restarts), self.log
        assert status is None or facts["ExitCode"] == f"{status}:0", self.log


@pytest.fixture
def site(slurm, either_mpi):
    """Slurm with either MPI, where it has the plugin for it."""
    if either_mpi and "pmix_v" not in succeed("sh", "-c", "srun --mpi=list 2>&1", env=slurm):
        pytest.skip("needs srun --mpi=pmix, which loads a library of Debian's libpmix-dev")
    return slurm | either_mpi


def test_it_solves_and_keeps_arguments_whole(site, work):
    job = Job(work, site, *SOLVE, "--verify", "--json")
    job.ends("COMPLETED", 0)
    assert job.report["ranks"] == RANKS
    check_result(work)


def test_doctor_examines_the_job(site, work):
    job = Job(work, site, "doctor", "--json")
    crowded = len(os.sched_getaffinity(0)) < RANKS
    job.ends(*(("FAILED", 2) if crowded else ("COMPLETED", 0)))
    assert (job.report["launcher"], job.report["ranks"]) == ("srun", RANKS)
    assert job.report["mpi"].startswith("Open MPI" if "MPI4PY_LIBMPI" in site else "MPICH")
    assert job.report["folder"]["shared"]


def test_the_user_s_plugin_counts_and_a_wrong_one_is_caught(slurm, mpich, work):
    job = Job(work, slurm | {"SLURM_MPI_TYPE": "none"}, *SOLVE)
    job.ends("FAILED", 2)
    assert job.log.count("dsssp: srun started 2 processes") == 1
    assert "SLURM_MPI_TYPE=pmi2" in job.log
    assert not (work / RESULT).exists()


def test_it_says_when_dsssp_is_not_on_the_path(slurm, work):
    job = Job(work, slurm | {"PATH": "/usr/bin:/bin"}, *SOLVE)
    job.ends("FAILED", 2)
    assert "activate its environment" in job.log


@pytest.mark.parametrize("moment", ["start", "loading"])
def test_a_warning_that_nothing_handles_does_no_harm(site, work, moment):
    job = Job(work, site | holding(moment), *SOLVE)
    for process in held(work, RANKS if moment == "start" else 1):
        os.kill(process, signal.SIGUSR1)
    (work / "go").touch()
    job.ends("COMPLETED", 0)
    check_result(work)


def test_a_killed_rank_ends_the_job_and_it_can_be_requeued(site, work):
    job = Job(work, site | holding("loading") | {"SLURM_WAIT": "2"}, *SOLVE)
    os.kill(held(work)[0], signal.SIGKILL)
    (work / "go").touch()
    job.ends("FAILED")
    assert not (work / RESULT).exists()
    job.ask("scontrol", "requeue", job.id)  # As Slurm does when a node is lost.
    job.ends("COMPLETED", 0, restarts=1)
    check_result(work)


def test_near_the_time_limit_it_saves_requeues_and_resumes(site, work):
    # As at a site with KillOnBadExit=1.
    job = Job(work, site | holding("checkpoint") | {"SLURM_KILL_BAD_EXIT": "1"}, *RESUMABLE)
    held(work)
    job.ask("scontrol", "update", f"JobId={job.id}", "TimeLimit=4")  # Slurm now sends the signal.
    until(lambda: job.facts()["Restarts"] == "1", "the job to be requeued")
    job.ask("scontrol", "update", f"JobId={job.id}", "TimeLimit=60")
    job.ends("COMPLETED", 0, restarts=1)
    assert "exit code 75" in job.log  # From the first run, whose log is kept.
    assert job.report["resumed"]
    check_result(work)


def resume(work, env):
    job = Job(work, env, *RESUMABLE)
    job.ends("COMPLETED", 0)
    assert job.report["resumed"]
    check_result(work)


def test_requeueing_has_a_limit(slurm, work):
    job = Job(work, slurm | holding("checkpoint") | {"DSSSP_REQUEUES": "0"}, *RESUMABLE)
    held(work)
    job.ask("scancel", "--signal=USR1", job.id)
    job.ends("FAILED", 75)
    assert "Submit the same command" in job.log
    resume(work, slurm)


def test_a_cancelled_job_saves_and_stays_cancelled(site, work):
    job = Job(work, site | holding("checkpoint"), *RESUMABLE)
    held(work)
    job.ask("scancel", job.id)
    job.ends("CANCELLED")
    resume(work, site)
