"""The tests marked `mpi` once more, under the other MPI."""

import json
import sys

import pytest

from tests.support import ROOT, run


def test_the_library_and_the_launcher_are_open_mpi_s(open_mpi, tmp_path):
    done = run("dsssp", "doctor", tmp_path, "--json", ranks=2, env=open_mpi)
    report = json.loads(done.stdout)
    assert (report["mpi"][:8], report["launcher"]) == ("Open MPI", "Open MPI's mpiexec")


def test_the_mpi_tests_pass(open_mpi):
    tests = (sys.executable, "-m", "pytest", "-q", "--color=no", "--with-mpi", "-m", "mpi")
    done = run(*tests, ranks=4, cwd=ROOT, env=open_mpi, deadline=1200)
    if done.returncode or " passed" not in done.stdout:
        pytest.fail(f"under Open MPI:\n{done.stdout}{done.stderr}", pytrace=False)
