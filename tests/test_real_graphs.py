"""Public graphs, against figures that were computed without dsssp."""

import pytest

import dsssp

NEW_YORK = "road/dimacs/USA-road-d.NY.gr.gz"


@pytest.mark.parametrize(
    ("name", "options", "source", "reached", "total", "largest"),
    [
        (NEW_YORK, {}, 1, 264_346, 186_686_642_878, 1_440_081),
        (NEW_YORK, {"partition": "hash"}, 1, 264_346, 186_686_642_878, 1_440_081),
        ("road/dimacs/rome99.gr", {}, 1, 3_353, 116_006_476, 69_102),
        ("grape/p2p-31.e", {"directed": False}, 6, 62_561, 8_977_329, 347),
        ("grape/p2p-31.e", {"directed": True}, 6, 60_826, 25_821_917, 1_302),
    ],
)
def test_known_distances(comm, real_graphs, name, options, source, reached, total, largest):
    graph = dsssp.read(real_graphs / name, comm=comm, **options)
    result = dsssp.shortest_paths(graph, source)
    dsssp.verify(graph, result)
    assert (result.stats.reached, result.stats.max_distance) == (reached, largest)
    assert comm.allreduce(int(result.distance[result.parent >= 0].sum())) == total
