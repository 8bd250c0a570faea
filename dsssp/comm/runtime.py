"""Starting MPI, and ending the whole job when one rank cannot go on."""

from __future__ import annotations

import contextlib
import functools
import os
import re
import sys
import time
import warnings
from pathlib import Path
from types import TracebackType
from typing import TYPE_CHECKING, Any, NoReturn, TypeAlias

from dsssp.comm.launcher import launch
from dsssp.errors import InputError

if TYPE_CHECKING:
    from mpi4py import MPI

Comm: TypeAlias = "MPI.Intracomm"

NO_LIBRARY = (
    "no MPI library was found. On a cluster, load its MPI first (such as `module load openmpi`); "
    "on your own machine, install one with `pip install mpich`"
)


@functools.cache
def mpi() -> Any:
    """The `mpi4py.MPI` module, started and checked against the launcher."""
    started = launch()
    by_pmix = started is not None and "PMIX_NAMESPACE" in os.environ
    try:
        import mpi4py

        if by_pmix and "mpi4py.MPI" not in sys.modules:
            mpi4py.rc(initialize=False, finalize=True)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "suspicious MPI")  # The message below says more.
            from mpi4py import MPI
    except (ImportError, RuntimeError, OSError) as error:
        raise InputError(NO_LIBRARY) from error

    # MPI_Init of an MPICH that was built without PMIx would abort, with no word of a remedy.
    build = MPI.Get_library_version().lower()
    doomed = by_pmix and "mpich configure" in build and "pmix" not in build
    if not MPI.Is_initialized() and not doomed:
        MPI.Init_thread(MPI.THREAD_FUNNELED)
    _unlink_shared_memory()
    if MPI.Is_initialized() and MPI.COMM_WORLD.size > 1:
        _abort_on_uncaught_exceptions()
    elif started:
        raise InputError(started.mismatch(library_name()))
    return MPI


def library_name() -> str:
    """Once `mpi` has loaded it."""
    from mpi4py import MPI

    vendor, version = MPI.get_vendor()
    return f"{vendor} {'.'.join(map(str, version))}"


def _unlink_shared_memory() -> None:
    """Make MPICH's shared memory go with this host's ranks, however they end.

    MPICH 5 names it after the job, and removes it only in MPI_Finalize. A job that is killed and
    requeued would open its old messages, and fail to start. The name has done its work by now:
    MPI_Init returns only when all of the host's ranks have mapped the memory.
    """
    with contextlib.suppress(OSError):
        mapped = Path("/proc/self/maps").read_text(errors="replace")
        for name in re.findall(r" (/dev/shm/mpich_(?:shm|vci)_\w+)$", mapped, re.MULTILINE):
            Path(name).unlink(missing_ok=True)


def _abort_on_uncaught_exceptions() -> None:
    """Without this, a script that dies on one rank leaves the others waiting for ever."""
    from mpi4py.run import set_abort_status

    report = sys.excepthook

    def hook(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        set_abort_status(1)
        report(kind, error, trace)

    sys.excepthook = hook


def abort(status: int) -> NoReturn:
    """End every rank of the job now."""
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError, ValueError):
            stream.flush()
    time.sleep(0.2)  # Launchers drop the output that they have not yet forwarded.
    mpi().COMM_WORLD.Abort(status)
    os._exit(status)


class Rendezvous:
    """A place for ranks that have failed to find out whether all of them have."""

    def __init__(self) -> None:
        # Its own communicator: the other ranks may be inside any collective on the usual one.
        self._comm = mpi().COMM_WORLD.Dup()

    def all_arrive(self, seconds: float) -> bool:
        request, deadline = self._comm.Ibarrier(), time.monotonic() + seconds
        while not request.Test():
            if time.monotonic() > deadline:
                return False
            time.sleep(0.002)
        return True

    def is_first(self, seconds: float) -> bool:
        """Whether no lower rank asks the same within that time. The job must end afterwards."""
        comm, deadline = self._comm, time.monotonic() + seconds
        sent = [comm.Isend(b"", rank) for rank in range(comm.rank + 1, comm.size)]
        while time.monotonic() < deadline:
            mpi().Request.Testall(sent)
            if comm.Iprobe():  # MPI promises only that repeated probes find a message.
                return False
            time.sleep(0.002)
        return True
