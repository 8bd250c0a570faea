"""These tests start daemons and make network namespaces. `make test-cluster` runs them."""

import os
import shutil
import sys
import tempfile
from pathlib import Path

import pytest

from tests.cluster.jobs import write_graph
from tests.cluster.slurm import cancel_all, obstacle, running
from tests.support import ENVIRONMENT


@pytest.fixture(scope="session")
def slurm_daemons():
    if reason := obstacle():
        pytest.skip(reason)
    # Not under tmp_path: a socket's name must be short, and munged wants its folder open to all.
    with tempfile.TemporaryDirectory(prefix="dsssp-slurm-", dir="/tmp") as name:
        Path(name).chmod(0o755)
        with running(Path(name)) as env:
            yield env


@pytest.fixture
def slurm(slurm_daemons):
    """The variables that point at an idle Slurm of 4 CPUs, as in `run("sbatch", env=slurm)`."""
    yield dict(slurm_daemons)
    cancel_all(slurm_daemons)


@pytest.fixture(scope="session")
def open_mpi(tmp_path_factory):
    """The variables that make Debian's Open MPI the library, and its launcher `mpiexec`."""
    if not (launcher := shutil.which("mpiexec.openmpi")):
        pytest.skip("needs mpiexec.openmpi, from Debian's openmpi-bin")
    programs = tmp_path_factory.mktemp("open-mpi")
    (programs / "mpiexec").symlink_to(launcher)
    return {
        "PATH": f"{programs}{os.pathsep}{ENVIRONMENT['PATH']}",
        "MPI4PY_LIBMPI": "libmpi.so.40",
        "OMPI_MCA_mpi_yield_when_idle": "1",  # Hostfiles here claim more cores than there are.
    }


@pytest.fixture(scope="session")
def mpich():
    """No variables: the wheel in this environment is what mpi4py and PATH find first."""
    if not Path(sys.executable).with_name("mpiexec.hydra").exists():
        pytest.skip("needs the mpich wheel in this environment")
    return {}


@pytest.fixture(params=["mpich", "open_mpi"])
def either_mpi(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def work(tmp_path):
    """A folder with a space in its name, and the graph of jobs.py in it."""
    (folder := tmp_path / "my work").mkdir()
    write_graph(folder)
    return folder
