import math

import numpy as np
import pytest

import dsssp
from tests.cases import CASES
from tests.support import UNREACHED, Case

TOWN = Case([(10, 20, 4), (20, 30, 1), (10, 30, 7), (-1, 10, 1)], [10], isolated=(99,))


def test_each_rank_has_its_share_in_order(comm):
    result = dsssp.shortest_paths(TOWN.graph(comm), source=10)
    expected = {-1: (0, UNREACHED, -1, None), 10: (1, 0, 1, 10), 20: (2, 4, 1, 10)}
    expected |= {30: (3, 5, 2, 20), 99: (4, UNREACHED, -1, None)}
    columns = (result.position, result.distance, result.parent, result.parent_ids())
    rows = list(zip(*(column.tolist() for column in columns), strict=True))
    assert rows == [expected[v] for v in sorted(result.vertex)]
    assert sorted(comm.allreduce(result.vertex.tolist())) == list(expected)
    assert len(result.vertex) <= -(-5 // comm.size)


def test_text_ids_come_back_as_text(comm):
    result = dsssp.shortest_paths(CASES["text ids"].graph(comm), "007")
    parents = comm.allreduce(
        [*zip(result.vertex.tolist(), result.parent_ids().tolist(), strict=True)]
    )
    assert dict(parents) == {"007": "007", "7": "007", "é": "7", "Z": "é", "a b": None}
    assert result.path("Z").tolist() == ["007", "7", "é", "Z"]


def test_stats_are_the_same_on_every_rank(comm):
    stats = dsssp.shortest_paths(TOWN.graph(comm), [np.int32(20), "10"], nearest=True).stats
    assert (stats.source, stats.reached, stats.max_distance) == ([20, 10], 3, 1)
    assert stats.relaxations >= 3
    assert comm.allgather(stats) == [stats] * comm.size


def test_paths(comm):
    result = dsssp.shortest_paths(TOWN.graph(comm), 10)
    assert [result.path(v).tolist() for v in (30, 10, 99)] == [[10, 20, 30], [10], []]
    with pytest.raises(dsssp.InputError, match="the target 7 is not a vertex"):
        result.path(7)
    long = dsssp.shortest_paths(CASES["long path"].graph(comm, partition="hash"), 300)
    assert long.path(0).tolist() == list(range(300, -1, -1))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"source": 11}, "the source 11 is not a vertex: the ids are integers, from -1 to 99"),
        ({"source": "010"}, "the source '010' is not a vertex"),
        ({"source": 2**80}, "not a vertex"),
        ({"source": 10.5}, "not a vertex"),
        ({"source": None}, "not a vertex"),
        ({"source": [10, 20]}, "nearest=True"),
        ({"source": [], "nearest": True}, "at least one source"),
        ({"target": 11}, "the target 11 is not a vertex"),
        ({"algorithm": "astar"}, "unknown algorithm 'astar'; choose from delta"),
        ({"delta": 0}, "delta, unless it is find, must be a number, above 0"),
        ({"delta": math.nan}, "delta, unless it is find, must be"),
        ({"delta": "wide"}, "delta, unless it is find, must be"),
        ({"cutoff": -1}, "cutoff must be a number, 0 or more"),
        ({"cutoff": math.nan}, "cutoff must be"),
        ({"seed": -1}, "seed must be"),
    ],
    ids=str,
)
@pytest.mark.ranks(2)
def test_bad_options_raise_everywhere_and_the_graph_lives_on(comm, options, message):
    graph = TOWN.graph(comm)
    with pytest.raises(dsssp.InputError, match=message):
        dsssp.shortest_paths(graph, **{"source": 10} | options)
    TOWN.check(dsssp.shortest_paths(graph, 10), [10])


def test_all_sources_are_checked_before_the_first_search(comm):
    with pytest.raises(ValueError, match="the source 11"):
        dsssp.searches(TOWN.graph(comm), [10, 11])


def test_ranks_that_disagree_are_told_so(comm):
    graph, last = TOWN.graph(comm), comm.rank == comm.size - 1
    with pytest.raises(dsssp.InputError, match="delta, unless it is find, must be"):
        dsssp.shortest_paths(graph, 10, delta=-1 if last else 1)
    if comm.size > 1:
        with pytest.raises(dsssp.InputError, match="the same on every rank"):
            dsssp.shortest_paths(graph, 10 if last else 20)


def test_something_else_is_not_a_graph():
    with pytest.raises(dsssp.InputError, match="from_scipy"):
        dsssp.shortest_paths(np.eye(3), 0)
