"""Jobs that go wrong end on every rank, say why once, and lose nothing."""

import shlex
import shutil
import sys
from pathlib import Path

import pytest

from tests.support import ROOT, complaints, run, succeed

SOLVE = "solve g.txt --source 1 -o old.h5"


@pytest.fixture(autouse=True)
def nothing_is_lost(tmp_path, monkeypatch):
    files = {"g.txt": "1 2 4\n2 3 1\n", "bad.txt": "1 2 4\n" * 999 + "2 3 x\n", "old.h5": "old"}
    files["far.txt"] = f"1 2 {2**62}\n2 3 {2**62}\n"
    monkeypatch.chdir(tmp_path)
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    yield
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == files


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve bad.txt --source 1 -o old.h5", "bad.txt, line 1000: the weight 'x'"),
        ("solve gone.txt --source 1 -o old.h5", "cannot read gone.txt: No such file"),
        ("solve g.txt --source 1 --source 5 -o old.h5", "the source '5' is not a vertex"),
        ("solve far.txt --source 2 --source 1 -o old.h5", "does not fit in int64"),
        ("solve bad.txt --source 1 -o gone/r.h5", "there is no folder"),
        ("solve g.txt --source 1 -o g.txt", "it is also an input"),
        ("solve g.txt --source 1 --delta 0", "delta, unless it is find, must be a number, above 0"),
        (f"{SOLVE} --checkpoint old.h5", "two of the outputs name the same file"),
        (f"{SOLVE} --checkpoint-every 5", "--checkpoint-every needs --checkpoint"),
        (f"{SOLVE} --checkpoint ck --checkpoint-every nan", "must be a number of seconds"),
        ("solve far.txt --source 2 --source 1 -o old.h5 --checkpoint ck", "does not fit in int64"),
        ("solve g.txt", "required: --source; see `dsssp solve --help`"),
        ("ingest g.txt bad.txt -o old.h5", "bad.txt, line 1000"),
        ("verify g.txt old.h5", "old.h5 is not an HDF5 file"),
        ("path gone.h5 --target 1", "cannot read gone.h5"),
        ("export g.txt -o old.h5", "g.txt is not an HDF5 file"),
        ("ingest g.txt -o g.csv", "this would be HDF5"),
        ("solve g.txt --source 1 -o gone/", "there is no folder gone/"),
        ("generate grid --rows 0 --cols 3 -o old.h5", "--rows: must be a whole number from 1"),
        ("resolve", "invalid choice"),
    ],
)
def test_bad_input_is_one_message_and_status_2_on_every_rank(line, message):
    done = run("sh", "-c", f"dsssp {line}; echo $?", ranks=3)
    assert done.stdout.split() == ["2"] * 3
    assert len(done.stderr.splitlines()) == 1
    assert message in done.stderr


def sabotaged(function, action, line=SOLVE, ranks=(1,)):
    """Run the command with a function of ours replaced, on some of three ranks."""
    module, name = function.split(":")
    script = f"""
import os, resource, signal, sys, time, numpy, dsssp.cli, {module} as module
def act(*_, **__): {action}
if dsssp.comm.Team().rank in {ranks}: module.{name} = act
sys.exit(dsssp.cli.main({shlex.split(line)}))
"""
    return run(sys.executable, "-c", script, ranks=3, deadline=60)


@pytest.mark.parametrize(
    "function",
    [
        "dsssp.graph.build:Builder.add",
        "dsssp.algorithms.stepping.width:Width.review",
        "dsssp.io.output:Output._put",
    ],
)
def test_an_exception_on_one_rank_ends_the_job(function):
    done = sabotaged(function, "1 / 0")
    assert done.returncode == 70
    assert "internal fault on rank 1" in done.stderr
    assert "ZeroDivisionError" in done.stderr


@pytest.mark.parametrize(
    ("function", "action", "message"),
    [
        ("dsssp.graph.build:Builder.add", "raise MemoryError", "out of memory"),
        ("os:pwrite", "raise OSError(28, 'full')", "cannot write old.h5: No space left on device"),
    ],
)
def test_exhaustion_on_one_rank_is_one_message_and_status_74(function, action, message):
    done = sabotaged(function, action)
    assert done.returncode == 74
    assert [message in complaint for complaint in complaints(done)] == [True]


def test_several_ranks_out_of_memory_say_it_once():
    action = "resource.setrlimit(resource.RLIMIT_AS, (2**34, 2**34)); numpy.empty(2**34)"
    done = sabotaged("dsssp.algorithms.stepping.width:Width.review", action, ranks=(1, 2))
    assert done.returncode == 74
    assert ["out of memory (Unable" in complaint for complaint in complaints(done)] == [True]


@pytest.mark.parametrize("saving", ["", "--checkpoint disk/ck --checkpoint-every 0"])
@pytest.mark.parametrize(
    ("spoil", "status", "message"),
    [
        ("cat /dev/zero >disk/filler 2>&-", 74, "No space left on device"),
        (
            ": >disk/filler; mount -o remount,ro disk",
            2,
            "cannot write disk/r.h5: its file system is read-only",
        ),
    ],
    ids=["full", "read-only"],
)
def test_a_disk_that_takes_no_more(spoil, status, message, saving):
    if not shutil.which("unshare") or run("unshare", "-rm", "true").returncode:
        pytest.skip("needs a mount namespace")
    script = f"""
mkdir disk; mount -t tmpfs -o size=64k none disk; echo old >disk/r.h5; {spoil}
mpiexec -n 3 dsssp solve g.txt --source 1 -o disk/r.h5 {saving}
echo $?; ls -A disk; cat disk/r.h5; umount disk; rmdir disk
"""
    done = run("unshare", "-rm", "sh", "-c", script, deadline=60)
    assert done.stdout.split() == [str(status), "filler", "r.h5", "old"]
    assert [message in complaint for complaint in complaints(done)] == [True]


