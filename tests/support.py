"""What the tests share: an independent Dijkstra, and ways to feed ranks and launch jobs."""

import heapq
import math
import os
import signal
import subprocess
import sys
from collections import defaultdict
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
from hypothesis import Phase, given, settings

import dsssp
from dsssp.comm import Team
from dsssp.graph.edges import CLOSED
from dsssp.io.readers.options import ReadOptions
from dsssp.io.reading import open_edges

ROOT = Path(__file__).parent.parent
UNREACHED = 2**63 - 1

#: Taken before MPI starts, as it may add variables that would confuse a job started from here.
ENVIRONMENT = os.environ | {
    "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
}


@dataclass
class Case:
    """A graph as plain lists, with the sources to search from."""

    edges: list
    sources: list
    directed: bool = True
    isolated: tuple = ()
    dtype: type | None = None

    @property
    def vertices(self):
        return sorted({*self.isolated, *self.sources, *(v for e in self.edges for v in e[:2])})

    @property
    def arcs(self):
        return self.edges + ([] if self.directed else [(v, u, w) for u, v, w in self.edges])

    def graph(self, comm, **options):
        source, target, weight = (
            [e[i] for e in self.edges[comm.rank :: comm.size]] for i in range(3)
        )
        dtype = self.dtype or (
            float if any(isinstance(e[2], float) for e in self.edges) else np.int64
        )
        return dsssp.Graph.from_edges(
            source,
            target,
            np.array(weight, dtype),
            directed=self.directed,
            vertices=self.vertices[comm.rank :: comm.size],
            comm=comm,
            **options,
        )

    def dijkstra(self, sources, cutoff=math.inf):
        """The distance of each reached vertex, in Python's own integers and floats."""
        out, distance, heap = defaultdict(list), {}, [(0, source) for source in sorted(sources)]
        for u, v, w in self.arcs:
            out[u].append((v, w))
        while heap:
            d, u = heapq.heappop(heap)
            if u not in distance and d <= cutoff:
                distance[u] = d
                for v, w in out[u]:
                    if w != math.inf:
                        heapq.heappush(heap, (d + w, v))
        return distance

    def check(self, result, sources, cutoff=math.inf):
        """Assert that distances are Dijkstra's, and that parents form a tree of tight arcs."""
        vertex, distance, parent = (array.tolist() for array in result.gather())
        assert vertex == self.vertices
        expected = self.dijkstra(sources, cutoff)
        missing = math.inf if result.distance.dtype.kind == "f" else UNREACHED
        assert distance == [expected.get(v, missing) for v in vertex]
        assert [p >= 0 for p in parent] == [v in expected for v in vertex]
        assert result.stats.reached == len(expected)
        assert result.stats.max_distance == max(expected.values())

        above = {v: vertex[p] for v, p in zip(vertex, parent, strict=True) if p >= 0}
        assert {v for v in above if above[v] == v} == set(sources)
        tight = {
            (u, v) for u, v, w in self.arcs if u in above and expected[u] + w == expected.get(v)
        }
        assert {(u, v) for v, u in above.items() if u != v} <= tight
        for _ in range(len(vertex).bit_length()):
            above = {v: above[u] for v, u in above.items()}
        assert set(above.values()) == set(sources)


def whole(arcs, values):
    """An array over each rank's vertices, as one list by position."""
    return arcs.layout.fetch(np.arange(arcs.layout.count), values)[0].tolist()


def whole_case(arcs):
    """The arcs that a view has, between positions."""
    tail, head, weight = arcs.listed()
    columns = arcs.layout.team.joined(arcs.position[tail], arcs.position[head], weight)
    edges = zip(*(column.tolist() for column in columns), strict=True)
    return Case([edge for edge in edges if edge[2] != UNREACHED], [])


def drawn(comm, strategy, count):
    """Seeded examples, drawn on rank 0 so that all ranks have the same."""
    examples = []

    @settings(max_examples=count, phases=[Phase.generate])
    @given(strategy)
    def collect(example):
        examples.append(example)

    if comm.rank == 0:
        collect()
    return comm.bcast(examples)


@contextmanager
def about(example):
    """Name the example in a failure."""
    try:
        yield
    except Exception as error:
        raise AssertionError(f"failed on {example!r}") from error


@dataclass
class Reading:
    """All that a file was read as."""

    edges: list
    vertices: list
    directed: bool


def reading(comm, *paths, **options):
    """A file's edges in its order, as (source, target, weight) in the user's ids."""
    with closing(open_edges(Team(comm), paths, ReadOptions(**options))) as edges:
        batches = []
        for start, source, target, weight in edges.batches(""):
            weights = [math.inf if w == CLOSED else w for w in weight.tolist()]
            ends = (edges.ids.at(end).tolist() for end in (source, target))
            batches.append((start, list(zip(*ends, weights, strict=True))))
        listed = [edge for _, batch in sorted(comm.allreduce(batches)) for edge in batch]
        assert len(listed) == edges.count
        return Reading(listed, edges.ids.at(np.arange(edges.ids.count)).tolist(), edges.directed)


def edit(comm, path, changes, mode="r+"):
    """Set an HDF5 file's datasets (names with a slash) and attributes; None deletes one."""
    comm.Barrier()
    if comm.rank == 0:
        with h5py.File(path, mode) as file:
            for name, value in changes.items():
                place = file if name.startswith("/") else file.attrs
                place.pop(name, None)
                if value is not None:
                    place[name] = value
    comm.Barrier()
    return path


def run(*command, ranks=None, cwd=None, env=None, deadline=120):
    """Run a command, under mpiexec if `ranks` is given, and end all of it at the deadline."""
    launcher = ["mpiexec", "-n", ranks] if ranks else []
    with subprocess.Popen(
        [str(word) for word in (*launcher, *command)],
        cwd=cwd,
        env=ENVIRONMENT | (env or {}),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        try:
            output = process.communicate(timeout=deadline)
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGTERM)
            raise
    return subprocess.CompletedProcess(command, process.returncode, *output)


def succeed(*command, **options):
    """The stdout of a command that must succeed."""
    done = run(*command, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def complaints(done):
    """What dsssp said on stderr, without the launcher's own remarks."""
    return [line for line in done.stderr.splitlines() if line.startswith("dsssp:")]


def noisy(pattern):
    """An oracle that errs as far as it may, in a pattern that does not depend on the ranks."""

    def oracle(problem):
        exact = problem.exact()
        most = np.where(exact == UNREACHED, 0, exact // problem.q)
        chance = (problem.position * 2654435761 + problem.limit % 997) % 1009 / 1008
        share = {
            "uniform": chance,
            "extremes": chance > 0.5,
            "maximal": 1,
            "step": problem.position > 1,
        }[pattern]
        return exact + np.minimum(most * share, most).astype(np.int64)

    return oracle
