import numpy as np
import pytest

from dsssp.comm import Route
from dsssp.errors import InputError


def parcel(sender, receiver):
    """Uneven, and empty from rank 1."""
    count = 0 if sender == 1 else (7 * sender + 3 * receiver + 5) % 11
    return [[sender, receiver, i] for i in range(count)]


@pytest.mark.parametrize("call_bytes", [2**30, 200, 1])
def test_rows_reach_their_ranks_in_calls_of_any_size(team, monkeypatch, call_bytes):
    monkeypatch.setattr("dsssp.comm.exchange.CALL_BYTES", call_bytes)
    parcels = [parcel(team.rank, to) for to in range(team.size)]
    rows = np.array([row for p in parcels for row in p], np.int32).reshape(-1, 3)
    received, counts = team.exchange(rows, [len(p) for p in parcels])
    expected = [parcel(sender, team.rank) for sender in range(team.size)]
    assert received.tolist() == [row for p in expected for row in p]
    assert counts == [len(p) for p in expected]
    assert team.traffic.supersteps == 1


def test_no_call_exceeds_the_limit(comm, team, monkeypatch):
    class Watched(type(comm)):
        def Alltoallv(self, send, receive):
            sizes.extend([sum(send[1]), sum(receive[1])])
            super().Alltoallv(send, receive)

    sizes = []
    monkeypatch.setattr("dsssp.comm.exchange.CALL_BYTES", 4000)
    received, _ = type(team)(Watched(comm)).exchange(
        np.arange(3000), [3000] + [0] * (team.size - 1)
    )
    assert received.tolist() == (list(range(3000)) * team.size if team.rank == 0 else [])
    assert 0 < max(sizes) <= 4000


@pytest.mark.parametrize("last_sends", [0, 3, 5000])
def test_notes_and_rows_arrive_whether_enclosed_or_not(team, last_sends):
    exchange = team.exchanger(np.empty(0, np.int64), notes=2)
    exchange(np.empty(0, np.int64), np.zeros(team.size, int), (0, 0))
    envelopes, counts = team.traffic.bytes_sent, [2] * (team.size - 1) + [last_sends]
    mine = counts[team.rank]
    rows = np.arange(team.size).repeat(mine) + 10 * team.rank
    arrived, least, total = exchange(rows, np.full(team.size, mine), (team.rank + 1, 2**40))
    assert (least, total) == ([1, 2**40], [sum(range(team.size + 1)), team.size * 2**40])
    assert (
        exchange.inbox[:arrived].tolist()
        == (10 * np.arange(team.size) + team.rank).repeat(counts).tolist()
    )
    apart = 8 * mine * (team.size - 1) if last_sends == 5000 else 0
    assert (team.traffic.supersteps, team.traffic.bytes_sent) == (2, 2 * envelopes + apart)


@pytest.mark.parametrize("as_type", [int, str])
def test_answers_return_in_the_order_asked(team, as_type):
    numbers = np.random.default_rng(team.rank).integers(100, size=30 * team.rank)
    values = np.array([as_type(n) for n in numbers], object if as_type is str else int)
    route = Route(team, numbers % team.size)
    asked = route.send(values)
    assert all(int(value) % team.size == team.rank for value in asked)
    assert route.reply(asked + asked).tolist() == (values + values).tolist()


@pytest.mark.parametrize(
    "error", [InputError("bad"), OSError(28, "bad"), MemoryError("bad")], ids=repr
)
def test_one_rank_s_failure_is_raised_on_all(team, error):
    def work():
        with team.together():
            if team.rank == team.size - 1:
                raise error

    with pytest.raises(type(error), match="bad"):
        work()
    assert team.sum(1) == team.size


def test_the_funnel_keeps_rank_order(team, monkeypatch):
    monkeypatch.setattr("dsssp.comm.team.FUNNEL_RANKS", 3)
    seen = []
    team.funnel(f"from {team.rank}", seen.append)
    assert seen == ([f"from {rank}" for rank in range(team.size)] if team.rank == 0 else [])
