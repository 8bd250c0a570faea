"""The superstep loop of one search, which can stop at a horizon and go on."""

from __future__ import annotations

import math

from dsssp.algorithms.stepping.engine import Engine
from dsssp.algorithms.stepping.width import STARVED, Width


class Sweep:
    """All ranks agree on `floor`, `limit` and `work`."""

    def __init__(self, engine: Engine, width: Width, limit: int) -> None:
        self.stepper, self.labels, self.width = engine.stepper, engine.labels, width
        self._engine, self._exchange, self._arrived = engine, engine.exchange, 0
        self.floor = 0  #: No label with a lower key is still to be scanned.
        self.limit = limit  #: The largest key that is wanted.
        self.work = 0

    def run(self, work: float = math.inf, budget: int | None = None) -> None:
        """Take supersteps up to the horizon, or until `work` arcs are done. Collective."""
        engine, stepper, exchange, width = self._engine, self.stepper, self._exchange, self.width
        label = self.labels.label
        floor, limit, horizon, arrived = self.floor, self.limit, stepper.horizon, self._arrived
        while floor <= limit and floor <= horizon and self.work < work:
            notes = stepper.step(
                exchange.inbox, arrived, floor, limit, width.delta, budget or width.budget
            )
            arrived, least, total = exchange(stepper.requests, stepper.request_counts, notes)
            last, (floor, limit, _, _, _), (_, _, relaxed, wasted, held) = floor, least, total
            if horizon >= limit:
                engine.settled = min(floor, limit)  # True by the next exchange, after the step.
            self.work += relaxed
            if relaxed < STARVED and floor <= limit:
                width.stretch(label(floor) - label(last))
            width.review(relaxed, wasted, held)
        self.floor, self.limit, self._arrived = floor, limit, arrived

    def deliver(self) -> None:
        """Apply the last superstep's requests now, rather than at the start of the next."""
        self.stepper.deliver(self._exchange.inbox, self._arrived)
        self._arrived = 0
