"""Running a verb as an MPI job: one voice, one exit status, and no rank left waiting."""

from __future__ import annotations

import argparse
import contextlib
import io
import os
import signal
import sys
import time
import traceback
from collections.abc import Sequence

from dsssp.cli.console import complain, reporting
from dsssp.comm import Team
from dsssp.comm.launcher import launch
from dsssp.comm.runtime import Rendezvous, abort
from dsssp.errors import InputError, TooLarge, VerificationError
from dsssp.io.paths import EXHAUSTED

DONE, WRONG_RESULT, BAD_INPUT, OUR_FAULT, EXHAUSTION, SUSPENDED = 0, 1, 2, 70, 74, 75

#: How long a rank that has failed waits for the others to fail too, before it ends them.
PATIENCE = 4.0

#: The signals that have asked this rank to save and exit.
requests_to_suspend: list[int] = []


class Suspended(BaseException):
    """All ranks have stopped on request, with what they had done saved."""


class _Stopped(BaseException):
    """A signal asked the job to end. Its argument is the signal's number."""


def run_job(parser: argparse.ArgumentParser, arguments: Sequence[str] | None) -> int:
    started = launch()
    speaker = started is None or started.rank == 0
    given: argparse.Namespace | InputError
    try:
        with contextlib.nullcontext() if speaker else contextlib.redirect_stdout(io.StringIO()):
            given = parser.parse_args(arguments)
    except SystemExit:  # --help and --version, which work without MPI.
        return DONE
    except InputError as error:
        given = error

    _catch_requests(given)
    try:
        team = Team()
    except InputError as error:
        if speaker:
            complain(str(error))
        else:
            time.sleep(2)  # A launcher may end the speaker as soon as any process exits.
        return BAD_INPUT

    rendezvous = Rendezvous()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, stop)
    _catch_requests(given)  # Again, as MPI too may have put handlers in place.
    status = DONE
    try:
        if isinstance(given, InputError):
            raise given
        team.route(given.routing)
        with reporting(team.rank == 0):
            status = given.run(team, given) or DONE
        sys.stdout.flush()
    except BrokenPipeError:  # As under `| head`. Verbs print last, so their work is done.
        pass
    except BaseException as error:
        return _fail(team, rendezvous, error)
    finally:
        drop_unwritable_output()
    if status != DONE:
        rendezvous.all_arrive(PATIENCE)  # Or a launcher could end rank 0 before it has printed.
    return status


def drop_unwritable_output() -> None:
    """Or Python would try it again on its way out, and change the exit status."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _catch_requests(given: object) -> None:
    if getattr(given, "checkpoint", None) is not None:
        for number in (signal.SIGUSR1, signal.SIGTERM):
            signal.signal(number, lambda number, _: requests_to_suspend.append(number))


def stop(number: int, _: object) -> None:
    raise _Stopped(number)  # Unwinding removes any half-written output.


def _fail(team: Team, rendezvous: Rendezvous, error: BaseException) -> int:
    status, message = diagnose(error, team.rank)
    if status != OUR_FAULT and rendezvous.all_arrive(PATIENCE):
        if team.rank == 0:
            complain(message)
        rendezvous.all_arrive(PATIENCE)  # Or a launcher could end rank 0 before it has spoken.
        return status
    if team.size == 1:
        complain(message)
        return status
    if rendezvous.is_first(PATIENCE / 8):
        complain(message)
    else:
        time.sleep(PATIENCE)
    return abort(status)


def diagnose(error: BaseException, rank: int) -> tuple[int, str]:
    if isinstance(error, InputError):
        return BAD_INPUT, str(error)
    if isinstance(error, VerificationError):
        return WRONG_RESULT, f"verification failed: {error}"
    if isinstance(error, TooLarge):
        return EXHAUSTION, str(error)
    if isinstance(error, MemoryError):
        cause = f" ({error})" if str(error) else ""
        return EXHAUSTION, f"out of memory{cause}; spread the graph over more hosts"
    if isinstance(error, OSError) and error.errno in EXHAUSTED:
        return EXHAUSTION, f"{error.strerror}; free some space, or write elsewhere"
    if isinstance(error, Suspended):
        return SUSPENDED, str(error)
    if isinstance(error, _Stopped):
        return 128 + error.args[0], f"stopped by {signal.Signals(error.args[0]).name}"
    trace = "".join(traceback.format_exception(error)).rstrip()
    return OUR_FAULT, f"internal fault on rank {rank}; please report it with this trace\n{trace}"
