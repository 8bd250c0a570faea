"""The table of graphs that every exact algorithm must solve, and random graphs like them."""

import math
import random

import numpy as np
from hypothesis import strategies as st

from tests.support import Case


def scattered(vertices, edges, weight, seed=1):
    draw = random.Random(seed)
    return [
        (draw.randrange(vertices), draw.randrange(vertices), weight(draw)) for _ in range(edges)
    ]


def grid(side, weight, seed=1):
    draw, cells = random.Random(seed), range(side * side)
    right = [(v, v + 1, weight(draw)) for v in cells if (v + 1) % side]
    return right + [(v, v + side, weight(draw)) for v in cells[:-side]]


def ladder(rungs, weight, seed=1):
    """Long and thin."""
    draw, cells = random.Random(seed), range(2 * rungs)
    return [(v, v ^ 1, weight(draw)) for v in cells] + [
        (v, v + 2, weight(draw)) for v in cells[:-2]
    ]


def as_float32(draw):
    return float(np.float32(draw.random()))


CASES = {
    "one vertex": Case([], [5]),
    "one arc": Case([(0, 1, 3)], [0, 1]),
    "no arcs": Case([], [2], isolated=(0, 1, 3)),
    "only a loop": Case([(1, 1, 4)], [1]),
    "detour": Case([(0, 2, 10), (0, 1, 3), (1, 2, 3), (2, 3, 1)], [0, 2], isolated=(9,)),
    "parallel arcs": Case([(0, 1, 9), (0, 1, 2), (0, 1, 5), (1, 1, 0), (1, 2, 1), (1, 2, 1)], [0]),
    "zero cycle": Case([(0, 1, 2), (1, 2, 0), (2, 3, 0), (3, 1, 0), (3, 4, 1), (4, 0, 0)], [0, 2]),
    "sources at zero": Case([(1, 2, 0), (2, 3, 5), (2, 4, 0)], [1, 2, 4]),
    "all zero": Case(scattered(40, 120, lambda _: 0), [0], directed=False),
    "half zero": Case(scattered(200, 700, lambda r: r.choice([0, r.randint(1, 50)])), [0, 7]),
    "all equal": Case(grid(12, lambda _: 7), [0, 77], directed=False),
    "sparse ids": Case([(-5, 2**62 + 1, 1), (2**62 + 1, 2**62, 1), (-(2**63), -5, 2)], [-(2**63)]),
    "last ids": Case([(2**63 - 2, 2**63 - 1, 1)], [2**63 - 2]),
    "text ids": Case([("007", "7", 1), ("7", "é", 2), ("é", "Z", 3), ("a b", "007", 1)], ["007"]),
    "across 32 bits": Case([(v, v + 1, 2**30) for v in range(9)], [7, 0, 8]),
    "edge of 32 bits": Case([(0, 1, 2**32 - 2), (1, 2, 1), (0, 3, 2**32 - 1), (2, 4, 1)], [0]),
    "edge of 31 bits": Case([(0, 1, 2**31 - 2), (1, 2, 1), (1, 0, 2**31 - 2), (2, 3, 1)], [0]),
    "above 2^53": Case([(0, 1, 2**53), (1, 2, 1), (0, 2, 2**53 + 2), (2, 3, 2**61)], [0]),
    "edge of int64": Case([(0, 1, 2**62), (1, 2, 2**62 - 2), (2, 0, 2**63 - 1)], [0]),
    "floats": Case(scattered(300, 1500, random.Random.random), [0, 1]),
    "float32": Case(scattered(200, 900, as_float32), [0], directed=False, dtype=np.float32),
    "rounding": Case([(0, 1, 0.1), (1, 2, 0.2), (0, 2, 0.3), (2, 3, 1e-20), (3, 2, 1e-20)], [0]),
    "tiny": Case([(0, 1, 5e-324), (1, 2, 5e-324), (0, 2, 1.5e-323), (2, 3, -0.0)], [0]),
    "huge floats": Case([(0, 1, 1e308), (1, 2, 7e307), (2, 0, 1.7e308)], [0]),
    "closed arcs": Case([(0, 1, math.inf), (0, 2, 1.5), (2, 1, 4.0), (2, 3, math.inf)], [0]),
    "many decades": Case(scattered(300, 1500, lambda r: 10 ** r.uniform(-9, 9)), [0], False),
    "long path": Case([(v, v + 1, 1 + v % 3) for v in range(300)], [0, 150], directed=False),
    "star": Case([(0, v, v % 11) for v in range(1, 5000)], [0, 17], directed=False),
    "grid": Case(grid(40, lambda r: r.randint(1, 999)), [0, 820], directed=False),
    "dense": Case(scattered(150, 9000, lambda r: r.randint(1, 255)), [3], directed=False),
    "random": Case(scattered(3000, 12000, lambda r: r.randint(1, 255)), [1]),
}

WEIGHTS = (
    st.integers(0, 3),
    st.integers(0, 1000),
    st.integers(0, 2**33),
    st.integers(0, 2**57),
    st.floats(0, 10),
    st.floats(0, 1e300) | st.just(math.inf),
)
IDS = (
    st.integers(0, 30),
    st.integers(-(2**63), 2**63 - 1),
    st.text(st.characters(codec="utf-8", min_codepoint=1), min_size=1, max_size=3),
)


@st.composite
def graphs(draw, weights=WEIGHTS, ids=IDS):
    names = draw(st.lists(draw(st.sampled_from(ids)), min_size=1, max_size=25, unique=True))
    vertex, weight = st.sampled_from(names), draw(st.sampled_from(weights))
    count = draw(st.integers(0, 3 * len(names)))
    edges = draw(st.lists(st.tuples(vertex, vertex, weight), min_size=count, max_size=count))
    sources = draw(st.lists(vertex, min_size=1, max_size=3))
    return Case(edges, sources, directed=draw(st.booleans()), isolated=tuple(names))
