"""Parquet tables. The ranks take turns with the row groups."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import accumulate
from pathlib import Path
from typing import Any

from dsssp import progress
from dsssp.arrays import Array, first
from dsssp.comm import Team
from dsssp.errors import InputError, quoted
from dsssp.graph import layout
from dsssp.graph.checks import Where
from dsssp.graph.edges import CLOSED
from dsssp.graph.numbering import Listed
from dsssp.io.readers.columns import choose_columns
from dsssp.io.readers.options import ReadOptions
from dsssp.io.readers.part import Part, from_columns, in_step

#: Keys in the metadata of our own exports. With the second, a null weight is a closed arc.
DIRECTED, NULL_IS_CLOSED = b"dsssp.directed", b"dsssp.null_is_closed"


def open_part(path: Path, options: ReadOptions) -> Part:
    with _opened(path) as file:
        names, metadata = file.schema_arrow.names, file.schema_arrow.metadata or {}
        rows = file.metadata.num_rows
    chosen = [names[i] for i in choose_columns(names, options.columns, path) if i is not None]
    if any(names.count(name) > 1 for name in chosen):
        raise InputError(f"{path}: several columns have the same name; rename them")
    batches = partial(_batches, path, chosen, NULL_IS_CLOSED in metadata)
    directed = {b"true": True, b"false": False}.get(metadata.get(DIRECTED, b""))
    return Part(path, "parquet", batches, weighted=len(chosen) == 3, directed=directed, about=rows)


def _batches(
    path: Path, names: list[str], nulls_close: bool, team: Team, options: ReadOptions
) -> Iterator[Listed]:
    def listed(batch: Any, start: int) -> Listed:
        def place(name: str) -> Where:
            return lambda i: f"{path}, row {start + i + 1}, column {quoted(name)}"

        places, arrays = [place(name) for name in names], [batch[name] for name in names]
        shut = arrays[2].is_null().to_numpy(False) if nulls_close and arrays[2:] else None
        arrays[2:] = [weight if shut is None else weight.fill_null(0) for weight in arrays[2:]]
        found = from_columns([*map(_values, arrays, places)], places, (start,), options)
        if shut is not None and found.weight is not None:
            found.weight = found.weight.copy()
            found.weight[shut] = CLOSED if found.weight.dtype.kind == "i" else float("inf")
        return found

    def mine() -> Iterator[Listed]:
        with _opened(path) as file:
            groups = range(file.num_row_groups)
            starts = [0, *accumulate(file.metadata.row_group(g).num_rows for g in groups)]
            for group in groups[team.rank :: team.size]:
                start = starts[group]
                for batch in file.iter_batches(layout.PIECE, [group], names, use_threads=False):
                    progress.note(f"reading {path}", start, starts[-1])
                    yield listed(batch, start)
                    start += len(batch)

    return in_step(team, mine(), options)


def _values(array: Any, where: Where) -> Array:
    import pyarrow as pa

    if pa.types.is_dictionary(array.type):
        array = array.dictionary_decode()
    if array.null_count:
        raise InputError(
            f"{where(first(array.is_null().to_numpy(False)) or 0)}: the value is empty"
        )
    if pa.types.is_decimal(array.type):  # Through text, as the direct cast to a float rounds badly.
        array = array.cast(pa.int64()) if not array.type.scale else array.cast("str").cast("f8")
    return array.to_numpy(zero_copy_only=False)


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        options = {"buffer_size": 2**20, "pre_buffer": False, "page_checksum_verification": True}
        with path.open("rb") as raw, pq.ParquetFile(raw, **options) as file:
            yield file
    except (pa.ArrowException, OSError, UnicodeDecodeError) as error:
        if isinstance(error, MemoryError):
            raise
        cause = " ".join(str(error).split())
        raise InputError(f"cannot read {path} as Parquet; it may be cut short ({cause})") from None
