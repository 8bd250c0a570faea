"""Starting MPI jobs, each with a deadline."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

DEADLINE = 1800


@contextmanager
def job(ranks: int, *command: object, **options) -> Iterator[subprocess.Popen]:
    """A job whose output can be read. It is stopped if it outlasts the block."""
    environment = options.pop("env", os.environ) | {"MPIEXEC_TIMEOUT": str(DEADLINE)}
    with subprocess.Popen(
        ["mpiexec", "-n", str(ranks), *map(str, command)],
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        text=True,
        **options,
    ) as process:
        try:
            yield process
        finally:
            process.terminate()  # mpiexec passes it on to the ranks.
            if not process.stdout.closed:
                process.stdout.read()  # It may have last words.


def python(ranks: int, *arguments: object) -> str:
    """Run Python under mpiexec, and return what it prints."""
    with job(ranks, sys.executable, *arguments) as process:
        printed = process.stdout.read()
        if process.wait():
            raise SystemExit(f"status {process.returncode} from {' '.join(process.args)}")
    return printed


def dsssp(*arguments: object, ranks: int = 2) -> str:
    return python(ranks, "-m", "dsssp", *arguments)
