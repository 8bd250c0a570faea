"""What this process may use of its machine."""

from __future__ import annotations

import contextlib
import os
import resource
from collections.abc import Iterator
from pathlib import Path


def memory_limits(root: Path = Path("/")) -> dict[str, int]:
    """In bytes, by a name that is the same for the processes of this host that share the limit."""
    page = os.sysconf("SC_PAGE_SIZE")
    limits = {"host": os.sysconf("SC_PHYS_PAGES") * page}
    for file in _cgroup_limits(root):
        with contextlib.suppress(OSError, ValueError):  # Where there is none, it says "max".
            limits[f"cgroup {file.parent.stat().st_ino}"] = int(file.read_text())
    address_space = resource.getrlimit(resource.RLIMIT_AS)[0]
    if address_space != resource.RLIM_INFINITY:
        with contextlib.suppress(OSError):
            address_space -= int((root / "proc/self/statm").read_text().split()[0]) * page
        limits[f"process {os.getpid()}"] = max(address_space, 0)
    return limits


def _cgroup_limits(root: Path) -> Iterator[Path]:
    """Slurm and containers set these, on this process's group or one above it."""
    with contextlib.suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text(errors="replace").splitlines():
            _, controllers, name = line.split(":", 2)
            group = Path(name.lstrip("/"))
            for level in (group, *group.parents):
                if not controllers:
                    yield root / "sys/fs/cgroup" / level / "memory.max"
                elif "memory" in controllers.split(","):
                    yield root / "sys/fs/cgroup/memory" / level / "memory.limit_in_bytes"


def usable_cores() -> frozenset[int]:
    if hasattr(os, "sched_getaffinity"):
        return frozenset(os.sched_getaffinity(0))
    return frozenset(range(os.cpu_count() or 1))
