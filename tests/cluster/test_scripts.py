"""launch/hostfile.sh here and between namespaces, and launch/pbs.sh with PBS's variables."""

import json
import os
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from benchmarks.network import BRIDGE, Unavailable, cluster
from tests.cluster.jobs import (
    GRAPH,
    LAUNCH,
    RESULT,
    RESUMABLE,
    SOLVE,
    SOURCE,
    check_result,
    held,
    holding,
)
from tests.support import run, succeed

HOSTFILE = (LAUNCH / "hostfile.sh", "my hosts")


def interrupted(work, number, *command, **options):
    """Run a command whose ranks are held, and send one of them a signal."""
    with ThreadPoolExecutor() as pool:
        done = pool.submit(run, *command, **options)
        os.kill(held(work)[0], number)
        (work / "go").touch()
    return done.result()


@pytest.fixture
def two_hosts(work):
    """Writes their hostfile. Gives the words before a command that sees them, and its variables."""
    with ExitStack() as stack:
        try:
            made = stack.enter_context(cluster(2))
        except Unavailable as reason:
            pytest.skip(f"no hosts in namespaces: {reason}")
        (work / "my hosts").write_text(f"{made.hosts[0].address}:2\n{made.hosts[1].address}\n")
        ssh = made.shell.with_name("login")  # Like ssh, it keeps no folder or environment.
        ssh.write_text(f'#!/bin/sh\ncd / && exec env -i PATH=/usr/bin:/bin {made.shell} "$@"\n')
        ssh.chmod(0o700)
        variables = {
            "HYDRA_LAUNCHER": "rsh",
            "HYDRA_LAUNCHER_EXEC": str(ssh),
            "HYDRA_IFACE": BRIDGE,
            "UCX_TLS": "tcp,self",
            "FI_PROVIDER": "tcp",
            "OMPI_MCA_plm_rsh_agent": str(ssh),
            "OMPI_MCA_plm_rsh_no_tree_spawn": "1",
        }
        yield made.switch.entry("net", "pid"), variables


class TestHostfile:
    @pytest.mark.parametrize(
        ("hosts", "ranks"),
        [
            ("localhost", 1),
            ("# mine\n\nlocalhost:2\n", 2),
            ("  localhost slots=2  # two\r\n\r\nlocalhost\r\n", 3),
        ],
    )
    def test_it_solves_and_keeps_arguments_whole(self, either_mpi, work, hosts, ranks):
        (work / "my hosts").write_text(hosts)
        solve = ("solve", GRAPH, "--source", SOURCE, "-o", RESULT, "--json")
        report = succeed(*HOSTFILE, *solve, cwd=work, env=either_mpi)
        assert json.loads(report)["ranks"] == ranks
        check_result(work)

    def test_it_reaches_other_hosts(self, either_mpi, work, two_hosts):
        entry, network = two_hosts
        options = {"cwd": work, "env": either_mpi | network}
        succeed(*entry, *HOSTFILE, *SOLVE, **options)
        check_result(work)
        report = json.loads(run(*entry, *HOSTFILE, "doctor", "--json", **options).stdout)
        hosts = [(host["name"], host["ranks"]) for host in report["hosts"]]
        assert hosts == [("host1", 2), ("host2", 1)]

    def test_ranks_are_bound_to_cores(self, either_mpi, work):
        (work / "my hosts").write_text("localhost\n" * min(2, len(os.sched_getaffinity(0))))
        done = run(*HOSTFILE, "doctor", "--json", cwd=work, env=either_mpi)
        assert [host["bound"] for host in json.loads(done.stdout)["hosts"]] == [True]

    @pytest.mark.parametrize(
        ("hosts", "arguments", "message"),
        [
            (None, SOLVE, "cannot read the hostfile my hosts"),
            ("localhost", (), "usage"),
            ("# none\n", SOLVE, "names no host"),
            ("localhost:0", SOLVE, "'localhost:0' is not HOST"),
            ("localhost 2", SOLVE, "'localhost 2' is not HOST"),
        ],
    )
    def test_bad_usage_gets_one_message(self, work, hosts, arguments, message):
        if hosts:
            (work / "my hosts").write_text(hosts)
        done = run(*HOSTFILE, *arguments, cwd=work)
        assert done.returncode == 2
        assert [message in line for line in done.stderr.splitlines()] == [True]

    def test_a_signal_while_python_starts_does_no_harm(self, either_mpi, work):
        (work / "my hosts").write_text("localhost:2")
        env = either_mpi | holding("start")
        done = interrupted(work, signal.SIGUSR1, *HOSTFILE, *SOLVE, cwd=work, env=env)
        assert done.returncode == 0, done.stderr
        check_result(work)

    def test_a_stopped_job_gives_75_and_resumes(self, either_mpi, work):
        (work / "my hosts").write_text("localhost:2")
        env = either_mpi | holding("checkpoint")
        done = interrupted(work, signal.SIGUSR1, *HOSTFILE, *RESUMABLE, cwd=work, env=env)
        assert done.returncode == 75, done.stderr
        assert json.loads(succeed(*HOSTFILE, *RESUMABLE, cwd=work, env=either_mpi))["resumed"]
        check_result(work)


class TestPBS:
    @pytest.fixture
    def pbs(self, work):
        """PBS starts a job in the user's home, not in the folder where it was submitted."""
        (work / "node file").write_text("localhost\n" * 3)
        job = {"PBS_O_WORKDIR": str(work), "PBS_NODEFILE": str(work / "node file")}
        return job | {"GRAPH": GRAPH, "SOURCE": SOURCE, "RESULT": RESULT}

    def test_it_solves_on_a_rank_for_each_line(self, either_mpi, pbs, work):
        summary = succeed(LAUNCH / "pbs.sh", cwd=work.parent, env=pbs | either_mpi)
        assert "3 ranks" in summary
        check_result(work)

    def test_a_job_ended_by_sigterm_resumes(self, either_mpi, pbs, work):
        env = pbs | either_mpi
        first = env | holding("checkpoint") | {"CHECKPOINT_EVERY": "0"}
        done = interrupted(work, signal.SIGTERM, LAUNCH / "pbs.sh", cwd=work.parent, env=first)
        assert done.returncode == 75, done.stderr
        assert "resumed" in succeed(LAUNCH / "pbs.sh", cwd=work.parent, env=env)
        check_result(work)

    @pytest.mark.parametrize("variable", ["GRAPH", "SOURCE", "RESULT", "PBS_O_WORKDIR"])
    def test_a_missing_variable_is_named(self, pbs, work, variable):
        done = run(LAUNCH / "pbs.sh", cwd=work.parent, env=pbs | {variable: ""})
        assert done.returncode != 0
        assert [f"{variable}: " in line for line in done.stderr.splitlines()] == [True]
