import json
import math
import statistics
import sys

import networkx as nx
import numpy as np
import pytest

from dsssp import InputError, VerificationError
from dsssp.comm import Team
from dsssp.experiments import graph500
from dsssp.graph import generators
from tests.support import run, succeed

COMMAND = (sys.executable, "-m", "dsssp", "graph500")


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(generators, "BLOCK", 50)


def whole(scale, edge_factor, seed):
    edges = generators.generate(Team.alone(), generators.kronecker(scale, edge_factor, seed), seed)
    graph = nx.MultiGraph()
    for _, source, target, _ in edges.batches("listing"):
        graph.add_edges_from(zip(source.tolist(), target.tolist(), strict=True))
    return graph


def test_each_search_counts_the_input_edges_of_its_component(team):
    graph, done = whole(7, 1, 3), graph500.run(team, 7, roots=200, edge_factor=1, seed=3)
    assert nx.number_of_selfloops(graph)
    assert len({trial.edges for trial in done.trials}) > 1
    for root, _, edges in done.trials:
        assert edges == graph.subgraph(nx.node_connected_component(graph, root)).number_of_edges()
    linked = sorted(vertex for vertex in graph if set(graph[vertex]) - {vertex})
    assert sorted(trial.root for trial in done.trials) == linked
    assert done.fields()["NBFS"] == len(linked)


def test_roots_follow_from_the_seed_alone(team):
    def roots(team, seed):
        return [trial.root for trial in graph500.run(team, 6, roots=5, seed=seed).trials]

    ours = roots(team, 1)
    assert len(set(ours)) == 5
    assert ours == roots(Team.alone(), 1) != roots(Team.alone(), 2)


def test_a_graph_of_loops_is_refused(team):
    seed = next(s for s in range(100) if nx.number_of_selfloops(whole(1, 1, s)) == 2)
    with pytest.raises(InputError, match="loop"):
        graph500.run(team, 1, edge_factor=1, seed=seed)


def test_a_wrong_last_result_fails_the_run(team, monkeypatch):
    honest = graph500.searches

    def tampered(graph, sources):
        for source, result in zip(sources, honest(graph, sources), strict=True):
            if source == sources[-1]:
                result.distance[:] *= 2
            yield result

    monkeypatch.setattr(graph500, "searches", tampered)
    with pytest.raises(VerificationError):
        graph500.run(team, 5, roots=3)


def test_statistics():
    seconds, edges = [4, 1, 8, 2, 5, 7, 3, 6], [80, 10, 40, 60, 25, 70, 90, 12]
    fields, rates = graph500.statistics(seconds, edges), np.divide(edges, seconds).tolist()
    for name, values in (("time", seconds), ("nedge", edges), ("TEPS", rates)):
        v = sorted(values)
        expected = [v[0], (v[1] + v[2]) / 2, (v[3] + v[4]) / 2, (v[5] + v[6]) / 2, v[7]]
        order = ("min", "firstquartile", "median", "thirdquartile", "max")
        assert [fields[f"{which}_{name}"] for which in order] == pytest.approx(expected)
        if name != "TEPS":
            assert fields[f"mean_{name}"] == pytest.approx(statistics.mean(values))
            assert fields[f"stddev_{name}"] == pytest.approx(statistics.stdev(values))
    mean = statistics.harmonic_mean(rates)
    spread = math.hypot(*(1 / rate - 1 / mean for rate in rates))
    assert fields["harmonic_mean_TEPS"] == pytest.approx(mean)
    assert fields["harmonic_stddev_TEPS"] == pytest.approx(mean**2 * spread / 7)


def test_one_search_has_no_deviation():
    fields = graph500.statistics([0.5], [10])
    assert (fields["harmonic_mean_TEPS"], fields["harmonic_stddev_TEPS"]) == (20, 0)


def test_the_command_prints_the_same_fields_as_text_and_as_json():
    report = json.loads(succeed(*COMMAND, "--scale", 8, "--json", ranks=2))
    searches = report.pop("searches")
    assert (report["SCALE"], report["edgefactor"], report["NBFS"]) == (8, 16, 64)
    rates = [search["edges"] / search["seconds"] for search in searches]
    assert report["sssp_harmonic_mean_TEPS"] == pytest.approx(statistics.harmonic_mean(rates))
    text = dict(line.split(":") for line in succeed(*COMMAND, "--scale", 8).splitlines())
    assert list(text) == list(report)
    assert float(text["sssp_max_nedge"]) == report["sssp_max_nedge"]
    assert float(text["bfs_harmonic_mean_TEPS"]) == 0


def test_the_command_refuses_no_roots():
    done = run(*COMMAND, "--scale", 4, "--roots", 0)
    assert done.returncode == 2
    assert "--roots" in done.stderr


def test_a_faulty_construction_is_caught(team, monkeypatch):
    def faulty(edges):
        graph = constructed(edges)
        graph.arcs.weight[: team.rank == 0] /= 2
        return graph

    constructed = graph500._constructed
    monkeypatch.setattr(graph500, "_constructed", faulty)
    with pytest.raises(VerificationError, match="differs from the list of edges"):
        graph500.run(team, 5, 1)
