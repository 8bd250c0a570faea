from dsssp.arrays import Array

class Sweeper:
    labels: Array
    requests: Array
    request_counts: Array
    relaxations: int
    def __init__(
        self,
        offsets: Array,
        head: Array,
        weight: Array,
        home: Array,
        stops: Array,
        lanes: int,
        limit: int,
        ranks: int,
    ) -> None: ...
    def offer(self, lanes: Array, slots: Array, labels: Array) -> None: ...
    def scan(self) -> int: ...
    def absorb(self, inbox: Array, count: int) -> None: ...
