"""Parsing the lines of a text file into edges, in parallel, and explaining those that are not."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import NoReturn

import numpy as np

from dsssp.comm import Team
from dsssp.errors import InputError, Retry, quoted
from dsssp.graph.checks import NEGATIVE, NOT_A_NUMBER
from dsssp.graph.numbering import Listed
from dsssp.io.readers.options import ReadOptions
from dsssp.io.readers.part import Part
from dsssp.io.readers.text import LONGEST_LINE, Chunk, TextFile
from dsssp.kernels import parsing
from dsssp.kernels.parsing import BadLine, IdColumn, Splitter, WeightColumn

MOST_COLUMNS = 4096

#: Ids that are not UTF-8 are read in Windows' Western code page, and the user is told.
LEGACY_ENCODING = "cp1252"

DECIMAL_COMMA = re.compile(rb"[-+]?\d*,\d+([eE][-+]?\d+)?")
THOUSANDS = re.compile(rb"[1-9]\d{0,2},\d{3}")


@dataclass(frozen=True)
class Dialect:
    """How lines split into fields."""

    delimiter: bytes = b""  #: Empty for any run of blanks.
    comments: bytes = b"#%"
    row_width: int = 0  #: With so many fields, a line such as `#tag,b` may be a row.
    marked_rows: bool = False  #: Whether it is one. If not, it is refused.

    def split(self, text: bytes, room: int = MOST_COLUMNS, longest: int = LONGEST_LINE) -> Splitter:
        return Splitter(
            text, self.delimiter, self.comments, room, longest, self.row_width, self.marked_rows
        )


@dataclass(frozen=True)
class Schema:
    """Where in a file the edges are, and what a line of them looks like."""

    dialect: Dialect
    offset: int  #: Where they start.
    columns: tuple[int | None, int | None, int | None]  #: Of the source, the target and the weight.
    widths: tuple[int, int]  #: The fewest and the most fields.
    looks: str  #: For a message: what a line should be.
    tag: bytes = b""  #: The first field of every line.
    declared: range | None = None  #: The ids, if the format numbers them.
    count: int | None = None  #: The edges that the header promises.
    counted: str = "edges"
    doubt: str = ""  #: For a message: how else the header might be understood.
    header: tuple[str, ...] = ()  #: The columns' names, if a line gives them.
    decimal: str = "."


def text_part(file: TextFile, format: str, schema: Schema) -> Part:
    batches = partial(parse, file.from_offset(schema.offset), schema)
    weighted = schema.columns[2] is not None
    return Part(
        file.path,
        format,
        batches,
        weighted,
        declared=schema.declared,
        about=(schema.count or 0) if file.serial else file.lines_about(),
        serial=file.serial,
    )


def parse(file: TextFile, schema: Schema, team: Team, options: ReadOptions) -> Iterator[Listed]:
    """This rank's batch in each round; ends that the schema lacks are meaningless. Collective."""

    def cut(text: bytes) -> int:
        return schema.dialect.split(text, 0).whole_records()

    count, schema = 0, replace(schema, declared=options.declared)
    for chunk in file.chunks(team, cut=cut if options.broken_cells else None):
        with team.together():
            try:
                listed = _parse_chunk(file, chunk, schema, options)
            except BadLine as bad:
                _refuse_repeated_header(file, chunk, bad.args[0], schema)
                explain(
                    bad, file, chunk.line, schema, options, _follows_a_record(bad, chunk, schema)
                )
        count += len(listed.source)
        yield listed

    count = team.sum(count)
    if schema.count is not None and schema.count != count:
        remedy = "if it is cut short, get it again; " if count < schema.count else ""
        raise InputError(
            f"{file.path}: the header declares {schema.count:,} {schema.counted}, but the file has "
            f"{count:,}; {remedy}{schema.doubt or 'if it is whole, correct the header'}"
        )


def _follows_a_record(bad: BadLine, chunk: Chunk, schema: Schema) -> bool:
    earlier = b"\n".join(chunk.text.split(b"\n", bad.args[0])[:-1])
    with suppress(BadLine):
        return chunk.index > 0 or any(schema.dialect.split(earlier))
    return True


def _parse_chunk(file: TextFile, chunk: Chunk, schema: Schema, options: ReadOptions) -> Listed:
    capacity = parsing.count_lines(chunk.text) + 1
    point = (options.decimal or schema.decimal).encode()
    encoding = LEGACY_ENCODING if options.legacy_ids and not (file.wide or file.mark) else "utf-8"

    def id_column() -> IdColumn:
        text = options.text_ids and schema.declared is None
        return IdColumn(capacity, point, schema.declared, encoding if text else None)

    source, target = (None if column is None else id_column() for column in schema.columns[:2])
    weight = None if schema.columns[2] is None else WeightColumn(capacity, point)
    columns, lines = [column or 0 for column in schema.columns], np.empty(capacity, np.int64)
    records = schema.dialect.split(chunk.text, max(columns) + 1)
    count = parsing.read_records(
        records, lines, source, target, weight, columns, *schema.widths, schema.tag
    )
    return Listed(
        (source.values if source else lines)[:count],
        (target.values if target else lines)[:count],
        weight.values[:count] if weight else None,
        where=lambda i: file.at(chunk.line + lines[i]),
        order=(chunk.index,),
        oversized=file.oversized(chunk, weight),
    )


