"""Drawing series of records. This is the only module that imports matplotlib.

A series has one colour and marker in all panels. Hollow markers are runs whose ranks shared cores,
and dashed lines are projections.
"""

from __future__ import annotations

import io
import math
import textwrap
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import partial
from typing import Any

import matplotlib
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D

from dsssp.experiments.projection import Network
from dsssp.experiments.records import Record, mean, teps
from dsssp.experiments.series import PARTS, Series, split

#: Okabe and Ito's, which readers with any colour vision can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
MARKERS = "os^Dv<>P"
PART_COLOURS = {"compute": "#3d4f66", "exchange": "#93a8c2", "waiting": "#e3e6ea"}
GUIDE: dict[str, Any] = {"color": "0.55", "linestyle": ":", "linewidth": 1, "zorder": 1}

COLUMNS, PANEL_WIDTH, PANEL_HEIGHT = 3, 3.3, 2.5  # Inches.
LINE_HEIGHT, CHARACTERS_AN_INCH, DIGITS_AN_AXIS = 0.17, 15, 32

STYLE = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "0.92",
    "legend.frameon": False,
    "lines.linewidth": 1.3,
    "lines.markersize": 4.5,
    "pdf.fonttype": 42,  # Publishers refuse Type 3 fonts.
    "svg.fonttype": "none",  # So that labels can be edited.
    "text.parse_math": False,  # A file's name may hold $.
    "text.usetex": False,
}

Networks = Callable[[Record], Network]


def render(series: list[Series], panels: Collection[str], networks: Networks, kind: str) -> bytes:
    """The content of a file of this kind: png, pdf or svg."""
    with matplotlib.rc_context(STYLE):  # type: ignore[arg-type]
        draw(series, panels, networks).savefig(content := io.BytesIO(), format=kind, dpi=200)
    return content.getvalue()


