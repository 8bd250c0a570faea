"""Hosts on one Linux machine, each in namespaces of its own, whose ranks talk over TCP.

Every host has a link to a bridge, which stands in one more set of namespaces, where mpiexec runs.
None has a route to anywhere else. No namespace has a name: each lasts as long as a process that
waits for a pipe from this one to close, and takes its processes with it. So nothing stays running,
even if this process is killed.
"""

from __future__ import annotations

import os
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

#: Of the range that is set aside for benchmarks.
SUBNET = "198.18.0"
BRIDGE, LINK = "bridge", "link0"
PATIENCE = 20  #: Seconds, for any step of setting up.

#: Of namespaces: each one's flag, and its file in /proc.
KINDS = {"net": "net", "uts": "uts", "ipc": "ipc", "mount": "mnt", "pid": "pid"}

PACKAGES = {"unshare": "util-linux", "nsenter": "util-linux", "ip": "iproute2"}
DELAY_PACKAGES = {"vde_switch": "vde-switch", "wirefilter": "vde-wirefilter"}


class Unavailable(Exception):
    """This machine, or this user, cannot have such hosts."""


@dataclass(frozen=True)
class Namespaces:
    holder: int  #: The id of the process that keeps them.

    def entry(self, *kinds: str) -> list[str]:
        """The words before a command that runs in these kinds of them, or else in all."""
        return ["nsenter", *(f"--{k}=/proc/{self.holder}/ns/{KINDS[k]}" for k in kinds or KINDS)]

    def run(self, *command: object) -> str:
        return _output([*self.entry(), *map(str, command)])

    def ip(self, *commands: str) -> None:
        _output([*self.entry("net"), "ip", "-batch", "-"], "\n".join(commands))


@dataclass(frozen=True)
class Host(Namespaces):
    name: str
    address: str

    def traffic(self) -> tuple[int, int]:
        """The bytes that its link has sent and received, as the kernel counts them."""
        counters = (f"/sys/class/net/{LINK}/statistics/{way}_bytes" for way in ("tx", "rx"))
        sent, received = map(int, self.run("cat", *counters).split())
        return sent, received

    def hide(self, folder: Path) -> None:
        """Give it an empty folder of its own there, as a node's scratch disk would."""
        self.run("mount", "-t", "tmpfs", "scratch", folder)


@dataclass(frozen=True)
class Cluster:
    hosts: list[Host]
    switch: Namespaces
    shell: Path  #: Stands in for ssh.
    filters: list[subprocess.Popen[str]]

    def delay(self, milliseconds: int) -> None:
        """Change the delay of every link, even during a job. wirefilter drops fractions."""
        if not self.filters:
            raise ValueError("these hosts were made without a delay, so it cannot be changed")
        for process in self.filters:
            print(f"delay {milliseconds:d}", file=process.stdin, flush=True)

    def mpiexec(self, ranks_per_host: int = 1, deadline: int = 600, program: str = "") -> list[str]:
        """The words before a command that runs on all hosts.

        `program` is MPICH's or Open MPI's mpiexec; by default, that beside Python or on the PATH.
        """
        program = program or shutil.which("mpiexec", path=Path(sys.executable).parent) or "mpiexec"
        flags = _hydra_flags if "HYDRA" in _output([program, "--version"]) else _open_mpi_flags
        slots = ",".join(f"{host.address}:{ranks_per_host}" for host in self.hosts)
        return [
            *(*self.switch.entry("net", "pid"), "env", f"MPIEXEC_TIMEOUT={deadline}", program),
            *(*flags(self.shell), "-host", slots, "-n", str(ranks_per_host * len(self.hosts))),
        ]


@contextmanager
def cluster(count: int, delay: int | None = None) -> Iterator[Cluster]:
    """So many hosts. `delay` is in milliseconds a link, and a packet crosses two links.

    With any delay, even 0, packets pass through processes, which is far slower than the kernel.
    """
    for program, package in (PACKAGES if delay is None else PACKAGES | DELAY_PACKAGES).items():
        if not shutil.which(program):
            raise Unavailable(f"there is no {program}; Debian has it in {package}")
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="dsssp-hosts-")))
        switch = Namespaces(stack.enter_context(_holder()))
        try:
            switch.ip(f"link add name {BRIDGE} type bridge", *_bring_up(BRIDGE, f"{SUBNET}.254"))
        except RuntimeError as error:
            raise Unavailable(f"cannot make a bridge: {error}") from None
        hosts, filters = [], []
        for number in range(1, count + 1):
            # Within the switch's, as mpiexec could not enter a PID namespace beside its own.
            holder = stack.enter_context(_holder(within=switch))
            host = Host(holder, f"host{number}", f"{SUBNET}.{number}")
            if delay is None:
                switch.ip(f"link add {host.name} type veth peer name {LINK} netns {host.holder}")
            else:
                filters.append(stack.enter_context(_slow_link(switch, host, delay, folder)))
            switch.ip(f"link set {host.name} master {BRIDGE} up")
            host.ip(*_bring_up(LINK, host.address))
            host.run("hostname", host.name)
            hosts.append(host)
        yield Cluster(hosts, switch, _remote_shell(hosts, folder / "rsh"), filters)


