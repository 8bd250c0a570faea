"""The ranks of one communicator, and the few collectives that they use."""

from __future__ import annotations

import operator
import pickle
import socket
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from time import perf_counter
from typing import Any, TypeVar

import numpy as np

from dsssp.arrays import Array
from dsssp.comm.exchange import Exchange, Traffic
from dsssp.comm.grid import Combiner, Grid, GridExchange
from dsssp.comm.host import memory_limits
from dsssp.comm.runtime import Comm, mpi
from dsssp.comm.watch import Watch, Watched
from dsssp.errors import InputError, Retry, TooLarge, VerificationError, quoted

T = TypeVar("T")
Exchanger = Exchange | GridExchange | Watched

ROUTINGS = ("auto", "direct", "grid")

#: From so many ranks on, `auto` takes two hops, as those have under a quarter of the messages.
GRID_RANKS = 64

#: Failures that are the input's or the machine's fault. Any other is ours, and ends the job.
SHARED_FAILURES = (InputError, VerificationError, Retry, OSError, MemoryError)

#: Bytes of rows that a rank's envelopes have room for in a search. Padding this small costs less
#: than the second all-to-all that it saves.
ENCLOSED = 2**13

#: How many ranks' values rank 0 holds at once in a funnel.
FUNNEL_RANKS = 8