def draw(series: list[Series], panels: Collection[str], networks: Networks) -> Figure:
    curves: dict[str, Callable[[Axes, list[Series]], None]] = {
        "speedup": _speedup,
        "efficiency": _efficiency,
        "teps": _teps,
        "supersteps": partial(_count, "supersteps", "Supersteps", "Supersteps a search"),
        "bytes": partial(_count, "bytes_sent", "Bytes sent by all ranks", "Bytes a search"),
        "projection": partial(_projection, networks),
    }
    painters = [(paint, series) for name, paint in curves.items() if name in panels]
    with_curves = bool(painters)
    if "split" in panels:
        painters += [(_split, [each]) for each in series if each.timed] or [(_split, series[:1])]

    columns = 2 if len(painters) == 4 else min(len(painters), COLUMNS)
    rows, width = math.ceil(len(painters) / columns), columns * PANEL_WIDTH
    room = int(width * CHARACTERS_AN_INCH)
    labels = [textwrap.fill(each.label, room - 6) for each in series] * with_curves
    across = max(1, room // (max(map(len, labels), default=0) + 6))
    notes = textwrap.wrap(" ".join(_notes(series, panels, networks)), int(1.1 * room))
    lines = math.ceil(len(labels) / across) + "".join(labels).count("\n")
    heights = [LINE_HEIGHT * lines + 0.1, rows * PANEL_HEIGHT, LINE_HEIGHT * len(notes) + 0.05]

    layout = ConstrainedLayoutEngine(w_pad=0.08, h_pad=0.06)
    figure = Figure(figsize=(width, sum(heights)), layout=layout)
    bands = figure.add_gridspec(3, 1, height_ratios=heights)
    head, body, foot = (figure.add_subfigure(bands[band]) for band in range(3))
    for number, (paint, shown) in enumerate(painters, 1):
        paint(body.add_subplot(rows, columns, number), shown)
    if labels:
        handles = [Line2D([], [], **_look(number)) for number in range(len(series))]
        head.legend(handles, labels, loc="center", ncols=across, borderpad=0, labelspacing=0.3)
    foot.text(0.5, 0.5, "\n".join(notes), ha="center", va="center", size=8, color="0.25")
    return figure


def _speedup(axes: Axes, series: list[Series]) -> None:
    weak = all(each.scaling == "weak" for each in series)
    ranks = _timed_curves(axes, series, Series.speedup)
    axes.set(title="Scaled speed-up" if weak else "Speed-up", ylabel="Speed-up")
    if ranks:
        ends = [min(ranks), max(ranks)]
        axes.legend(axes.plot(ends, ends, **GUIDE), ["ideal"], loc="upper left")
        _amounts(axes, base=2)


def _efficiency(axes: Axes, series: list[Series]) -> None:
    axes.set(title="Efficiency", ylabel="Speed-up / ranks")
    if _timed_curves(axes, series, Series.efficiency):
        axes.axhline(1, **GUIDE)
        axes.set_ylim(0, 1.08 * max(axes.dataLim.y1, 1))
        axes.yaxis.set_major_formatter(ticker.PercentFormatter(1, decimals=0))


def _teps(axes: Axes, series: list[Series]) -> None:
    axes.set(title="TEPS", ylabel="Traversed edges a second")
    if _timed_curves(axes, series, lambda _, record: teps(record)):
        _amounts(axes)


def _timed_curves(
    axes: Axes, series: list[Series], value: Callable[[Series, Record], float]
) -> set[int]:
    """Draw the runs whose times count, and return their numbers of ranks."""
    for number, each in enumerate(series):
        values = [value(each, record) for record in each.timed]
        axes.plot([record["ranks"] for record in each.timed], values, **_look(number))
    ranks = {record["ranks"] for each in series for record in each.timed}
    _ranks_axis(axes, ranks, "Every run had more\nranks than cores")
    return ranks


def _count(field: str, title: str, label: str, axes: Axes, series: list[Series]) -> None:
    ranks: set[int] = set()
    for number, each in enumerate(series):
        points = {r["ranks"]: mean(r, field) for r in each.records if mean(r, field)}
        crowded = [r["ranks"] for r in each.records if r["oversubscribed"] and r["ranks"] in points]
        axes.plot([*points], [*points.values()], **_look(number))
        axes.plot(crowded, [points[p] for p in crowded], **_look(number), ls="", mfc="white")
        ranks |= points.keys()
    axes.set(title=title, ylabel=label)
    _ranks_axis(axes, ranks, "One rank sends nothing")
    if ranks:
        _amounts(axes)


def _projection(networks: Networks, axes: Axes, series: list[Series]) -> None:
    ranks: set[int] = set()
    for number, each in enumerate(series):
        if each.anchor and (ahead := each.projected(networks(each.anchor))):
            known = {record["ranks"]: mean(record, "seconds") for record in each.timed}
            model = {projection.ranks: projection.seconds for projection in ahead}
            axes.plot([*known], [*known.values()], **_look(number))
            look: dict[str, Any] = _look(number) | {"marker": "x" if len(model) == 1 else ""}
            axes.plot([*model], [*model.values()], **look, ls="--")
            ranks |= {*known, *model}
    axes.set(title="Projection, not a measurement", ylabel="Seconds a search")
    if not ranks:
        _ranks_axis(axes, ranks, "Needs a run on 2 to 4095 ranks,\neach with its own core")
        return
    least = (min(ranks).bit_length() - 1) // 2
    _ranks_axis(axes, [4**power for power in range(least, 7)])
    _amounts(axes, headroom=0.25)
    kinds = [Line2D([], [], color="0.3", marker="o"), Line2D([], [], color="0.3", linestyle="--")]
    axes.legend(kinds, ["measured", "projected"], loc="upper center", ncols=2, borderpad=0)


def _split(axes: Axes, series: list[Series]) -> None:
    """Shares, with the time above each bar, since times may span several powers of ten."""
    (one,) = series
    axes.set(title=textwrap.fill(one.label, 42), ylabel="Share of the time", xlabel="Ranks")
    if not one.timed:
        _ranks_axis(axes, [], "Every run had more\nranks than cores")
        return
    places, times = range(len(one.timed)), [mean(record, "seconds") for record in one.timed]
    bottom, many = [0.0] * len(places), len(places) > 6
    for part in PARTS:
        shares = [split(r)[part] / time for r, time in zip(one.timed, times, strict=True)]
        look: dict[str, Any] = {"color": PART_COLOURS[part], "edgecolor": "0.3", "linewidth": 0.4}
        axes.bar(places, shares, 0.7, bottom, label=part, **look)
        bottom = [low + share for low, share in zip(bottom, shares, strict=True)]
    for place, time in zip(places, times, strict=True):
        text = ticker.EngFormatter("s").format_data(float(f"{time:.3g}"))
        axes.text(place, 1.02, text, ha="center", va="bottom", size=7.5, rotation=90 * many)
    axes.set_xticks(places, [str(record["ranks"]) for record in one.timed], rotation=90 * many)
    axes.set_yticks([0, 0.25, 0.5, 0.75, 1], ["0%", "25%", "50%", "75%", "100%"])
    axes.set(ylim=(0, 1.55 if many else 1.3), xlim=(-0.75, len(places) - 0.25))
    axes.spines["left"].set_bounds(0, 1)
    tight: dict[str, Any] = {"handlelength": 0.9, "handletextpad": 0.4, "columnspacing": 0.9}
    axes.legend(loc="upper center", ncols=3, borderpad=0, borderaxespad=0.1, fontsize=8, **tight)


def _look(number: int) -> dict[str, Any]:
    return {"color": COLOURS[number % len(COLOURS)], "marker": MARKERS[number % len(MARKERS)]}


def _ranks_axis(axes: Axes, ranks: Iterable[int], otherwise: str = "") -> None:
    """Logarithmic, with as many of these numbers on it as fit."""
    if not (ranks := sorted(ranks)):
        axes.set(xticks=[], yticks=[])
        axes.text(0.5, 0.5, otherwise, ha="center", va="center", transform=axes.transAxes)
        return
    span, ticks = math.log2(ranks[-1] / ranks[0]), ranks[-1:]
    gap = span * (len(str(ranks[-1])) + 1) / DIGITS_AN_AXIS
    for count in ranks[-2::-1]:
        if math.log2(ticks[-1] / count) >= gap:
            ticks.append(count)
    margin = 2 ** (0.06 * span or 0.5)
    axes.set_xscale("log", base=2)
    axes.set(xlabel="Ranks", xlim=(ranks[0] / margin, ranks[-1] * margin))
    axes.set_xticks(ticks, [*map(str, ticks)])
    axes.xaxis.set_minor_locator(ticker.NullLocator())
    axes.grid(True)


def _amounts(axes: Axes, base: int = 10, headroom: float = 0.06) -> None:
    """A logarithmic axis, with round numbers however little it spans."""
    low, high = axes.dataLim.intervaly
    spread = max(high / low, 2)
    axes.set_yscale("log", base=base)
    axes.set_ylim(low / spread**0.06, high * spread**headroom)
    if spread < 5:
        axes.yaxis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 5, 10]))
    elif base == 10:
        axes.yaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if spread < 300 else (1,)))
    axes.yaxis.set_minor_locator(ticker.NullLocator())
    large = ticker.EngFormatter(sep=" ")
    axes.yaxis.set_major_formatter(lambda y, _: large.format_data(y) if high > 1e4 else f"{y:g}")