def _refuse_repeated_header(file: TextFile, chunk: Chunk, within: int, schema: Schema) -> None:
    """Taken for an edge, it would turn all the ids into text."""
    line = chunk.text.split(b"\n", within + 1)[within]
    with suppress(BadLine):
        if schema.header and [*schema.dialect.split(line)] == [[*map(str.encode, schema.header)]]:
            raise InputError(
                f"{file.at(chunk.line + within)}: the header is repeated; "
                "remove the line, or give the files that were joined as separate inputs"
            ) from None


def explain(
    bad: BadLine,
    file: TextFile,
    line: int,
    schema: Schema,
    options: ReadOptions,
    after_integers: bool = False,
) -> NoReturn:
    """Turn the parser's complaint about a text that starts at `line` into a message, or a retry."""
    within, fault, value = bad.args
    if fault == "width" and value == schema.columns[2] and schema.dialect.delimiter:
        fault = "empty weight"
    if fault == "text id":
        # A stray word or `1e+05` among integers changes every id, which deserves a note.
        cause = f"{file.at(line + within)}: {quoted(value)} is not an integer, so all ids are text"
        raise Retry({"text_ids": True, "surprise": cause if after_integers else None})
    if fault == "encoding" and not (options.legacy_ids or file.wide or file.mark):
        raise Retry({"legacy_ids": True})
    if fault == "open quote" and not options.broken_cells:
        raise Retry({"broken_cells": True})

    remedy = NOT_A_NUMBER
    if fault == "bad weight" and DECIMAL_COMMA.fullmatch(value):
        remedy = "if its comma is a decimal one, pass --decimal , and otherwise remove it"
        certain = schema.dialect.delimiter == b";" or not THOUSANDS.fullmatch(value)
        if certain and options.decimal is None:
            raise Retry({"decimal": ","})
    elif fault == "bad weight" and (options.decimal or schema.decimal) == "," and b"." in value:
        remedy = "the weights have decimal commas, so write them all that way, without separators"
    declared = schema.declared or range(0)
    known = f"{declared.start} to {declared.stop - 1}" if declared else "none"
    complaint = {
        "long line": f"the line is longer than the limit of {value} bytes",
        "open quote": "a quote opens here and is never closed",
        "stray quote": f'text follows the closing quote of {quoted(value)}; double it, as in ""',
        "marked row": f"{quoted(value)} may start a comment or a row; for rows, quote the cell or "
        "pass --format csv or tsv, and for comments pass --format edgelist",
        "empty id": "an id is empty",
        "undeclared id": f"{quoted(value)} is not a vertex; the header declares {known}",
        "binary": "it holds NUL bytes, so the file is damaged or is not text",
        "encoding": f"the id {quoted(value)} is not UTF-8; name the encoding with --encoding",
        "negative weight": f"the weight {quoted(value)} is negative; {NEGATIVE}",
        "empty weight": f"the weight is empty; {NOT_A_NUMBER}",
        "bad weight": f"the weight {quoted(value)} is not a number that float64 holds; {remedy}",
        "tag": f"it starts with {quoted(value)}, where {schema.looks} is expected",
        "width": f"it has {value} field(s), where {schema.looks} is expected",
    }[fault]
    doubt = f"; {schema.doubt}" if schema.doubt and fault in ("undeclared id", "width") else ""
    raise InputError(f"{file.at(line + within)}: {complaint}{doubt}") from None


@dataclass(frozen=True)
class Record:
    """One of a file's first lines, split."""

    fields: list[bytes]
    line: int
    start: int  #: The offset at which the record before ended.
    end: int


def first_records(file: TextFile, dialect: Dialect, count: int, offset: int = 0) -> list[Record]:
    """Up to `count` records of the head, as far as they can be split."""
    records: list[Record] = []
    splitter, line = dialect.split(file.head[offset:]), 1 + file.head.count(b"\n", 0, offset)
    try:
        for fields in splitter:
            start = records[-1].end if records else offset
            end = min(offset + splitter.offset, len(file.head))
            records.append(Record(fields, line + splitter.line, start, end))
            if len(records) == count:
                break
    except BadLine:
        pass  # The parser will meet it again, and explain it.
    return records


def declared_size(field: bytes, what: str, limit: int, where: str) -> int:
    """A count from a header."""
    if not re.fullmatch(rb"\+?\d+(\.0+)?", field):
        raise InputError(
            f"{where}: the number of {what} must be a whole number, not {quoted(field)}"
        )
    digits = field.partition(b".")[0].lstrip(b"+0")
    if len(digits) > 20 or int(digits or 0) > limit:
        raise InputError(f"{where}: {quoted(field)} {what} are more than the limit of {limit:,}")
    return int(digits or 0)
