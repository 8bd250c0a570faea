"""The user's vertex ids, and their positions: ids in ascending order, numbered from 0.

Integer ids are held in int64 arrays and text ids in arrays of `str` objects, whose order is that
of their UTF-8 bytes.
"""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from dsssp.arrays import INT64_MAX, Array, first, item
from dsssp.comm import Route, Team
from dsssp.errors import InputError, quoted
from dsssp.graph.layout import Blocks
from dsssp.kernels.hashing import text_codes

Id = int | str

#: The most vertices that a graph may have.
MAX_VERTICES = 2**48

_INTEGER = re.compile(r"(0|-?[1-9][0-9]{0,18})(\.0+)?")


class Ids(ABC):
    """The ids of a graph's vertices. No rank holds them all; every method is collective."""

    def __init__(self, layout: Blocks, text: bool) -> None:
        self.layout, self.text = layout, text
        self.team, self.count = layout.team, layout.count

    @abstractmethod
    def at(self, positions: Array) -> Array:
        """The id at each position."""

    @abstractmethod
    def find(self, ids: Array) -> Array:
        """The position of each id, or -1."""

    def name(self, position: int) -> str:
        """The id at a position, as a message shows it."""
        return quoted(item(self.at(np.array([position])), 0))

    def find_any(self, wanted: Sequence[object] | Array) -> Array:
        """The same, for values of any type."""
        if isinstance(wanted, np.ndarray) and wanted.dtype == np.int64 and not self.text:
            return self.find(wanted)
        known = [self._as_id(value) for value in wanted]
        usable = np.array([value is not None for value in known], bool)
        ids = np.array([v for v in known if v is not None], object if self.text else np.int64)
        positions = np.full(len(known), -1)
        positions[usable] = self.find(ids)
        return positions

    def require(self, wanted: Sequence[object], role: str) -> Array:
        """The positions of ids that a user named, the same on every rank."""
        positions = self.find_any(wanted)
        if (missing := first(positions < 0)) is not None:
            raise InputError(f"the {role} {quoted(wanted[missing])} is not a vertex: {self.hint()}")
        return positions

    def _as_id(self, value: object) -> Id | None:
        """Ids from a command line are all strings, so 7 and "7" name the same vertex."""
        value = value.item() if isinstance(value, np.generic) else value
        value = value.decode(errors="replace") if isinstance(value, bytes) else value
        if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
            value = int(value)
        if isinstance(value, bool) or not isinstance(value, int | str):
            return None
        if self.text:
            return str(value)
        spelled = _INTEGER.fullmatch(str(value))
        return (
            int(spelled[1]) if spelled and -INT64_MAX - 1 <= int(spelled[1]) <= INT64_MAX else None
        )

    def hint(self) -> str:
        if not self.count:
            return "the graph has none"
        kind = "text" if self.text else "integers"
        return f"the ids are {kind}, from {self.name(0)} to {self.name(self.count - 1)}"


class ConsecutiveIds(Ids):
    def __init__(self, team: Team, ids: range) -> None:
        super().__init__(Blocks.even(team, ids.stop - ids.start), text=False)
        self.range = ids

    def at(self, positions: Array) -> Array:
        return positions + self.range.start

    def find(self, ids: Array) -> Array:
        inside = (ids >= self.range.start) & (ids <= self.range.stop - 1)
        return np.where(inside, ids - self.range.start, -1)


class ListedIds(Ids):
    def __init__(self, layout: Blocks, block: Array) -> None:
        super().__init__(layout, text=block.dtype == object)
        self._block = block
        lasts = self.team.allgather(block[-1:])
        self._holders = np.flatnonzero([len(last) for last in lasts])
        self._lasts = np.concatenate(lasts)

    def at(self, positions: Array) -> Array:
        return self.layout.fetch_popular(positions, self._block)

    def find(self, ids: Array) -> Array:
        route = Route(self.team, self._holders[np.searchsorted(self._lasts[:-1], ids)])
        asked = route.send(ids)
        index = np.searchsorted(self._block[:-1], asked)
        return route.reply(
            np.where(self._block[index] == asked, self.layout.share.start + index, -1)
        )


def sorted_ids(team: Team, block: Array) -> Ids:
    """Ids from each rank's block of them, strictly ascending from the first rank to the last."""
    layout = Blocks.of_sizes(team, len(block))
    ends = [end for ends in team.allgather([*block[:1], *block[-1:]]) for end in ends]
    if not ends:
        return ConsecutiveIds(team, range(0))
    if block.dtype != object and int(ends[-1]) - int(ends[0]) == layout.count - 1:
        return ConsecutiveIds(team, range(int(ends[0]), int(ends[-1]) + 1))
    return ListedIds(layout, block)


def codes(ids: Array) -> Array:
    """An int64 for each id, to hash."""
    return text_codes(ids) if ids.dtype == object else np.ascontiguousarray(ids, np.int64)
