"""Check the projection's model, and see at what latency the index and shortcuts overtake `delta`.

`times` runs two ranks on shared memory, over TCP between two hosts in namespaces, and over links
with a delay, in turns. The model gets the counts of the first, and each network's latency and
bandwidth as `dsssp doctor` measures them. It sees none of the times that it is judged on. This
needs root. `growth` projects counts to more ranks, and then counts there, on shared cores.

The road network is NY, from the folder that DSSSP_TEST_DATA names.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from benchmarks import table
from benchmarks.contestants import Dsssp
from benchmarks.launching import DEADLINE, dsssp
from benchmarks.network import Unavailable, cluster
from benchmarks.racing import Proofs, Timing, checked
from benchmarks.workloads import Shelf, made
from dsssp.experiments.projection import Counts, Growth, Network, project

RANKS = 2
REPEATS = 5  #: Of a search without a delay, which is short enough for noise to matter.


class Case(NamedTuple):
    graph: str
    partition: str
    method: str = "delta"
    delta: int | None = None

    def __str__(self) -> str:
        return f"{self.graph}, {self.partition}, {self.method}" + (
            f", Δ = {self.delta}" if self.delta else ""
        )

    def options(self, shelf: Shelf) -> dict[str, Any]:
        if self.method != "index":
            return {"algorithm": self.method, "delta": self.delta}
        build = partial(dsssp, "index", shelf[self.graph].path, "-o")
        return {"index": str(made(shelf.folder / f"{self.graph}-index.h5", build))}


INDEX = Case("NY", "auto", "index")
SHORTCUTS = Case("NY", "hash", "delta-shortcuts")

#: Each challenger, and the `delta` that it is to overtake.
DUELS = [
    (INDEX, Case("NY", "auto")),
    (INDEX, Case("NY", "metis")),
    (SHORTCUTS, Case("NY", "hash")),
    (SHORTCUTS._replace(delta=4096), Case("NY", "hash")),
    (SHORTCUTS._replace(delta=4096), Case("NY", "auto")),
    (Case("strip", "hash", "delta-shortcuts", 4096), Case("strip", "hash")),
]
#: The last is bound by bandwidth, as the others are by latency.
CASES = [*dict.fromkeys(case for duel in DUELS for case in duel[::-1]), Case("urand18", "auto")]


@dataclass
class Setting:
    """A network, and what was measured on it."""

    name: str
    worker: Dsssp
    repeats: int
    arrange: Callable[[], object] = lambda: None
    probes: list[list[float]] = field(default_factory=list)
    seconds: dict[Case, list[float]] = field(default_factory=lambda: defaultdict(list))

    @property
    def network(self) -> Network:
        """The empty superstep that gave the latency includes its one message's overhead."""
        return Network(*map(median, zip(*self.probes, strict=True)), overhead=0)

    def time(self, case: Case) -> float:
        return median(self.seconds[case])


Counted = dict[Case, list[Counts]]


def predicted(counts: list[Counts], network: Network) -> float:
    return median(project(each, network, RANKS).seconds for each in counts)


def as_recorded(counts: Counts) -> Counts:
    """Without what `dsssp experiment` does not count."""
    return Counts(counts.ranks, counts.supersteps, counts.bytes_sent, counts.compute_seconds)


@contextmanager
def working(mpiexec: list[str]) -> Iterator[Dsssp]:
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        pipes = []
        for rank in range(RANKS):
            os.mkfifo(path := Path(folder, str(rank)))
            pipes.append(stack.enter_context(os.fdopen(os.open(path, os.O_RDWR), "w")))
        command = [*mpiexec, sys.executable, "-m", "mpi4py", "-m", "benchmarks.latency_worker"]
        streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE}
        with subprocess.Popen([*command, folder], text=True, **streams) as process:
            try:
                yield Dsssp(process, pipes)
            finally:
                for pipe in pipes:
                    pipe.close()


@contextmanager
def all_settings(shelf: Shelf, delays: Sequence[int]) -> Iterator[list[Setting]]:
    """Three jobs with every case loaded. The delays are those of one job's links."""
    local = ["env", f"MPIEXEC_TIMEOUT={DEADLINE}", "mpiexec", "-n", str(RANKS)]
    with cluster(RANKS) as quick, cluster(RANKS, delay=0) as slow, ExitStack() as stack:
        launchers = (local, quick.mpiexec(deadline=DEADLINE), slow.mpiexec(deadline=DEADLINE))
        memory, tcp, delayed = workers = [stack.enter_context(working(each)) for each in launchers]
        for case in CASES:
            request = str(case), str(shelf[case.graph].path), case.partition, case.options(shelf)
            for worker in workers:
                worker.ask("load", *request)
        print("Loaded; timing now.", file=sys.stderr, flush=True)
        yield [
            Setting("shared memory", memory, REPEATS),
            Setting("TCP", tcp, REPEATS),
            *(Setting(f"+{2 * ms} ms", delayed, 1, partial(slow.delay, ms)) for ms in delays),
        ]


