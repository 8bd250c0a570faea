"""Refusing a graph that plainly cannot fit, before the system kills a rank without a word."""

from __future__ import annotations

from dsssp.comm import Team
from dsssp.errors import InputError, TooLarge

#: The most owned vertices and ghosts on one rank: slots have 32 bits.
MAX_SLOTS = 2**32 - 2

#: Bytes that it takes at least, for an arc while the graph is built and in its row, for a vertex
#: during a search, and for an edge that waits for its ids to be numbered.
ARRIVING, IN_ROW, VERTEX, WAITING = 12, 8, 40, 8

#: Bytes that are enough: for an arc, for a vertex with its result, and for a rank with neither.
AMPLE_ARC, AMPLE_VERTEX, AMPLE_RANK = 28, 120, 150 * 10**6


class Capacity:
    """What the ranks of a team can hold. Making one is collective, and its checks are not."""

    def __init__(self, team: Team) -> None:
        self._ranks, self._memory = team.size, team.memory()

    def require(self, vertices: int, edges: int, directed: bool, *, listed: bool = False) -> None:
        """`listed` edges have the user's ids, so all of them are held before the build starts."""
        ranks, arcs, waiting = self._ranks, edges * (1 if directed else 2), WAITING * edges * listed
        if vertices // ranks > MAX_SLOTS:
            raise InputError(
                f"{vertices:,} vertices are too many for {ranks} rank(s), which hold at most "
                f"{MAX_SLOTS:,} each; use {-(-vertices // MAX_SLOTS):,} ranks or more"
            )
        if (
            max(ARRIVING * arcs + waiting, IN_ROW * arcs + VERTEX * vertices)
            <= ranks * self._memory
        ):
            return
        ample = AMPLE_ARC * arcs + AMPLE_VERTEX * vertices + 2 * waiting
        sizes = [f"{n:,} {what}" for n, what in ((vertices, "vertices"), (arcs, "arcs")) if n]
        remedy = f"give each {_size(ample / ranks + AMPLE_RANK)}"
        if self._memory > 2 * AMPLE_RANK:
            remedy += f", or use {-(-ample // (self._memory - AMPLE_RANK)):,} such ranks"
        raise TooLarge(
            f"a graph of {'some ' * listed}{' and '.join(sizes)} does not fit on {ranks} rank(s) "
            f"with {_size(self._memory)} of memory each; {remedy}"
        )

    def require_share(self, edges: int) -> None:
        """Of the listed edges that this rank holds so far."""
        if 2 * WAITING * edges > self._memory:
            raise TooLarge(
                f"{edges:,} edges fill a rank's {_size(self._memory)} of memory, and there are "
                "more; `dsssp ingest` needs little, and solving its output tells what that needs"
            )


def _size(count: float) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{count / 1e6:.0f} MB"
