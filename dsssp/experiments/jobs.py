"""A run as a job: its command, its log, and running it here under a deadline.

Nothing in this module starts MPI. A process that has cannot safely start an mpiexec, and on some
login nodes cannot start MPI at all.
"""

from __future__ import annotations

import contextlib
import errno
import math
import os
import re
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from dsssp.errors import InputError, quoted
from dsssp.experiments.plan import Experiment, Run
from dsssp.experiments.records import lock
from dsssp.io.paths import explained

WORKER = "dsssp.cli.worker"

#: What a worker prints when its record is safe.
RECORDED = "recorded"

LOCK = ".lock"  #: In the folder of logs.

#: Lines of a log that tell why its job ended, the most telling first.
_CAUSES = [
    re.compile(pattern)
    for pattern in (
        r"^(not done in .*)",
        r"\*\*\* (JOB .*CANCELLED.*) \*\*\*",
        r"^dsssp: (?!note:)(.*)",
        r"(?i)(.*(?:oom.kill|signal \d|error:).*)",
    )
]

#: Seconds that a launcher gets to end its ranks, before it is killed.
GRACE = 10

#: Open MPI refuses more ranks than cores, but their counts are worth having.
_OVERSUBSCRIBE = {
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
}


@dataclass(frozen=True)
class Job:
    experiment: Experiment
    run: Run
    records: Path

    @property
    def log(self) -> Path:
        return log_folder(self.records) / f"{self.run.key}.log"

    def command(self, launcher: list[str]) -> list[str]:
        worker = [sys.executable, "-m", WORKER, str(self.records.resolve()), self.run.as_json()]
        return [*launcher, "-n", str(self.run.ranks), *worker]

    def last_words(self) -> str | None:
        """What the log says of why the job failed; None if it did not, or never ran."""
        try:
            text = self.log.read_text(errors="replace")
        except OSError:
            return None
        lines = [line.strip() for line in text.splitlines() if any(map(str.isalpha, line))]
        if RECORDED in lines:
            return None
        causes = (found[1] for cause in _CAUSES for line in lines if (found := cause.search(line)))
        return next(causes, lines[-1] if lines else "it printed nothing")


def log_folder(records: Path) -> Path:
    return records.with_name(records.name.removesuffix(".jsonl") + ".logs")


@contextlib.contextmanager
def claimed(records: Path) -> Iterator[None]:
    """Keep others from starting the same runs meanwhile."""
    folder = log_folder(records)
    with explained(folder, "write"):
        folder.mkdir(exist_ok=True)
        file = (folder / LOCK).open("ab")
    with file:
        if not lock(file, wait=False):
            raise InputError(f"another `dsssp experiment` is filling {records}; wait for it")
        yield


def is_claimed(records: Path) -> bool:
    """By another process, as far as the file system tells."""
    try:
        with (log_folder(records) / LOCK).open("rb") as file:
            os.lockf(file.fileno(), os.F_TEST, 0)
    except OSError as error:
        return error.errno in (errno.EACCES, errno.EAGAIN)
    return False


def wheel_launcher() -> Path | None:
    """The mpiexec that was installed beside this Python, if its library is the one that loads."""
    beside = Path(sys.executable).with_name("mpiexec")
    ours = sys.prefix != sys.base_prefix and "MPI4PY_LIBMPI" not in os.environ
    return beside if ours and beside.exists() else None


def local_launcher(experiment: Experiment) -> list[str]:
    launcher = experiment.launcher or ["mpiexec"]
    program = launcher[0]
    if program == "mpiexec":
        program = str(wheel_launcher() or program)
    if not shutil.which(experiment.folder / program if os.sep in program else program):
        raise InputError(
            f"found no launcher {quoted(program)}; load your MPI, or set `launcher` to a list "
            'of words, like ["mpiexec", "--bind-to", "core"]'
        )
    return [program, *launcher[1:]]


def worker_environment() -> dict[str, str]:
    """A rank needs no threads, and a folder named dsssp must not stand in for the package."""
    return {"OMP_NUM_THREADS": "1"} | os.environ | {"PYTHONSAFEPATH": "1"}


def run_here(job: Job, launcher: list[str]) -> str | None:
    """Wait for the job, and return why it failed, if its launcher says so."""
    minutes = job.experiment.minutes
    # The launcher keeps a deadline too, in case this process is killed.
    backstop = {"MPIEXEC_TIMEOUT": str(math.ceil(60 * minutes) + GRACE)}
    with explained(job.log, "write"):
        log = job.log.open("wb")
    with log, explained(Path(launcher[0]), "start"):
        process = subprocess.Popen(
            job.command(launcher),
            cwd=job.experiment.folder,
            env=_OVERSUBSCRIBE | worker_environment() | backstop,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )
    try:
        status = process.wait(60 * minutes)
    except subprocess.TimeoutExpired:
        _end(process)
        cause = f"not done in {minutes:g} minutes; raise `minutes`"
        with contextlib.suppress(OSError), job.log.open("a") as text:
            print(f"\n{cause}", file=text)
        return cause
    finally:
        _end(process)
    return f"{job.last_words() or 'it failed'} (status {status})" if status else None


def _end(process: subprocess.Popen[bytes]) -> None:
    for number in (signal.SIGTERM, signal.SIGKILL):
        if process.poll() is None:
            os.killpg(process.pid, number)
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(GRACE)
