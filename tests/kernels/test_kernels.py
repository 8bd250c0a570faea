import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dsssp.graph.arcs import allocate
from dsssp.kernels import minplus, placing, rows
from dsssp.kernels.hashing import byte_digest
from dsssp.kernels.interning import IntegerTable
from dsssp.kernels.stepping import Stepper


@given(st.integers(0, 3000), st.integers(0, 6), st.integers(1, 9))
def test_shares_cover_the_vertices_evenly(count, shift, ranks):
    shares = [placing.owned_positions(count, shift, ranks, rank) for rank in range(ranks)]
    assert sorted(np.concatenate(shares)) == list(range(count))
    assert max(map(len, shares)) - min(map(len, shares)) <= 2**shift
    for rank, share in enumerate(shares):
        owner, index = placing.locate(share, shift, ranks)
        assert (owner == rank).all()
        assert index.tolist() == list(range(len(share)))


@pytest.mark.parametrize("start", [0, 2**32 - 7000, 2**45])
def test_a_stride_of_the_number_of_ranks_is_still_spread(start):
    positions = start + 7 * np.arange(7000)
    owner, index = placing.locate(positions, 0, 7)
    assert np.bincount(owner).max() < 1150
    assert (index == positions // 7).all()


@pytest.mark.parametrize("dtype", [np.uint32, np.uint64])
@pytest.mark.parametrize("largest", [1, 200, 70000, 2**32])
def test_rows_of_every_length_are_sorted(dtype, largest):
    offsets = np.cumsum([0, 0, 1, 2, 63, 64, 65, 0, 1000])
    given = np.random.default_rng(1).integers(largest, size=offsets[-1]).astype(dtype)
    given <<= dtype(8 * given.itemsize - 32)
    head, weight = np.arange(len(given), dtype=np.uint32), given.copy()
    rows.sort_rows(offsets, head, weight)
    tail = np.arange(len(offsets) - 1).repeat(np.diff(offsets))
    assert head.tolist() == np.lexsort((given, tail)).tolist()
    assert (weight == given[head]).all()


def test_keys_keep_their_numbers_as_the_table_grows():
    keys = np.random.default_rng(1).integers(-3000, 3000, 20000) << 51
    table = IntegerTable()
    numbers = np.concatenate([table.add(part) for part in np.split(keys, 4)])
    assert table.keys().tolist() == list(dict.fromkeys(keys.tolist()))
    assert (table.keys()[numbers] == keys).all()
    assert table.find(np.array([1, keys[0]])).tolist() == [-1, 0]


def test_requests_carry_positions_beyond_32_bits():
    """Two ranks of a graph too large to build here, with one arc from the first to the second."""
    position, (head, weight) = np.array([2**40 + 1, 2**40 + 2]), allocate(1, 4)
    head[0], weight[0] = 1, 7
    home, kind = np.array([[1, 0]], np.uint32), np.dtype(np.uint32)
    first = Stepper(np.array([0, 1]), head, weight, None, position, home, kind, 2, 2**41)
    second = Stepper(np.array([0, 0]), head, weight, None, position[1:], home[:0], kind, 2, 2**41)
    first.start(np.array([0], np.uint32), np.array([0], np.uint64), 100, 1)
    second.start(np.array([], np.uint32), np.array([], np.uint64), 100, 1)
    floor, *_ = first.step(first.requests, 0, 0, 100, 1, 1000)
    assert (floor, first.request_counts.tolist()) == (7, [0, 1])
    second.step(first.requests, 1, floor, 100, 1, 1000)
    distance, parent, *_ = second.finish(100, np.zeros(1, np.uint32))
    assert (distance.tolist(), parent.tolist()) == ([7], [2**40 + 1])


@pytest.mark.parametrize("dtype", [np.uint32, np.uint64])
@pytest.mark.parametrize("shape", [(1, 1, 1), (0, 5, 5), (7, 97, 65), (70, 200, 130)])
def test_min_plus_product(dtype, shape):
    (rows, inner, columns), random = shape, np.random.default_rng(1)
    out, left, right = (
        random.integers(np.iinfo(dtype).max // 2, size=size, dtype=dtype, endpoint=True)
        for size in ((rows, columns), (rows, inner), (inner, columns))
    )
    expected = np.minimum(out, (left[:, :, None] + right).min(1))
    minplus.lower_by_product(out, left, right)
    assert (out == expected).all()


def test_the_digests_of_a_file_s_pieces_add_up_and_any_changed_bit_shows():
    data = np.random.default_rng(0).bytes(41)
    whole = byte_digest(7, data)
    for cut in range(len(data) + 1):
        assert (byte_digest(7, data[:cut]) + byte_digest(7 + cut, data[cut:])) % 2**64 == whole
    flipped = ((int.from_bytes(data, "big") ^ 1 << bit).to_bytes(41, "big") for bit in range(328))
    assert whole not in [byte_digest(7, other) for other in flipped]
    assert whole != byte_digest(11, data)
