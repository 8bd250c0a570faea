"""A search's time on more ranks than one has, from measured counts and a model of the network.

An all-to-all costs a rank one latency, an overhead for each partner, and its bytes over the
bandwidth. A superstep is one all-to-all of envelopes, and a second if the rows do not fit in them;
over a grid it is all that twice, with fewer partners. A lone collective goes up a tree and down.

From the measured run to P ranks, it is assumed that:

- Computing divides evenly: it falls as 1/P in strong scaling, and stays as it is in weak scaling.
- The number of supersteps stays. An envelope's room falls as 1/P, so the share of exchanges that
  overflow it grows as P, until it is all of them.
- The *payload*, which is the bytes beside the envelopes, follows the share of arcs that join
  different ranks, 1 − 1/P, and in weak scaling also the size of the graph. A grid carries it twice.
- Messages never queue for a link or a host's network card.

Deep graphs need more supersteps as they grow. Partitions cut more arcs as they get finer, and more
ranks relax more arcs in vain. A `Growth`, fitted to runs on several numbers of ranks, adds these.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import linear_regression
from typing import NamedTuple

from dsssp.algorithms.stepping.engine import NOTES
from dsssp.comm.team import ENCLOSED, GRID_RANKS, ROUTINGS
from dsssp.errors import InputError

SCALINGS = ("strong", "weak")
SHOWN_RANKS = (64, 128, 256, 512, 1024, 2048, 4096)

WORD = 8
REQUEST_BYTES = 12  #: With a 32-bit label.


@dataclass(frozen=True)
class Counts:
    """What one search was measured to take."""

    ranks: int
    supersteps: float
    bytes_sent: float  #: By all ranks, envelopes included.
    compute_seconds: float  #: The slowest rank's time outside the supersteps.
    routing: str = "direct"
    collectives: float = 1  #: Lone ones among the supersteps. A Δ-stepping search ends with one.
    #: Exchanges whose rows did not fit in the envelopes. If unknown, the bytes give a guess.
    overflows: float | None = None
    relaxations: float = 0  #: By all ranks, if known. Only a `Growth` uses them.


@dataclass(frozen=True)
class Network:
    latency: float  #: Seconds from sending a short message to its arrival.
    bandwidth: float  #: Bytes that a rank can send in a second.
    overhead: float = 1e-6  #: Seconds that sending and receiving one more message cost a rank.

    def __post_init__(self) -> None:
        if not (self.latency >= 0 and self.overhead >= 0 and self.bandwidth > 0):
            raise InputError("a network needs a positive bandwidth, and no negative times")


@dataclass(frozen=True)
class Growth:
    """Powers of P by which the counts grow, beyond what is assumed anyway."""

    supersteps: float = 0.0
    payload: float = 0.0
    work: float = 0.0

    @classmethod
    def fitted(cls, runs: Sequence[Counts], scaling: str = "strong") -> Growth:
        """From one series of runs. They may share cores, as their times are not used."""
        runs = [run for run in runs if run.ranks > 1]
        payload = _power([(r.ranks, _payload(r) / _crossing(r.ranks, scaling)) for r in runs])
        return cls(
            _power([(run.ranks, run.supersteps) for run in runs]),
            # On few ranks a mesh's requests ride in the envelopes, so its payload seems to explode.
            # But even if a graph is cut into strips, the cut grows only as P.
            min(payload, 1),
            _power([(run.ranks, run.relaxations / _size(run.ranks, scaling)) for run in runs]),
        )


@dataclass(frozen=True)
class Projection:
    ranks: int
    routing: str
    supersteps: float
    bytes_sent: float
    compute_seconds: float
    latency_seconds: float  #: With the messages' overheads.
    transfer_seconds: float

    @property
    def seconds(self) -> float:
        return self.compute_seconds + self.latency_seconds + self.transfer_seconds


def project(
    counts: Counts,
    network: Network,
    ranks: int,
    *,
    scaling: str = "strong",
    routing: str = "auto",
    growth: Growth | None = None,
) -> Projection:
    """The search on so many ranks. In weak scaling the graph grows with their number.

    >>> measured = Counts(ranks=2, supersteps=300, bytes_sent=2.5e6, compute_seconds=0.64)
    >>> there = project(measured, Network(latency=50e-6, bandwidth=1e9), 64)
    >>> there.routing, round(there.compute_seconds, 3), round(there.seconds, 3)
    ('grid', 0.02, 0.073)
    """
    if scaling not in SCALINGS or routing not in ROUTINGS:
        raise InputError(f"scaling must be one of {SCALINGS}, and routing one of {ROUTINGS}")
    if counts.ranks < 2 or ranks < 1:
        raise InputError("a projection needs counts from 2 ranks or more, and a rank to go to")
    growth, times = growth or Growth(), ranks / counts.ranks
    hops = _hops(ranks, routing)

    deeper = times**growth.supersteps
    exchanges, collectives = deeper * _exchanges(counts), deeper * counts.collectives
    overflows = min(deeper * _overflows(counts) * times, exchanges)
    work = times**growth.work * _size(times, scaling)
    payload = _payload(counts) * times**growth.payload
    payload *= _crossing(ranks, scaling) / _crossing(counts.ranks, scaling)

    latency = collectives * 2 * math.ceil(math.log2(ranks)) * (network.latency + network.overhead)
    sent = payload * _detour(hops, ranks)
    for hop in hops:
        calls = exchanges + (overflows if hop.room else exchanges)
        latency += calls * (network.latency + hop.partners * network.overhead)
        sent += exchanges * ranks * hop.envelopes
    return Projection(
        ranks,
        routing=_chosen(routing, ranks),
        supersteps=exchanges + collectives,
        bytes_sent=sent,
        compute_seconds=counts.compute_seconds * work / times,
        latency_seconds=latency,
        transfer_seconds=sent / ranks / network.bandwidth,
    )


class _Hop(NamedTuple):
    """An all-to-all within groups of ranks."""

    group: int
    words: int  #: In an envelope, after its two counts and before its rows.
    enclosed: int

    @property
    def partners(self) -> int:
        return self.group - 1

    @property
    def room(self) -> int:
        """The bytes of whole requests that fit in an envelope."""
        return self.enclosed // self.group // REQUEST_BYTES * REQUEST_BYTES

    @property
    def envelopes(self) -> int:
        """The bytes of all that a rank sends."""
        return self.partners * WORD * (2 + self.words + math.ceil(self.room / WORD))


def _chosen(routing: str, ranks: int) -> str:
    return routing if routing != "auto" else "grid" if ranks >= GRID_RANKS else "direct"


def _hops(ranks: int, routing: str) -> list[_Hop]:
    """As in comm/grid.py, for a rank in a line that no leftover rank has joined."""
    hops = [_Hop(ranks, NOTES, ENCLOSED)]
    if _chosen(routing, ranks) == "grid":
        columns = math.isqrt(ranks)
        tallest = math.ceil(ranks / columns)
        hops = [
            _Hop(columns, NOTES + tallest, ENCLOSED // 2),
            _Hop(tallest, 2 * NOTES + columns + 1, ENCLOSED // 2),
        ]
    return [hop for hop in hops if hop.partners]


def _detour(hops: list[_Hop], ranks: int) -> float:
    """How often a row for another rank travels, on average."""
    return sum(1 - 1 / hop.group for hop in hops) / (1 - 1 / ranks) if hops else 0


def _size(ranks: float, scaling: str) -> float:
    """In proportion to the graph."""
    return ranks if scaling == "weak" else 1


def _crossing(ranks: int, scaling: str) -> float:
    """In proportion to the arcs between ranks, if vertices are dealt at random."""
    return (1 - 1 / ranks) * _size(ranks, scaling)


def _exchanges(counts: Counts) -> float:
    return max(counts.supersteps - counts.collectives, 0)


def _payload(counts: Counts) -> float:
    """The bytes beside the envelopes, had they gone directly."""
    hops = _hops(counts.ranks, counts.routing)
    envelopes = _exchanges(counts) * counts.ranks * sum(hop.envelopes for hop in hops)
    return max(counts.bytes_sent - envelopes, 0) / _detour(hops, counts.ranks)


def _overflows(counts: Counts) -> float:
    if counts.overflows is not None:
        return counts.overflows
    # One envelope too full makes an overflow. Say that each carries what one rank's all hold.
    each = sum(hop.partners * hop.room for hop in _hops(counts.ranks, counts.routing))
    return min(_exchanges(counts), _payload(counts) / max(each, 1))


def _power(points: list[tuple[int, float]]) -> float:
    """The slope on a log-log plot, or 0 if it is unknown or falls."""
    points = [(ranks, count) for ranks, count in points if count > 0]
    known = {ranks for ranks, _ in points}
    if len(known) < 3 or max(known) < 4 * min(known):  # Less says nothing of a thousandfold.
        return 0.0
    logs = [(math.log(ranks), math.log(count)) for ranks, count in points]
    return max(linear_regression(*zip(*logs, strict=True)).slope, 0.0)
