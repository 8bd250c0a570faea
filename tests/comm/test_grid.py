"""Two-hop routing. Shapes of grid beyond four ranks take a launch of their own."""

import json
import sys

import numpy as np
import pytest

import dsssp
from dsssp.kernels.combining import keep_least
from tests.algorithms.test_exact import check_every_kind_of_search
from tests.cases import CASES
from tests.support import ROOT, succeed


@pytest.mark.ranks(4)
@pytest.mark.parametrize("algorithm", ["delta", "delta-shortcuts", "separator"])
@pytest.mark.parametrize("name", ["half zero", "across 32 bits", "text ids", "dense"])
def test_searches_over_a_grid(comm, algorithm, name):
    graph = CASES[name].graph(comm, routing="grid")
    assert graph.team.partners == 2
    check_every_kind_of_search(CASES[name], graph, algorithm)


@pytest.mark.ranks(2)
def test_an_unknown_routing_is_refused(comm):
    with pytest.raises(dsssp.InputError, match="auto, direct, grid"):
        CASES["detour"].graph(comm, routing="ring")


@pytest.mark.parametrize("key_words", [1, 2])
def test_a_relay_keeps_the_least_request_for_each_vertex(key_words):
    requests = np.random.default_rng(1).integers(9, size=(300, 2 + key_words), dtype=np.uint32)
    counts, expected = np.array([100, 0, 1, 199]), []
    for rows in np.split(requests, counts.cumsum()[:-1]):
        worst_first = sorted(rows.tolist(), key=lambda row: row[key_words:0:-1])[::-1]
        expected.append(sorted({row[0]: row for row in worst_first}.values()))
    keep_least(requests, counts, key_words)
    assert [sorted(rows.tolist()) for rows in np.split(requests, counts.cumsum())[:-1]] == expected


def test_any_number_of_ranks():
    report = json.loads(succeed(sys.executable, ROOT / "tests/comm/on_many_ranks.py", ranks=16))
    assert report["sizes"] == [1, 2, 3, 5, 7, 8, 11, 13, 16]
    assert report["partners on 16"] == 6
