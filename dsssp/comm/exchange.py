"""The one exchange: every array that goes from rank to rank goes through here."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from time import perf_counter

import numpy as np

from dsssp.arrays import Array
from dsssp.comm.runtime import Comm, mpi
from dsssp.kernels.envelopes import Envelopes

#: The most bytes that a rank sends or receives in one MPI call, whose counts and displacements
#: are C ints. More go in several calls.
CALL_BYTES = 2**30


@dataclass
class Traffic:
    """What one rank has sent to the others so far."""

    supersteps: int = 0
    bytes_sent: int = 0
    #: While a trace is on: when each call began and ended, and `bytes_sent` after it.
    calls: list[tuple[float, float, int]] | None = None

    def called(self, entered: float) -> None:
        self.supersteps += 1
        if self.calls is not None:
            self.calls.append((entered, perf_counter(), self.bytes_sent))


class Exchange:
    """All-to-all of the rows of arrays like `model`, with buffers that last from call to call.

    An all-to-all of envelopes goes first. An envelope holds the count; `notes` integers of the
    caller's, which so get everywhere without a collective of their own; and the rows themselves,
    if no rank has more for any other than fit in its share of `enclosed` bytes. It also holds the
    sender's largest count, from which all ranks conclude alike whether more calls must follow.
    """

    def __init__(
        self,
        comm: Comm,
        traffic: Traffic,
        model: Array,
        notes: int = 0,
        enclosed: int = 0,
        breakdown: int = 0,
    ) -> None:
        self._comm, self._traffic, self._byte = comm, traffic, mpi().BYTE
        self._row_bytes = model.itemsize * math.prod(model.shape[1:])
        self._quota = max(1, CALL_BYTES // (comm.size * self._row_bytes))
        self._envelopes = Envelopes(
            comm.size, comm.rank, notes, self._row_bytes, enclosed // comm.size, breakdown
        )
        ends = self._envelopes.outgoing, self._envelopes.incoming
        #: So many more integers for each rank, and from each, that travel in the envelopes.
        self.breakdown_out, self.breakdown_in = (end[:, 2 + notes :][:, :breakdown] for end in ends)
        self._messages = [[end, end.strides[0], self._byte] for end in ends]
        self._envelope_bytes = (comm.size - 1) * ends[0].strides[0]
        #: Starts with the rows that the last call received, in rank order.
        self.inbox = np.empty_like(model[:0], order="C")

    @property
    def arrived(self) -> list[int]:
        """How many rows came from each rank."""
        return self._envelopes.incoming[:, 0].tolist()

    def __call__(
        self, rows: Array, counts: Array, notes: tuple[int, ...] = ()
    ) -> tuple[int, list[int], list[int]]:
        """Send the first `counts[0]` of the contiguous `rows` to rank 0, the next to rank 1, ...

        Returns how many rows came, and the least and the sum of each note over the ranks.
        """
        envelopes, traffic, entered = self._envelopes, self._traffic, perf_counter()
        leaving = envelopes.seal(rows, counts, notes)
        self._comm.Alltoall(*self._messages)
        total, largest, leasts, sums = envelopes.read()
        if total > len(self.inbox):
            self.inbox = np.empty((total, *self.inbox.shape[1:]), self.inbox.dtype)
        traffic.bytes_sent += self._envelope_bytes
        if largest <= envelopes.room:
            envelopes.unpack(self.inbox, total)
        elif largest <= self._quota:
            self._move(rows, counts.tolist(), self.inbox, self.arrived)
        else:
            self._move_in_parts(rows, counts.tolist(), largest)
        if largest > envelopes.room:
            traffic.bytes_sent += leaving * self._row_bytes
        traffic.called(entered)
        return total, leasts, sums

    def _move(
        self, rows: Array, counts: Sequence[int], into: Array, arriving: Sequence[int]
    ) -> None:
        self._comm.Alltoallv(
            [rows, [count * self._row_bytes for count in counts], self._byte],
            [into, [count * self._row_bytes for count in arriving], self._byte],
        )

    def _move_in_parts(self, rows: Array, counts: Sequence[int], largest: int) -> None:
        quota = self._quota
        for done in range(0, largest, quota):
            leaving = _parts(rows, counts, done, quota)
            places = _parts(self.inbox, self.arrived, done, quota)
            landed, sizes = np.concatenate(places), [len(place) for place in places]
            self._move(np.concatenate(leaving), [len(part) for part in leaving], landed, sizes)
            for place, part in zip(places, _parts(landed, sizes, 0, quota), strict=True):
                place[:] = part


def _parts(rows: Array, counts: Sequence[int], skip: int, most: int) -> list[Array]:
    """Of each rank's rows, up to `most` after the first `skip`."""
    ends = accumulate(counts)
    return [
        rows[end - count : end][skip : skip + most] for end, count in zip(ends, counts, strict=True)
    ]
