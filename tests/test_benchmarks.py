import sys

from tests.support import ROOT, succeed


def test_the_benchmarks_run_on_small_graphs(tmp_path):
    flags = ["--small", "--graphs", "kron20", "--folder", tmp_path, "--rounds", 1, "--sources", 2]
    sections = ["--only", "search", "width"]
    shown = succeed(sys.executable, "-m", "benchmarks", *flags, *sections, cwd=ROOT)
    rows = [line for line in shown.splitlines() if line.endswith(("| met |", "| missed |"))]
    assert any("SciPy" in row for row in rows)
    assert any("fixed Δ" in row for row in rows)


def test_the_papers_experiments_run_on_small_graphs(tmp_path):
    flags = [
        "--small",
        "--folder",
        tmp_path,
        "--only",
        "geometric",
        "shortcuts",
        "--plots",
        tmp_path,
    ]
    shown = succeed(sys.executable, "-m", "benchmarks.paper", *flags, cwd=ROOT)
    assert "| NY | delta-shortcuts |" in shown
