"""How an array with an entry for each vertex is spread over the ranks."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from dsssp.arrays import Array
from dsssp.comm import Route, Team
from dsssp.kernels import placing
from dsssp.kernels.interning import IntegerTable

#: Edges, or vertices, that a rank handles at a time. It bounds temporary memory, and keeps the
#: temporaries in cache.
PIECE = 2**17


class Layout(ABC):
    """Gives each of `count` positions an owner, and an index in that owner's arrays."""

    run_length = 1  #: How many consecutive positions are dealt to a rank as one.

    def __init__(self, team: Team, count: int) -> None:
        self.team, self.count = team, count

    @abstractmethod
    def locate(self, positions: Array) -> tuple[Array, Array]:
        """The owner and the index of each position. Collective, as it may be a lookup."""

    @abstractmethod
    def positions(self) -> Array:
        """This rank's positions by index, which is ascending order."""

    def fetch(self, positions: Array, *arrays: Array) -> list[Array]:
        """The entries of distributed arrays at any positions. Collective."""
        owner, index = self.locate(positions)
        route = Route(self.team, owner)
        wanted = route.send(index)
        return [route.reply(array[wanted]) for array in arrays]

    def fetch_popular(self, positions: Array, array: Array) -> Array:
        """The same, asking once for each position, so that no hub's owner is flooded."""
        distinct = IntegerTable()
        which = distinct.add(np.ascontiguousarray(positions, np.int64))
        return self.fetch(distinct.keys(), array)[0][which]

    def mine(self, positions: Array) -> Array:
        """The indices of those positions that this rank owns. Not collective."""
        owner, index = self.locate(positions)
        return index[owner == self.team.rank]


class Blocks(Layout):
    """Rank r owns the positions from `bounds[r]` up to `bounds[r + 1]`."""

    def __init__(self, team: Team, bounds: list[int]) -> None:
        super().__init__(team, bounds[-1])
        self._bounds = np.array(bounds, np.int64)
        self.share = slice(bounds[team.rank], bounds[team.rank + 1])

    @classmethod
    def even(cls, team: Team, count: int) -> Blocks:
        return cls(team, [count * rank // team.size for rank in range(team.size + 1)])

    @classmethod
    def of_sizes(cls, team: Team, size: int) -> Blocks:
        """Blocks of the size that each rank passes. Collective."""
        return cls(team, np.cumsum([0, *team.allgather(size)]).tolist())

    def locate(self, positions: Array) -> tuple[Array, Array]:
        owner = np.searchsorted(self._bounds[1:], positions, side="right")
        return owner, positions - self._bounds[owner]

    def positions(self) -> Array:
        return np.arange(self.share.start, self.share.stop)


class HashedRuns(Layout):
    """Runs of 2**shift consecutive positions, each on a rank that a hash picks."""

    def __init__(self, team: Team, count: int, shift: int) -> None:
        super().__init__(team, count)
        self.shift, self.run_length = shift, 2**shift

    def locate(self, positions: Array) -> tuple[Array, Array]:
        return placing.locate(np.ascontiguousarray(positions, np.int64), self.shift, self.team.size)

    def positions(self) -> Array:
        return placing.owned_positions(self.count, self.shift, self.team.size, self.team.rank)


class Assigned(Layout):
    """Any owner for each position, kept in a directory that is spread over the ranks in blocks."""

    def __init__(self, blocks: Blocks, owner: Array) -> None:
        """`owner` has an entry for each position of this rank's block. Collective."""
        super().__init__(blocks.team, blocks.count)
        route = Route(self.team, owner)
        # Blocks ascend with the rank, so positions arrive in order.
        self._positions = route.send(blocks.positions())
        index = route.reply(np.arange(len(self._positions)))
        self._blocks, self._directory = blocks, index * self.team.size + owner

    def locate(self, positions: Array) -> tuple[Array, Array]:
        entry = self._blocks.fetch_popular(positions, self._directory)
        index, owner = np.divmod(entry, self.team.size)
        return owner, index

    def positions(self) -> Array:
        return self._positions

    def mine(self, positions: Array) -> Array:
        # A search asks this for its sources and target, and should spend no superstep on it.
        index = np.searchsorted(self._positions, positions)
        return index[np.searchsorted(self._positions, positions, side="right") > index]


def pieces(team: Team, count: int) -> list[slice]:
    """Deal `range(count)` out in order: this rank's piece in each round, perhaps empty."""
    rounds = -(-count // (PIECE * team.size))
    parts = rounds * team.size
    return [
        slice(count * part // parts, count * (part + 1) // parts)
        for part in range(team.rank, parts, team.size)
    ]


def local_pieces(team: Team, count: int) -> Iterator[slice]:
    """Cut this rank's own `count` items into as many pieces as any rank needs. Collective."""
    for start in range(0, team.max(count), PIECE):
        yield slice(min(start, count), min(start + PIECE, count))
