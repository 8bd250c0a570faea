"""Runs dsssp, and has one rank send itself a signal at a chosen moment.

usage: interrupted.py SIGNAL RANK PHASE MOMENT ARGUMENT...

A moment is a count of the calls and returns of functions in that phase. With the phase "none" it
prints, for each phase, how many that rank has.
"""

import json
import os
import signal
import sys
from collections import Counter

import dsssp.cli
from dsssp.comm.launcher import launch

PHASES = {
    ("solve.py", "load"): "loading",
    ("solve.py", "search"): "searching",
    ("checkpoint.py", "_save"): "checkpointing",
    ("checkpoint.py", "_remove"): "checkpointing",
    ("checkpoint.py", "_keep"): "writing",
    ("kept_results.py", "deliver"): "delivering",
    ("export.py", "save_trees"): "writing",
}

name, rank, phase, moment, *arguments = sys.argv[1:]
inside, counts = [], Counter()


def count(frame, event, _):
    code = frame.f_code
    entered = PHASES.get((code.co_filename.rpartition("/")[2], code.co_name))
    if entered and event == "call":
        inside.append(entered)
    if inside and "dsssp" in frame.f_globals.get("__name__", ""):
        counts[inside[-1]] += 1
        if (inside[-1], counts[inside[-1]]) == (phase, int(moment)):
            os.kill(os.getpid(), signal.Signals[name])
    if entered and event == "return":
        inside.pop()


chosen = (launch().rank if launch() else 0) == int(rank)
if chosen:
    sys.setprofile(count)
status = dsssp.cli.main(arguments)
if chosen and phase == "none":
    print(json.dumps(counts), file=sys.stderr)
sys.exit(status)
