"""What the user sees: rank 0's summary on stdout, and progress and complaints on stderr."""

from __future__ import annotations

import contextlib
import io
import json
import sys
import threading
import time
import warnings
from collections.abc import Iterator
from typing import Any

from dsssp import progress
from dsssp.errors import quoted
from dsssp.graph.graph import Graph

#: Seconds between reports of progress: on a terminal, and as plain lines in a log.
REDRAW, LOG_LINE = 0.5, 5.0


def complain(message: str) -> None:
    sys.stderr.write(f"dsssp: {message}\n")  # One write, so that ranks' lines do not interleave.
    sys.stderr.flush()


@contextlib.contextmanager
def reporting(speaker: bool) -> Iterator[None]:
    """Show progress during a block, and then what it printed and warned of; or else stay silent."""
    printed, done = io.StringIO(), threading.Event()
    ticker = threading.Thread(target=_tick, args=(done,), daemon=True)
    if speaker:
        ticker.start()
    try:
        with contextlib.redirect_stdout(printed), warnings.catch_warnings(record=True) as caught:
            yield
    finally:
        done.set()
        if speaker:
            ticker.join()
    if speaker:
        for warning in caught:
            complain(f"note: {warning.message}")
        encoding = sys.stdout.encoding or "utf-8"
        sys.stdout.write(printed.getvalue().encode(encoding, "backslashreplace").decode(encoding))


def _tick(done: threading.Event) -> None:
    terminal, start, shown = sys.stderr.isatty(), time.monotonic(), False
    while not done.wait(REDRAW if terminal else LOG_LINE):
        line, shown = f"[{time.monotonic() - start:.0f} s] {progress.latest()}", True
        print(
            f"\r\033[K{line[-79:]}" if terminal else f"{line}\n",
            end="",
            file=sys.stderr,
            flush=True,
        )
    if terminal and shown:
        print("\r\033[K", end="", file=sys.stderr, flush=True)


def print_json(facts: dict[str, Any]) -> None:
    print(json.dumps(facts, indent=2, allow_nan=False))


def show(label: str, text: str) -> None:
    print(f"{label:<9} {text}")


def counted(count: int, singular: str, plural: str = "") -> str:
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def graph_size(vertices: int, edges: int, directed: bool) -> str:
    kind = "directed arc" if directed else "undirected edge"
    return f"{counted(vertices, 'vertex', 'vertices')}, {counted(edges, kind)}"


def duration(seconds: float) -> str:
    return f"{seconds * 1e3:.1f} ms" if seconds < 1 else f"{seconds:.2f} s"


def amount(value: int | float) -> str:
    return f"{value:,}" if isinstance(value, int) else f"{value:,.12g}"


def name(vertex: int | str) -> str:
    """An id as it went in, unless a terminal would obey it."""
    return str(vertex) if str(vertex).isprintable() else quoted(vertex, len(str(vertex)))


def names(vertices: list[Any], most: int = 8) -> str:
    more = f" and {len(vertices) - most:,} more" if len(vertices) > most else ""
    return ", ".join(map(name, vertices[:most])) + more


def accuracy(epsilon: float, two_sided: bool) -> str:
    if two_sided:
        return (
            f"from {1 - epsilon:.12g} to {1 + epsilon:.12g} times the distance, with high "
            "probability: an estimate may be too low"
        )
    return f"from 1 to {1 + epsilon:.12g} times the distance"


def show_loading(graph: Graph, report: dict[str, Any]) -> None:
    show("graph", graph_size(graph.num_vertices, graph.num_edges, graph.directed))
    show("loaded", f"on {counted(report['ranks'], 'rank')} in {duration(report['load_seconds'])}")


def show_cost(algorithm: str, search: dict[str, Any]) -> None:
    show(
        "search",
        f"{duration(search['seconds'])} by {algorithm}: "
        f"{counted(search['supersteps'], 'superstep')}, "
        f"{counted(search['relaxations'], 'relaxation')}, "
        f"{counted(search['bytes_sent'], 'byte')} sent",
    )


def show_details(details: dict[str, Any]) -> None:
    counts = {name: value for name, value in details.items() if value and name != "steps"}
    show("details", ", ".join(f"{key.replace('_', ' ')} {amount(n)}" for key, n in counts.items()))


def show_verified(worst_ratio: float | None, extent: str = "") -> None:
    if worst_ratio is None:
        show("verified", f"every distance and parent is right{extent}")
    else:
        show("verified", f"every estimate is as promised{extent}; worst ratio {worst_ratio:.9g}")


def show_reach(search: dict[str, Any]) -> None:
    several = isinstance(search["source"], list)
    show(
        "sources" if several else "source",
        f"{names(search['source'] if several else [search['source']])}: "
        f"{search['reached']:,} reached, the farthest at {amount(search['max_distance'])}",
    )


def show_path(target: int | str, distance: int | float | None, path: list[Any] | None) -> None:
    if distance is None:
        show("target", f"{name(target)} is not reached")
        return
    if path is None:
        show("target", f"{name(target)} is at about {distance}; these estimates have no paths")
        return
    show(
        "target", f"{name(target)} is at distance {distance}, {counted(len(path) - 1, 'arc')} away"
    )
    show("path", " -> ".join(map(name, path)))