def test_a_file_that_cannot_fit_its_disk_is_refused_at_once():
    done = run(
        "dsssp", "generate", "kronecker", "--scale", 40, "-o", "old.h5", ranks=2, deadline=60
    )
    (message,) = complaints(done)
    assert f"cannot write old.h5: it takes {24 * 2**44 / 1e9:,.1f} GB, and its disk has" in message
    assert done.returncode == 74


def test_a_signal_while_writing_leaves_no_draft():
    done = sabotaged("os:pwrite", "os.kill(os.getpid(), signal.SIGTERM); time.sleep(30)")
    assert done.returncode != 0
    assert complaints(done) == ["dsssp: stopped by SIGTERM"]


@pytest.mark.parametrize("channels", ["1", "2"])  # For a second one, MPICH maps a second file.
def test_a_killed_job_leaves_none_of_mpich_s_shared_memory(channels):
    script = """
import os, signal, time, dsssp
graph = dsssp.read("g.txt")
if graph.team.rank == 0:
    print(open("/proc/self/maps").read(), flush=True)
    time.sleep(1)
    os.kill(os.getpid(), signal.SIGKILL)
dsssp.shortest_paths(graph, 1)
"""
    env = {"MPIR_CVAR_CH4_NUM_VCIS": channels}
    done = run(sys.executable, "-c", script, ranks=3, env=env, deadline=60)
    assert done.returncode != 0
    assert "libmpi" in done.stdout
    mapped = [Path(word) for word in done.stdout.split() if word.startswith("/dev/shm/mpich")]
    assert not [file for file in mapped if file.exists()]


def test_output_that_nobody_takes():
    command, buffered = "dsssp solve g.txt --source 1", {"PYTHONUNBUFFERED": ""}
    done = run("bash", "-c", f"set -o pipefail; {command} | true", env=buffered)
    assert (done.returncode, done.stderr) == (0, "")
    done = run("sh", "-c", f"{command} >/dev/full", env=buffered)
    assert (done.returncode, len(done.stderr.splitlines())) == (74, 1)


def test_long_work_prints_plain_lines():
    script = """
import sys, time, dsssp.cli, dsssp.cli.console as console, dsssp.graph.build as build
console.LOG_LINE, rows = 0.05, build.assembly.fill_rows
build.assembly.fill_rows = lambda *given: (time.sleep(0.5), rows(*given))[1]
sys.exit(dsssp.cli.main(["solve", "g.txt", "--source", "1", "--json"]))
"""
    done = run(sys.executable, "-c", script, ranks=2)
    assert "s] building the graph\n" in done.stderr
    assert done.stdout.startswith("{")


def test_a_script_that_dies_on_one_rank_ends_the_job():
    script = """
import dsssp
graph = dsssp.read("g.txt")
assert graph.team.rank != 1, "the user's own mistake"
dsssp.shortest_paths(graph, 1)
"""
    done = run(sys.executable, "-c", script, ranks=2, deadline=60)
    assert done.returncode != 0
    assert "the user's own mistake" in done.stderr


@pytest.mark.parametrize(
    ("environment", "remedy"),
    [
        ({"OMPI_COMM_WORLD_SIZE": "4", "OMPI_COMM_WORLD_RANK": "0"}, "mpiexec"),
        ({"SLURM_STEP_NUM_TASKS": "4", "SLURM_PROCID": "0"}, "srun --mpi=pmi"),
    ],
)
def test_a_launch_that_mpi_knows_nothing_of_is_refused(environment, remedy):
    done = run("dsssp", *SOLVE.split(), env=environment)
    (complaint,) = complaints(done)
    assert done.returncode == 2
    assert "started 4 processes" in complaint
    assert remedy in complaint


def test_another_mpi_s_real_launcher_is_refused():
    vendor = succeed(sys.executable, "-c", "from mpi4py import MPI; print(MPI.get_vendor())")
    other = "mpiexec.hydra" if "Open MPI" in vendor else "mpiexec.openmpi"
    if not shutil.which(other):
        pytest.skip(f"needs {other}")
    done = run(other, "-n", "2", "dsssp", *SOLVE.split())
    assert done.returncode == 2
    assert ["started 2 processes" in complaint for complaint in complaints(done)] == [True]


def test_with_no_mpi_library_help_works_and_the_rest_says_how_to_get_one():
    without = {"MPI4PY_LIBMPI": "no-such-libmpi.so"}
    assert "example" in succeed("dsssp", "solve", "--help", env=without)
    done = run("dsssp", *SOLVE.split(), env=without)
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)
    assert "pip install mpich" in done.stderr


class TestTheTests:
    """The harness itself must not hang, nor pass by skipping."""

    PYTEST = (sys.executable, "-m", "pytest", "-p", "no:cacheprovider")

    def test_without_the_flag_the_run_fails(self):
        done = run(*self.PYTEST, "tests/comm/test_team.py", cwd=ROOT)
        assert done.returncode == pytest.ExitCode.USAGE_ERROR
        assert "--with-mpi" in done.stderr

    def test_a_failure_on_one_rank_ends_the_run(self):
        done = run(
            *self.PYTEST,
            "--with-mpi",
            "tests/cli/fails_on_one_rank.py",
            ranks=4,
            cwd=ROOT,
            deadline=60,
        )
        assert done.returncode != 0
        assert "FAILED on rank 2" in done.stderr
        assert "assert comm.rank != 2" in done.stderr
