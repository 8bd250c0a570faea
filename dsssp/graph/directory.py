"""Giving positions to ids: a distributed hash table collects them, and a sort numbers them."""

from __future__ import annotations

import numpy as np

from dsssp.arrays import Array
from dsssp.comm import Route, Team
from dsssp.graph.ids import Ids, codes, sorted_ids
from dsssp.kernels.hashing import hashed_owners
from dsssp.kernels.interning import IntegerTable, TextTable

#: Ids that each rank contributes to the choice of splitters.
SAMPLE = 128


class Directory:
    """A set of ids, each kept on the rank that it hashes to. Every method is collective."""

    def __init__(self, team: Team, text: bool) -> None:
        self._team = team
        self._table = TextTable() if text else IntegerTable()
        self._position = np.empty(0, np.int64)

    def add(self, ids: Array) -> None:
        self._table.add(self._route(ids).send(ids))

    def sort(self) -> Ids:
        """Number the ids added so far, by a sample sort."""
        team, ids = self._team, self._table.keys()
        sample = np.sort(np.concatenate(team.allgather(ids[:: len(ids) // SAMPLE + 1])))
        splitters = (
            sample[np.arange(1, team.size) * len(sample) // team.size] if len(sample) else sample
        )
        route = Route(team, np.searchsorted(splitters, ids))
        block = route.send(ids)
        order = np.argsort(block, kind="stable")
        numbered = sorted_ids(team, block[order])
        position = np.empty_like(order)
        position[order] = team.place(len(block))[0] + np.arange(len(block))
        self._position = np.append(route.reply(position), -1)  # For the table's -1, "not found".
        return numbered

    def find(self, ids: Array) -> Array:
        """The position that `sort` gave each id, or -1."""
        route = self._route(ids)
        return route.reply(self._position[self._table.find(route.send(ids))])

    def _route(self, ids: Array) -> Route:
        return Route(self._team, hashed_owners(codes(ids), self._team.size))
