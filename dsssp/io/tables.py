"""Writing rows of ids and numbers as delimited text or as Parquet, a bounded batch at a time."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dsssp.arrays import Array
from dsssp.graph.ids import Ids
from dsssp.graph.layout import pieces
from dsssp.io.output import Output
from dsssp.io.paths import explained

#: A spreadsheet runs a cell that starts like this, unless it is a negative number.
FORMULA, NEGATIVE_NUMBER = r"^(\s*[=+\-@]|[\t\r])", r"^-[0-9]+(\.[0-9]+)?$"

#: Text that some reader would take for the end of a cell or for a comment, or would trim.
NEEDS_QUOTES = r'[",;|\t\r\n]|^[\s#%\x{FEFF}\x1a\v]|[\s\x1a\v]$'
BLANKS = r"|[\s\x1a\v]"


def column(values: Array, missing: Array | None = None) -> pa.Array:
    return pa.array(values, pa.large_string() if values.dtype == object else None, mask=missing)


def warn_of_formulas(ids: Ids) -> None:
    """Tell the user if `text_cells` is going to change any id. Collective."""
    blocks = (ids.at(np.arange(p.start, p.stop)) for p in pieces(ids.team, ids.count * ids.text))
    count = ids.team.sum(sum(pc.sum(_formulas(column(b)), min_count=0).as_py() for b in blocks))
    if count and ids.team.rank == 0:
        warnings.warn(
            f"{count:,} id(s) get an apostrophe in front, as a spreadsheet would run them as "
            "formulas; --raw-ids, or raw_ids=True, keeps them as they are",
            stacklevel=4,
        )


def text_cells(values: pa.Array, delimiter: str, raw: bool, missing: str = "") -> pa.Array:
    """A column as it is to be written. Unless `raw`, an apostrophe disarms would-be formulas."""
    if pa.types.is_float32(values.type):
        values = values.cast(
            pa.float64()
        )  # The shortest float32 digits read back as another float64.
    cells = values.cast(pa.large_string())
    if pa.types.is_large_string(values.type):
        if not raw:
            cells = pc.if_else(_formulas(cells), _joined("", "'", cells), cells)
        in_quotes = _joined("", '"', pc.replace_substring(cells, '"', '""'), '"')
        needed = _matches(cells, NEEDS_QUOTES + (BLANKS if delimiter == " " else ""))
        cells = pc.if_else(needed, in_quotes, cells)
    return cells.fill_null(missing)


def write_text(
    output: Output, header: str, delimiter: str, batches: Iterable[Sequence[pa.Array | str]]
) -> None:
    """Write batches of columns of cells; a string stands for a whole column. Collective."""
    output.append(header.encode() if output.team.rank == 0 else b"")
    for cells in batches:
        output.append(text_lines(delimiter, cells))


def text_lines(delimiter: str, cells: Sequence[pa.Array | str]) -> memoryview:
    lines = _joined("", _joined(delimiter, *cells), "\n")
    _, offsets, data = lines.buffers()
    return memoryview(data or b"").cast("B")[: np.frombuffer(offsets, np.int64)[len(lines)]]


def write_parquet(output: Output, batches: Iterator[pa.Table]) -> None:
    """Stream at least one batch through rank 0, as the format has a single index. Collective."""
    import pyarrow.parquet as pq

    writers: list[pq.ParquetWriter] = []

    def write(table: pa.Table) -> None:
        with explained(output.path, "write"):
            if not writers:
                file = closing.enter_context(output.draft.open("r+b"))
                writers.append(closing.enter_context(pq.ParquetWriter(file, table.schema)))
            if len(table):
                writers[0].write_table(table)

    with ExitStack() as closing:
        for table in batches:
            output.team.funnel(table, write)
        with output.team.together(), explained(output.path, "write"):
            closing.close()


def _formulas(cells: pa.Array) -> pa.Array:
    return pc.and_not(_matches(cells, FORMULA), _matches(cells, NEGATIVE_NUMBER))


def _matches(cells: pa.Array, pattern: str) -> pa.Array:
    return pc.match_substring_regex(cells, pattern)


def _joined(separator: str, *parts: pa.Array | str) -> pa.Array:
    wide = [
        pa.scalar(p, pa.large_string()) if isinstance(p, str) else p for p in (*parts, separator)
    ]
    return pc.binary_join_element_wise(*wide)
