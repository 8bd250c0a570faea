"""Two runs cover the tests: those marked `mpi` in one launch of four ranks, and the rest alone.

A test that takes `comm` is marked, and runs on communicators of 1, 2, 3 and 4 of those ranks,
or on those that its mark `ranks` names.
"""

import os
import shutil
import sys
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from dsssp.comm import Team
from dsssp.comm.launcher import launch
from dsssp.comm.runtime import Rendezvous, abort, mpi

RANKS = 4

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
pytest.register_assert_rewrite("tests.support")


@pytest.hookimpl(trylast=True)
def pytest_configure(config):
    if (started := launch()) and started.rank:
        config.pluginmanager.unregister(name="terminalreporter")


def pytest_itemcollected(item):
    if "comm" in item.fixturenames:
        item.add_marker(pytest.mark.mpi)


def pytest_collection_modifyitems(items):
    def wanted(item):
        ranks = item.get_closest_marker("ranks")
        return (
            not ranks
            or "comm" not in item.fixturenames
            or item.callspec.params["comm"] in ranks.args
        )

    items[:] = filter(wanted, items)


def pytest_collection_finish(session):
    """Without --with-mpi, pytest-mpi would skip these tests and the run would pass."""
    marked = [item for item in session.items if item.get_closest_marker("mpi")]
    if not marked or session.config.option.collectonly:
        return
    if not session.config.option.with_mpi or mpi().COMM_WORLD.size != RANKS:
        raise pytest.UsageError(
            f"{len(marked)} tests need `mpiexec -n {RANKS} python -m pytest --with-mpi -m mpi`; "
            "run the others with `-m 'not mpi'`, or both kinds with `make test`"
        )


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """The other ranks may be waiting for one that has failed, so it speaks and ends the job."""
    report = yield
    if report.skipped and os.environ.get("CI") and "idle rank" not in str(report.longrepr):
        report.outcome, report.longrepr = "failed", f"CI skips no test: {report.longrepr}"
    if report.failed and (started := launch()):
        with item.config.pluginmanager.getplugin("capturemanager").global_and_fixture_disabled():
            print(
                f"\nFAILED on rank {started.rank}: {item.nodeid}\n{report.longrepr}",
                file=sys.stderr,
            )
            abort(1)
    return report


@pytest.fixture(scope="session")
def communicators():
    world = mpi().COMM_WORLD
    sizes = range(1, RANKS + 1)
    return {size: world.Split(0 if world.rank < size else mpi().UNDEFINED) for size in sizes}


@pytest.fixture(scope="session")
def rendezvous():
    return Rendezvous()


@pytest.fixture(params=range(1, RANKS + 1), ids=lambda size: f"{size}ranks")
def comm(request, communicators, rendezvous):
    # Idle ranks sleep here, and leave the cores to the others.
    request.addfinalizer(lambda: rendezvous.all_arrive(3600))  # noqa: PT021
    if not communicators[request.param]:
        pytest.skip("idle rank")
    return communicators[request.param]


@pytest.fixture
def team(comm):
    return Team(comm)


@pytest.fixture
def folder(comm):
    """An empty folder that the ranks of `comm` share."""
    path = comm.bcast(Path(tempfile.mkdtemp(prefix="dsssp-")) if comm.rank == 0 else None)
    yield path
    comm.Barrier()
    if comm.rank == 0:
        shutil.rmtree(path)


@pytest.fixture
def write(comm, folder):
    """Put text or bytes in a file of the shared folder, and return its path."""

    def write(content, name="graph.txt"):
        comm.Barrier()
        if comm.rank == 0:
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        comm.Barrier()
        return folder / name

    return write


@pytest.fixture
def small_pieces(monkeypatch):
    """Make tiny inputs take many rounds, as large ones do."""
    monkeypatch.setattr("dsssp.graph.layout.PIECE", 5)
    monkeypatch.setattr("dsssp.io.readers.text.CHUNK", 23)


@pytest.fixture
def many_hubs(monkeypatch):
    """Give even tiny graphs hubs."""
    for name, value in {"SHARE": 4, "FEWEST_ARCS": 3, "FEWEST_A_RANK": 0, "SIGHTINGS": 3}.items():
        monkeypatch.setattr(f"dsssp.graph.hubs.{name}", value)


@pytest.fixture(scope="session")
def real_graphs():
    folder = os.environ.get("DSSSP_TEST_DATA")
    if not folder:
        pytest.skip("set DSSSP_TEST_DATA to the folder of public graphs; see docs/development.md")
    assert Path(folder).is_dir(), f"DSSSP_TEST_DATA names {folder}, which is no folder"
    return Path(folder).resolve()
