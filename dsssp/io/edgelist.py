"""Tables with an edge on each line: `u v [w]`, or any columns under a header."""

from __future__ import annotations

import re

from dsssp.errors import InputError
from dsssp.io.columns import Columns, by_number, choose_columns
from dsssp.io.options import ReadOptions
from dsssp.io.records import DECIMAL_COMMA, MOST_COLUMNS, THOUSANDS, Dialect, Schema, first_records
from dsssp.io.sniffing import DELIMITERS, Table, is_number, sniff, usual_width
from dsssp.io.text import HEAD_LINES, TextFile

_UNDIRECTED = re.compile(rb"\A(\s*#.*\n)*?\s*#\s*undirected graph", re.IGNORECASE)

VERTEX_HEADERS = frozenset({b"id", b"vertex", b"node", b"node_id", b"vertex_id", b"osmid", b"name"})


def schema(file: TextFile, options: ReadOptions) -> Schema:
    table = sniff(file, options.columns)
    if table.header is None and not file.head[table.offset :].strip():
        raise InputError(f"{file.path} is empty")
    if table.header is None:
        width = max(usual_width(table.rows), 2)
        columns = _unnamed_columns(file, table, width, options)
        example = "`SOURCE TARGET`" if width == 2 else "`SOURCE TARGET WEIGHT`"
        looks = example if width <= 3 else f"a line of {width} like the others"
    else:
        width, looks = len(table.header), f"a row of the header's {len(table.header)} columns"
        columns = choose_columns(table.header, options.columns, file.path)
    # Empty cells at the end of a line go uncounted, and only a delimiter can show them.
    needed = 1 + max(column or 0 for column in columns)
    return Schema(
        table.dialect,
        table.offset,
        columns,
        widths=(needed if table.dialect.delimiter else width, width),
        looks=looks,
        decimal=_decimal(table, columns[2]),
        directed=not _UNDIRECTED.match(file.head[: 2**12]),
    )


def vertex_schema(file: TextFile) -> Schema:
    """A list of ids, one at the start of each line."""
    dialect = Dialect(b"\t")  # So that a line with no delimiter is one id, spaces and all.
    for candidate in (*DELIMITERS, b""):
        rows = first_records(file, Dialect(candidate), HEAD_LINES)[-HEAD_LINES // 2 :]
        if any(len(row.fields) > 1 for row in rows) and all(
            len(row.fields) > 1 if candidate else any(map(is_number, row.fields))
            for row in rows[1:]
        ):
            dialect = Dialect(candidate)
            break
    top = first_records(file, dialect, 1)
    offset = top[0].end if top and top[0].fields[0].lower() in VERTEX_HEADERS else 0
    return Schema(dialect, offset, (0, None, None), (1, MOST_COLUMNS), "an id")


def _unnamed_columns(file: TextFile, table: Table, width: int, options: ReadOptions) -> Columns:
    if options.columns is None and width <= 3:
        return 0, 1, 2 if width == 3 else None
    if not by_number(options.columns):
        where = file.at(table.rows[0].line) if table.rows else file.path
        raise InputError(
            f"{where}: the table has {width} columns and no header"
            f"{' with those names' if options.columns else ''}; give the numbers of the source, "
            "the target and any weight, as in --columns 1,2,3"
        )
    return choose_columns([str(n + 1) for n in range(width)], options.columns, file.path)


def _decimal(table: Table, column: int | None) -> str:
    """A comma if some weight shows it to be one; the parser finds those further down."""
    weights = (
        [] if column is None else [w for row in table.rows for w in row.fields[column : column + 1]]
    )
    return (
        ","
        if any(DECIMAL_COMMA.fullmatch(w) and not THOUSANDS.fullmatch(w) for w in weights)
        else "."
    )
