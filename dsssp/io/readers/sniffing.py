"""Working out from its first lines how a table of edges is delimited, and where its rows start."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from dsssp.io.readers.columns import by_number, names_both_ends
from dsssp.io.readers.records import DECIMAL_COMMA, Dialect, Record, first_records
from dsssp.io.readers.text import HEAD_LINES, TextFile

DELIMITERS = (b"\t", b";", b",", b"|")
MOST_TITLES = 10  #: Lines above the header.

_NUMBER = re.compile(rb"[-+]?((\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?|inf(inity)?|nan)", re.IGNORECASE)
_EXCEL_HINT = re.compile(rb'"?sep=([^\w\s"]|\t)"?\r?\n')


def is_number(field: bytes) -> bool:
    return len(field) < 512 and _NUMBER.fullmatch(field) is not None


def is_whole(field: bytes) -> bool:
    return re.fullmatch(rb"\+?\d{1,300}(\.0+)?", field) is not None


def usual_width(records: Sequence[Record]) -> int:
    """The commonest number of fields. Among equals, that of a row of numbers, else a late one's."""
    widths = Counter(len(record.fields) for record in records)
    numeric = [record for record in records if all(map(is_number, record.fields[:2]))]
    return max((len(r.fields) for r in numeric or records[::-1]), key=widths.__getitem__, default=0)


@dataclass(frozen=True)
class Table:
    dialect: Dialect
    header: list[str] | None
    rows: list[Record]  #: The first few.
    offset: int  #: Where they start.


def sniff(file: TextFile, asked: Sequence[str] | None, delimiters: bytes = b"") -> Table:
    """`asked` are the columns that the user named, and `delimiters` those of a named format."""
    delimiter, offset = excel_hint(file)
    delimiter = delimiter or _delimiter(file)
    if delimiters and not (delimiter and delimiter in delimiters):
        delimiter = delimiters[-1:]
    dialect = Dialect(delimiter)
    records = first_records(file, dialect, HEAD_LINES, offset)
    header = _header(records, asked, dialect)
    if header is not None:
        return Table(dialect, names(records[header]), records[header + 1 :], records[header].end)
    titles = _titles(records)
    rows = records[titles:]
    if (
        dialect.delimiter == b"\t"
        and not delimiters
        and all(all(map(is_number, r.fields)) for r in rows)
    ):
        dialect = Dialect()  # Further down, the same numbers may be separated by spaces.
    return Table(dialect, None, rows, records[titles - 1].end if titles else offset)


def excel_hint(file: TextFile) -> tuple[bytes, int]:
    """The delimiter that a first line `sep=;` gives, if any, and where the table starts."""
    hint = _EXCEL_HINT.match(file.head)
    return (hint[1], hint.end()) if hint else (b"", 0)


def names(record: Record) -> list[str]:
    try:
        return [field.decode() for field in record.fields]
    except UnicodeDecodeError:
        return [field.decode("cp1252", errors="replace") for field in record.fields]


def _delimiter(file: TextFile) -> bytes:
    by_blanks = first_records(file, Dialect(), HEAD_LINES)
    for delimiter in DELIMITERS:
        records = first_records(file, Dialect(delimiter), HEAD_LINES)
        split = [record for record in records if len(record.fields) > 1]
        has_header = any(names_both_ends(names(record)) for record in split[:MOST_TITLES])
        below_titles = split[-1:] == records[-1:] != [] and len(records) - len(split) < MOST_TITLES
        if not (has_header or 2 * len(split) > len(records) or below_titles):
            continue
        # Numbers with blanks between them are no id: blanks separate, and this is part of a field.
        cells = (cell.split() for record in records for cell in record.fields[:2])
        if not has_header and any(len(c) > 1 and all(map(is_number, c[:2])) for c in cells):
            continue
        weights = [r.fields[2] for r in by_blanks if len(r.fields) == 3 and is_number(r.fields[2])]
        if delimiter == b"," and len(split) <= sum(
            bool(DECIMAL_COMMA.fullmatch(w)) for w in weights
        ):
            continue
        return delimiter
    return b""


def _header(records: Sequence[Record], asked: Sequence[str] | None, dialect: Dialect) -> int | None:
    """Which record, if any, names the columns."""
    width = usual_width(records)
    wanted = {name.strip().lower() for name in asked or () if not by_number([name])}
    for index, record in enumerate(records[:MOST_TITLES]):
        fields, rest = record.fields, records[index + 1 :]
        if wanted and wanted <= {name.strip().lower() for name in names(record)}:
            return index
        if len(fields) > 1 and any(map(is_number, fields)) and len(fields) == width:
            break
        # `u v` may be an edge, if those are also the names of vertices below.
        below = {field for row in rest if row.fields != fields for field in row.fields[:2]}
        # Not so `source,target`: CSV files have headers, and flow networks such vertices.
        spelled_out = dialect.delimiter and min(map(len, fields)) > 1
        is_edge = len(fields) == 2 and below & set(fields) and not spelled_out
        if names_both_ends(names(record)) and not is_edge:
            above = [r for r in records[:index] if len(r.fields) == width]
            if not above or any(is_number(field) for row in rest[:1] for field in row.fields):
                return index
    # Unusual names show as words, and words only, above a column of numbers.
    index = _titles(records)
    fields, rest = records[index].fields if records[index:] else [], records[index + 1 :]
    if not rest or any(map(is_number, fields)):
        return None
    numeric = (
        all(is_number(f) for r in rest for f in r.fields[c : c + 1]) for c in range(len(fields))
    )
    # Numbered columns are also how one says that `a b`, above `b 1`, is an edge.
    enough = all if by_number(asked) and width == 2 else any
    return index if len(fields) == width and enough(numeric) else None


def _titles(records: Sequence[Record]) -> int:
    """How many records at the top are lines of words that are plainly no rows of the table."""
    width = usual_width(records)
    numeric_ids = bool(records) and all(map(is_number, records[-1].fields[:2]))
    for index, record in enumerate(records[:MOST_TITLES]):
        odd = len(record.fields) != width and (numeric_ids or len(record.fields) == 1)
        if not odd or any(map(is_number, record.fields[:2])):
            return index
    return 0
