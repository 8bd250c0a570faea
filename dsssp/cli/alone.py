"""Running a verb that needs no MPI, with the messages and exit statuses of those that do."""

from __future__ import annotations

import argparse
import contextlib
import io
import signal
import sys
import time
from collections.abc import Sequence

from dsssp.cli.console import complain
from dsssp.cli.job import BAD_INPUT, DONE, diagnose, drop_unwritable_output, stop
from dsssp.comm.launcher import launch
from dsssp.errors import InputError


def run_alone(parser: argparse.ArgumentParser, arguments: Sequence[str]) -> int:
    started = launch()
    speaker = started is None or started.rank == 0
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) != signal.SIG_IGN:  # As under nohup.
            signal.signal(number, stop)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with contextlib.nullcontext() if speaker else contextlib.redirect_stdout(io.StringIO()):
            given = parser.parse_args(arguments)
        if started:
            raise InputError(
                f"`dsssp {arguments[0]}` is one process, but was started as {started.size}; "
                "run it without mpiexec or srun"
            )
        return given.run(given) or DONE
    except (SystemExit, BrokenPipeError):  # --help; and `| head`, after the work is done.
        return DONE
    except BaseException as error:
        if not speaker:
            time.sleep(2)  # A launcher may end the speaker as soon as any process exits.
            return BAD_INPUT
        status, message = diagnose(error, 0)
        complain(message)
        return status
    finally:
        drop_unwritable_output()
