"""Tables with an edge on each line: `u v [w]`, or any columns under a header.

SNAP, KONECT and the Network Repository describe a graph in the comments above its edges.
"""

from __future__ import annotations

import re
from dataclasses import replace

from dsssp.errors import InputError
from dsssp.graph.edges import MAX_EDGES
from dsssp.graph.ids import MAX_VERTICES
from dsssp.io.readers.columns import Columns, by_number, choose_columns, names_both_ends
from dsssp.io.readers.options import ReadOptions
from dsssp.io.readers.part import Part
from dsssp.io.readers.records import (
    DECIMAL_COMMA,
    MOST_COLUMNS,
    THOUSANDS,
    Dialect,
    Record,
    Schema,
    declared_size,
    first_records,
    text_part,
)
from dsssp.io.readers.sniffing import (
    DELIMITERS,
    MOST_TITLES,
    Table,
    excel_hint,
    is_number,
    sniff,
    usual_width,
)
from dsssp.io.readers.text import HEAD_LINES, TextFile


def _comment(pattern: bytes) -> re.Pattern[bytes]:
    return re.compile(
        rb"^[ \t]*" + pattern.replace(b" ", rb"[ \t,;]"), re.IGNORECASE | re.MULTILINE
    )


_SNAP_DIRECTION = _comment(rb"# *(un)?directed graph")
_SNAP_SIZE = _comment(rb"# *nodes: *\d+ +edges: *(\d+)")
_KONECT_KIND = _comment(rb"% *(a?sym|bip|(?:un)?directed)( +\w+)? *\r?$")
_KONECT_SIZE = _comment(rb"% *(\d+) +(\d+) +(\d+) *\r?$")

#: If the first column has none of these names, the earliest one here counts.
VERTEX_HEADERS = (b"id", b"node_id", b"vertex_id", b"osmid", b"vertex", b"node", b"name")

_IGNORE = "to ignore the header, pass --format edgelist"


def open_plain(file: TextFile, options: ReadOptions) -> Part:
    """With comments that mean nothing."""
    return _part(file, schema(file, options))


def open_annotated(file: TextFile, options: ReadOptions, delimiters: bytes = b"") -> Part:
    top = first_records(file, Dialect(), 1)
    comments = file.head[: top[0].end if top else len(file.head)]
    kind = _KONECT_KIND.search(comments)
    if kind or options.format == "konect":
        return _open_konect(file, options, comments, kind[1].lower() if kind else None)
    direction, size = _SNAP_DIRECTION.search(comments), _SNAP_SIZE.search(comments)
    found = schema(file, options, delimiters)
    return replace(
        _part(file, found),
        note=_gephi_note(file, found) if options.directed is None and not direction else None,
        directed=not direction[1] if direction else None,
        fewest_edges=declared_size(size[1], "edges", MAX_EDGES, file.at_offset(size.start()))
        if size
        else 0,
    )


def _gephi_note(file: TextFile, found: Schema) -> str | None:
    """Gephi gives each edge a direction of its own, which a graph here cannot have."""
    if "Type" in found.header:
        column = found.header.index("Type")
        rows = first_records(file, found.dialect, HEAD_LINES, found.offset)
        if any(row.fields[column : column + 1] == [b"Undirected"] for row in rows):
            return "each line is read as one arc, though Type says Undirected; see --undirected"
    return None


def _open_konect(file: TextFile, options: ReadOptions, comments: bytes, kind: bytes | None) -> Part:
    if kind == b"bip":
        raise InputError(
            f"{file.path}: the graph is bipartite, so one id means a different vertex in each "
            "column; renumber one side, and then pass --format edgelist"
        )
    found, edges = schema(file, options, extra_columns=True), 0
    if size := _KONECT_SIZE.search(comments):
        where = file.at_offset(size.start())
        edges = declared_size(size[1], "edges", MAX_EDGES, where)
        vertices = max(declared_size(size[i], "vertices", MAX_VERTICES, where) for i in (2, 3))
        found = replace(found, declared=range(1, vertices + 1), doubt=_IGNORE)
    directed = None if kind is None else kind in (b"asym", b"directed")
    return replace(_part(file, found), directed=directed, fewest_edges=edges)


