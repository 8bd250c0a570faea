"""When each rank was inside a superstep, and from that where its time went."""

from __future__ import annotations

import time
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dsssp.arrays import Array

if TYPE_CHECKING:
    from dsssp.comm.team import Team


class Timeline(NamedTuple):
    """One rank's calls, in seconds from the common start. Between them it computes.

    All ranks make the same calls. The one that comes last waits for nobody, so the shortest time
    that any spent in a call is what that call cost, and the rest is waiting.
    """

    entered: Array
    waited: Array
    left: Array
    bytes_sent: Array
    end: float

    def split(self) -> dict[str, float]:
        inside, waiting = float((self.left - self.entered).sum()), float(self.waited.sum())
        return {"compute": self.end - inside, "exchange": inside - waiting, "waiting": waiting}


class Tracer:
    """Records a team's calls from when it is made until `stop`. Both are collective."""

    def __init__(self, team: Team) -> None:
        team.any(False)  # The ranks' clocks differ, so they start together.
        self._team, self._start, team.traffic.calls = team, time.perf_counter(), []
        self._sent = team.traffic.bytes_sent

    def stop(self) -> Timeline:
        end, traffic = time.perf_counter() - self._start, self._team.traffic
        entered, left, sent = np.array(traffic.calls).reshape(-1, 3).T
        traffic.calls, spent = None, left - entered
        waited = spent - self._team.reduce(spent, np.minimum)
        sent = np.diff(sent, prepend=self._sent).astype(np.int64)
        return Timeline(entered - self._start, waited, left - self._start, sent, end)
