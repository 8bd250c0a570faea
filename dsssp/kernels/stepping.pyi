from typing import Any

from dsssp.arrays import Array

class Stepper:
    requests: Array
    request_counts: Array
    relaxations: int
    reinsertions: int
    def __init__(
        self,
        offsets: Array,
        head: Array,
        weight: Array,
        position: Array,
        home: Array,
        label_type: Any,
        ranks: int,
        vertices: int,
    ) -> None: ...
    def start(self, slots: Array, keys: Array, limit: int, target: int, grain: float) -> None: ...
    def step(
        self, inbox: Array, count: int, floor: int, limit: int, delta: float, budget: int
    ) -> tuple[int, ...]: ...
    def finish(self, limit: int, slots: Array) -> tuple[Array, Array, int, int]: ...
