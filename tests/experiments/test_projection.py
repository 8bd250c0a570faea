"""The model against sums done by hand, and against what real exchanges send."""

from dataclasses import replace

import numpy as np
import pytest

from dsssp import InputError
from dsssp.algorithms.stepping.engine import NOTES
from dsssp.experiments.projection import SHOWN_RANKS, Counts, Growth, Network, project

#: On these, a projection's seconds are a count: of latencies, and of a rank's messages.
LATENCIES = Network(latency=1, bandwidth=float("inf"), overhead=0)
MESSAGES = Network(latency=0, bandwidth=float("inf"), overhead=1)

#: Between two ranks: 7 words, and room for 341 requests.
ENVELOPE = 56 + 4096


def on_two(exchanges=100, payload=0, compute=0.0, **more):
    sent = 2 * exchanges * ENVELOPE + payload
    return Counts(2, exchanges, sent, compute, **{"collectives": 0, "overflows": 0} | more)


def payload_on(ranks, **options):
    """What becomes of a payload of 1000 bytes between two ranks."""
    full, empty = (project(on_two(payload=n), LATENCIES, ranks, **options) for n in (1000, 0))
    return full.bytes_sent - empty.bytes_sent


def test_on_the_measured_ranks_the_time_is_the_sum_of_its_parts():
    counts = Counts(2, 101, 200 * ENVELOPE + 10**6, 0.5, collectives=1, overflows=30)
    there = project(counts, Network(1e-3, 1e6, overhead=1e-4), 2)
    assert (there.supersteps, there.bytes_sent, there.routing) == (101, counts.bytes_sent, "direct")
    assert there.latency_seconds == pytest.approx((100 + 30 + 2) * 1.1e-3)
    assert there.transfer_seconds == pytest.approx(counts.bytes_sent / 2e6)
    assert there.seconds == pytest.approx(0.5 + 0.1452 + 0.9152)


@pytest.mark.parametrize(
    ("ranks", "routing", "latencies", "messages"),
    [
        (16, "direct", 1, 15),
        (16, "grid", 2, 6),
        (63, "auto", 1, 62),
        (64, "auto", 2, 14),
        (3, "grid", 1, 2),  # One column.
        (1, "auto", 0, 0),
        (4096, "grid", 2, 126),
        (4096, "direct", 2, 2 * 4095),  # No request fits in an envelope.
    ],
)
def test_the_cost_of_an_exchange(ranks, routing, latencies, messages):
    costs = [project(on_two(1), net, ranks, routing=routing) for net in (LATENCIES, MESSAGES)]
    assert [cost.seconds for cost in costs] == [latencies, messages]


def test_a_lone_collective_goes_up_a_tree_and_down():
    counts = Counts(2, supersteps=3, bytes_sent=0, compute_seconds=0, collectives=3)
    assert [project(counts, LATENCIES, ranks).seconds for ranks in (2, 5, 1024)] == [6, 18, 60]


def test_overflows_grow_with_the_ranks_until_every_exchange_has_one():
    counts = on_two(100, overflows=10)
    assert [project(counts, LATENCIES, ranks).seconds for ranks in (2, 8, 32)] == [110, 140, 200]


@pytest.mark.parametrize(("payload", "overflows"), [(0, 0), (5 * 4092, 5), (10**9, 100)])
def test_unknown_overflows_are_guessed_from_the_bytes(payload, overflows):
    assert project(on_two(100, payload, overflows=None), LATENCIES, 2).seconds == 100 + overflows


def test_strong_scaling_divides_the_computing_and_weak_scaling_keeps_it():
    counts = on_two(compute=8.0)
    assert project(counts, LATENCIES, 64).compute_seconds == 0.25
    assert project(counts, LATENCIES, 64, scaling="weak").compute_seconds == 8


def test_the_payload_follows_the_arcs_between_ranks():
    assert payload_on(16) == pytest.approx(2000 * 15 / 16)
    assert payload_on(16, scaling="weak") == pytest.approx(8 * 2000 * 15 / 16)
    assert payload_on(16, routing="grid") == pytest.approx(2000 * (3 / 4 + 3 / 4))


