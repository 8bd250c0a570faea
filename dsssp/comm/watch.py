"""Getting all ranks to act on what one has noticed, such as a signal, at no extra superstep."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from dsssp.arrays import Array
from dsssp.comm.exchange import Exchange
from dsssp.comm.grid import GridExchange


class Watch:
    """Each exchange also carries what `alarm` returns on each rank, which is 0 if all is well.

    If it is not, then all ranks pass the highest to `respond` before that exchange returns. That
    may use collectives, or raise.
    """

    def __init__(self, alarm: Callable[[], int], respond: Callable[[int], None]) -> None:
        self._alarm, self._respond, self.deaf = alarm, respond, False

    def alarm(self) -> int:
        return 0 if self.deaf else self._alarm()

    def respond(self, alarm: int) -> None:
        with self.undisturbed():
            self._respond(alarm)

    @contextmanager
    def undisturbed(self) -> Iterator[None]:
        """An alarm waits for the end of this block, which all ranks must enter."""
        before, self.deaf = self.deaf, True
        try:
            yield
        finally:
            self.deaf = before


class Watched:
    """An exchange that gives its last note to a watch."""

    def __init__(self, exchange: Exchange | GridExchange, watch: Watch) -> None:
        self._exchange, self._watch = exchange, watch

    @property
    def inbox(self) -> Array:
        return self._exchange.inbox

    @inbox.setter
    def inbox(self, inbox: Array) -> None:
        self._exchange.inbox = inbox

    @property
    def arrived(self) -> list[int]:
        return self._exchange.arrived

    def __call__(
        self, rows: Array, counts: Array, notes: tuple[int, ...] = ()
    ) -> tuple[int, list[int], list[int]]:
        total, leasts, sums = self._exchange(rows, counts, (*notes, -self._watch.alarm()))
        sums.pop()
        if alarm := -leasts.pop():
            self._watch.respond(alarm)
        return total, leasts, sums
