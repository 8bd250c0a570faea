"""A graph that plainly cannot fit is refused before it is loaded."""

import gzip
import re
import sys

import h5py
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import dsssp
from dsssp.comm import Team
from dsssp.comm.host import memory_limits
from dsssp.graph.capacity import Capacity
from tests.support import complaints, run

EDGES = {"source": np.arange(10**5), "target": np.arange(10**5) + 1}
TEXT = "".join(f"{v} {v + 1}\n" for v in range(10**5)).encode()


def limit_memory(monkeypatch, size):
    monkeypatch.setattr("dsssp.comm.team.memory_limits", lambda: {"host": size})


def save(path):
    if path.suffix == ".parquet":
        pq.write_table(pa.table(EDGES), path)
    elif path.suffix == ".txt":
        path.write_bytes(TEXT)
    else:
        with h5py.File(path, "w") as file:
            file.update({f"edges/{name}": ends for name, ends in EDGES.items()})
            if path.stem == "ours":
                file.attrs.update(dsssp_format="graph", dsssp_version=1, directed=True)
                file.attrs["num_vertices"] = 10**5 + 1


@pytest.mark.ranks(2)
@pytest.mark.parametrize("name", ["ours.h5", "theirs.h5", "g.parquet", "g.txt"])
def test_no_edge_is_read(comm, folder, monkeypatch, name):
    Team(comm).on_root(lambda: save(folder / name))
    limit_memory(monkeypatch, 10**6)
    monkeypatch.setattr("dsssp.graph.spool.Spool.append", None)
    monkeypatch.setattr("dsssp.graph.edges.Edges.batches", None)
    with pytest.raises(MemoryError, match=r"does not fit on 2 rank.*give each") as refusal:
        dsssp.read(folder / name, comm=comm)
    arcs = re.search(r"([\d,]+) arcs", str(refusal.value))[1]
    assert int(arcs.replace(",", "")) == pytest.approx(10**5, rel=0.1)


@pytest.mark.ranks(2)
def test_a_compressed_file_is_refused_when_it_fills_a_rank(comm, write, monkeypatch):
    limit_memory(monkeypatch, 10**6)
    with pytest.raises(MemoryError, match="fill a rank's"):
        dsssp.read(write(gzip.compress(TEXT), "g.txt.gz"), comm=comm)


@pytest.mark.ranks(2)
def test_a_compressed_file_is_refused_by_its_header(comm, write, monkeypatch):
    limit_memory(monkeypatch, 10**6)
    content = gzip.compress(b"p sp 2 900000\n" + b"a 1 2 3\n" * 900_000)
    with pytest.raises(MemoryError, match="900,000 arcs does not fit"):
        dsssp.read(write(content, "g.gr.gz"), comm=comm)


@pytest.mark.ranks(1, 3)
def test_what_it_advises_is_accepted(team, monkeypatch):
    limit_memory(monkeypatch, 3 * 10**9)
    capacity, size = Capacity(team), (10**8, 10**9, False)
    with pytest.raises(MemoryError) as refusal:
        capacity.require(*size)
    each, ranks = re.search(r"each ([\d.]+) GB, or use (\d+) such", str(refusal.value)).groups()
    capacity._ranks = int(ranks)
    capacity.require(*size)
    limit_memory(monkeypatch, int(float(each) * 1e9) * team.size)
    Capacity(team).require(*size)


@pytest.mark.parametrize(
    ("line", "folder", "name", "none"),
    [
        ("0::/job/step/task", "", "memory.max", "max"),
        ("4:cpu,memory:/job/step/task", "memory", "memory.limit_in_bytes", 2**63 - 4096),
    ],
)
def test_a_limit_on_a_cgroup_above_counts(tmp_path, line, folder, name, none):
    job = tmp_path / "sys/fs/cgroup" / folder / "job"
    (job / "step/task").mkdir(parents=True)
    (job / name).write_text("12345\n")
    (job / "step" / name).write_text(f"{none}\n")
    (tmp_path / "proc/self").mkdir(parents=True)
    (tmp_path / "proc/self/cgroup").write_text(f"3:cpuset:/\n{line}\n")
    assert min(memory_limits(tmp_path).values()) == 12345


@pytest.mark.skipif(sys.platform != "linux", reason="ulimit -v")
def test_a_job_under_ulimit_says_what_it_needs(tmp_path):
    (tmp_path / "g.gr").write_text("p sp 1000000000 1\na 1 2 3\n")
    script = "ulimit -v 4000000; dsssp solve g.gr --source 1"
    done = run("sh", "-c", script, ranks=2, cwd=tmp_path)
    (complaint,) = complaints(done)
    assert done.returncode == 74
    assert re.search(r"1,000,000,000 vertices does not fit .* or use \d+ such ranks", complaint)
