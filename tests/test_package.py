"""The package as a whole: its layers, its examples, and installing it."""

import ast
import doctest
import importlib
import shutil
import subprocess
import sys
import tarfile

import pytest

import dsssp
from tests.support import ROOT, succeed

LAYERS = ["cli", "experiments", "algorithms", "io", "graph", "comm", "kernels"]
SOURCES = sorted((ROOT / "dsssp").rglob("*.py"))


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_run_down_the_layers():
    for path in SOURCES:
        layer = path.relative_to(ROOT / "dsssp").parts[0]
        above = LAYERS[: LAYERS.index(layer)] if layer in LAYERS else []
        banned = [f"dsssp.{name}" for name in above] + ["mpi4py"] * (layer != "comm")
        assert not [name for name in imports(path) if name.startswith(tuple(banned))], path


def test_importing_starts_no_mpi_and_loads_no_pyarrow():
    script = "import sys, dsssp, dsssp.cli; print({'mpi4py.MPI', 'pyarrow'} & set(sys.modules))"
    assert succeed(sys.executable, "-c", script).strip() == "set()"


def test_the_examples_in_docstrings_run():
    names = [
        ".".join(p.relative_to(ROOT).with_suffix("").parts)
        for p in SOURCES
        if ">>>" in p.read_text()
    ]
    modules = [importlib.import_module(name.removesuffix(".__init__")) for name in names]
    outcomes = [doctest.testmod(module) for module in modules]
    assert dsssp in modules
    assert [outcome.failed for outcome in outcomes] == [0] * len(modules)


@pytest.fixture(scope="module")
def snapshot(tmp_path_factory):
    """A repository of the files that a commit would hold now."""
    if not shutil.which("git") or not (ROOT / ".git").exists():
        pytest.skip("needs a git checkout")
    copy = tmp_path_factory.mktemp("snapshot")
    for name in succeed("git", "ls-files", "-co", "--exclude-standard", cwd=ROOT).splitlines():
        if (ROOT / name).is_file():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, copy / name)
    identity = ["-c", "user.name=test", "-c", "user.email=test@localhost"]
    for command in (["init"], ["add", "."], [*identity, "commit", "-m", "Snapshot"]):
        subprocess.run(["git", *command], cwd=copy, check=True, capture_output=True)
    return copy


#: Unoptimised kernels compile several times as fast.
QUICK = {"CFLAGS": "-O0"}


@pytest.mark.parametrize("way", ["sdist, then its wheel", "git"])
def test_it_installs_and_runs_outside_the_checkout(snapshot, tmp_path, way):
    wanted = [f"git+file://{snapshot}", "mpich"]
    if way != "git":
        succeed(sys.executable, "-m", "build", "-o", tmp_path, snapshot, env=QUICK, deadline=600)
        with tarfile.open(next(tmp_path.glob("*.tar.gz"))) as sdist:
            assert not [name for name in sdist.getnames() if name.endswith((".c", ".so"))]
        wanted = [f"{next(tmp_path.glob('*.whl'))}[mpich]"]
    programs = tmp_path / "venv/bin"
    succeed(sys.executable, "-m", "venv", programs.parent)
    succeed(programs / "pip", "install", "--no-compile", *wanted, env=QUICK, deadline=600)
    (tmp_path / "g.txt").write_text("1 2 4\n2 3 1\n")
    solve = [programs / "dsssp", "solve", "g.txt", "--source", "1", "-o", "r.csv", "--verify"]
    succeed(programs / "mpiexec", "-n", "2", *solve, cwd=tmp_path)
    assert (tmp_path / "r.csv").read_text().split()[-1] == "1,3,5,2"