def _part(file: TextFile, found: Schema) -> Part:
    part = replace(text_part(file, "edgelist", found), table=(bool(found.header), found.columns))
    return part if file.head.strip() else replace(part, weighted=None)


def schema(
    file: TextFile, options: ReadOptions, delimiters: bytes = b"", extra_columns: bool = False
) -> Schema:
    """With `extra_columns`, unnamed columns after the third are ignored, and need not be full."""
    table = sniff(file, options.columns, delimiters)
    width = max(usual_width(table.rows), 2)
    header = table.header or _commented_header(file, table, width, options)
    if header is not None:
        width, looks = len(header), f"a row of the header's {len(header)} columns"
        columns = choose_columns(header, options.columns, file.path)
    else:
        usual = min(width, 3) if extra_columns and options.columns is None else width
        columns = _unnamed_columns(file, table, usual, options)
        example = "`SOURCE TARGET`" if usual == 2 else "`SOURCE TARGET WEIGHT`"
        looks = example if usual <= 3 else f"a line of {width} like the others"
    # Empty cells at the end of a line go uncounted, and only a delimiter can show them.
    needed = 1 + max(column or 0 for column in columns)
    fewest = needed if table.dialect.delimiter or extra_columns else width
    most = MOST_COLUMNS if extra_columns and width > 2 else width
    dialect = table.dialect
    if table.header and dialect.delimiter and options.format != "edgelist":
        dialect = replace(dialect, row_width=needed, marked_rows=bool(delimiters))
    return Schema(
        dialect,
        table.offset,
        columns,
        (fewest, most),
        looks,
        decimal=_decimal(table, columns[2]),
        header=tuple(header or ()),
    )


def _commented_header(
    file: TextFile, table: Table, width: int, options: ReadOptions
) -> list[str] | None:
    """Names in a comment, as numpy's `savetxt` and SNAP write them."""
    above = file.head[: table.rows[0].end if table.rows else 0]
    asked = {name.lower() for name in options.columns or () if not by_number([name])}
    for comment in re.findall(rb"(?m)^[ \t]*[#%]+(.{0,4096})$", above)[::-1][:HEAD_LINES]:
        names = re.findall(r"[^\s,;|]+", comment.decode(errors="replace"))
        wanted = asked and asked <= {name.lower() for name in names}
        if len(names) == width and (wanted or names_both_ends(names)):
            return names
    return None


def open_vertices(file: TextFile) -> tuple[TextFile, Schema]:
    """A list of ids: one at the start of each line, or in the column that a header names."""
    delimiter, offset = excel_hint(file)
    dialect = Dialect(delimiter or _vertex_delimiter(file))
    header, column = _vertex_header(first_records(file, dialect, HEAD_LINES, offset))
    offset = header.end if header else offset
    schema = Schema(dialect, offset, (column, None, None), (column + 1, MOST_COLUMNS), "an id")
    return file.from_offset(offset), schema


def _vertex_delimiter(file: TextFile) -> bytes:
    for candidate in (*DELIMITERS, b""):
        rows = first_records(file, Dialect(candidate), HEAD_LINES)
        header, _ = _vertex_header(rows)
        if candidate and header and len(header.fields) > 1:
            return candidate
        rows = rows[-HEAD_LINES // 2 :]
        if any(len(row.fields) > 1 for row in rows) and all(
            len(row.fields) > 1 if candidate else any(map(is_number, row.fields))
            for row in rows[1:]
        ):
            return candidate
    return b"\t"  # So that a line with no delimiter is one id, spaces and all.


def _vertex_header(rows: list[Record]) -> tuple[Record | None, int]:
    """The line that names the ids' column, and that column.

    Below a title, or with an unusual name, it is known only by standing above numbers.
    """
    for index, row in enumerate(rows[:MOST_TITLES]):
        if any(map(is_number, row.fields)):
            break
        words, rest = [field.lower() for field in row.fields], rows[index + 1 :]
        named = [words.index(name) for name in VERTEX_HEADERS if name in words]
        column = 0 if 0 in named else next(iter(named), 0)
        below = [field for other in rest for field in other.fields[column : column + 1]]
        numbers = bool(below) and all(map(is_number, below))
        if named and (numbers or (index == 0 and (column == 0 or row.fields[column] not in below))):
            return row, column
        if index == 0 and numbers:
            return row, column
    return None, 0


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
