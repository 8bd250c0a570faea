"""These tests start daemons and make network namespaces. `make test-cluster` runs them."""

import tempfile
from pathlib import Path

import pytest

from tests.cluster.slurm import cancel_all, obstacle, running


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
