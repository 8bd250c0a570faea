"""Jobs over TCP between three hosts, each in namespaces of its own."""

import json
import subprocess
import sys
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import h5py
import numpy as np
import pytest

from benchmarks.network import Unavailable, cluster
from tests.support import ROOT, complaints, run, succeed

DSSSP = (sys.executable, "-m", "dsssp")
DEADLINE = 100


@contextmanager
def cluster_or_skip(count, delay=None):
    with ExitStack() as stack:
        try:
            made = stack.enter_context(cluster(count, delay))
        except Unavailable as reason:
            pytest.skip(f"no hosts in namespaces: {reason}")
        yield made


@pytest.fixture
def three():
    with cluster_or_skip(3) as made:
        yield made


@pytest.fixture(scope="module")
def graph(tmp_path_factory):
    path = tmp_path_factory.mktemp("graph") / "kronecker.h5"
    succeed(*DSSSP, "generate", "kronecker", "--scale", 13, "--max-weight", 255, "-o", path)
    return path


@pytest.fixture(scope="module")
def solve(graph):
    """A command that searches from the tail of some edge."""
    with h5py.File(graph) as file:
        return (*DSSSP, "solve", graph, "--source", file["edges/source"][0], "--verify")


@pytest.fixture(scope="module")
def alone(solve, graph):
    """The distances that one rank finds."""
    succeed(*solve, "-o", path := graph.with_name("alone.h5"))
    return distances(path)


def distances(path):
    with h5py.File(path) as file:
        return dict(zip(file["vertex"][:].tolist(), file["distance"][0].tolist(), strict=True))


def on(hosts, ranks_per_host=1):
    return hosts.mpiexec(ranks_per_host, DEADLINE)


@pytest.mark.parametrize(("ranks_per_host", "routing"), [(1, "direct"), (2, "grid")])
def test_a_job_crosses_the_links_and_finds_what_one_rank_does(
    three, solve, alone, tmp_path, ranks_per_host, routing
):
    flags = ["--routing", routing, "--partition", "hash", "--json", "-o", "result.h5"]
    report = json.loads(succeed(*on(three, ranks_per_host), *solve, *flags, cwd=tmp_path))
    assert (report["ranks"], report["routing"]) == (3 * ranks_per_host, routing)
    assert report["verified"]
    assert report["searches"][0]["reached"] > len(alone) / 2
    assert distances(tmp_path / "result.h5") == alone
    assert [path.name for path in tmp_path.iterdir()] == ["result.h5"]

    # Of a host's third of the arcs, two thirds go to other hosts in loading, at over 4 bytes each.
    # That is over 200 kB, and merely starting a job sends under 10.
    traffic = np.array([host.traffic() for host in three.hosts])
    assert traffic.min() > report["arcs"] * 2 / 9 * 4
    assert traffic[:, 0].sum() > report["searches"][0]["bytes_sent"]


def test_open_mpi_runs_there_too(three, open_mpi, solve, alone, tmp_path):
    mpiexec = three.mpiexec(1, DEADLINE, program="mpiexec.openmpi")
    library = f"MPI4PY_LIBMPI={open_mpi['MPI4PY_LIBMPI']}"
    printed = succeed(*mpiexec, "env", library, *solve, "--json", "-o", tmp_path / "result.h5")
    assert json.loads(printed)["ranks"] == 3
    assert distances(tmp_path / "result.h5") == alone
    assert min(min(host.traffic()) for host in three.hosts) > 200_000


def test_doctor_sees_three_hosts(three, tmp_path):
    done = run(*on(three), *DSSSP, "doctor", tmp_path, "--json")
    report = json.loads(done.stdout)
    hosts = [(host["name"], host["ranks"]) for host in report["hosts"]]
    assert hosts == [("host1", 1), ("host2", 1), ("host3", 1)]
    assert report["folder"]["shared"]
    assert done.returncode == 0


def test_doctor_finds_a_folder_that_hosts_do_not_share(three, tmp_path):
    three.hosts[2].hide(tmp_path)
    done = run(*on(three), *DSSSP, "doctor", tmp_path, "--json")
    (fault,) = (f for f in json.loads(done.stdout)["findings"] if f["severity"] == "fault")
    assert "cannot be read on host2" in fault["problem"]
    assert "host3" in fault["problem"]
    assert done.returncode == 2


@pytest.mark.parametrize("writing", ["", "parallel"])
def test_a_folder_that_only_the_first_host_has_gets_the_whole_result(
    three, solve, alone, tmp_path, writing
):
    for host in three.hosts[1:]:
        host.hide(tmp_path)
    succeed(*on(three), "env", f"DSSSP_WRITE={writing}", *solve, "-o", tmp_path / "result.h5")
    assert distances(tmp_path / "result.h5") == alone
    assert [host.run("ls", "-A", tmp_path) for host in three.hosts] == ["result.h5\n", "", ""]


def test_an_output_folder_that_the_first_host_lacks_gets_one_message(three, solve, tmp_path):
    (folder := tmp_path / "results").mkdir()
    three.hosts[0].hide(tmp_path)
    done = run(*on(three), *solve, "-o", folder / "result.h5")
    (message,) = complaints(done)
    assert f"there is no folder {folder}" in message
    assert done.returncode == 2
    assert "Traceback" not in done.stderr
    assert not list(folder.iterdir())


def test_a_graph_that_one_host_lacks_gets_one_message(three, solve, graph, tmp_path):
    three.hosts[1].hide(graph.parent)
    done = run(*on(three), *solve, "-o", tmp_path / "result.h5")
    (message,) = complaints(done)
    assert str(graph) in message
    assert three.hosts[1].name in message
    assert done.returncode == 2
    assert "Traceback" not in done.stderr
    assert not list(tmp_path.iterdir())


def test_delayed_links_carry_a_job(solve, alone, tmp_path):
    with cluster_or_skip(2, delay=1) as two:
        succeed(*on(two), *solve, "-o", tmp_path / "result.h5")
    assert distances(tmp_path / "result.h5") == alone


def test_the_latency_benchmark_runs_on_small_graphs():
    with cluster_or_skip(1, delay=0):
        flags = ["--small", "--only", "times", "--sources", 1, "--delays", 0]
        shown = succeed(sys.executable, "-m", "benchmarks.latency", *flags, cwd=ROOT, deadline=600)
    assert "| NY, auto, index | 2 |" in shown
    assert "| NY, auto, index | NY, auto, delta |" in shown


def processes_in(networks):
    found = []
    for link in Path("/proc").glob("[0-9]*/ns/net"):
        with suppress(OSError):  # It has ended since, or is not ours to look at.
            found += [link.parts[2]] * (str(link.readlink()) in networks)
    return found


def test_a_failure_leaves_nothing_behind():
    with suppress(InterruptedError), cluster_or_skip(2, delay=0) as two:
        places = (*two.hosts, two.switch)
        networks = {place.run("readlink", "/proc/self/ns/net").strip() for place in places}
        job = subprocess.Popen(
            [*on(two), "sh", "-c", f"echo started; exec sleep {DEADLINE}"],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
        )
        assert [job.stdout.readline() for _ in two.hosts] == [b"started\n"] * 2
        assert str(job.pid) in processes_in(networks)
        raise InterruptedError
    job.communicate(timeout=DEADLINE / 2)
    assert processes_in(networks) == []
    assert not two.shell.parent.exists()
