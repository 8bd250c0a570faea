"""Exact distances from estimates, by Gabow's scaling (Klein and Subramanian, §4; restated by
Forster and Nanongkai, Appendix A).

A vertex's *price* is the part of its distance that is known so far. Prices change an arc's weight
from w to w + p(tail) - p(head), which keeps shortest paths and leaves each distance less its price.
Each round estimates those remainders on the leading bits of the weights, and adds the estimates
to the prices, until nothing remains.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from dsssp.algorithms.ledger import Ledger
from dsssp.algorithms.query import Keeper
from dsssp.algorithms.rounds import Starts
from dsssp.arrays import INT64_MAX, Array
from dsssp.errors import InputError
from dsssp.graph.arcs import Arcs
from dsssp.graph.views import CUT, distance_bound, reweighted
from dsssp.io.checkpoint_store import State

#: Given arcs, sources and a bound on the distances d, integers e with d/2 ≤ e ≤ d that *dominate*
#: each arc: e(head) ≤ e(tail) + weight. That is what keeps priced weights from turning negative.
Estimator = Callable[[Arcs, Starts, int], Array]


def exact_by_scaling(
    ledger: Ledger, arcs: Arcs, sources: Starts, estimate: Estimator, keeper: Keeper | None = None
) -> tuple[Array, int]:
    """The distances, and how many rounds they took. Collective."""
    team, vertices = arcs.layout.team, arcs.layout.count
    with ledger.step("prices"):
        prices = Prices(arcs, sources, keeper)
        bound = distance_bound(arcs) + team.max(int(sources.label.max(initial=0)))
        bound, rounds = prices.resume(bound)
    while bound >= 1 or not rounds:  # Even with no weight at all, one round finds what is reached.
        ledger.stage, rounds = f"scaling round {rounds + 1}: ", rounds + 1
        shift = max((bound // (2 * vertices)).bit_length() - 1, 0)
        with ledger.step("prices"):
            rounded = prices.remainder(bound, shift)
        gain = estimate(*rounded, bound >> shift)
        with ledger.step("prices"):
            largest = prices.raise_by(gain, shift)
        # An estimate leaves no more than itself, and each arc lost under 2**shift to rounding.
        bound = min(3 * bound // 4, largest + vertices * (2**shift - 1))
        prices.keep(bound, rounds)
    ledger.stage = ""
    return prices.values, rounds


def refuse_overflow(arcs: Arcs, algorithm: str, largest: int) -> int:
    """A bound on the distances, if that is at most `largest`. Collective."""
    bound = distance_bound(arcs)
    if bound > largest:
        raise InputError(
            f"the weights would overflow in {algorithm}: a path may be {bound:.3g} long, and it "
            f"can hold {largest:.3g}; give them in a larger unit, or use delta"
        )
    return bound


class Prices:
    """They start at 0. A vertex that an estimate does not reach drops out for good."""

    def __init__(self, arcs: Arcs, sources: Starts, keeper: Keeper | None = None) -> None:
        self._arcs, self._sources, self._keeper = arcs, sources, keeper
        self.values = np.zeros(len(arcs.slot), np.int64)

    def keep(self, bound: int, rounds: int) -> None:
        """Offer them for a checkpoint, with a bound on what remains after so many rounds."""
        state = State({"price": self.values}, {"bound": bound, "rounds": rounds})
        if self._keeper:
            self._keeper.offer(lambda: state)

    def resume(self, bound: int) -> tuple[int, int]:
        """Take up what an earlier job kept. Returns its bound and rounds, or else this and 0."""
        if not (state := self._keeper and self._keeper.resumed):
            return bound, 0
        self.values = state.arrays["price"]
        return int(state.facts["bound"]), int(state.facts["rounds"])

    def remainder(self, bound: int, shift: int = 0) -> tuple[Arcs, Starts]:
        """The priced arcs and sources, without `shift` bits or what is over `bound`. Collective."""
        price = self._arcs.spread(self.values)

        def weigh(tail: Array, head: Array, weight: Array) -> Array:
            priced = weight + price[tail] - price[head]
            # As unsigned numbers these are right, even where the signed ones wrap.
            useful = (priced.view(np.uint64) <= bound) & (price[tail] != INT64_MAX)
            return np.where(useful, priced >> shift, CUT)

        _, _, index, label = self._sources
        label = label - self.values[index]
        sources = Starts.of(index[label <= bound], label[label <= bound] >> shift)
        return reweighted(self._arcs, weigh), sources

    def raise_by(self, gain: Array, shift: int = 0) -> int:
        """Add these multiples of 2**shift, and return the largest rise anywhere. Collective."""
        reached = gain != INT64_MAX
        self.values = np.where(reached, self.values + (gain << shift), INT64_MAX)
        return self._arcs.layout.team.max(int(gain.max(initial=0, where=reached))) << shift