def _notes(series: Sequence[Series], panels: Collection[str], networks: Networks) -> list[str]:
    """What a reader must know, so that the picture is honest without a caption."""
    records = [record for each in series for record in each.records]
    scalings = " and ".join(sorted({each.scaling for each in series}))
    searches = _range([len(record["searches"]) for record in records])
    notes = [f"{scalings.capitalize()} scaling; each point is the mean of {searches} searches."]
    bases = [each.timed[0]["ranks"] for each in series if each.timed]
    if max(bases, default=1) > 1 and {"speedup", "efficiency"} & {*panels}:
        notes.append(f"The first point of a curve, at P = {_range(bases)}, is taken as ideal.")
    if any(record["oversubscribed"] for record in records):
        hollow = " (hollow markers)" * bool({"supersteps", "bytes"} & {*panels})
        notes.append(f"Runs with more ranks than cores{hollow} give counts, but no times.")
    if any(each.mixes_hosts for each in series):
        notes.append("A curve joins times from different hosts.")
    anchors = [each.anchor for each in series if each.anchor]
    if anchors and "projection" in panels:
        used = [*map(networks, anchors)]
        notes.append(
            f"The projection is a model, from the runs on {_range([a['ranks'] for a in anchors])} "
            f"ranks, with a latency of {_range([1e6 * n.latency for n in used])} µs and "
            f"{_range([n.bandwidth / 1e9 for n in used])} GB/s a rank."
        )
        if all(anchor["hosts"] == 1 for anchor in anchors):
            notes.append("Those runs were within one host.")
    return notes


def _range(values: Sequence[float]) -> str:
    low, high = (f"{v:.0f}" if v >= 10 else f"{v:.2g}" for v in (min(values), max(values)))
    return low if low == high else f"{low}–{high}"
