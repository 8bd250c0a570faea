"""`solve --checkpoint`: saving a job's progress when it is time or a signal asks, and going on."""

from __future__ import annotations

import contextlib
import json
import signal
import time
from collections.abc import Callable, Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

from dsssp import progress
from dsssp.algorithms.result import Result
from dsssp.algorithms.solve import Plan
from dsssp.cli.job import Suspended, requests_to_suspend
from dsssp.comm import Team
from dsssp.comm.watch import Watch
from dsssp.errors import InputError, quoted
from dsssp.graph.tree import Tree
from dsssp.io.checkpoint_store import (
    Checkpoint,
    State,
    read_checkpoint,
    read_state,
    write_checkpoint,
)
from dsssp.io.export import result_format
from dsssp.io.kept_results import KeptResults, Receipt, kept_as
from dsssp.io.output import check_shared, remove_drafts
from dsssp.io.paths import explained

#: By default a job saves after so many seconds, or so many times what the last save took.
INTERVAL, WORK_PER_SAVE = 300.0, 40

TIME_TO_SAVE = 1  #: As an alarm. A higher one is the number of a signal.

#: Does what follows a search, and returns its tree and its report.
Finish = Callable[[Result], tuple[Tree, dict[str, Any]]]


class Checkpointer:
    """A job's `Keeper`. Enter it before the graph loads; leaving it in order removes its files.

    Everything but `offer` is collective.
    """

    def __init__(self, team: Team, path: Path, every: float | None) -> None:
        self._team, self._path, self._every = team, path, every
        self._watch = Watch(self._alarm, self._respond)
        self._due = time.monotonic() + (INTERVAL if every is None else every)
        self._state: Callable[[], State] | None = None
        self._kept: KeptResults | None = None
        self._unsaved = self._changing = False
        self.resumed: State | None = None
        self._searches: list[dict[str, Any]] = []  #: The reports of the finished ones.
        check_shared(team, path)
        with self._refusing():
            self.found = team.on_root(lambda: read_checkpoint(path) if path.exists() else None)
        self._on_disk = self.found is not None

    def __enter__(self) -> Checkpointer:
        self._team.watch = self._watch
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        self._watch.deaf = True
        if self._kept:
            self._kept.close()
        if failure is None:
            self._team.on_root(self._remove)
        elif self._kept and not self._on_disk:
            with contextlib.suppress(OSError):
                if not self._path.exists():  # The first save may have been cut off at its very end.
                    self._kept.path.unlink()

    def run(
        self, plan: Plan, finish: Finish, output: Path | None, flags: dict[str, bool]
    ) -> list[dict[str, Any]]:
        """Do the searches that remain, write the output, and return the reports of all.

        `flags` are those besides the plan's that a job which goes on must have alike.
        """
        kind = None if output is None else result_format(output)
        self._plan = plan
        self._command = _as_saved(_identity(plan) | flags | {"output": kind and kept_as(kind)})
        with self._watch.undisturbed():
            self._take_up(output)
        for sources in plan.groups[len(self._searches) :]:
            result = plan.search(sources, self)
            with self._watch.undisturbed():  # Or the whole search would be lost.
                tree, report = finish(result)
                if kind:
                    self._keep(tree, kept_as(kind), flags["raw_ids"])
            self._searches.append(report)
            self.resumed, self._state, self._unsaved, self._changing = None, None, True, False
        if output and kind and self._kept:
            if self._unsaved:  # Delivery can fail, and no later job may add to what is delivered.
                self._watch.respond(TIME_TO_SAVE)
            self._kept.deliver(output, kind)
        return self._searches

    def offer(self, state: Callable[[], State], *, changing: bool = False) -> None:
        self._state, self._unsaved, self._changing = state, True, changing

    def _take_up(self, output: Path | None) -> None:
        """Read what is saved, unless it is another job's, and remove what killed jobs left."""
        graph, team, path = self._plan.graph, self._team, self._path
        if found := self.found:
            with self._refusing():
                _refuse_another_job(path, found, graph.fingerprint, self._command)
                self._searches = found.searches
                self.resumed = read_state(path, graph.ids, graph.layout, found)
                if found.results:
                    self._kept = KeptResults.reopen(team, path, Receipt(**found.results))
        team.on_root(lambda: remove_drafts(path, keep=self._kept.path if self._kept else None))
        if output:
            team.on_root(lambda: remove_drafts(output))

    def _keep(self, tree: Tree, kind: str, raw_ids: bool) -> None:
        self._kept = self._kept or KeptResults.create(self._team, self._path)
        if kind == "hdf5":
            self._kept.add_rows(tree, self._plan.sources, self._plan.provenance)
        else:
            self._kept.add_lines(tree, kind, self._plan.provenance, raw_ids)

    def _alarm(self) -> int:
        if requests_to_suspend:
            return requests_to_suspend[0]
        return TIME_TO_SAVE * (self._unsaved and time.monotonic() >= self._due)

    def _respond(self, alarm: int) -> None:
        if self._unsaved:
            self._save()
        if alarm != TIME_TO_SAVE:
            saved = f"{self._path} holds its progress" if self._on_disk else "nothing was done yet"
            raise Suspended(
                f"stopped by {signal.Signals(alarm).name}; {saved}, and the same command goes on"
            )

    def _save(self) -> None:
        graph, start, doing = self._plan.graph, time.monotonic(), progress.latest()
        results = asdict(self._kept.secure()) if self._kept else None
        progress.note(f"saving {self._path}")
        checkpoint = Checkpoint(graph.fingerprint, self._command, self._searches, results)
        state = self._state() if self._state else self.resumed
        write_checkpoint(self._path, graph.ids, graph.layout, checkpoint, state)
        progress.note(doing)
        self._on_disk, self._unsaved, now = True, self._changing, time.monotonic()
        wait = max(INTERVAL, WORK_PER_SAVE * (now - start)) if self._every is None else self._every
        self._due = now + wait

    def _remove(self) -> None:
        with explained(self._path, "remove"):
            self._path.resolve().unlink(missing_ok=True)
            if self._kept:  # It is named after the checkpoint's first name, which may have changed.
                self._kept.path.unlink(missing_ok=True)
        remove_drafts(self._path)

    @contextlib.contextmanager
    def _refusing(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(
                f"cannot resume: {error}; to start afresh, give --checkpoint another name"
            ) from None


def _identity(plan: Plan) -> dict[str, Any]:
    sources = plan.graph.ids.at(plan.sources).tolist()
    return {
        "algorithm": plan.provenance.algorithm,
        "source": sources,
        "nearest": plan.provenance.nearest,
        **plan.provenance.options,
        "type of weights": plan.graph.arcs.distance_type.name,
    }


def _as_saved(value: dict[str, Any]) -> dict[str, Any]:
    return json.loads(json.dumps(value))


def _refuse_another_job(
    path: Path, found: Checkpoint, fingerprint: str, command: dict[str, Any]
) -> None:
    if found.fingerprint != fingerprint:
        raise InputError(
            f"{path} is the checkpoint of another graph: the ids, direction, arcs or weights differ"
        )
    if differing := [k for k in command | found.command if command.get(k) != found.command.get(k)]:
        saved = "; ".join(f"{k} {quoted(str(found.command.get(k)))}" for k in differing)
        raise InputError(
            f"{path} is the checkpoint of another command, which differed in "
            f"{', '.join(differing)}, and goes on with what it had ({saved})"
        )
