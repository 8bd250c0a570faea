"""Runs as Slurm jobs. The queue itself says which are under way, so no state can go stale."""

from __future__ import annotations

import hashlib
import math
import os
import shlex
import subprocess
from pathlib import Path

from dsssp.errors import InputError
from dsssp.experiments.jobs import Job, wheel_launcher, worker_environment
from dsssp.io.paths import explained

#: Seconds to wait for an answer from Slurm's controller.
PATIENCE = 120


def job_name(job: Job) -> str:
    """Another file of records makes another job of the same run."""
    digest = hashlib.sha256(os.fsencode(job.records.resolve())).hexdigest()
    return f"dsssp-{job.run.key}-{digest[:6]}"


def queued() -> dict[str, str]:
    """The ids of this user's jobs that wait or run, by name."""
    listing = _ask(["squeue", "--all", "--noheader", f"--user={os.getuid()}", "--format=%i %j"])
    rows = (line.partition(" ") for line in listing.splitlines())
    return {name: number for number, _, name in rows}


def script(job: Job) -> str:
    """Every word is quoted, and none is in an #SBATCH line, so the user's text stays text."""
    plain = ["srun", "--mpi=pmi2"] if _needs_pmi2() else ["srun"]
    return f"#!/bin/sh\nexec {shlex.join(job.command(job.experiment.launcher or plain))}\n"


def submit(job: Job) -> str:
    """Returns the job's id."""
    experiment = job.experiment
    command = [
        "sbatch",
        *experiment.sbatch_options,  # Of two that clash, sbatch takes the later.
        "--parsable",
        f"--job-name={job_name(job)}",
        f"--ntasks={job.run.ranks}",
        f"--time={math.ceil(experiment.minutes)}",
        f"--chdir={experiment.folder}",
        f"--output={_literal(job.log.absolute())}",
        "--open-mode=truncate",
    ]
    words = _ask(command, script(job)).split()
    if not words:
        raise InputError("sbatch submitted nothing; check `options` under [slurm]")
    with explained(job.log, "write"):
        job.log.touch()  # So that a job that is cancelled in the queue has left a trace too.
    return words[-1].partition(";")[0]


def _needs_pmi2() -> bool:
    wheel = wheel_launcher()
    hydra = wheel is not None and wheel.with_name("mpiexec.hydra").exists()
    return hydra and "SLURM_MPI_TYPE" not in os.environ


def _literal(path: Path) -> str:
    """Slurm expands % in a log's name, unless that has a backslash, which then is an escape."""
    name = str(path)
    return name.replace("\\", "\\\\") if "\\" in name else name.replace("%", "%%")


def _ask(command: list[str], text: str = "") -> str:
    program = command[0]
    # These would hide jobs from the listing.
    environment = {k: v for k, v in worker_environment().items() if not k.startswith("SQUEUE_")}
    try:
        done = subprocess.run(
            command, input=os.fsencode(text), env=environment, capture_output=True, timeout=PATIENCE
        )
    except OSError as error:
        remedy = "use --slurm on a login node of the cluster"
        raise InputError(f"cannot run {program}: {error.strerror}; {remedy}") from None
    except subprocess.TimeoutExpired:
        raise InputError(f"{program} gave no answer in {PATIENCE} s; try again later") from None
    if done.returncode:
        said = " ".join(done.stderr.decode(errors="replace").split())
        raise InputError(said or f"{program} ended with status {done.returncode}")
    return done.stdout.decode(errors="replace")
