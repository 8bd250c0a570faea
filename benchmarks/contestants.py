"""Each program's way to search a workload. What is timed starts from a graph in memory."""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TextIO

import numpy as np

from benchmarks.launching import DEADLINE, job
from benchmarks.racing import Contestant, Proofs, Timing, summary
from benchmarks.workloads import Workload, made


class Dsssp:
    """A running `benchmarks.worker`."""

    def __init__(self, process: subprocess.Popen, pipes: list[TextIO]) -> None:
        self._process, self._pipes, self.load_seconds = process, pipes, 0.0

    def ask(self, *request: object):
        for pipe in self._pipes:
            print(json.dumps(request), file=pipe, flush=True)
        reply = self._process.stdout.readline()
        try:
            return json.loads(reply)
        except ValueError:
            raise SystemExit(f"dsssp failed at {request}") from None

    def at(self, delta: float | None = None) -> Contestant:
        return self.using({"delta": delta})

    def using(self, options: dict) -> Contestant:
        return lambda source: Timing(*self.ask("search", source, options))

    def prove(self, sources: list[int]) -> Proofs:
        return {source: Timing(*self.ask("search", source, {}, True)) for source in sources}


@contextmanager
def dsssp(
    workload: Workload, ranks: int, partition: str = "auto", directed: bool | None = None
) -> Iterator[Dsssp]:
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        pipes = []
        for rank in range(ranks):
            os.mkfifo(path := Path(folder, str(rank)))
            # Opened for reading too, so as not to wait for a rank that may never start.
            pipes.append(stack.enter_context(os.fdopen(os.open(path, os.O_RDWR), "w")))
        # Under `-m mpi4py`, an exception on one rank ends them all.
        command = (sys.executable, "-m", "mpi4py", "-m", "benchmarks.worker", folder)
        process = stack.enter_context(job(ranks, *command))
        worker = Dsssp(process, pipes)
        worker.load_seconds = worker.ask("load", str(workload.path), partition, directed)
        yield worker
        for pipe in pipes:
            pipe.close()
        process.wait()


def scipy(workload: Workload) -> Contestant:
    from scipy.sparse.csgraph import dijkstra

    matrix = workload.matrix

    def search(source: int) -> Timing:
        start = time.perf_counter()
        distance, _ = dijkstra(matrix, indices=source, return_predecessors=True)
        return Timing(time.perf_counter() - start, *summary(distance[np.isfinite(distance)]))

    return search


def networkit(workload: Workload) -> Contestant:
    """Without parents: it would keep every shortest path's, which is more than the others do."""
    import networkit as nk

    arcs = workload.matrix.tocoo()
    graph = nk.Graph(arcs.shape[0], weighted=True, directed=workload.directed)
    kept = slice(None) if workload.directed else arcs.row < arcs.col
    ends = tuple(end[kept].astype(np.uint64) for end in (arcs.row, arcs.col))
    graph.addEdges((arcs.data[kept], ends))

    def search(source: int) -> Timing:
        start = time.perf_counter()
        dijkstra = nk.distance.Dijkstra(graph, source, storePaths=False).run()
        seconds, distance = time.perf_counter() - start, np.array(dijkstra.getDistances())
        return Timing(seconds, *summary(distance[distance < sys.float_info.max]))

    return search


class Gapbs:
    """GAPBS's `sssp` on two threads. It prints no distances, only how many vertices it reached.

    So each timed run is checked by that count, and `verify` has it check its own distances.
    """

    def __init__(self, program: str, workload: Workload) -> None:
        self._program = program
        self._path = made(workload.path.with_suffix(".wsg"), lambda to: _serialise(workload, to))

    def at(self, delta: int) -> Contestant:
        def search(source: int) -> Timing:
            # The first trial of a process pays for starting threads and touching fresh memory.
            printed = self._run(source, delta, "-n", 2, "-a")
            seconds = float(re.findall(r"Trial Time:\s*(\S+)", printed)[-1])
            return Timing(seconds, int(re.search(r"reaches (\d+)", printed)[1]), None)

        return search

    def verify(self, source: int, delta: int) -> None:
        if not re.search(r"Verification:\s*PASS", self._run(source, delta, "-n", 1, "-v")):
            raise SystemExit(f"GAPBS fails its own check on {self._path.stem} from {source}")

    def _run(self, source: int, delta: int, *flags: object) -> str:
        command = [self._program, "-f", self._path, "-r", source, "-d", delta, *flags]
        environment = os.environ | {"OMP_NUM_THREADS": "2"}
        return subprocess.check_output(
            [*map(str, command)], env=environment, text=True, timeout=DEADLINE
        )


def _serialise(workload: Workload, path: Path) -> None:
    """Write GAPBS's binary format, which it loads without a build. Its weights are int32."""
    matrix = workload.matrix
    if not np.array_equal(matrix.data.astype(np.int32), matrix.data):
        raise SystemExit(f"the weights of {workload.name} are not the 32-bit integers of GAPBS")
    with path.open("wb") as file:
        file.write(bytes([workload.directed]))
        np.array([matrix.nnz, matrix.shape[0]], np.int64).tofile(file)
        for rows in (matrix, matrix.T.tocsr()) if workload.directed else (matrix,):
            rows.indptr.astype(np.int64).tofile(file)
            np.column_stack([rows.indices.astype(np.int32), rows.data.astype(np.int32)]).tofile(
                file
            )
