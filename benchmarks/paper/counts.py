"""Phases and reinsertions. One rank counts them, as only rho's depend on the ranks, slightly."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import dsssp
from benchmarks import table
from benchmarks.plot import Panel, draw_panels
from benchmarks.workloads import Shelf
from dsssp.comm import Team
from dsssp.graph import generators

DEGREES, GRAPHS, SOURCES = (3, 10), 3, 3


def searches(graph: dsssp.Graph, count: int, **options) -> Iterator[dsssp.Stats]:
    """From random sources that reach much of the graph, each verified."""
    for source in np.random.default_rng(1).permutation(graph.owned_ids).tolist():
        result = dsssp.shortest_paths(graph, source, **options)
        if 2 * result.stats.reached > graph.num_vertices:
            dsssp.verify(graph, result)
            yield result.stats
            if not (count := count - 1):
                return


def random_digraph(vertices: int, degree: float, seed: int) -> dsssp.Graph:
    recipe = generators.random(vertices, degree, True, seed)
    return dsssp.Graph(generators.generate(Team(), recipe, seed), "auto")


def random_graphs(shelf: Shelf, plots: Path) -> None:
    """D(n, d/n) with Δ = 4/d: the mean, and the largest, over several graphs and sources."""
    sizes = [10**power for power in range(3, 5 if shelf.small else 7)]
    bounds = {"Phases / ln n": 5, "Reinsertions / n": 0.25, "Largest distance × d / ln n": 2.15}
    panels = [Panel(title, "n", {}, paper, log_x=True) for title, paper in bounds.items()]
    table.header("d", "n", *(f"{title} (paper: {paper})" for title, paper in bounds.items()))
    for d in DEGREES:
        for n in sizes:
            graphs = (random_digraph(n, d, seed) for seed in range(1 if n > 10**5 else GRAPHS))
            figures = np.array(
                [
                    (
                        s.details["phases"] / math.log(n),
                        s.details["reinsertions"] / n,
                        s.max_distance * d / math.log(n),
                    )
                    for graph in graphs
                    for s in searches(graph, SOURCES, algorithm="delta-classic", delta=4 / d)
                ]
            ).T
            table.line(str(d), f"{n:,}", *(f"{f.mean():.2f}, {f.max():.2f}" for f in figures))
            for panel, figure in zip(panels, figures, strict=True):
                panel.series.setdefault(f"d = {d}", []).append((n, figure.mean()))
    draw_panels(panels, plots / "random.png")


def figure_10(shelf: Shelf, plots: Path) -> None:
    """Phases and reinsertions against Δ = c/d on D(65536, d/n), as means over sources."""
    n = 2 ** shelf.scale(16) * (16 if shelf.small else 1)
    panels = [Panel(title, "Δ × d", {}, log_x=True) for title in ("Phases", "Reinsertions / n")]
    table.header("d", "Δ × d", "phases", "reinsertions / n")
    for d in DEGREES:
        graph = random_digraph(n, d, 0)
        for c in (0.25, 0.5, 1, 2, 3, 4, 6, 8, 12, 16, 32):
            runs = [s.details for s in searches(graph, 5, algorithm="delta-classic", delta=c / d)]
            figures = np.mean([(run["phases"], run["reinsertions"] / n) for run in runs], axis=0)
            table.line(str(d), str(c), f"{figures[0]:.0f}", f"{figures[1]:.3f}")
            for panel, figure in zip(panels, figures, strict=True):
                panel.series.setdefault(f"d = {d}", []).append((c, figure))
    draw_panels(panels, plots / "figure10.png")


def roads(shelf: Shelf, plots: Path) -> None:
    """The |Q|^(3/4) rule on the n vertices nearest to the middle of NY, as means over sources."""
    table.header("n", "phases", "reinsertions / n")
    for workload in shelf.each(["NY"]):
        source, target, weight = workload.edges()
        whole = dsssp.Graph.from_edges(
            source, target, weight, directed=workload.directed, vertices=range(workload.vertices)
        )
        nearness = dsssp.shortest_paths(whole, workload.vertices // 2).distance.argsort().argsort()
        panels = [
            Panel(title, "n", {"NY": []}, log_x=True) for title in ("Phases", "Reinsertions / n")
        ]
        for n in (
            [200, 400] if shelf.small else [9841, 19682, 39364, 78728, 157457, workload.vertices]
        ):
            inside = np.maximum(nearness[source], nearness[target]) < n
            graph = dsssp.Graph.from_edges(
                source[inside], target[inside], weight[inside], directed=workload.directed
            )
            runs = [stats.details for stats in searches(graph, 10, algorithm="rho")]
            figures = np.mean([(run["phases"], run["reinsertions"] / n) for run in runs], axis=0)
            table.line(f"{n:,}", f"{figures[0]:.0f}", f"{figures[1]:.3f}")
            for panel, figure in zip(panels, figures, strict=True):
                panel.series["NY"].append((n, figure))
        for panel, theirs in zip(panels, (1178, 0.2), strict=True):
            panel.series["the paper: Southern Germany"] = [(157457, theirs)]
        draw_panels(panels, plots / "roads.png")


def geometric(shelf: Shelf, _: Path) -> None:
    """Random geometric graphs with r = √(ln n / n) and Δ = r, as means over sources."""
    table.header("n", "buckets × r", "phases / buckets", "reinsertions / n", "shortcuts")
    for n in [10**power for power in range(3, 4 if shelf.small else 7)]:
        radius = math.sqrt(math.log(n) / n)
        graph = dsssp.Graph(
            generators.generate(Team(), generators.geometric(Team(), n, radius, 1), 1), "auto"
        )
        runs = [
            s.details for s in searches(graph, SOURCES, algorithm="delta-classic", delta=radius)
        ]
        buckets, phases, again = np.mean(
            [[r["buckets"], r["phases"], r["reinsertions"]] for r in runs], axis=0
        )
        added = ""
        if n <= 10**5:
            (stats,) = searches(graph, 1, algorithm="delta-shortcuts", delta=radius)
            added = str(stats.details["shortcuts"])
        table.line(
            f"{n:,}",
            f"{buckets * radius:.2f}",
            f"{phases / buckets:.2f}",
            f"{again / n:.4f}",
            added,
        )
