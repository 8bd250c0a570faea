"""Two-hop routing, for when a message to every rank in every superstep is too many.

The ranks stand in a grid with about √P columns. A row of an array first goes along its sender's
line to the *relay* in its receiver's column, and then along that column. Ranks that do not fill a
last line each join another one; they send and receive as all do, but relay nothing.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from dsssp.arrays import INT64_MAX, Array, spans
from dsssp.comm.exchange import Exchange, Traffic
from dsssp.comm.runtime import Comm, mpi

#: Drops the rows that others for the same rank make useless. It gets rows grouped by rank and the
#: count for each, changes both in place, and leaves the groups in a row.
Combiner = Callable[[Array, Array], None]

#: From so many rows on, copying a block as a slice is faster than indexing its rows.
LONG_BLOCK = 100


class Grid(NamedTuple):
    line: Any  #: This and `column` are communicators.
    column: Any
    line_of: Array  #: For each rank.
    columns: int

    @staticmethod
    def over(comm: Comm) -> Grid:
        """Collective the first time. It is kept with the communicator, and freed with it."""
        grid: Any = comm.Get_attr(_key())
        if grid is None:
            columns = math.isqrt(comm.size)
            lines, rank = comm.size // columns, np.arange(comm.size)
            line_of = np.where(rank < lines * columns, rank // columns, rank % columns)
            line, column = comm.Split(int(line_of[comm.rank])), comm.Split(comm.rank % columns)
            comm.Set_attr(_key(), grid := Grid(line, column, line_of, columns))
        return grid

    @property
    def partners(self) -> int:
        return self.line.size + self.column.size - 2


@functools.cache
def _key() -> int:
    def free(_: Comm, __: int, grid: Grid) -> None:
        grid.line.Free()
        grid.column.Free()

    return mpi().Comm.Create_keyval(delete_fn=free)


class GridExchange:
    """Does all that an `Exchange` does, in one superstep of two hops.

    Each envelope also breaks its count down: by receiver on the first hop, by sender on the second.
    With a `combiner`, rows have no sender any more, and arrive in no particular order.
    """

    def __init__(
        self,
        grid: Grid,
        traffic: Traffic,
        model: Array,
        notes: int = 0,
        enclosed: int = 0,
        combiner: Combiner | None = None,
    ) -> None:
        self._grid, self._traffic, self._notes, self._combiner = grid, traffic, notes, combiner
        self._ranks, columns = len(grid.line_of), grid.columns
        self._tallest = -(-self._ranks // columns)
        self._along = Exchange(grid.line, traffic, model, notes, enclosed // 2, self._tallest)
        self._down = Exchange(grid.column, traffic, model, 2 * notes, enclosed // 2, columns + 1)
        self._relays = grid.line.rank < columns
        self.inbox = self._down.inbox
        self.arrived = [0] * self._ranks
        # Where each sender's count stands in the second hop's breakdowns.
        place = np.where(
            np.arange(self._ranks) // columns == grid.line_of,
            np.arange(self._ranks) % columns,
            columns,
        )
        self._senders = grid.line_of * (columns + 1) + place
        self._in_order = bool((np.diff(self._senders) > 0).all())

    def __call__(
        self, rows: Array, counts: Array, notes: tuple[int, ...] = ()
    ) -> tuple[int, list[int], list[int]]:
        along, down, columns = self._along, self._down, self._grid.columns
        table: Array = np.zeros((self._tallest, columns), np.int64)
        table.ravel()[: self._ranks] = counts
        along.breakdown_out[:columns] = table.T
        _, leasts, sums = along(_transposed(rows, table), along.breakdown_out.sum(1), notes)

        table = along.breakdown_in[:, : self._grid.column.size]
        rows, counts = _transposed(along.inbox, table), table.sum(0)
        down.breakdown_out[:, : len(table)] = table.T
        if self._combiner:
            self._combiner(rows, counts)
        if not self._relays:  # Its line's relay in this column speaks for it.
            leasts, sums = [INT64_MAX] * self._notes, [0] * self._notes
        down.inbox = self.inbox
        total, leasts, sums = down(rows, counts, (*leasts, *sums))
        self.inbox = down.inbox
        self._traffic.supersteps -= 1  # Each hop has counted one.

        if not self._combiner:
            sizes = down.breakdown_in.ravel()
            self.arrived = sizes[self._senders].tolist()
            if not self._in_order:
                starts = (sizes.cumsum() - sizes)[self._senders]
                self.inbox[:total] = _joined(self.inbox, starts, sizes[self._senders])
        return total, leasts[: self._notes], sums[self._notes :]


def _transposed(rows: Array, sizes: Array) -> Array:
    """Blocks that lie as a table of these sizes does line by line, laid out column by column."""
    starts = (sizes.cumsum() - sizes.ravel()).reshape(sizes.shape)
    return _joined(rows, starts.T.ravel(), sizes.T.ravel())


def _joined(rows: Array, starts: Array, sizes: Array) -> Array:
    if sizes.sum() <= LONG_BLOCK * len(sizes):
        return rows.take(spans(starts, sizes), axis=0)
    blocks = map(slice, starts.tolist(), (starts + sizes).tolist())
    return np.concatenate([rows[block] for block in blocks])
