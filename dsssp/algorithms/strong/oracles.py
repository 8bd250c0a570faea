"""What an oracle is asked, and the two that come with dsssp."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NoReturn

import numpy as np

from dsssp.algorithms.query import Options, Query
from dsssp.algorithms.rounds import Starts
from dsssp.algorithms.skeleton import approx
from dsssp.algorithms.skeleton.sample import Run, Shape
from dsssp.algorithms.stepping.delta import delta_stepping
from dsssp.arrays import INT64_MAX, Array
from dsssp.errors import InputError
from dsssp.graph.arcs import Arcs
from dsssp.graph.views import CUT

ORACLES = ("approx", "exact")


class Problem:
    """A question for an oracle: the distances x from some initial labels, over integer weights.

    The oracle is called on every rank. It returns an integer for each entry of `position`, from x
    to x + x // q. Where x is above `limit`, the largest int64, for unreached, will do as well.
    """

    position: Array  #: Of this rank's vertices.
    label: Array  #: Their initial labels, or the largest int64.
    q: int
    limit: int

    def __init__(self, arcs: Arcs, label: Array, q: int, limit: int) -> None:
        self._arcs, self.label, self.q, self.limit = arcs, label, q, limit
        self.position = arcs.position[arcs.slot]

    def arcs(self) -> tuple[Array, Array, Array]:
        """The tails and heads, as positions, and the weights of this rank's share of the arcs."""
        tail, head, weight = self._arcs.listed()
        tail, head = self._arcs.position[tail], self._arcs.position[head]
        real = (tail != head) & (weight != CUT)
        return tail[real], head[real], weight[real]

    def exact(self) -> Array:
        """The best answer, by Δ-stepping. Collective."""
        return _exact(self._arcs, self.label, self.limit)[0]


def _exact(arcs: Arcs, label: Array, limit: int) -> tuple[Array, int]:
    index = np.flatnonzero(label <= limit)
    found = delta_stepping(arcs, Options())(Query(index, label[index], limit))
    return found.distance, found.relaxations


class Oracle:
    """The oracle that the options name, for one search. It counts its collective calls."""

    def __init__(self, arcs: Arcs, shape: Shape, options: Options) -> None:
        self.run, self.calls = Run.begin(arcs, shape, options.seed), 0
        self.ledger, self._which = self.run.ledger, options.oracle or "approx"

    @staticmethod
    def shape(arcs: Arcs, options: Options) -> Shape:
        """Of `approx` as an oracle, which rounds unless it is told not to. Collective."""
        return Shape.chosen(arcs, replace(options, hop_search=options.hop_search or "rounded"))

    def __call__(self, arcs: Arcs, label: Array, q: int, limit: int) -> Array:
        """As `Problem` has it, but an answer above limit + limit // q is always unreached."""
        self.calls += 1
        with self.ledger.step("oracle"):
            if callable(self._which):
                answer = _asked(self._which, arcs, label, q, limit)
            elif self._which == "exact":
                answer, relaxations = _exact(arcs, label, limit)
                self.ledger.relaxations += relaxations if arcs.layout.team.rank == 0 else 0
            else:
                answer = approx.estimate(self.run, arcs, _starts(label[None], limit), q, limit)
        return np.where(answer > limit + limit // q, INT64_MAX, answer)

    def many(self, arcs: Arcs, labels: Array, q: int, limit: int) -> Array:
        """For each row of labels. `approx` takes them in one call, on one skeleton."""
        if self._which != "approx":
            return np.array([self(arcs, label, q, limit) for label in labels])
        self.calls += 1
        with self.ledger.step("oracle"):
            return approx.estimate_many(self.run, arcs, _starts(labels, limit), q, limit)


def _starts(labels: Array, limit: int) -> Starts:
    lane, index = np.nonzero(labels <= limit)
    return Starts(len(labels), np.ascontiguousarray(lane), index, labels[lane, index])


def _asked(
    oracle: Callable[[Problem], object], arcs: Arcs, label: Array, q: int, limit: int
) -> Array:
    with arcs.layout.team.together():
        answer = oracle(Problem(arcs, label.copy(), q, limit))
        if not isinstance(answer, np.ndarray) or (answer.dtype, answer.shape) != (
            np.int64,
            label.shape,
        ):
            raise InputError("the oracle must return an int64 for each of `position`")
        if ((answer < 0) | ((label <= limit) & (answer - label > label // q))).any():
            blame("one is negative, or too far above its own initial label")
        return answer


def blame(what: str) -> NoReturn:
    """For an outcome that the paper rules out if the oracle keeps its promise."""
    raise InputError(f"the oracle's answers are not within 1 + 1/q of the distances: {what}")


Ask = Callable[[Arcs, Array, int, int], Array]
