import itertools
import math
from collections import Counter

import numpy as np
import pytest

from dsssp.comm import Team
from dsssp.errors import InputError
from dsssp.graph import generators
from dsssp.graph.adapters import list_arrays
from dsssp.graph.numbering import number
from dsssp.graph.survey import Survey, survey

RECIPES = {
    "kronecker": lambda _, seed: generators.kronecker(7, 5, seed),
    "random": lambda _, seed: generators.random(300, 2.5, True, seed),
    "undirected": lambda _, seed: generators.random(300, 4, False, seed),
    "regular": lambda _, seed: generators.regular(101, 4, False, seed),
    "geometric": lambda team, seed: generators.geometric(team, 400, 0.08, seed),
    "grid": lambda _, seed: generators.grid(9, 31, 0.7, seed),
    "path": lambda *_: generators.path(250),
}


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(generators, "BLOCK", 100)


def made(recipe, team=None, seed=1, **options):
    """The sources, targets and weights, whole."""
    team = team or Team.alone()
    edges = generators.generate(team, recipe, seed, **options)
    batches = sorted(
        team.sum([b for b in edges.batches("") if len(b.source)]), key=lambda b: b.start
    )
    assert [b.start for b in batches] + [edges.count] == [
        0,
        *np.cumsum([len(b.source) for b in batches]),
    ]
    return [np.concatenate([batch[column] for batch in batches]) for column in (1, 2, 3)]


@pytest.mark.parametrize("kind", RECIPES)
def test_a_seed_gives_one_graph_on_any_number_of_ranks(team, kind):
    def listed(team, seed):
        return [column.tolist() for column in made(RECIPES[kind](team, seed), team, seed)]

    assert listed(team, 1) == listed(Team.alone(), 1) != listed(team, 2)


def test_kronecker_follows_graph500_s_rule():
    source, target, _ = made(generators.kronecker(6, 1024, 1))
    degree = np.sort(np.bincount(source, minlength=64))[::-1] / len(source)
    assert degree[:2] == pytest.approx([0.76**6, 0.76**5 * 0.24], rel=0.05)
    assert np.mean(source == target) == pytest.approx(0.62**6, rel=0.05)
    assert np.bincount(source).argmax() != 0


@pytest.mark.parametrize("directed", [True, False])
def test_random_arcs_are_independent(directed):
    source, target, weight = made(generators.random(5000, 6, directed, 1))
    degree = np.bincount(source if directed else np.r_[source, target], minlength=5000)
    assert (degree.mean(), degree.var()) == pytest.approx((6, 6), rel=0.06)
    assert len(set(zip(source, target, strict=True))) == len(source)
    assert (source != target).all()
    assert 0 <= weight.min() < weight.max() < 1
    assert weight.mean() == pytest.approx(0.5, abs=0.01)
    assert len(made(generators.random(9, 9, directed, 1))[0]) == (72 if directed else 36)


def test_regular_degrees():
    source, target, _ = made(generators.regular(77, 3, True, 1))
    assert np.bincount(source).tolist() == np.bincount(target).tolist() == [3] * 77
    source, target, _ = made(generators.regular(78, 3, False, 1))
    assert np.bincount(np.r_[source, target]).tolist() == [3] * 78


@pytest.mark.parametrize("radius", [0.01, 0.07, 0.6, 2])
def test_geometric_edges_are_the_near_pairs(radius):
    count = int(min(40 / radius, 3000))
    source, target, length = made(generators.geometric(Team.alone(), count, radius, 1))
    near = math.pi * radius**2 - 8 / 3 * radius**3 + radius**4 / 2 if radius < 1 else 1
    assert len(source) == pytest.approx(near * math.comb(count, 2), rel=0.1 if radius < 1 else 0)
    assert length.max() <= radius
    assert (source < target).all()
    # By the triangle inequality, two edges whose lengths add up to at most the radius have a third.
    short = {}
    for u, v, w in zip(source, target, length, strict=True):
        if w <= radius / 2:
            short.setdefault(u, []).append(v)
            short.setdefault(v, []).append(u)
    pairs = {pair for ends in short.values() for pair in itertools.combinations(sorted(ends), 2)}
    assert pairs <= set(zip(source, target, strict=True))
    assert pairs


def test_grid_path_and_integer_weights():
    source, target, _ = made(generators.grid(2, 3, 1, 1))
    assert [*zip(source, target, strict=True)] == [
        (0, 1),
        (0, 3),
        (1, 2),
        (1, 4),
        (2, 5),
        (3, 4),
        (4, 5),
    ]
    assert len(made(generators.grid(100, 100, 0.7, 1))[0]) == pytest.approx(0.7 * 19800, rel=0.02)
    source, target, weight = made(generators.path(3001), max_weight=3)
    assert (source.tolist(), target.tolist()) == ([*range(3000)], [*range(1, 3001)])
    assert Counter(weight.tolist()) == pytest.approx({1: 1000, 2: 1000, 3: 1000}, rel=0.1)


@pytest.mark.usefixtures("small_pieces")
@pytest.mark.parametrize(
    ("directed", "parallel", "largest", "mean"), [(True, 2, 4, 1.4), (False, 3, 5, 2.8)]
)
def test_the_survey(team, monkeypatch, directed, parallel, largest, mean):
    monkeypatch.setattr("dsssp.graph.survey.PAIRS", 1)
    edges = [(0, 1, 2.5), (0, 1, 0), (1, 0, 9), (0, 2, math.inf), (3, 3, 0), (3, 3, 1), (0, 3, 1)]
    mine = edges[team.rank :: team.size]
    listing = list_arrays(team, *([edge[i] for edge in mine] for i in range(3)), directed, range(5))
    counts = (0, 9, 2, 1, 2, parallel, 1, largest, mean, largest / mean)
    assert survey(number(team, listing)) == Survey(5, 7, directed, "integer", "float", *counts)


def test_sizes_past_the_limits_are_refused_at_once():
    with pytest.raises(InputError, match="vertices are more than the limit"):
        generators.grid(2**30, 2**30, 1, 0)
    with pytest.raises(InputError, match="edges are more than the limit"):
        generators.kronecker(48, 16, 0)


def test_a_huge_graph_costs_nothing_until_it_is_drawn(team):
    assert generators.generate(team, generators.kronecker(44, 16, 0), 0).count == 2**48