@contextmanager
def _holder(within: Namespaces | None = None) -> Iterator[int]:
    """New namespaces. When the first process of a PID namespace ends, the kernel ends the rest."""
    steps = [
        "read -r id _ </proc/self/stat",  # Its id as we see it, from the /proc that is still ours.
        "mount -t proc proc /proc",
        "mount -t sysfs sysfs /sys",  # Where MPI libraries look for links.
        "echo $id",
        "read -r _",
    ]
    command = [
        *(within.entry("pid") if within else []),
        *("unshare", *(f"--{kind}" for kind in KINDS), "--fork", "sh", "-c", " && ".join(steps)),
    ]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, text=True, start_new_session=True, **pipes) as process:
        if not (holder := process.stdout.readline()):
            raise Unavailable(f"cannot make namespaces: {process.stderr.read().strip()}")
        yield int(holder)


def _bring_up(device: str, address: str) -> list[str]:
    return [f"address add {address}/24 dev {device}", f"link set dev {device} up", "link set lo up"]


@contextmanager
def _slow_link(
    switch: Namespaces, host: Host, delay: int, folder: Path
) -> Iterator[subprocess.Popen[str]]:
    """Two taps with wirefilter between them, which needs no netem in the kernel.

    Only one of its ends can be a tap, so a hub stands at the other.
    """
    if not os.access("/dev/net/tun", os.R_OK | os.W_OK):
        raise Unavailable("a delay needs /dev/net/tun")
    socket = folder / host.name
    hub = ["vde_switch", "--hub", "--tap", LINK, "--sock", str(socket)]
    wire = ["wirefilter", "-v", f"{socket}:tap://{host.name}", "-d", f"{delay:d}"]
    with _behind_tap(switch, LINK, hub), _behind_tap(switch, host.name, wire) as process:
        switch.ip(f"link set {LINK} netns {host.holder}")
        yield process


@contextmanager
def _behind_tap(
    switch: Namespaces, tap: str, command: list[str]
) -> Iterator[subprocess.Popen[str]]:
    """A program that makes a tap, takes orders on its input, and ends when that does."""
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(
        [*switch.entry(), *command], stdin=subprocess.PIPE, text=True, **quiet
    ) as process:
        deadline = time.monotonic() + PATIENCE
        while tap not in switch.run("ls", "/sys/class/net").split():
            if process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"{shlex.join(command)} made no tap")
            time.sleep(0.02)
        yield process


def _remote_shell(hosts: Sequence[Host], path: Path) -> Path:
    """A script that takes a host's address and a command, and keeps the working folder."""
    cases = [f"{host.address}) enter={shlex.quote(shlex.join(host.entry()))};;" for host in hosts]
    lines = ["#!/bin/sh", "case $1 in", *cases, "*) exit 255;;", "esac", "shift"]
    path.write_text("\n".join([*lines, 'exec $enter env --chdir="$PWD" sh -c "$*"\n']))
    path.chmod(0o700)
    return path


def _hydra_flags(shell: Path) -> list[str]:
    """For either of the libraries that MPICH may send through."""
    tcp = {"UCX_TLS": "tcp,self", "UCX_NET_DEVICES": LINK}
    tcp |= {"FI_PROVIDER": "tcp", "FI_TCP_IFACE": LINK, "MPIR_CVAR_NOLOCAL": "1"}
    settings = [word for setting in tcp.items() for word in ("-genv", *setting)]
    launcher = ["-launcher", "rsh", "-launcher-exec", str(shell), "-localhost", f"{SUBNET}.254"]
    return launcher + settings


def _open_mpi_flags(shell: Path) -> list[str]:
    settings = {"plm": "rsh", "plm_rsh_agent": str(shell), "plm_rsh_no_tree_spawn": "1"}
    settings |= {"pml": "ob1", "btl": "tcp,self", "btl_tcp_if_include": LINK}
    words = [word for setting in settings.items() for word in ("--mca", *setting)]
    return ["--allow-run-as-root", "--bind-to", "none", *words]


def _output(command: list[str], script: str = "") -> str:
    done = subprocess.run(command, input=script, capture_output=True, text=True, timeout=PATIENCE)
    if done.returncode:
        raise RuntimeError(f"{shlex.join(command)} failed: {done.stderr.strip()}")
    return done.stdout
