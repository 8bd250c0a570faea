"""Estimates that are the lengths of a tree's paths, in an undirected graph (Algorithms 5 to 7).

Each vertex may have a *link* to the source, which stands for a path and names its last vertex. A
round grows a ball to half of the largest distance, and cuts it out: each edge that leaves it
becomes a link, and all links outside shorten by its radius. That halves the distances. When they
are 0, each vertex's link names its parent.

An oracle's answer that is tree-like already is kept, though its tree's paths may be shorter.
Initial labels are the first links. Edges must weigh more than 0.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dsssp.algorithms.strong.oracles import Ask, blame
from dsssp.arrays import INT64_MAX, Array, saturated_sum
from dsssp.graph.arcs import Arcs
from dsssp.graph.views import restricted
from dsssp.kernels.scanning import tight_tails


class Links(NamedTuple):
    length: Array
    parent: Array  #: A position; the vertex's own for an initial label.


def tree_lengths(ask: Ask, arcs: Arcs, label: Array, q: int, limit: int) -> Array:
    """An oracle's answer that is tree-like too. No distance may be over `limit`. Collective."""
    team, rough = arcs.layout.team, ask(arcs, label, q, limit)
    reached = rough != INT64_MAX
    parent = _nearer_neighbour(arcs, arcs.spread(rough))
    if not team.any((reached & (parent < 0) & (label > rough)).any()):
        return rough  # It is tree-like as it is.
    links = tree(ask, arcs, label, q, team.max(int(rough.max(initial=0, where=reached))))
    if team.any((links.length != np.where(reached, 0, INT64_MAX)).any()):
        blame("no tree could be made of them")
    return _path_lengths(arcs, links.parent, label)


def tree(ask: Ask, arcs: Arcs, label: Array, q: int, bound: int) -> Links:
    """Algorithm 7. The paths are within 1 + 1/q of the distances, which are up to `bound`."""
    links = Links(label, np.where(label == INT64_MAX, -1, arcs.position[arcs.slot]))
    q *= 12 * (bound.bit_length() + 1)
    while bound > 0:
        radius = (bound - 1) // 2
        inside, reach = ball(ask, arcs, links.length, radius, q)
        links, arcs = _cut_out(ask, arcs, links, inside, radius, reach, q)
        bound = bound // 2 + reach + reach // q - radius
    return links


def ball(ask: Ask, arcs: Arcs, label: Array, radius: int, q: int) -> tuple[Array, int]:
    """Algorithm 5: all vertices within `radius`, and a bound on their distances *inside* the ball.

    A vertex that the oracle left off the path to a member is near that member, so a few ever
    smaller steps of growth take it in.
    """
    step = radius // q
    inside, reach = ask(arcs, label, q, radius + step) <= radius + step, radius
    while step > 0:
        grown = ask(arcs, np.where(inside, 0, label), 2, step + step // 2)
        inside, reach, step = grown <= step + step // 2, reach + 2 * step, step // 2
    return inside, reach


def _cut_out(
    ask: Ask, arcs: Arcs, links: Links, inside: Array, radius: int, reach: int, q: int
) -> tuple[Links, Arcs]:
    side = arcs.spread(inside)
    apart = restricted(arcs, lambda tail, head, _: side[tail] == side[head])
    near = arcs.spread(ask(apart, np.where(inside, links.length, INT64_MAX), q, reach))
    offer = np.full(len(side), INT64_MAX)
    for tail, head, weight in arcs.pieces():
        leaving = side[tail] & ~side[head]
        sums = saturated_sum(near[tail[leaving]], weight[leaving].astype(np.int64))
        np.minimum.at(offer, head[leaving], sums)
    offer = arcs.collected(offer, INT64_MAX, np.minimum)
    better, length = offer < links.length, np.minimum(offer, links.length)
    # Outside, `near` is unreached, so only an edge from inside can be tight for an offer.
    by = np.full(len(side), -1)
    wanted = arcs.spread(np.where(better, offer, -1))
    for tail, head, weight in arcs.pieces():
        best = saturated_sum(near[tail], weight.astype(np.int64)) == wanted[head]
        by[head[best]] = arcs.position[tail[best]]
    parent = np.where(better, arcs.collected(by, -1, np.maximum), links.parent)
    return Links(length - (radius + 1) * (~inside & (length != INT64_MAX)), parent), apart


def _nearer_neighbour(arcs: Arcs, estimate: Array) -> Array:
    tails = tight_tails(arcs.offsets, arcs.head, arcs.weight, estimate, arcs.position)
    return arcs.collected(tails, -1, np.maximum)


def _path_lengths(arcs: Arcs, parent: Array, label: Array) -> Array:
    """The sums of the weights along the tree, by pointer jumping."""
    layout, own = arcs.layout, arcs.position[arcs.slot]
    above, step = arcs.spread(parent), np.full(len(arcs.position), INT64_MAX)
    for tail, head, weight in arcs.pieces():
        in_tree = above[head] == arcs.position[tail]
        np.minimum.at(step, head[in_tree], weight[in_tree].astype(np.int64))
    length = np.where(parent == own, label, arcs.collected(step, INT64_MAX, np.minimum))
    parent = np.where(parent == own, -1, parent)
    for _ in range(layout.count.bit_length() + 1):
        if not layout.team.any(len(rising := np.flatnonzero(parent >= 0))):
            break
        more, parent[rising] = layout.fetch_popular(
            parent[rising], np.column_stack([length, parent])
        ).T
        length[rising] = saturated_sum(length[rising], np.ascontiguousarray(more))
    else:
        blame("their tree has a cycle")
    return length