def proven_sources(worker: Dsssp, case: Case, vertices: int, count: int) -> Proofs:
    """Random ones that reach much of the graph."""
    proofs: Proofs = {}
    for source in np.random.default_rng(1).permutation(vertices).tolist():
        proof = Timing(*worker.ask("search", str(case), source, True))
        if 3 * proof.reached > vertices:
            proofs[source] = proof
        if len(proofs) == count:
            return proofs
    raise SystemExit(f"{case.graph} has too few sources that reach a third of it")


def measure(shelf: Shelf, settings: list[Setting], sources: int) -> Counted:
    """A round for each source. Every answer must equal a verified one."""
    memory, counted = settings[0].worker, defaultdict(list)
    proofs = {
        graph: proven_sources(memory, case, shelf[graph].vertices, sources)
        for graph, case in {case.graph: case for case in CASES[::-1]}.items()
    }

    def count(case: Case, source: int) -> Timing:
        timing, counts = memory.ask("count", str(case), source)
        counted[case].append(Counts(**counts))
        return Timing(*timing)

    def search(setting: Setting, case: Case, source: int) -> Timing:
        setting.arrange()
        return Timing(*setting.worker.ask("search", str(case), source))

    for turn in range(sources):
        for setting in settings:
            setting.arrange()
            setting.probes.append(setting.worker.ask("network"))
        for case in CASES:
            right = proofs[case.graph]
            source = list(right)[turn]
            for repeat in range(REPEATS):
                checked(case, partial(count, case), source, right)
                for setting in (each for each in settings if repeat < each.repeats):
                    taken = checked(case, partial(search, setting, case), source, right)
                    setting.seconds[case].append(taken)
    return counted


def error(setting: Setting, case: Case, counts: list[Counts]) -> float:
    return predicted(counts, setting.network) / setting.time(case) - 1


def show_times(settings: list[Setting], counted: Counted) -> None:
    judged = settings[1:]
    table.header("case", "supersteps", *(setting.name for setting in settings))
    table.line("latency", "", *(f"{1e6 * s.network.latency:,.0f} µs" for s in settings))
    table.line("bandwidth", "", *(f"{s.network.bandwidth / 1e6:,.0f} MB/s" for s in settings))
    for case, counts in counted.items():
        table.line(
            *(str(case), f"{median(each.supersteps for each in counts):,.0f}"),
            table.duration(settings[0].time(case)),
            *(f"{table.duration(s.time(case))} ({error(s, case, counts):+.0%})" for s in judged),
        )
    recorded = {case: [*map(as_recorded, counts)] for case, counts in counted.items()}
    table.header("the model's error: median, worst", *(s.name for s in judged), "all")
    for name, given in (("with every call counted", counted), ("from a record", recorded)):
        errors = np.abs([[error(s, *each) for each in given.items()] for s in judged])
        table.line(name, *(f"{np.median(e):.0%}, {e.max():.0%}" for e in (*errors, errors)))


def crossing(challenger: list[Counts], rival: list[Counts], network: Network) -> str:
    """Where the model, a straight line in the latency, puts the challenger ahead."""
    at_zero, at_one = (
        predicted(rival, there) - predicted(challenger, there)
        for there in (replace(network, latency=seconds) for seconds in (0, 1))
    )
    if (at_zero > 0) == (at_one > 0):
        return "always" if at_zero > 0 else "never"
    latency = at_zero / (at_zero - at_one)
    return f"{'above' if at_one > 0 else 'below'} {1e6 * latency:,.0f} µs"


def show_duels(settings: list[Setting], counted: Counted) -> None:
    table.header("speed of", "over", *(s.name for s in settings), "ahead, by the model")
    for challenger, rival in DUELS:
        ratios = (np.median(np.divide(s.seconds[rival], s.seconds[challenger])) for s in settings)
        ahead = crossing(counted[challenger], counted[rival], settings[1].network)
        table.line(str(challenger), str(rival), *(f"{ratio:.2f}×" for ratio in ratios), ahead)


