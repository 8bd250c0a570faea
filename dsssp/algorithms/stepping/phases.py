"""The supersteps of a search that goes in synchronous phases, and the paper's counts of them."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import numpy as np

from dsssp.algorithms.stepping.engine import Engine, Outcome
from dsssp.arrays import INT64_MAX, Array
from dsssp.graph.arcs import Arcs
from dsssp.kernels.stepping import Phaser


class Phases:
    """All ranks agree on `floor`, `limit` and `count`. `begin` and `end` are collective."""

    def __init__(
        self, engine: Engine, arcs: Arcs, limit: int, target: int, *, lazy: bool = False
    ) -> None:
        self.phaser, self.labels = Phaser(engine.stepper, lazy), engine.labels
        self._engine, self._arcs, self._target, self._arrived = engine, arcs, target, 0
        self._mirrors = arcs.mirrors()
        self.rows = arcs.offsets[:-1], arcs.offsets[1:]
        self.floor = 0  #: No key in any queue or request is lower.
        self.limit, self._cutoff = limit, limit  #: The largest key that is wanted.
        self.count = 0  #: Of the phases that took a vertex.

    def remain(self) -> bool:
        return self.floor <= self.limit

    def begin(self, top: int, width: float = 0, ahead: int = 0) -> None:
        """Apply the last requests, and get ready to take keys up to `top`, or `ahead`."""
        self.floor = min(self.floor, top)  # Expanding vertices again can make keys from there on.
        self.phaser.deliver(
            self._engine.exchange.inbox, self._arrived, self.floor, max(top, ahead), width
        )
        self._arrived = 0
        if len(self._mirrors):
            # §8.2: a hub's label goes to its out-group first, which then acts with it as one.
            hubs, position = self._arcs.hubs, self._arcs.position
            named, keys = self._arcs.layout.team.joined(
                position[hubs], self._engine.stepper.keys[hubs]
            )
            self.phaser.offer(self._mirrors, keys[np.argsort(named)].astype(np.uint64))

    def end(self, taken: int = 0, send_up_to: int | None = None) -> bool:
        """Send the requests, and tell whether this was a phase: whether any rank took a vertex.

        Lazy requests go only if their keys are within `send_up_to`.
        """
        if send_up_to is not None:
            self.phaser.take(send_up_to, owned=False)
        stepper = self._engine.stepper
        at_target = int(stepper.keys[self._target]) if self._target >= 0 else INT64_MAX
        notes = (self.phaser.post(), at_target, taken, 0, 0)
        self._arrived, least, total = self._engine.exchange(
            stepper.requests, stepper.request_counts, notes
        )
        self.floor, self.limit = least[0], min(self.limit, least[1])
        self.count += total[2] > 0
        return total[2] > 0

    def take_and_expand(self, top: int, width: float = 0, ends: Array | None = None) -> bool:
        """A whole phase, over each row up to `ends`."""
        self.begin(top, width)
        taken = self.phaser.take(top)
        self.phaser.expand(self.rows[0], self.rows[1] if ends is None else ends)
        return self.end(taken)

    def top_of_bucket(self, key: int, delta: float) -> int:
        """The largest key in the bucket [iΔ, (i + 1)Δ) that holds this one."""
        width = delta if isinstance(delta, int) and not self.labels.real else Fraction(delta)
        end = (Fraction(self.labels.label(key)) // width + 1) * width
        if end > self.labels.largest:
            return self._cutoff
        if not self.labels.real:
            return min(math.ceil(end) - 1, self._cutoff)
        top = self.labels.key(float(end))
        return min(top - (self.labels.label(top) >= end), self._cutoff)

    def outcome(self, ends: Array | None = None, **details: Any) -> Outcome:
        """`ends` are those of the arcs that a vertex relaxed each time that it was taken."""
        arcs, again = self._arcs, np.maximum(self.phaser.deletions, 1).astype(np.int64) - 1
        degree = (self.rows[1] if ends is None else ends) - self.rows[0]
        degree[arcs.hubs] = np.maximum(degree[arcs.hubs] - (arcs.layout.team.size - 1), 0)
        counted = {"reinsertions": again[arcs.slot].sum(), "rerelaxations": (again * degree).sum()}
        return Outcome(
            self.limit, details | {"phases": self.count}, {k: int(v) for k, v in counted.items()}
        )
