"""METIS graphs: `N M [FMT [NCON]]`, then each vertex's neighbours on a line of its own.

The digits of FMT say whether a line starts with the vertex's size, whether NCON vertex weights
follow, and whether each neighbour has an edge weight. A blank line is an isolated vertex. Each edge
is listed at both of its ends, which is checked.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from dsssp.arrays import Array, first
from dsssp.comm import Team
from dsssp.errors import InputError, Retry, quoted
from dsssp.graph.checks import refuse
from dsssp.graph.edges import MAX_EDGES, as_floats
from dsssp.graph.ids import MAX_VERTICES
from dsssp.graph.numbering import Listed
from dsssp.io.readers.options import ReadOptions
from dsssp.io.readers.part import Part
from dsssp.io.readers.records import (
    MOST_COLUMNS,
    Dialect,
    Schema,
    declared_size,
    explain,
    first_records,
)
from dsssp.io.readers.sniffing import is_number, is_whole
from dsssp.io.readers.text import HEAD_LINES, Chunk, TextFile
from dsssp.kernels import parsing
from dsssp.kernels.hashing import add_asymmetry, hashed_owners

DIALECT = Dialect()

#: A hub's line is long.
LONGEST_LINE = 2**30

#: Edges are hashed into this many sums. One that is not 0 says where to look for a one-way edge.
SUMS = 2**12

_FMT = re.compile(rb"[01]{1,3}")
_OTHER_FORMAT = "if this is no METIS file, name its format with --format"


@dataclass(frozen=True)
class Header:
    vertices: int
    edges: int
    leading: int  #: Numbers on each line before the neighbours.
    weighted: bool
    only_sizes: bool  #: GAPBS writes this fmt, 100, for lists with no numbers before them.
    offset: int


def recognise(file: TextFile) -> bool:
    """With no name to go by: the counts are right, or a long file's lines differ in length."""
    records = first_records(file, DIALECT, len(file.head))
    if not records or not all(
        is_number(field) for r in records[:HEAD_LINES] for field in r.fields[:8]
    ):
        return False
    try:
        header = _read_header(file)
    except InputError:
        return False
    step, rows = 1 + header.weighted, [record.fields[header.leading :] for record in records[1:]]
    named = (field for row in rows[:HEAD_LINES] for field in row[::step])
    if not all(is_whole(field) and 1 <= float(field) <= header.vertices for field in named):
        return False
    widths = Counter(len(record.fields) for record in records[1:])
    if not file.complete:
        return bool(rows) and 4 * max(widths.values()) < 3 * len(rows)
    counted = sum(map(len, rows)) in (step * header.edges, 2 * step * header.edges)
    # Lines all as long as the first could be an edge list's.
    uneven = set(widths) != {len(records[0].fields)}
    return bool(rows) and counted and uneven and len(rows) <= header.vertices


def open_part(file: TextFile, options: ReadOptions) -> Part:
    header, note = _read_header(file), None
    if options.no_vertex_sizes and header.only_sizes:
        header = replace(header, leading=0)
        note = "the header promises vertex sizes but blank lines have none, so none are read"
    return Part(
        file.path,
        "metis",
        partial(_batches, file.from_offset(header.offset), header),
        header.weighted,
        directed=False,
        declared=range(1, header.vertices + 1),
        serial=file.serial,
        note=note,
    )


def _read_header(file: TextFile) -> Header:
    records = first_records(file, DIALECT, 1)
    if not records or not 2 <= len(records[0].fields) <= 4:
        where = file.at(records[0].line) if records else file.path
        raise InputError(f"{where}: expected `VERTICES EDGES [FMT [NCON]]`; {_OTHER_FORMAT}")
    where, fields = file.at(records[0].line), records[0].fields
    vertices, edges, fmt, constraints = fields + [b"0", b"1"][len(fields) - 2 :]
    if not _FMT.fullmatch(fmt):
        raise InputError(
            f"{where}: fmt is {quoted(fmt)}, not 1 to 3 binary digits; {_OTHER_FORMAT}"
        )
    sizes, vertex_weights, edge_weights = (digit == ord("1") for digit in fmt.zfill(3))
    count = max(declared_size(constraints, "vertex weights", MOST_COLUMNS, where), 1)
    return Header(
        declared_size(vertices, "vertices", MAX_VERTICES, where),
        declared_size(edges, "edges", MAX_EDGES, where),
        sizes + vertex_weights * count,
        edge_weights,
        fmt == b"100",
        records[0].end,
    )


