from collections.abc import Iterator, Sequence

from dsssp.arrays import Array

class BadLine(Exception): ...

def count_lines(text: bytes) -> int: ...

class Splitter(Iterator[list[bytes]]):
    line: int
    offset: int
    def __init__(
        self,
        text: bytes,
        delimiter: bytes,
        comments: bytes,
        room: int,
        longest: int,
        row_width: int = 0,
        marked_rows: bool = False,
    ) -> None: ...
    def __next__(self) -> list[bytes]: ...
    def whole_records(self) -> int: ...

class IdColumn:
    values: Array
    def __init__(
        self, capacity: int, point: bytes, declared: range | None, encoding: str | None
    ) -> None: ...

class WeightColumn:
    values: Array
    fractional: bool
    oversized: int
    def __init__(self, capacity: int, point: bytes) -> None: ...

def read_records(
    records: Splitter,
    lines: Array,
    source: IdColumn | None,
    target: IdColumn | None,
    weight: WeightColumn | None,
    columns: Sequence[int],
    fewest: int,
    most: int,
    tag: bytes,
) -> int: ...
def read_lists(
    text: Splitter,
    leading: int,
    lines: Array,
    widths: Array,
    source: Array,
    target: IdColumn,
    weight: WeightColumn | None,
) -> tuple[int, int]: ...
