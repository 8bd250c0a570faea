from dsssp.arrays import Array

class Leveller:
    labels: Array
    parents: Array
    requests: Array
    request_counts: Array
    relaxations: int
    def __init__(
        self,
        offsets: Array,
        head: Array,
        steps: Array,
        lengths: Array,
        home: Array,
        stops: Array,
        position: Array | None,
        lanes: int,
        ranks: int,
    ) -> None: ...
    def absorb(self, requests: Array, count: int) -> None: ...
    def scan(self, top: int) -> int: ...
