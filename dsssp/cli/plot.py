"""Draw an experiment's speed-up, efficiency, TEPS, time split, counts and projection.

It prints the same figures as a table. It needs matplotlib, and no MPI.

example:
  dsssp plot strong.jsonl
  dsssp plot strong.jsonl --panel speedup --panel split -o figure.pdf
  dsssp plot weak.jsonl --panel projection --latency 3e-5 --bandwidth 1e9 -o projection.svg
"""

from __future__ import annotations

import argparse
import warnings
from functools import partial
from pathlib import Path

from dsssp.cli.console import complain, duration, name, show
from dsssp.cli.generate import within
from dsssp.errors import InputError
from dsssp.experiments.projection import Network
from dsssp.experiments.records import mean, read_records, teps
from dsssp.experiments.series import ORIGIN, Series, network_of, series_of
from dsssp.io.output import new_draft
from dsssp.io.paths import explained, refuse_overwriting

PANELS = ("speedup", "efficiency", "teps", "supersteps", "bytes", "projection", "split")
KINDS = ("png", "pdf", "svg")

#: No two of so many look alike. More would be no picture to read anyway.
MOST_SERIES = 56

_ROW = "{:>7} {:>11} {:>9} {:>11} {:>9} {:>11} {:>16}  {}"


def add_arguments(verb: argparse.ArgumentParser) -> None:
    add = verb.add_argument
    add("records", metavar="RECORDS.jsonl", nargs="+", help="what `dsssp experiment` wrote")
    add("-o", "--output", metavar="FIGURE", help=".png, .pdf or .svg; default: RECORDS.png")
    add(
        "--panel",
        choices=PANELS,
        metavar="NAME",
        action="append",
        help=f"{', '.join(PANELS)}; repeat for several; default: all",
    )
    add = verb.add_argument_group("the network to project for; default: as measured").add_argument
    add("--latency", metavar="SECONDS", type=within(0, 10, float), help="as `dsssp doctor` reports")
    add("--bandwidth", metavar="BYTES", type=within(1, 10**15, float), help="a second, a rank")


def run(given: argparse.Namespace) -> None:
    inputs, panels = [*map(Path, given.records)], given.panel or PANELS
    with warnings.catch_warnings(record=True) as caught:
        series = _read(inputs)
        output = inputs[0].with_suffix(".png") if given.output is None else Path(given.output)
        if (kind := output.suffix[1:].lower()) not in KINDS:
            raise InputError(f"cannot draw {output}: its name must end in .png, .pdf or .svg")
        refuse_overwriting(output, inputs)
        try:
            from dsssp.experiments.figures import render
        except ImportError as error:
            remedy = "install it with `pip install matplotlib`"
            raise InputError(f"plots need matplotlib ({error}); {remedy}") from None
        networks = partial(network_of, latency=given.latency, bandwidth=given.bandwidth)
        _save(output, render(series, panels, networks, kind))

    for note in dict.fromkeys(str(warning.message) for warning in caught):
        complain(f"note: {note}")
    for each in series:
        _tabulate(each, networks(each.anchor) if each.anchor and "projection" in panels else None)
    show("wrote", name(str(output)))


def _read(paths: list[Path]) -> list[Series]:
    records = [record | {ORIGIN: str(path)} for path in paths for record in read_records(path)]
    if not records:
        raise InputError(f"{paths[0]} has no records yet; run `dsssp experiment` first")
    if len(series := series_of(records)) > MOST_SERIES:
        raise InputError(
            f"{len(series)} curves are more than the {MOST_SERIES} that a figure can tell apart; "
            "copy some of the records' lines to another file, and plot that"
        )
    return series


def _save(path: Path, content: bytes) -> None:
    """Whole or not at all, like `writing`, which would start MPI."""
    draft = new_draft(path)
    try:
        with explained(path, "write"):
            draft.write_bytes(content)
            draft.replace(path.resolve())
    finally:
        draft.unlink(missing_ok=True)


def _tabulate(series: Series, network: Network | None) -> None:
    def row(ranks: int, times: list[str], supersteps: float, sent: float, remark: str) -> None:
        times += ["-"] * (4 - len(times))
        print(_ROW.format(ranks, *times, f"{supersteps:,.0f}", f"{sent:,.0f}", remark).rstrip())

    print(name(series.label))
    headings = ("ranks", "a search", "speed-up", "efficiency", "MTEPS", "supersteps", "bytes")
    print(_ROW.format(*headings, "").rstrip())
    for record in series.records:
        times = []
        if record in series.timed:
            times = [duration(mean(record, "seconds")), f"{series.speedup(record):.2f}"]
            times += [f"{series.efficiency(record):.0%}", f"{teps(record) / 1e6:,.1f}"]
        remark = "more ranks than cores" * record["oversubscribed"]
        if times and record is series.timed[0] and record["ranks"] > 1:
            remark = "taken as ideal"
        row(record["ranks"], times, mean(record, "supersteps"), mean(record, "bytes_sent"), remark)
    for ahead in series.projected(network) if network else []:
        row(ahead.ranks, [duration(ahead.seconds)], ahead.supersteps, ahead.bytes_sent, "projected")
    if network:
        growth = series.growth
        print(
            f"The projection adds growth by these powers of P: supersteps {growth.supersteps:.2f}, "
            f"bytes {growth.payload:.2f}, work {growth.work:.2f}."
        )
    if series.mixes_hosts:
        print("These times are from different hosts.")
    print()
