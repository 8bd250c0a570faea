"""Grids of many shapes against direct routing, in a job of 16 ranks."""

import json

import numpy as np

import dsssp
from dsssp.comm import Team, exchange
from dsssp.comm.runtime import Rendezvous, mpi

world, rendezvous, sizes, peers = mpi().COMM_WORLD, Rendezvous(), [], {}
construct = exchange.Exchange.__init__


def watched(self, comm, *arguments):
    """Note whom a rank really shares an all-to-all with."""
    peers.update(dict.fromkeys(comm.group.Translate_ranks(None, world.group)))
    construct(self, comm, *arguments)


def compare(comm):
    direct, grid, random = Team(comm), Team(comm), np.random.default_rng(comm.rank)
    grid.route("grid")
    for most in (0, 3, 4000):
        counts = random.integers(most + 1, size=comm.size) * (comm.rank % 3 > 0)
        rows, notes = random.integers(99, size=(counts.sum(), 2)), (comm.rank + 5, 9 - comm.rank)
        one, two = (team.exchanger(rows, notes=2) for team in (direct, grid))
        assert (outcome := one(rows, counts, notes)) == two(rows, counts, notes)
        assert one.arrived == two.arrived
        assert (one.inbox[: outcome[0]] == two.inbox[: outcome[0]]).all()
    assert direct.traffic.supersteps == grid.traffic.supersteps


for size in (1, 2, 3, 5, 7, 8, 11, 13, 16):
    if comm := world.Split(0 if world.rank < size else mpi().UNDEFINED):
        compare(comm)
        comm.Free()
        sizes.append(size)
    assert rendezvous.all_arrive(100)

edges = np.random.default_rng(world.rank).integers(1, 300, size=(3, 400))
expected = dsssp.shortest_paths(dsssp.Graph.from_edges(*edges, routing="direct"), 1)
exchange.Exchange.__init__ = watched
graph = dsssp.Graph.from_edges(*edges, routing="grid")
result = dsssp.shortest_paths(graph, 1)
dsssp.verify(graph, result)
assert (result.distance == expected.distance).all()
partners = graph.team.max(len(peers) - 1)
if world.rank == 0:
    print(json.dumps({"sizes": sizes, "partners on 16": partners}))
