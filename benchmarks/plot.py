"""The search times as a picture."""

from pathlib import Path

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