def test_counts_from_a_grid_lead_back_to_the_direct_ones():
    direct = on_two(payload=10**6)
    sent = project(direct, LATENCIES, 64).bytes_sent
    grid = replace(direct, ranks=64, routing="grid", bytes_sent=sent)
    assert project(grid, LATENCIES, 2).bytes_sent == pytest.approx(direct.bytes_sent)


@pytest.mark.parametrize("scaling", ["strong", "weak"])
def test_a_growth_is_found_again_in_the_counts_that_it_gives(scaling):
    growth, base, runs = Growth(0.5, 0.25, 0.75), on_two(payload=10**6, compute=1.0), []
    for ranks in (2, 8, 64):
        there = project(base, LATENCIES, ranks, scaling=scaling, growth=growth)
        counted = (ranks, there.supersteps, there.bytes_sent, 0, there.routing, 0)
        runs.append(Counts(*counted, relaxations=ranks * there.compute_seconds))
    assert runs[1].supersteps == 200
    found = Growth.fitted([Counts(1, 3, 0, 0), *runs], scaling)
    assert (found.supersteps, found.payload, found.work) == pytest.approx((0.5, 0.25, 0.75))


def test_no_growth_is_found_in_one_run_nor_in_counts_that_fall():
    assert Growth.fitted([]) == Growth.fitted([on_two(payload=10**6)]) == Growth()
    assert (
        Growth.fitted([Counts(2, 100, 0, 1), Counts(4, 50, 0, 1), Counts(8, 9, 0, 1)]) == Growth()
    )


@pytest.mark.parametrize("ranks", [(2, 64), (2, 3, 4)])
def test_no_growth_is_drawn_from_too_few_or_too_close_runs(ranks):
    assert Growth.fitted([Counts(n, 10 * n, 0, 1) for n in ranks]) == Growth()


def test_requests_that_only_just_outgrow_the_envelopes_do_not_explode():
    runs = [on_two(payload=10), Counts(4, 101, 9_000_000, 0), Counts(8, 101, 90_000_000, 0)]
    assert Growth.fitted(runs).payload == 1


def test_a_long_search_scales_up_to_a_point_and_the_grid_moves_that_point():
    counts, network = on_two(200, 10**8, compute=10.0), Network(2e-6, 1e10)

    def best(routing):
        return min(SHOWN_RANKS, key=lambda n: project(counts, network, n, routing=routing).seconds)

    assert SHOWN_RANKS[0] < best("direct") < best("grid")


@pytest.mark.parametrize(
    "call",
    [
        lambda: project(Counts(1, 5, 0, 1.0), LATENCIES, 64),
        lambda: project(on_two(), LATENCIES, 0),
        lambda: project(on_two(), LATENCIES, 64, scaling="linear"),
        lambda: project(on_two(), LATENCIES, 64, routing="ring"),
        lambda: Network(-1, 1),
        lambda: Network(float("nan"), 1),
        lambda: Network(1, 0),
    ],
)
def test_nonsense_is_refused(call):
    with pytest.raises(InputError):
        call()


@pytest.mark.parametrize("routing", ["direct", "grid"])
@pytest.mark.parametrize("each", [0, 1000])
def test_the_bytes_are_those_that_a_real_exchange_counts(team, routing, each):
    """Each rank has so many requests for every rank: none, or more than an envelope holds."""
    team.route(routing)
    requests, before = np.zeros((each * team.size, 3), np.uint32), team.traffic.bytes_sent
    team.exchanger(requests, NOTES)(requests, np.full(team.size, each), (0,) * NOTES)
    sent = team.sum(team.traffic.bytes_sent - before)

    # The same number of requests in all, of which half cross between two ranks.
    counts = on_two(1, payload=requests.nbytes * team.size / 2)
    assert project(counts, LATENCIES, team.size, routing=routing).bytes_sent == pytest.approx(sent)