class Team:
    """Every method is collective, and counts its supersteps and bytes in `traffic`."""

    def __init__(self, comm: Comm | None = None) -> None:
        library = mpi()
        self._comm: Comm = library.COMM_WORLD if comm is None else comm
        if not isinstance(self._comm, library.Intracomm) or self._comm == library.COMM_NULL:
            raise InputError("comm must be an mpi4py intracommunicator that this rank belongs to")
        self.rank: int = self._comm.rank
        self.size: int = self._comm.size
        self.traffic = Traffic()
        self.watch: Watch | None = None  #: For the exchanges that are made from now on.
        self.route("auto")

    def route(self, routing: str) -> None:
        """Choose how later exchanges travel."""
        if routing not in ROUTINGS:
            raise InputError(
                f"unknown routing {quoted(routing)}; choose from {', '.join(ROUTINGS)}"
            )
        by_grid = routing == "grid" or (routing == "auto" and self.size >= GRID_RANKS)
        self._grid = Grid.over(self._comm) if by_grid else None
        self.routing = "grid" if by_grid else "direct"
        #: How many others this rank sends to in an exchange.
        self.partners = self._grid.partners if self._grid else self.size - 1

    @classmethod
    def alone(cls) -> Team:
        """A team of this rank only."""
        return cls(mpi().COMM_SELF)

    def exchanger(
        self, model: Array, notes: int = 0, combiner: Combiner | None = None
    ) -> Exchanger:
        """An exchange to use in one superstep after another. Making it is not collective."""
        return self._exchanger(model, notes, ENCLOSED, combiner)

    def _exchanger(
        self, model: Array, notes: int = 0, enclosed: int = 0, combiner: Combiner | None = None
    ) -> Exchanger:
        notes += self.watch is not None
        exchange = (
            GridExchange(self._grid, self.traffic, model, notes, enclosed, combiner)
            if self._grid
            else Exchange(self._comm, self.traffic, model, notes, enclosed)
        )
        return exchange if self.watch is None else Watched(exchange, self.watch)

    def exchange(self, rows: Array, counts: Sequence[int]) -> tuple[Array, list[int]]:
        """Send each rank its count of `rows`; return those received, and the count from each."""
        if rows.dtype == object:
            return self._exchange_text(rows, counts)
        exchange = self._exchanger(rows)
        exchange(np.ascontiguousarray(rows), np.array(counts, np.int64))
        return exchange.inbox, exchange.arrived

    def _exchange_text(self, rows: Array, counts: Sequence[int]) -> tuple[Array, list[int]]:
        parcels = [pickle.dumps(rows[a:b]) for a, b in pairwise(np.cumsum([0, *counts]))]
        data, sizes = self.exchange(
            np.frombuffer(b"".join(parcels), np.uint8), [*map(len, parcels)]
        )
        parts = list(_unpickled(data, sizes))
        return np.concatenate(parts), [*map(len, parts)]

    def reduce(self, value: T, combine: Callable[[T, T], T]) -> T:
        """Combine a small value from each rank, in rank order."""
        return self._counted(1, self._comm.allreduce, value, combine)

    def sum(self, value: T) -> T:
        return self.reduce(value, operator.add)

    def min(self, value: Any) -> Any:
        return self.reduce(value, min)

    def max(self, value: Any) -> Any:
        return self.reduce(value, max)

    def any(self, flag: object) -> bool:
        return self.reduce(bool(flag), operator.or_)

    def first(self, value: T | None) -> T | None:
        """The value of the lowest rank that has one."""
        return self.reduce(value, lambda a, b: b if a is None else a)

    def allgather(self, value: T) -> list[T]:
        """A small value from each rank."""
        return self._counted(self.size - 1, self._comm.allgather, value)

    def joined(self, *arrays: Array) -> list[Array]:
        """Each of these arrays with all ranks' rows, in rank order."""
        return [np.concatenate(parts) for parts in zip(*self.allgather(arrays), strict=True)]

    def broadcast(self, value: T | None, root: int = 0) -> T:
        return self._counted((self.size - 1) * (self.rank == root), self._comm.bcast, value, root)

    def place(self, count: int) -> tuple[int, int]:
        """Where this rank's `count` items start when all ranks' are in a row, and their total."""
        counts = self.allgather(count)
        return sum(counts[: self.rank]), sum(counts)

    def memory(self) -> int:
        """The bytes that each rank can count on: the least share of any limit on memory."""
        limits = {(socket.gethostname(), name): size for name, size in memory_limits().items()}
        sharing = Counter(name for names in self.allgather([*limits]) for name in names)
        return self.min(min(size // sharing[name] for name, size in limits.items()))

    @contextmanager
    def together(self) -> Iterator[None]:
        """Run a block without collectives, and if it fails on any rank, raise that on all."""
        failure = None
        try:
            yield
        except SHARED_FAILURES as error:
            # numpy's subclass of MemoryError loses its message in a pickle.
            foreign = isinstance(error, MemoryError) and not isinstance(error, TooLarge)
            failure = MemoryError(str(error)) if foreign else error
        if shared := self.first(failure):
            raise shared

    def on_root(self, work: Callable[[], T]) -> T:
        """Do `work` on rank 0 alone, and give every rank its outcome."""
        with self.together():
            outcome = work() if self.rank == 0 else None
        return self.broadcast(outcome)

    def funnel(self, value: T, consume: Callable[[T], object]) -> None:
        """Hand each rank's value to `consume` on rank 0, in rank order and a few at a time."""
        parcel = np.frombuffer(pickle.dumps(value), np.uint8)
        for turn in range(0, self.size, FUNNEL_RANKS):
            mine = parcel if turn <= self.rank < turn + FUNNEL_RANKS else parcel[:0]
            data, sizes = self.exchange(mine, [len(mine)] + [0] * (self.size - 1))
            with self.together():
                for arrived in _unpickled(data, sizes):
                    consume(arrived)

    def same(self, value: object, what: str) -> None:
        """Refuse an argument that differs between ranks, as it would send them different ways."""
        if self.any(repr(value) != self.broadcast(repr(value))):
            raise InputError(f"{what} must be the same on every rank")

    def _counted(self, copies: int, call: Callable[..., Any], value: object, *more: object) -> Any:
        if copies and self.size > 1:
            size = value.nbytes if isinstance(value, np.ndarray) else len(pickle.dumps(value))
            self.traffic.bytes_sent += copies * size
        entered, outcome = perf_counter(), call(value, *more)
        self.traffic.called(entered)
        return outcome


def _unpickled(data: Array, sizes: Sequence[int]) -> Iterator[Any]:
    return (pickle.loads(data[a:b].data) for a, b in pairwise(np.cumsum([0, *sizes])) if b > a)
