"""Whatever superstep a search is saved at, it ends right on another number of ranks."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
import pytest

from dsssp.algorithms.query import Options
from dsssp.algorithms.solve import Plan
from dsssp.comm.runtime import mpi
from dsssp.comm.watch import Watch
from dsssp.io.checkpoint_store import State
from tests.algorithms.test_delta import FORCED
from tests.cases import CASES, graphs, grid
from tests.graph.test_peeling import streets
from tests.support import Case, about, drawn, noisy

pytestmark = pytest.mark.ranks(2)


@dataclass
class Recorder:
    """A keeper that takes the whole state, by position, at the end of every exchange."""

    graph: object
    resumed: State | None = None
    states: list = field(default_factory=list)
    state: object = None

    def offer(self, state, *, changing=False):
        self.state, self.changing = state, changing

    def record(self):
        arrays, facts = self.state()
        whole = self.graph.layout.fetch(np.arange(self.graph.num_vertices), *arrays.values())
        self.states.append(State(dict(zip(arrays, whole, strict=True)), facts))
        self.state = self.state if self.changing else None


class Job:
    def __init__(self, case, comm, building=None, **options):
        self.graph = case.graph(comm, **building or {})
        self.keeper = Recorder(self.graph)
        self.graph.team.watch = Watch(
            lambda: bool(self.keeper.state), lambda _: self.keeper.record()
        )
        self.plan = Plan(self.graph, case.sources[0], Options(**options))

    def search(self, state=None):
        if state:
            mine = {name: whole[self.graph.owned_positions] for name, whole in state.arrays.items()}
            state = State(mine, state.facts)
        self.keeper = Recorder(self.graph, state)
        result = self.plan.search(self.plan.sources, self.keeper)
        self.keeper.state = None
        return result, self.keeper.states


def some(states, count):
    return states[:: -(-len(states) // count)] + states[-1:] if states else []


def check_handing_over(case, comm, building=None, **options):
    """From several ranks to one, and from there back again. Returns the first job's states."""
    together, alone = Job(case, comm, building, **options), Job(case, mpi().COMM_SELF, **options)
    cutoff = options.get("cutoff", math.inf)
    if "target" in options:
        cutoff = case.dijkstra(case.sources[:1]).get(options["target"], math.inf)
    result, states = together.search()
    case.check(result, case.sources[:1], cutoff)
    for state in some(states, 5):
        result, later = alone.search(state)
        case.check(result, case.sources[:1], cutoff)
        for again in comm.bcast(later[len(later) // 2 :][:1]):
            case.check(together.search(again)[0], case.sources[:1], cutoff)
    return states


NAMES = (
    "half zero",
    "all zero",
    "zero cycle",
    "floats",
    "rounding",
    "across 32 bits",
    "above 2^53",
)


@pytest.mark.parametrize(
    "algorithm", ["delta", "delta-classic", "delta-shortcuts", "rho", "bellman-ford"]
)
def test_every_rule(comm, algorithm):
    for name in NAMES:
        with about(name):
            assert check_handing_over(CASES[name], comm, {"partition": "hash"}, algorithm=algorithm)


@pytest.mark.parametrize("limit", [{"cutoff": 40}, {"target": 77}, {"target": 143}])
def test_a_cutoff_or_a_target(comm, limit):
    case = Case(grid(12, lambda r: r.randint(0, 9)), [0], directed=False)
    assert len(check_handing_over(case, comm, {"partition": "hash"}, delta=3, **limit)) > 5


@pytest.mark.parametrize("weight", [lambda r: r.randint(1, 99), lambda r: r.choice([0, 0, 1, 2])])
def test_a_core_hands_over_to_another(comm, monkeypatch, weight):
    monkeypatch.setattr("dsssp.graph.peeling.WORTHWHILE", -1)
    case = streets(30, weight, one_way=0.2)
    assert case.graph(comm).arcs.core
    assert len(check_handing_over(case, comm, delta=2)) > 5


@pytest.mark.parametrize("forced", FORCED)
def test_pruning_and_hubs(comm, monkeypatch, request, forced):
    for name, value in (FORCED[forced] | {"BRANCHING": 0}).items():
        monkeypatch.setattr(f"dsssp.algorithms.stepping.pruning.{name}", value)
    monkeypatch.setattr("dsssp.graph.peeling.MOST_ARCS", -1)
    if forced == "hubs":
        request.getfixturevalue("many_hubs")
    for case in [CASES[name] for name in ("half zero", "float32")] + drawn(comm, graphs(), 6):
        with about(case):
            check_handing_over(replace(case, directed=forced == "pull twice"), comm)


@pytest.mark.ranks(3)
def test_routing_over_a_grid(comm):
    assert check_handing_over(CASES["zero cycle"], comm, {"routing": "grid", "partition": "hash"})


def test_what_is_settled_is_not_searched_again(comm):
    case = Case(grid(30, lambda r: r.randint(1, 9)), [0], directed=False)
    job = Job(case, comm, {"partition": "hash"}, delta=5)
    whole, states = job.search()
    rest, _ = job.search(states[3 * len(states) // 4])
    assert 0 < rest.stats.relaxations < whole.stats.relaxations / 3


@pytest.mark.parametrize(
    "options",
    [
        {"algorithm": "klein-subramanian"},
        {"algorithm": "forster-nanongkai"},
        {"algorithm": "smooth-boost", "oracle": noisy("uniform")},
    ],
    ids=lambda options: options["algorithm"],
)
def test_scaling_goes_on_after_its_last_round(comm, options):
    case = Case(grid(5, lambda r: r.randint(0, 10**6)), [0], isolated=(99,))
    states = check_handing_over(case, comm, **options)
    assert [state.facts["rounds"] for state in states] == [*range(1, len(states) + 1)]
    _, later = Job(case, comm, **options).search(states[0])
    assert len(states) > 1
    assert later[0].facts["rounds"] == 2
