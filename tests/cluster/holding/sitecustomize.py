"""Holds a rank at a known moment, so that a test's signal arrives then, however slow the machine.

With this folder on PYTHONPATH, Python runs it first. A rank that reaches the moment named by
HOLD_AT makes the file `held.PID` in its working folder, and waits there. Once a job is requeued,
or has a file `go`, it is not held.

start       before dsssp is imported, until there is a file `go`
loading     as it opens a file named *.txt, until there is a file `go`
checkpoint  as it renames a file to *.checkpoint, until a little after a signal
"""

import os
import select
import signal
import sys
import time
from pathlib import Path

DEADLINE = 300


def _until_go():
    Path(f"held.{os.getpid()}").touch()
    end = time.monotonic() + DEADLINE
    while not Path("go").exists() and time.monotonic() < end:
        time.sleep(0.05)


def _until_signal():
    reader, writer = os.pipe2(os.O_NONBLOCK)
    signal.set_wakeup_fd(writer)
    Path(f"held.{os.getpid()}").touch()
    select.select([reader], [], [], DEADLINE)
    time.sleep(3)  # A large job takes a while to save, and must not be killed meanwhile.


def _watch(event, arguments):
    global moment
    if moment == "loading" and event == "open" and str(arguments[0]).endswith(".txt"):
        moment = None
        _until_go()
    if (
        moment == "checkpoint"
        and event == "os.rename"
        and str(arguments[1]).endswith(".checkpoint")
    ):
        moment = None
        _until_signal()


moment = os.environ.get("HOLD_AT")
if "SLURM_RESTART_COUNT" not in os.environ and not Path("go").exists():
    sys.addaudithook(_watch)
    if moment == "start":
        _until_go()
