"""Matrix Market files, also with the damaged headers that some collections have.

Each stored entry is an edge from its row to its column, explicit zeros included.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from dsssp.arrays import Array
from dsssp.comm import Team
from dsssp.errors import InputError, quoted
from dsssp.graph.edges import MAX_EDGES
from dsssp.graph.ids import MAX_VERTICES
from dsssp.graph.numbering import Listed
from dsssp.io.readers.options import ReadOptions
from dsssp.io.readers.part import Part
from dsssp.io.readers.records import (
    Dialect,
    Record,
    Schema,
    declared_size,
    first_records,
    parse,
    text_part,
)
from dsssp.io.readers.sniffing import is_whole, usual_width
from dsssp.io.readers.text import HEAD_LINES, TextFile

DIALECT = Dialect()

_BANNER = re.compile(rb"^[ \t]*%%?[ \t]*MatrixMarket\b(.*)", re.IGNORECASE | re.MULTILINE)
_COMMENTED_SIZE = re.compile(rb"^%+[ \t]*(\d+)[ \t]+(\1)[ \t]+(\d+)[ \t\r]*$", re.MULTILINE)

_AS_EDGES = "if the line is an edge, pass --format edgelist"


def recognise(file: TextFile) -> bool:
    records = first_records(file, DIALECT, HEAD_LINES)
    if _BANNER.search(file.head, 0, records[0].end if records else len(file.head)):
        return True
    return usual_width(records[1:]) == 2 and _is_size(records[0]) and _is_square(records[0])


def open_part(file: TextFile, _: ReadOptions) -> Part:
    records = first_records(file, DIALECT, HEAD_LINES)
    preamble = file.head[: records[0].end] if records else file.head
    banner = _BANNER.search(preamble)
    if banner is None:
        return _bannerless(file, records)
    dense, weighted, symmetric = _read_banner(banner[1], file.at_offset(banner.start()))
    if dense:
        return _dense(file, records, symmetric)

    schema = _entries(weighted)
    if records and _is_size(records[0]) and (_is_square(records[0]) or not weighted):
        schema = _sized(schema, records[0].fields, file.at(records[0].line), records[0].end)
    elif commented := _COMMENTED_SIZE.search(preamble):
        schema = _sized(schema, list(commented.groups()), file.at_offset(commented.start()), 0)
    elif weighted or not records:
        where = file.at(records[0].line) if records else file.path
        if records and _is_size(records[0]):
            raise InputError(_not_square(records[0].fields, where))
        raise InputError(f"{where}: expected the size, `ROWS COLUMNS ENTRIES`; {_AS_EDGES}")
    note = "the size line is missing, so only vertices with edges are read"
    part = text_part(file, "mtx", schema)
    return replace(part, directed=not symmetric, note=note if schema.declared is None else None)


def _read_banner(text: bytes, where: str) -> tuple[bool, bool, bool]:
    """Whether the matrix is dense, has values, and is symmetric."""
    words = text.decode(errors="replace").lower().split()
    thing, layout, field, symmetry = [*words, "", "", "", ""][:4]
    if field == "complex":
        raise InputError(
            f"{where}: the matrix is complex, and weights must be real; save its abs()"
        )
    if symmetry == "skew-symmetric":
        raise InputError(f"{where}: a skew-symmetric matrix has negative weights; save its abs()")
    fields = ("integer", "unsigned-integer", "real", "double") + ("pattern",) * (layout != "array")
    if (
        thing != "matrix"
        or layout not in ("coordinate", "array")
        or field not in fields
        or symmetry not in ("general", "symmetric", "hermitian")
    ):
        raise InputError(
            f"{where}: the banner says {quoted(text.strip())}, where "
            "`matrix coordinate|array pattern|integer|real general|symmetric` is expected"
        )
    return layout == "array", field != "pattern", symmetry != "general"


def _bannerless(file: TextFile, records: list[Record]) -> Part:
    """The first line is the size if the count bears that out, and an edge if it cannot be one."""
    if not records:
        raise InputError(f"{file.path} is empty")
    top, where = records[0], file.at(records[0].line)
    weighted = usual_width(records[1:] or records) != 2
    schema = _entries(weighted)
    if _is_size(top) and (_is_square(top) or not weighted):
        doubt = f"line {top.line} has no banner above it, and may be a size or an edge; {_AS_EDGES}"
        schema = replace(
            _sized(schema, top.fields, where, top.end), doubt=doubt if weighted else ""
        )
    part = text_part(file, "mtx", schema)
    if _is_size(top) and schema.declared is None:
        part = replace(part, batches=partial(_unless_size, part, top.fields, where))
    return part


def _unless_size(
    part: Part, fields: list[bytes], where: str, team: Team, options: ReadOptions
) -> Iterator[Listed]:
    count = 0
    for listed in part.batches(team, options):
        count += len(listed.source)
        yield listed
    if team.sum(count) - 1 == float(fields[2]):
        raise InputError(f"{_not_square(fields, where)}; {_AS_EDGES}")


def _dense(file: TextFile, records: list[Record], symmetric: bool) -> Part:
    if not records or len(records[0].fields) != 2:
        where = file.at(records[0].line) if records else file.path
        raise InputError(f"{where}: expected the size, `ROWS COLUMNS`")
    size = _size(records[0].fields, file.at(records[0].line))
    count = size * (size + 1) // 2 if symmetric else size * size
    if count > MAX_EDGES:
        raise InputError(f"{file.at(records[0].line)}: {count:,} entries are more than the limit")
    schema = Schema(DIALECT, records[0].end, (None, None, 0), (1, 1), "one value", count=count)
    batches = partial(_dense_batches, file.from_offset(schema.offset), schema, size, symmetric)
    part = text_part(file, "mtx", schema)
    return replace(part, batches=batches, directed=not symmetric, declared=range(1, size + 1))


def _dense_batches(
    file: TextFile, schema: Schema, size: int, symmetric: bool, team: Team, options: ReadOptions
) -> Iterator[Listed]:
    """Values go down each column in turn: from its top, or if symmetric from the diagonal."""
    done, last = 0, (schema.count or 0) - 1
    for listed in parse(file, schema, team, options):
        start, total = team.place(len(listed.source))
        index = np.arange(done + start, done + start + len(listed.source))
        done += total
        if done > last + 1:
            continue  # The count's check is about to complain.
        column, row = (
            _lower_triangle(last - index, size) if symmetric else np.divmod(index, max(size, 1))
        )
        yield replace(listed, source=row + 1, target=column + 1)


def _lower_triangle(from_end: Array, size: int) -> tuple[Array, Array]:
    """Counted from the end, the columns have 1, 2, 3, ... entries."""
    column = ((np.sqrt(8.0 * from_end + 1) - 1) / 2).astype(np.int64)
    return size - 1 - column, size - 1 - (from_end - column * (column + 1) // 2)


def _entries(weighted: bool) -> Schema:
    looks, width = ("`ROW COLUMN VALUE`", 3) if weighted else ("`ROW COLUMN`", 2)
    return Schema(DIALECT, 0, (0, 1, 2 if weighted else None), (width, width), looks)


def _sized(schema: Schema, fields: list[bytes], where: str, offset: int) -> Schema:
    declared, count = (
        range(1, _size(fields, where) + 1),
        declared_size(fields[2], "entries", MAX_EDGES, where),
    )
    return replace(schema, offset=offset, declared=declared, count=count)


def _size(fields: list[bytes], where: str) -> int:
    rows, columns = (declared_size(field, "vertices", MAX_VERTICES, where) for field in fields[:2])
    if rows != columns:
        raise InputError(_not_square(fields, where))
    return rows


def _is_size(record: Record) -> bool:
    return len(record.fields) == 3 and all(map(is_whole, record.fields))


def _is_square(record: Record) -> bool:
    return float(record.fields[0]) == float(record.fields[1])


def _not_square(fields: list[bytes], where: object) -> str:
    rows, columns = (field.decode()[:30] for field in fields[:2])
    return f"{where}: the matrix is {rows} by {columns}, and a graph's is square"
