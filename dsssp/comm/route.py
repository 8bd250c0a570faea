"""Sending values to their owners, and answers back."""

from __future__ import annotations

import numpy as np

from dsssp.arrays import Array
from dsssp.comm.team import Team
from dsssp.kernels.placing import group


class Route:
    """A destination for each of this rank's items. `send` and `reply` are collective."""

    def __init__(self, team: Team, owner: Array) -> None:
        self._team = team
        self._arrived: list[int] = []
        if team.size > 1:
            self._order, counts = group(np.ascontiguousarray(owner, np.int32), team.size)
            self._counts = counts.tolist()

    def send(self, values: Array) -> Array:
        """Send a value for each item, and return those that arrive, by sender and in its order."""
        if self._team.size == 1:
            return values
        received, self._arrived = self._team.exchange(values.take(self._order, 0), self._counts)
        return received

    def reply(self, answers: Array) -> Array:
        """Answer each value that `send` returned, and return the answers to this rank's items."""
        if self._team.size == 1:
            return answers
        received, _ = self._team.exchange(answers, self._arrived)
        in_order = np.empty_like(received)
        in_order[self._order] = received
        return in_order
