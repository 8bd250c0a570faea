"""Examining a job's MPI, hosts, network and file system, before hours are spent on it."""

from __future__ import annotations

import contextlib
import os
import platform
import secrets
import socket
import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from dsssp import __version__
from dsssp.comm import Team
from dsssp.comm.host import usable_cores
from dsssp.comm.launcher import launch
from dsssp.comm.runtime import library_name
from dsssp.io.output import COHERENT, file_system

BINDING = "`--bind-to core` to mpiexec, or `--cpu-bind=cores` to srun"
SLOW_SUPERSTEP = 1e-3  #: Seconds. Even TCP within one building is quicker.
TIMED_BYTES = 2**23  #: That each rank sends at once.


class Finding(NamedTuple):
    severity: str  #: "fault", or "advice" if a job would work as it is.
    problem: str
    remedy: str


class Process(NamedTuple):
    host: str
    cores: frozenset[int]
    software: str


def examine(team: Team, folder: Path) -> dict[str, Any]:
    """The facts, and what is wrong with them. Collective."""
    software = f"dsssp {__version__}, Python {platform.python_version()}, {library_name()}"
    processes = team.allgather(Process(socket.gethostname(), usable_cores(), software))
    hosts, findings = judge_hosts(processes)
    latency, bandwidth = measure_network(team)
    crowded = any(host["oversubscribed"] for host in hosts)
    if latency > SLOW_SUPERSTEP and not crowded:
        remedy = (
            "check that this MPI uses the fast network, which one from a wheel may not; if it is "
            "this slow, an index or stored parts save supersteps"
        )
        findings.append(Finding("advice", f"a superstep takes {1e3 * latency:.1f} ms", remedy))
    storage, trouble = _examine_folder(team, folder, several_hosts=len(hosts) > 1)
    started = launch()
    return {
        "ranks": team.size,
        "mpi": library_name(),
        "launcher": started and started.launcher.rstrip(","),
        "hosts": hosts,
        "routing": team.routing,
        "latency_seconds": latency,
        "bandwidth_bytes_per_second": bandwidth,
        "folder": storage,
        "findings": [finding._asdict() for finding in findings + trouble],
    }


def judge_hosts(processes: list[Process]) -> tuple[list[dict[str, Any]], list[Finding]]:
    hosts: list[dict[str, Any]] = []
    by_host, findings = defaultdict(list), []
    for process in processes:
        by_host[process.host].append(process.cores)
    for name, sets in by_host.items():
        cores = frozenset().union(*sets)
        # Ranks that are confined to some cores are crowded even if others are idle.
        crowded = any(
            sum(other <= mine for other in sets) > len(mine) for mine in (*set(sets), cores)
        )
        bound = sum(map(len, sets)) == len(cores)  # No two ranks may use the same core.
        facts = {"ranks": len(sets), "cores": len(cores), "bound": bound, "oversubscribed": crowded}
        hosts.append({"name": name, **facts})

    if crowded_hosts := [host["name"] for host in hosts if host["oversubscribed"]]:
        problem = f"ranks share cores on {_some(crowded_hosts)}, so times mean nothing"
        findings.append(Finding("fault", problem, "start fewer ranks there, or ask for more cores"))
    elif loose := [host["name"] for host in hosts if not host["bound"]]:
        problem = f"ranks can move between cores on {_some(loose)}, which makes times vary"
        findings.append(Finding("advice", problem, f"pass {BINDING}"))
    if len(kinds := {process.software: process.host for process in processes}) > 1:
        problem = "the software differs: " + "; ".join(
            f"{host} has {kind}" for kind, host in kinds.items()
        )
        findings.append(Finding("fault", problem, "use one environment, on a shared file system"))
    return hosts, findings


def measure_network(team: Team) -> tuple[float, float | None]:
    """The seconds of an empty superstep, and the bytes that a rank sends in one, a second."""
    rows = np.zeros(TIMED_BYTES, np.uint8)
    exchange, others = team.exchanger(rows), max(team.size - 1, 1)

    def seconds(each: int, repeats: int) -> float:
        counts, times = np.where(np.arange(team.size) == team.rank, 0, each), []
        for _ in range(repeats):
            start = time.perf_counter()
            exchange(rows, counts)
            times.append(time.perf_counter() - start)
        return team.max(median(times))

    latency, before, repeats = seconds(0, 101), team.traffic.bytes_sent, 5
    full = seconds(TIMED_BYTES // others, repeats)
    sent = team.sum(team.traffic.bytes_sent - before) / repeats / team.size  # Over all hops.
    return latency, sent / full if team.size > 1 else None


def _examine_folder(
    team: Team, folder: Path, *, several_hosts: bool
) -> tuple[dict[str, Any], list[Finding]]:
    """Each rank writes a file there, and reads the next rank's."""
    token, host = team.broadcast(secrets.token_hex(8)), socket.gethostname()
    mine, theirs = (folder / f".dsssp-doctor-{token}-{(team.rank + i) % team.size}" for i in (0, 1))
    try:
        unwritable = team.sum(_failure(host, lambda: mine.write_text(token)))
        unreadable = [] if unwritable else team.sum(_failure(host, theirs.read_text))
    finally:
        with contextlib.suppress(OSError):
            mine.unlink()
    kind, findings = team.broadcast(file_system(Path(os.path.realpath(mine)))), []
    if unwritable:
        problem = f"{folder} cannot be written on {_some(unwritable)}"
        findings.append(Finding("fault", problem, "create it, or choose one that you may write"))
    elif unreadable:
        problem = f"what another rank wrote in {folder} cannot be read on {_some(unreadable)}"
        findings.append(Finding("fault", problem, "keep graphs on a file system that hosts share"))
    elif several_hosts and kind not in COHERENT:
        problem = f"hosts cannot safely write one file together on {kind}, so rank 0 writes it all"
        findings.append(Finding("advice", problem, "save large results on a parallel file system"))
    facts = {"writable": not unwritable, "shared": not (unwritable or unreadable)}
    return {"path": str(folder), "file_system": kind, **facts}, findings


def _failure(host: str, attempt: Callable[[], object]) -> list[str]:
    try:
        attempt()
    except OSError as error:
        return [f"{host} ({error.strerror})"]
    return []


def _some(names: list[str]) -> str:
    names = list(dict.fromkeys(names))
    return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")
