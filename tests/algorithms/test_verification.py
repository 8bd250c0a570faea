"""Each way in which a result can be wrong, in memory and in a file."""

import math

import numpy as np
import pytest

import dsssp
from dsssp.algorithms.result import as_tree
from tests.support import UNREACHED, Case, edit

# From 0 the distances are 0, 2, 5, 5, 5 and 9. 2, 3 and 4 form a cycle of weight zero.
EDGES = [(0, 1, 2), (1, 2, 3), (0, 2, 8), (2, 3, 0), (3, 4, 0), (4, 3, 0), (4, 2, 0), (4, 5, 4)]
EDGES += [(6, 7, 0), (7, 6, 0), (1, 2, 4)]
DISTANCE, PARENT = [0, 2, 5, 5, 5, 9, UNREACHED, UNREACHED], [0, 0, 1, 2, 3, 4, -1, -1]

#: Changes to the distances, changes to the parents, and what the message says.
TAMPERINGS = {
    "source not at 0": ({0: 1}, {}, "vertex 0 is a source, but its distance is 1"),
    "all shifted": ({v: d + 1 for v, d in enumerate(DISTANCE[:6])}, {}, "is a source"),
    "source with a parent": ({}, {0: 1}, "vertex 0 is a source, but not its own parent"),
    "second source": ({6: 0, 7: 0}, {6: 6, 7: 6}, "vertex 6 is its own parent"),
    "too large": ({5: 10}, {}, "arc from 4 reaches vertex 5 at 9, but its distance is 10"),
    "too small": ({5: 8}, {}, "vertex 5 is at 8, but no arc from its parent 4"),
    "negative": ({5: -9}, {}, "vertex 5 has the impossible distance -9"),
    "longer real path": ({2: 8, 3: 8, 4: 8, 5: 12}, {2: 0}, "reaches vertex 2 at"),
    "heavier parallel arc": ({2: 6, 3: 6, 4: 6, 5: 10}, {}, "reaches vertex 2 at 5"),
    "left unreached": ({5: UNREACHED}, {5: -1}, "reaches vertex 5 at 9, but its distance is inf"),
    "no such arc": ({}, {5: 1}, "vertex 5 is at 9, but no arc from its parent 1"),
    "arc the other way": ({}, {2: 3}, "vertex 2 is at 5, but no arc from its parent 3"),
    "slack parent": ({}, {2: 0}, "vertex 2 is at 5, but no arc from its parent 0"),
    "unreached parent": ({7: 3}, {7: 6}, "reaches vertex 6|no arc from its parent 6"),
    "no parent": ({}, {5: -1}, "vertex 5 has the distance 9, but no parent"),
    "parent of unreached": ({}, {6: 7}, "vertex 6 is unreached, but has the parent 7"),
    "parent too high": ({}, {5: 8}, "vertex 5 has a parent that is out of range"),
    "parent too low": ({}, {5: -2}, "vertex 5 has a parent that is out of range"),
    "cycle of three": ({}, {2: 4}, "cycle"),
    "cycle of two": ({}, {3: 4}, "cycle"),
    "cycle that is too near": ({2: 1, 3: 1, 4: 1, 5: 5}, {2: 4}, "cycle"),
    "cycle that is cut off": ({6: 4, 7: 4}, {6: 7, 7: 6}, "cycle"),
}


@pytest.fixture
def graph(comm):
    return Case(EDGES, [0]).graph(comm)


@pytest.fixture
def stored(graph, folder):
    dsssp.shortest_paths(graph, 0).save(folder / "result.h5")
    dsssp.verify(graph, folder / "result.h5")
    return folder / "result.h5"


@pytest.mark.parametrize("name", TAMPERINGS)
@pytest.mark.ranks(1, 3)
def test_tampering_is_caught(comm, graph, stored, name):
    distances, parents, message = TAMPERINGS[name]
    distance = np.array([distances.get(v, d) for v, d in enumerate(DISTANCE)])
    parent = np.array([parents.get(v, p) for v, p in enumerate(PARENT)])
    result = dsssp.shortest_paths(graph, 0)
    result.distance[:], result.parent[:] = distance[result.position], parent[result.position]
    edit(comm, stored, {"/distance": [distance], "/parent": [parent]})
    for tampered in (result, stored):
        with pytest.raises(dsssp.VerificationError, match=message):
            dsssp.verify(graph, tampered)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"/source": [1]}, "is a source"),
        ({"/cutoff": [8]}, "vertex 5 is at 9, beyond the cutoff"),
        ({"/vertex": [0, 1, 2, 3, 4, 5, 6, 9]}, "has the vertex 9 where the graph has 7"),
        ({"/distance": [[0, 2, 5, 5, 5, 9.5, math.inf, math.inf]]}, "distance 9.5"),
        ({"/distance": [[0, 2, 5, 5, 5, math.nan, math.inf, math.inf]]}, "distance nan"),
        (
            {"/source": [0, 0], "/distance": [DISTANCE, [0] * 8], "/parent": [PARENT] * 2},
            "search 2 of 2",
        ),
        ({"/vertex": [0], "/distance": [[0]], "/parent": [[0]]}, "has 1 vertices, and the graph 8"),
    ],
)
def test_a_tampered_file_is_caught(comm, graph, stored, changes, message):
    with pytest.raises(dsssp.VerificationError, match=message):
        dsssp.verify(graph, edit(comm, stored, changes))


def test_a_cutoff_excuses_only_what_lies_beyond_it(comm, graph, stored):
    dsssp.shortest_paths(graph, 0, cutoff=8).save(stored)
    dsssp.verify(graph, stored)
    for cutoff in ([9], None):
        with pytest.raises(dsssp.VerificationError, match="reaches vertex 5 at 9"):
            dsssp.verify(graph, edit(comm, stored, {"/cutoff": cutoff}))


def test_the_fingerprint_is_checked_if_present(comm, stored):
    other = Case([*EDGES, (6, 7, 1)], [0]).graph(comm, partition="hash")
    with pytest.raises(dsssp.VerificationError, match="another graph"):
        dsssp.verify(other, stored)
    with pytest.raises(dsssp.InputError, match="unknown version"):
        dsssp.verify(other, edit(comm, stored, {"fingerprint": "99:abc"}))
    dsssp.verify(other, edit(comm, stored, {"fingerprint": None}))


def test_whole_floats_pass_for_integers_and_back(comm, graph, stored):
    as_floats = Case([(u, v, float(w)) for u, v, w in EDGES], [0]).graph(comm)
    dsssp.verify(as_floats, stored)
    dsssp.verify(graph, dsssp.shortest_paths(as_floats, 0))


@pytest.mark.parametrize("towards", [0, 1])
def test_a_float_off_by_one_bit_is_wrong(comm, towards):
    graph = Case([(0, 1, 0.1), (1, 2, 0.2)], [0]).graph(comm)
    result = dsssp.shortest_paths(graph, 0)
    result.distance[result.vertex == 2] = math.nextafter(0.1 + 0.2, towards)
    with pytest.raises(dsssp.VerificationError, match="vertex 2"):
        dsssp.verify(graph, result)


def test_no_rank_is_asked_about_every_vertex(comm, monkeypatch):
    graph, largest = Case([(0, v, 1) for v in range(1, 1200)], [0]).graph(comm), []
    result, exchange = dsssp.shortest_paths(graph, 0), graph.team.exchange

    def watched(rows, counts):
        received = exchange(rows, counts)
        largest.append(len(received[0]))
        return received

    monkeypatch.setattr(graph.team, "exchange", watched)
    as_tree(result).roots()
    assert max(largest, default=0) <= comm.size
