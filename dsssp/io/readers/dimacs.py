"""The shortest-path format of the 9th DIMACS challenge: `p sp N M`, then M lines `a U V W`."""

from __future__ import annotations

from dsssp.errors import InputError
from dsssp.graph.edges import MAX_EDGES
from dsssp.graph.ids import MAX_VERTICES
from dsssp.io.readers.options import ReadOptions
from dsssp.io.readers.part import Part
from dsssp.io.readers.records import Dialect, Schema, declared_size, first_records, text_part
from dsssp.io.readers.text import TextFile

DIALECT = Dialect(comments=b"c#%")


def recognise(file: TextFile) -> bool:
    records = first_records(file, DIALECT, 1)
    return any(
        len(r.fields) == 4 and r.fields[0] == b"p" and r.fields[1].isalpha() for r in records
    )


def open_part(file: TextFile, _: ReadOptions) -> Part:
    records = first_records(file, DIALECT, 1)
    if not records or len(records[0].fields) != 4 or records[0].fields[:2] != [b"p", b"sp"]:
        where = file.at(records[0].line) if records else file.path
        raise InputError(f"{where}: a DIMACS graph must start with the line `p sp VERTICES ARCS`")
    problem, where = records[0], file.at(records[0].line)
    vertices = declared_size(problem.fields[2], "vertices", MAX_VERTICES, where)
    schema = Schema(
        DIALECT,
        problem.end,
        columns=(1, 2, 3),
        widths=(4, 4),
        looks="`a SOURCE TARGET WEIGHT`",
        tag=b"a",
        declared=range(1, vertices + 1),
        count=declared_size(problem.fields[3], "arcs", MAX_EDGES, where),
    )
    return text_part(file, "dimacs", schema)