def draw(settings: list[Setting], counted: Counted, path: Path) -> None:
    from matplotlib.figure import Figure

    panels = {
        "NY: the index": [c for c in CASES if c.graph == "NY" and c.partition != "hash"],
        "NY, hashed: shortcuts": [c for c in CASES if c[:2] == ("NY", "hash")],
        "Other graphs": [c for c in CASES if c.graph != "NY"],
    }
    figure = Figure(figsize=(11.5, 4), layout="constrained")
    latencies = [setting.network.latency for setting in settings]
    for axes, (title, cases) in zip(
        figure.subplots(1, 3, sharey=True), panels.items(), strict=True
    ):
        for case in cases:
            times = [setting.time(case) for setting in settings]
            (dots,) = axes.loglog(latencies, times, "o", label=str(case), markersize=5)
            model = [predicted(counted[case], setting.network) for setting in settings]
            axes.loglog(latencies, model, color=dots.get_color(), linewidth=1)
        axes.set(title=title, xlabel="Measured latency, in milliseconds")
        axes.xaxis.set_major_formatter(lambda seconds, _: f"{1e3 * seconds:g}")
        axes.yaxis.set_major_formatter("{x:g}")
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(loc="upper left", fontsize=8, frameon=False)
    figure.supylabel("Seconds a search", fontsize=10)
    figure.supxlabel("Dots are measured on two ranks. Lines are the model's.", fontsize=10)
    figure.savefig(path, dpi=120)


def times(shelf: Shelf, given: argparse.Namespace) -> None:
    with all_settings(shelf, given.delays) as settings:
        counted = measure(shelf, settings, given.sources)
    show_times(settings, counted)
    show_duels(settings, counted)
    if given.plots:
        given.plots.mkdir(parents=True, exist_ok=True)
        draw(settings, counted, given.plots / "latency.png")


def counts_on(ranks: int, graph: Path) -> Counts:
    """With a rank's relaxations in place of its seconds, which mean nothing on shared cores."""
    report = json.loads(dsssp("solve", graph, "--source", 1, "--verify", "--json", ranks=ranks))
    (search,) = report["searches"]
    steps, sent, relaxed = (search[key] for key in ("supersteps", "bytes_sent", "relaxations"))
    return Counts(ranks, steps, sent, relaxed / ranks, report["routing"], relaxations=relaxed)


def growth(shelf: Shelf, _: argparse.Namespace) -> None:
    *few, many = (2, 3, 4) if shelf.small else (2, 4, 8, 16, 64)
    table.header(f"on {many} ranks", "", "supersteps", "bytes", "relaxations")
    for name in ("NY", "urand18"):
        *runs, truth = (counts_on(ranks, shelf[name].path) for ranks in (*few, many))
        counted = truth.supersteps, truth.bytes_sent, truth.relaxations
        table.line(name, "counted", *(f"{count:,}" for count in counted))
        for how, powers in ((f"from {few[-1]}", None), ("with growth", Growth.fitted(runs))):
            there = project(runs[-1], Network(0, 1), many, growth=powers)
            guessed = there.supersteps, there.bytes_sent, many * there.compute_seconds
            table.line("", how, *(f"{ratio - 1:+.0%}" for ratio in np.divide(guessed, counted)))


SECTIONS = {"times": times, "growth": growth}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.latency", description=__doc__)
    add = parser.add_argument
    add("--only", nargs="+", choices=SECTIONS, default=list(SECTIONS), help="the sections to run")
    add("--delays", metavar="MS", nargs="+", type=int, default=[0, 1, 2], help="of a link: 0 1 2")
    add("--sources", metavar="N", type=int, default=3, help="how many to search from: 3")
    add("--folder", metavar="DIR", type=Path, help="keep the graphs here between runs")
    add("--plots", metavar="DIR", type=Path, help="draw latency.png there")
    add("--small", action="store_true", help="tiny stand-ins for the graphs, to try the harness")
    given = parser.parse_args()
    if given.sources < 1 or min(given.delays) < 0:
        parser.error("give at least one source, and no negative delay")
    with tempfile.TemporaryDirectory() as scratch:
        shelf = Shelf(Path(given.folder or scratch, "small" if given.small else ""), given.small)
        shelf.folder.mkdir(parents=True, exist_ok=True)
        if not list(shelf.each(["NY"])):
            raise SystemExit("there is nothing to measure without it; or try --small")
        try:
            for name in given.only:
                SECTIONS[name](shelf, given)
        except Unavailable as reason:
            raise SystemExit(f"no hosts in namespaces: {reason}") from None


if __name__ == "__main__":
    main()