def _batches(file: TextFile, header: Header, team: Team, options: ReadOptions) -> Iterator[Listed]:
    as_listed = options.directed or options.one_way_lists
    sums, entries = np.zeros(SUMS, np.uint64), 0
    for listed in _arcs(file, header, team, options):
        entries += len(listed.source)
        if as_listed:
            yield listed
            continue
        add_asymmetry(sums, _sum_of(listed), listed.source, listed.target, _weights(listed))
        kept = np.flatnonzero(listed.source <= listed.target)
        yield replace(
            listed,
            source=listed.source[kept],
            target=listed.target[kept],
            weight=None if listed.weight is None else listed.weight[kept],
            where=lambda i, of=listed, kept=kept: of.where(kept[i]),  # type: ignore[misc]
        )

    entries, odd = team.sum(entries), first(team.sum(sums) != 0)
    if entries not in (header.edges, 2 * header.edges) or (
        entries != 2 * header.edges and odd is None and not as_listed
    ):
        raise InputError(
            f"{file.path}: the header declares {header.edges:,} edges, each listed at both "
            f"ends, but the lines list {entries:,} neighbours; if it is cut short, get it again"
        )
    if odd is not None and options.directed is False:
        raise Retry({"one_way_lists": True})
    if odd is not None:
        raise InputError(_one_way_edge(_arcs(file, header, team, options), odd, team))


def _arcs(file: TextFile, header: Header, team: Team, options: ReadOptions) -> Iterator[Listed]:
    """Every neighbour on every line."""
    done = 0
    for chunk in file.chunks(team, LONGEST_LINE):
        with team.together():
            listed, lines, blank = _parse_chunk(file, chunk, header, options)
        before, total = team.place(len(lines))
        listed.source += 1 + done + before
        with team.together():
            real = header.vertices - done - before  # Blank lines past these are no vertices.
            if header.leading and (missing := first(blank[: max(real, 0)])) is not None:
                if header.only_sizes and not options.no_vertex_sizes:
                    raise Retry({"no_vertex_sizes": True})
                raise InputError(
                    f"{file.at(chunk.line + lines[missing])}: the vertex's weights are missing"
                )
            complaint = f"this would be vertex {{}}, but the header declares {header.vertices}"
            refuse(listed.source > header.vertices, listed.source, listed.where, complaint)
        done += total
        yield listed


def _parse_chunk(
    file: TextFile, chunk: Chunk, header: Header, options: ReadOptions
) -> tuple[Listed, Array, Array]:
    """The arcs, with sources counted in the chunk; and each vertex's line, and if that is blank."""
    declared, point = range(1, header.vertices + 1), (options.decimal or ".").encode()
    capacity, rows = len(chunk.text) // 2 + 1, parsing.count_lines(chunk.text) + 1
    source, lines, widths = np.empty(capacity, np.int64), *np.empty((2, rows), np.int64)
    target = parsing.IdColumn(capacity, point, declared, None)
    weight = parsing.WeightColumn(capacity, point) if header.weighted else None
    splitter = DIALECT.split(chunk.text, 0, LONGEST_LINE)
    try:
        rows, count = parsing.read_lists(
            splitter, header.leading, lines, widths, source, target, weight
        )
    except parsing.BadLine as bad:
        each = "each neighbour with its weight" if header.weighted else "the neighbours"
        looks = (
            f"{header.leading} number(s) for the vertex and then {each}" if header.leading else each
        )
        schema = Schema(
            DIALECT, 0, (0, 1, 2), (0, 0), looks, declared=declared, doubt=_OTHER_FORMAT
        )
        explain(bad, file, chunk.line, schema, options)
    vertex = source[:count].copy()
    listed = Listed(
        source[:count],
        target.values[:count],
        weight.values[:count] if weight else None,
        where=lambda i: file.at(chunk.line + lines[vertex[i]]),
        order=(chunk.index,),
        oversized=file.oversized(chunk, weight),
    )
    return listed, lines[:rows], widths[:rows] == 0


def _sum_of(listed: Listed) -> Array:
    return hashed_owners(listed.source * listed.target + listed.source + listed.target, SUMS)


def _weights(listed: Listed) -> Array:
    return np.ones(len(listed.source), np.int64) if listed.weight is None else listed.weight


def _one_way_edge(batches: Iterator[Listed], odd: int, team: Team) -> str:
    """Read the file again, for the few arcs that went into one sum."""
    suspects: list[tuple[tuple[int, int, float], str]] = []
    for listed in batches:
        chosen = np.flatnonzero(_sum_of(listed) == odd)
        weight = _weights(listed)[chosen]
        weight = as_floats(weight) if (weight < 0).any() else weight
        arcs = zip(
            listed.source[chosen].tolist(),
            listed.target[chosen].tolist(),
            weight.tolist(),
            strict=True,
        )
        suspects += zip(arcs, map(listed.where, chosen.tolist()), strict=True)
    suspects = team.sum(suspects)
    times = Counter(arc for arc, _ in suspects)
    (u, v, w), where = min(
        ((u, v, w), at) for (u, v, w), at in suspects if times[u, v, w] > times[v, u, w]
    )
    other = any(arc[:2] == (v, u) and arc[2] != w for arc in times)
    fault = (
        f"with the weight {w}, but {v} gives another"
        if other
        else f"but {v} does not list {u} in turn"
    )
    return f"{where}: vertex {u} lists {v}, {fault}; for one-way arcs, pass --directed"
