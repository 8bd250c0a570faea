"""Exact distances and parents in a few supersteps, however long the paths (Klein and Sairam, §6).

The *overlay* has the boundary vertices, the arcs between regions, and the distances across each
region. Every rank has all of it. A query has three steps, with one collective between them:

1. Search the source's region, and tell every rank what its boundary got.
2. Search the overlay. That gives each boundary vertex its distance.
3. Search each region from the vertices at which shortest paths enter it.

Those enter in the order in which the overlay settled them, and an earlier one wins a tie, so
parents form a tree even over arcs of weight zero.

The overlay regroups sums, which changes the last bits of floats. So there it only shows the way:
distances are added up again along its tree, and then relaxed until nothing changes. That takes a
superstep for each region on the longest path.
"""

from __future__ import annotations

import numpy as np

from dsssp.algorithms.ledger import Ledger
from dsssp.algorithms.overflow import refuse_lost_distances
from dsssp.algorithms.query import Found, Query
from dsssp.algorithms.separator.regions import ArcList, Regions
from dsssp.arrays import Array, unreached
from dsssp.graph.arcs import Arcs
from dsssp.kernels.settling import Settler


class Overlay:
    """Its vertices are numbered by position. Making it is collective, as is each search."""

    def __init__(self, regions: Regions, across: ArcList) -> None:
        self._regions, boundary = regions, regions.boundary
        self._inside = Settler(*regions.rows, regions.bounds)
        self._names = np.append(regions.position, boundary)  # Parents are cells, or else these.
        self._own = np.searchsorted(boundary, regions.position[regions.own])
        self._cell, self._region = np.full((2, len(boundary)), -1)
        self._cell[self._own] = regions.own
        self._region[self._own] = regions.region[regions.own]

        tail, head, weight = map(np.concatenate, zip(regions.cut, across, strict=True))
        arcs = ArcList(np.searchsorted(boundary, tail), np.searchsorted(boundary, head), weight)
        whole = np.array([0, len(boundary)])
        self._above = Settler(*arcs.rows(len(boundary)), whole)
        cut = arcs.where(np.arange(len(regions.cut.tail)))
        self._entering = cut.where(self._cell[cut.head] >= 0)
        self.details = {
            "regions": regions.count,
            "hops": 0,
            "skeleton_size": len(boundary),
            "overlay_arcs": len(tail),
            "scaling_rounds": 0,
            "longest_sweep": 0,
        }

    def search(self, arcs: Arcs, query: Query) -> Found:
        regions, inside, above = self._regions, self._inside, self._above
        ledger, missing = Ledger(arcs.layout), unreached(arcs.distance_type)
        with ledger.step("start"):
            inside.clear()
            inside.start(*regions.admit(arcs, query.indices, query.labels))
            numbers, labels = self._news(np.full(len(self._own), missing))
        with ledger.step("overlay"):
            above.clear()
            above.start(numbers, labels)
            entry = self._own[above.labels[self._own] != missing]
            entry = entry[self._region[above.parents[entry]] != self._region[entry]]
        with ledger.step("finish"):
            if arcs.distance_type.kind == "f":
                tail, head, _ = self._entering
                self._relax(self._entering.where(above.parents[head] == tail))
                self._relax(self._entering)
            else:
                parents = above.parents[entry].astype(np.int64) + len(regions.position)
                self._enter(self._cell[entry], above.labels[entry], parents, above.turns[entry])
                inside.descend(regions.descent)
            distance, parent = map(regions.returned, inside.finish(regions.cell, self._names))
        ledger.relaxations = inside.relaxations + above.relaxations
        found = ledger.close(query, distance, parent, dict(self.details))
        refuse_lost_distances(arcs, found)
        return found

    def _enter(self, cells: Array, labels: Array, parents: Array, turns: Array) -> None:
        order = np.lexsort((turns, self._regions.region[cells]))
        self._inside.spread(cells[order], labels[order], parents[order])

    def _news(self, told: Array) -> tuple[Array, Array]:
        """The boundary vertices of all ranks whose labels are below `told`, which follows them."""
        labels = self._inside.labels[self._regions.own]
        fell = labels < told
        told[fell] = labels[fell]
        numbers, labels = self._regions.team.joined(self._own[fell], labels[fell])
        return numbers, labels

    def _relax(self, arcs: ArcList) -> None:
        """Pass float labels over these arcs between regions, until none falls."""
        told = np.full(len(self._own), np.inf)
        while len((news := self._news(told))[0]):
            label = np.full(len(self._cell), np.inf)
            label[news[0]] = news[1]
            with np.errstate(over="ignore"):
                offer = label[arcs.tail] + arcs.weight
            better = offer < self._inside.labels[self._cell[arcs.head]]
            tail, head, _ = arcs.where(better)
            self._enter(
                self._cell[head], offer[better], tail + len(self._regions.position), offer[better]
            )
