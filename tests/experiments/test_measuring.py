import json

import pytest

import dsssp
from dsssp.comm.runtime import mpi
from dsssp.experiments import measuring
from dsssp.experiments.measuring import choose_sources, measure, traversed_edges
from dsssp.experiments.plan import Run
from dsssp.experiments.workloads import checked_workload
from tests.support import ROOT, Case

STORED = json.loads((ROOT / "tests/stored/experiment-v1.jsonl").read_text().splitlines()[0])
SMALL = {"generator": "kronecker", "scale": 7, "max_weight": 9}


def run_of(team, graph=SMALL, **changes):
    return Run.of(STORED | {"ranks": team.size, "graph": checked_workload(graph)} | changes)


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.usefixtures("many_hubs")
def test_sources_and_traversed_edges(comm, directed):
    star = [(0, leaf, 1) for leaf in range(1, 40)]
    edges = [*star, (0, 1, 5), (1, 2, 1), (2, 2, 1), (50, 0, 1), (60, 61, 1), (70, 70, 1)]
    case = Case(edges, [0], directed, isolated=(80,))
    graph = case.graph(comm)
    assert comm.size == 1 or graph.team.sum(len(graph.arcs.hubs))
    assert traversed_edges(graph, dsssp.shortest_paths(graph, 0)) == 41 + (not directed)
    assert traversed_edges(graph, dsssp.shortest_paths(graph, 60)) == 1
    assert sorted(choose_sources(graph, 99, 0)) == sorted({u for u, v, _ in case.arcs if u != v})
    assert choose_sources(graph, 2, 5) == choose_sources(case.graph(mpi().COMM_SELF), 2, 5)


@pytest.mark.ranks(1, 2)
def test_a_record_has_the_stored_fields_and_the_library_s_counts(team, comm, write):
    path = write("".join(f"{v} {v + 1} 2\n{v} {v * 7 % 30} 9\n" for v in range(30)))
    record = measure(team, run_of(team, {"file": str(path), "directed": False}, delta=3))
    assert {*record, "dsssp_format", "dsssp_version"} == {*STORED}
    graph = dsssp.read(path, comm=comm, directed=False)
    assert (record["fingerprint"], len(record["searches"])) == (graph.fingerprint, 2)
    for search in record["searches"]:
        stats = dsssp.shortest_paths(graph, search["source"], delta=3).stats
        assert search.keys() == STORED["searches"][0].keys()
        assert (search["supersteps"], search["bytes_sent"]) == (stats.supersteps, stats.bytes_sent)
        assert (search["waiting_seconds"] == 0) == (team.size == 1)


@pytest.mark.ranks(2)
@pytest.mark.parametrize(
    "share",
    [
        {"generator": "random", "vertices": 32, "degree": 3},
        {"generator": "geometric", "vertices": 32, "radius": 0.3},
        {"generator": "grid", "rows": 2, "cols": 15},
        {"generator": "path", "vertices": 32},
        {"generator": "kronecker", "scale": 5},
    ],
    ids=lambda share: share["generator"],
)
def test_every_generator_grows(team, share):
    record = measure(team, run_of(team, share, scaling="weak", routing="grid", sources=1))
    assert record["vertices"] == (3 * 21 if "rows" in share else 64)


@pytest.mark.ranks(2)
def test_the_timed_searches_are_not_traced(team, monkeypatch):
    tracing = {}

    def watched(graph, *arguments, **options):
        for result in dsssp.searches(graph, *arguments, **options):
            tracing[result.stats.seconds] = team.traffic.calls is not None
            yield result

    monkeypatch.setattr(measuring, "searches", watched)
    record = measure(team, run_of(team))
    assert [tracing[search["seconds"]] for search in record["searches"]] == [False, False]
    assert sum(tracing.values()) == 2


@pytest.mark.ranks(2)
@pytest.mark.parametrize("spoilt", [1, 2, 3, 4])
def test_a_wrong_result_in_either_pass_gives_no_record(team, monkeypatch, spoilt):
    def erring(*arguments, **options):
        for number, result in enumerate(dsssp.searches(*arguments, **options)):
            result.distance = result.distance // (1 + (number == spoilt))
            yield result

    monkeypatch.setattr(measuring, "searches", erring)
    with pytest.raises(dsssp.VerificationError):
        measure(team, run_of(team))


@pytest.mark.ranks(1)
def test_a_job_of_the_wrong_size_or_with_no_arcs_is_refused(team):
    with pytest.raises(dsssp.InputError, match="a job of 1 where 2 ranks were asked for"):
        measure(team, run_of(team, ranks=2))
    with pytest.raises(dsssp.InputError, match="nothing to measure"):
        measure(team, run_of(team, {"generator": "path", "vertices": 1}))
