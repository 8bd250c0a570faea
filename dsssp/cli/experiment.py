"""Run a scaling experiment, here or as Slurm jobs, and add a record for each run to a file.

Start it without mpiexec: it starts the jobs itself. Run it again to go on, since runs that have a
record or wait in the queue are skipped, and failed ones are tried again.

example:
  dsssp experiment launch/strong.toml
  dsssp experiment launch/weak.toml --slurm -o weak.jsonl
"""

from __future__ import annotations

import argparse
import contextlib
import shlex
import sys
import warnings
from pathlib import Path

from dsssp.cli import console
from dsssp.cli.console import counted, duration, name
from dsssp.cli.job import DONE, WRONG_RESULT
from dsssp.experiments import jobs, slurm, workloads
from dsssp.experiments.jobs import Job
from dsssp.experiments.plan import Run, read_experiment
from dsssp.experiments.records import Record, check_appendable, mean, read_records
from dsssp.io.paths import explained, refuse_overwriting
from dsssp.io.readers.shards import refuse_output_among


def add_arguments(verb: argparse.ArgumentParser) -> None:
    add = verb.add_argument
    add("file", metavar="FILE.toml", help="the ranks, graphs, algorithms and Δ to run")
    add("-o", "--output", metavar="RECORDS.jsonl", help="default: FILE.jsonl, beside the file")
    add("--slurm", action="store_true", help="submit a job for each run, and return at once")
    add("--dry-run", action="store_true", help="show how each run stands, and start none")


def run(given: argparse.Namespace) -> int:
    experiment = read_experiment(path := Path(given.file), slurm=given.slurm)
    output = path.with_suffix(".jsonl") if given.output is None else Path(given.output)
    refuse_overwriting(output, [path])
    launcher = [] if given.slurm else jobs.local_launcher(experiment)
    _finished(output)  # Refuses a file of another kind, before anything is made beside it.
    graphs = [run.graph for run in experiment.runs if "file" in run.graph]
    refuse_output_among([*{workloads.path_of(g, experiment.folder) for g in graphs}], output)

    with contextlib.ExitStack() as stack:
        if not given.dry_run:
            check_appendable(output)
            stack.enter_context(jobs.claimed(output))
        # In this order, a job that ends meanwhile is seen in the one or in the other.
        queue = slurm.queued() if given.slurm else {}
        finished, states = _finished(output), []
        busy = given.dry_run and not given.slurm and jobs.is_claimed(output)
        for job in (Job(experiment, run, output) for run in experiment.runs):
            if record := _record_of(job, finished):
                states.append(_show("skipped", job, _outcome(record)))
            elif number := queue.get(slurm.job_name(job)):
                states.append(_show("queued", job, f"job {number}"))
            elif not given.dry_run:
                states.append(_start(job, launcher))
            elif words := job.last_words():
                _show("begun" if busy else "failed", job, f"{words}; see {job.log}")
            else:
                _show("to run", job)

    _say("records", name(str(output)))
    if failures := states.count("failed"):
        console.complain(f"{counted(failures, 'run')} failed; the same command tries again")
    elif not given.dry_run:
        when = "once the jobs are done: " * bool({"queued", "submitted"} & set(states))
        _say("next", f"{when}dsssp plot {name(shlex.quote(str(output)))}")
    return WRONG_RESULT if failures else DONE


def _start(job: Job, launcher: list[str]) -> str:
    """Show and return what became of a run that is neither done nor under way."""
    if job.run.slurm:
        if words := job.last_words():
            with explained(job.log, "rename"):
                kept = job.log.replace(job.log.with_suffix(".failed.log"))
            _show("failed", job, f"{words}; see {kept}")
        return _show("submitted", job, f"job {slurm.submit(job)}")
    if sys.stderr.isatty():
        console.complain(f"running {name(_title(job.run))}; its progress is in {job.log}")
    cause = jobs.run_here(job, launcher)
    if record := _record_of(job, _finished(job.records)):
        return _show("done", job, _outcome(record))
    return _show("failed", job, f"{cause or 'the job left no record'}; see {job.log}")


def _record_of(job: Job, finished: dict[str, list[Record]]) -> Record | None:
    """The latest one of this run, on the file that its graph's name now stands for."""
    if job.run.key not in finished:
        return None
    graph = workloads.sized(job.run.graph, job.run.scaling, job.run.ranks)
    stamp = workloads.file_stamp(graph, job.experiment.folder)
    records = reversed(finished[job.run.key])
    return next((record for record in records if record.get("file_stamp", stamp) == stamp), None)


def _finished(path: Path) -> dict[str, list[Record]]:
    """By their runs' keys. A torn record needs no remark here, as its run is simply repeated."""
    with explained(path, "read"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        records = read_records(path) if path.exists() else []
    finished: dict[str, list[Record]] = {}
    for record in records:
        finished.setdefault(Run.of(record).key, []).append(record)
    return finished


def _title(run: Run) -> str:
    return f"{workloads.title(run.graph, run.scaling)}, {run.method}, {counted(run.ranks, 'rank')}"


def _outcome(record: Record) -> str:
    if record["oversubscribed"]:
        return "more ranks than cores, so only its counts are used; to time it, delete its record"
    return f"{duration(mean(record, 'seconds'))} a search"


def _show(state: str, job: Job, remark: str = "") -> str:
    _say(state, name(_title(job.run)) + f": {name(remark)}" * bool(remark))
    return state


def _say(label: str, text: str) -> None:
    """Hours of runs go on even if nobody reads this any more."""
    with contextlib.suppress(BrokenPipeError):
        print(f"{label:<10}{text}", flush=True)
