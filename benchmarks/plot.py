"""The sections' pictures."""

from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure

from benchmarks.table import duration

COLOURS = {"dsssp, 1 rank": "#7fb2dc", "dsssp, 2 ranks": "#1763a6"}
OTHERS = "#b0b0b0"


def draw(times: dict[str, dict[str, float]], path: Path) -> None:
    """A panel for each graph, with each contestant's speed as a multiple of SciPy's."""
    figure = Figure(figsize=(1.6 + 2.4 * len(times), 2.7), layout="constrained")
    panels = figure.subplots(1, len(times), sharey=True, squeeze=False)[0]
    for panel, (graph, seconds) in zip(panels, times.items(), strict=True):
        speed = [seconds["SciPy"] / taken for taken in seconds.values()]
        bars = panel.barh(list(seconds), speed, color=[COLOURS.get(n, OTHERS) for n in seconds])
        panel.bar_label(bars, [*map(duration, seconds.values())], padding=3, fontsize=9)
        panel.set(title=graph, xlim=(0, 1.45 * max(speed)))
        panel.locator_params(axis="x", nbins=4)
        panel.xaxis.set_major_formatter("{x:g}×")
        panel.tick_params(axis="y", length=0)
        panel.spines[["top", "right"]].set_visible(False)
    panels[0].invert_yaxis()
    figure.supxlabel("Speed as a multiple of SciPy's, and the median time of a search", fontsize=10)
    figure.savefig(path, dpi=150)


def draw_trade_off(runs: dict[str, list[dict]], plain: dict, path: Path) -> None:
    """Each algorithm's cost against h, beside a line for `delta`."""
    figure = Figure(figsize=(10.5, 3.1), layout="constrained")
    figures = {
        "Skeleton vertices": lambda run: run["details"].get("skeleton_size"),
        "Supersteps": lambda run: run["supersteps"],
        "Megabytes sent": lambda run: run["bytes_sent"] / 1e6,
        "Seconds": lambda run: run["seconds"],
    }
    panels = figure.subplots(1, len(figures))
    for panel, (title, of) in zip(panels, figures.items(), strict=True):
        for name, series in runs.items():
            hops = [run["details"]["hops"] for run in series]
            panel.loglog(hops, [*map(of, series)], "o-", label=name, markersize=4)
        if of(plain):
            panel.axhline(of(plain), color="black", linestyle="--", label="delta")
        panel.set(title=title, xlabel="h")
        panel.set_xticks(hops, map(str, hops))
        panel.tick_params(axis="x", which="minor", bottom=False, labelbottom=False)
        panel.spines[["top", "right"]].set_visible(False)
    figure.legend(*panels[-1].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    figure.savefig(path, dpi=130)


class Panel(NamedTuple):
    title: str
    across: str
    series: dict[str, list[tuple[float, float]]]
    bound: float | None = None  #: The paper's.
    log_x: bool = False


def draw_panels(panels: list[Panel], path: Path) -> None:
    figure = Figure(figsize=(3.3 * len(panels), 2.8), layout="constrained")
    for axes, panel in zip(figure.subplots(1, len(panels)), panels, strict=True):
        for name, points in panel.series.items():
            axes.plot(*zip(*points, strict=True), "o-", label=name, markersize=4)
        if panel.bound:
            axes.axhline(panel.bound, color="black", linestyle="--", label="the paper's bound")
        axes.set(title=panel.title, xlabel=panel.across, xscale="log" if panel.log_x else "linear")
        axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    figure.savefig(path, dpi=120)
