"""Examine MPI, the hosts, the network and a folder, and say how to mend what is wrong.

Start it just as you would start a real job. The exit status is 2 if it finds a fault.

example:
  mpiexec -n 8 dsssp doctor /scratch/graphs
"""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

from dsssp.cli import console
from dsssp.cli.console import counted, name, show
from dsssp.cli.job import BAD_INPUT, DONE
from dsssp.comm import Team
from dsssp.experiments.doctor import examine

SHOWN_HOSTS = 8


def add_arguments(verb: argparse.ArgumentParser) -> None:
    add = verb.add_argument
    add(
        "folder",
        metavar="FOLDER",
        nargs="?",
        default=".",
        help="for graphs and results; default: .",
    )
    add("--json", action="store_true", help="print one JSON object")


def run(team: Team, given: argparse.Namespace) -> int:
    report = examine(team, Path(given.folder))
    if given.json:
        console.print_json(report)
    else:
        _summarise(report)
    return BAD_INPUT if any(f["severity"] == "fault" for f in report["findings"]) else DONE


def _summarise(report: dict[str, Any]) -> None:
    hosts, folder, bandwidth = (
        report[key] for key in ("hosts", "folder", "bandwidth_bytes_per_second")
    )
    show("mpi", report["mpi"])
    show("launcher", report["launcher"] or "none that dsssp knows, or one rank only")
    show("ranks", f"{report['ranks']:,} on {counted(len(hosts), 'host')}")
    for host in hosts[:SHOWN_HOSTS]:
        share = f"{counted(host['ranks'], 'rank')} on {counted(host['cores'], 'core')}"
        binding = "no core shared" if host["bound"] else "not bound"
        show("host", f"{name(host['name'])}: {share}, {binding}")
    if len(hosts) > SHOWN_HOSTS:
        show("", f"and {len(hosts) - SHOWN_HOSTS:,} more, which --json lists")
    if bandwidth:
        latency = f"{1e6 * report['latency_seconds']:,.0f} microseconds a superstep"
        show("network", f"{latency}, and {bandwidth / 1e6:,.0f} MB/s from each rank")
    state = "every rank can write and read it" if folder["shared"] else "not usable"
    show(
        "folder",
        f"{name(folder['path'])}, on {folder['file_system'] or 'an unknown system'}: {state}",
    )
    for finding in report["findings"]:
        show(finding["severity"], f"{name(finding['problem'])}; {finding['remedy']}")
    if not report["findings"]:
        show("verdict", "nothing is wrong")
