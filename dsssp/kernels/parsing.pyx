"""Turning lines of text into columns of ids and weights."""

import numpy as np

cimport cython
from cpython.conversion cimport PyOS_string_to_double
from cpython.object cimport PyObject
from libc.float cimport LDBL_MANT_DIG
from libc.math cimport INFINITY
from libc.stdint cimport INT64_MAX, int64_t, uint8_t, uint64_t
from libc.string cimport memchr, memcpy

from .machine cimport unlikely

include "spelling.pxi"

cdef enum:  # What a byte means to the splitter.
    BLANK = 1
    BREAK = 2  # It ends an unquoted field.
    COMMENT = 4


class BadLine(Exception):
    """Its arguments are the line, counted from 0 in the text, a name for the fault, and a value."""


def count_lines(const uint8_t[::1] text):
    cdef Py_ssize_t i, lines = 0
    with nogil:
        for i in range(text.shape[0]):
            lines += text[i] == c'\n'
    return lines


@cython.final
cdef class Splitter:
    """Cuts a text into records and their fields, passing over blank and comment lines.

    With no `delimiter`, any run of blanks separates fields. Fields may be quoted as in CSV.
    With a `row_width`, a line such as `#tag,b` that has so many fields is not taken for a comment:
    it is a record if `marked_rows`, and otherwise a fault.
    """

    cdef bytes text
    cdef const char* at
    cdef const char* end
    cdef uint8_t[256] meaning
    cdef char delimiter
    cdef int64_t longest, next_line
    cdef object memory
    cdef Field* fields
    cdef Py_ssize_t room, row_width
    cdef bint marked_rows
    cdef readonly int64_t line

    def __init__(
        self, bytes text, bytes delimiter, bytes comments, room, longest,
        row_width=0, marked_rows=False,
    ):
        self.row_width, self.marked_rows = row_width, marked_rows
        self.text = text + b"\n" * (text[len(text) - 1:] not in (b"", b"\n"))  # A stop for loops.
        self.at = self.text
        self.end = self.at + len(self.text)
        self.delimiter, self.longest, self.room = ord(delimiter or b"\0"), longest, room
        for letter in b" \t\r\v\f\x1a":
            self.meaning[letter] = BLANK if delimiter else BLANK | BREAK
        for letter in delimiter + b"\n":
            self.meaning[letter] = BREAK
        for letter in comments:
            self.meaning[letter] = COMMENT
        self.memory = np.empty((room + 1) * sizeof(Field), np.uint8)
        self.fields = <Field*><size_t>self.memory.ctypes.data

    def __iter__(self):
        return self

    def __next__(self):
        count = self.split()
        if count == 0:
            raise StopIteration
        return [content(self.fields[i]) for i in range(min(count, self.room))]

    def whole_records(self):
        """How much of the text is left when a last record with an open quote is cut off."""
        try:
            while self.split():
                pass
        except BadLine as bad:
            if bad.args[1] != "open quote":
                return len(self.text)  # Whoever parses it will report the fault.
        return self.offset

    @property
    def offset(self):
        """Where in the text the next record is looked for."""
        return self.at - <const char*>self.text

    cdef inline uint8_t kind(self, const char* at) noexcept:
        return self.meaning[<uint8_t>at[0]]

    cdef inline const char* past_blanks(self, const char* at) noexcept:
        while self.kind(at) & BLANK:
            at += 1
        return at

    cdef Py_ssize_t split(self) except -1:
        """Find the next record's fields and count them, less empty ones at its end; 0 if none."""
        cdef Py_ssize_t count = 0, seen
        cdef const char* at
        cdef Field* field
        cdef bint marked
        while count == 0 and self.at < self.end:
            self.line, seen = self.next_line, 0
            at = self.past_blanks(past_byte_order_mark(self.at))
            marked = self.kind(at) & COMMENT
            if marked and (not self.row_width or at[1] == c' '):
                at = <const char*>memchr(at, c'\n', self.end - at)
            while at[0] != c'\n':
                field = &self.fields[min(seen, self.room)]
                at = self.quoted_field(at, field) if at[0] == c'"' else self.bare_field(at, field)
                seen += 1
                if field.end > field.start:
                    count = seen
                at = self.past_blanks(at + (self.delimiter != 0 and at[0] == self.delimiter))
                if unlikely(at[0] == c'#') and seen >= 2 and not self.delimiter:
                    at = <const char*>memchr(at, c'\n', self.end - at)
            if at - self.at > self.longest:
                raise BadLine(self.line, "long line", self.longest)
            if unlikely(marked):
                if count < self.row_width:
                    count = 0
                elif count and not self.marked_rows:
                    raise BadLine(self.line, "marked row", content(self.fields[0]))
            self.at = at + 1
            self.next_line += 1
        return count

    cdef inline const char* bare_field(self, const char* at, Field* field) noexcept:
        field.start, field.escaped = at, False
        while not self.kind(at) & BREAK:
            at += 1
        field.end = at
        while field.end > field.start and self.kind(field.end - 1) & BLANK:
            field.end -= 1
        return at

    cdef const char* quoted_field(self, const char* at, Field* field) except NULL:
        at += 1
        field.start, field.escaped = at, False
        while at[0] != c'"' or at[1] == c'"':
            if at[0] == c'"':
                field.escaped = True
                at += 1
            self.next_line += at[0] == c'\n'
            at += 1
            if at == self.end:
                raise BadLine(self.line, "open quote", None)
        field.end = at
        at = self.past_blanks(at + 1) if self.delimiter else at + 1
        if not self.kind(at) & BREAK:
            raise BadLine(self.line, "stray quote", content(field[0]))
        return at


cdef inline const char* past_byte_order_mark(const char* at) noexcept:
    """Files that were joined with `cat` keep theirs."""
    cdef const uint8_t* byte = <const uint8_t*>at
    return at + 3 if unlikely(byte[0] == 0xEF) and byte[1] == 0xBB and byte[2] == 0xBF else at


cdef bytes content(Field field):
    cdef bytes text = field.start[:field.end - field.start]
    return text.replace(b'""', b'"') if field.escaped else text


@cython.final
cdef class IdColumn:
    """Ids read one by one: as integers within `declared`, if given, or with an `encoding` as text.

    That encoding is for the ids that are not UTF-8, as files and shards may mix the two.
    """

    cdef readonly object values
    cdef int64_t[::1] numbers
    cdef str encoding
    cdef bint strict
    cdef int64_t lowest, highest
    cdef char point

    def __init__(self, capacity, bytes point, declared, encoding):
        self.encoding, self.point, self.strict = encoding, ord(point), declared is None
        self.values = np.empty(capacity, object if encoding else np.int64)
        self.numbers = None if encoding else self.values
        self.lowest = -INT64_MAX - 1 if declared is None else declared.start
        self.highest = INT64_MAX if declared is None else declared.stop - 1

    cdef inline int read(self, Py_ssize_t row, Field field, int64_t line) except -1:
        cdef int64_t number = 0
        if field.start == field.end:
            raise BadLine(line, "empty id", None)
        if self.encoding is not None:
            self.values[row] = self.decode(field, line)
        elif read_whole(field, self.point, self.strict, &number) != WHOLE:
            raise BadLine(line, "text id" if self.strict else "undeclared id", content(field))
        elif not self.lowest <= number <= self.highest:
            raise BadLine(line, "undeclared id", number)
        else:
            self.numbers[row] = number
        return 0

    cdef str decode(self, Field field, int64_t line):
        if memchr(field.start, 0, field.end - field.start):
            raise BadLine(line, "binary", None)
        try:
            return content(field).decode("utf-8")
        except UnicodeDecodeError:
            pass
        try:
            return content(field).decode(self.encoding)
        except UnicodeDecodeError:
            raise BadLine(line, "encoding", content(field)) from None


@cython.final
cdef class WeightColumn:
    """Weights read one by one: int64, with -1 for infinity, until one is written as a float."""

    cdef object memory
    cdef int64_t[::1] whole
    cdef double[::1] real
    cdef char point
    cdef bint floating
    cdef readonly bint fractional  # Some finite weight is not written as an integer.
    cdef readonly int64_t oversized  # The first line with an integer beyond int64, or -1.

    def __init__(self, capacity, bytes point):
        self.whole = self.memory = np.empty(capacity, np.int64)
        self.real, self.point, self.oversized = self.memory.view(np.float64), ord(point), -1

    @property
    def values(self):
        return self.memory.view(np.float64) if self.floating else self.memory

    cdef inline int read(self, Py_ssize_t row, Field field, int64_t line) except -1:
        cdef int64_t whole = 0
        cdef Spelling spelling = read_whole(field, self.point, False, &whole)
        if spelling != WHOLE:
            return self.read_float(row, field, line, spelling == OVERSIZED)
        if whole < 0:
            raise BadLine(line, "negative weight", content(field))
        if self.floating:
            self.real[row] = whole
        else:
            self.whole[row] = whole
        return 0

    cdef int read_float(self, Py_ssize_t row, Field field, int64_t line, bint too_big) except -1:
        cdef double real = 0
        cdef Py_ssize_t i
        if field.start == field.end:
            raise BadLine(line, "empty weight", None)
        if not read_real(field, self.point, &real) or real != real:
            raise BadLine(line, "bad weight", content(field))
        if real < 0:
            raise BadLine(line, "negative weight", content(field))
        if real == INFINITY and not self.floating:
            self.whole[row] = -1
            return 0
        if not too_big:
            self.fractional |= real != INFINITY
        elif self.oversized < 0:
            self.oversized = line
        if not self.floating:
            self.floating = True
            for i in range(row):
                self.real[i] = INFINITY if self.whole[i] < 0 else <double>self.whole[i]
        self.real[row] = real + 0.0  # Turns -0.0, whose bits would sort last, into 0.0.
        return 0


cdef Py_ssize_t read_plain_lines(
    Splitter text, int64_t[::1] lines, IdColumn source, IdColumn target, WeightColumn weight,
    Py_ssize_t row,
) noexcept:
    """Most files are nothing but small integers and single separators, which need no splitting.

    Reads on until a line is anything else, and returns the next row.
    """
    cdef const char* at
    cdef char gap = text.delimiter if text.delimiter else c' '
    cdef char other_gap = text.delimiter if text.delimiter else c'\t'
    cdef int64_t tail = 0, head = 0, length = 0
    if weight is not None and weight.floating:
        return row
    while text.at < text.end:
        at = read_plain(text.at, &tail)
        if not at or (at[0] != gap and at[0] != other_gap):
            break
        at = read_plain(at + 1, &head)
        if at and weight is not None:
            at = read_plain(at + 1, &length) if at[0] == gap or at[0] == other_gap else NULL
        if not at or at[at[0] == c'\r'] != c'\n':
            break
        if min(tail, head) < source.lowest or max(tail, head) > source.highest:
            break
        source.numbers[row], target.numbers[row], lines[row] = tail, head, text.next_line
        if weight is not None:
            weight.whole[row] = length
        text.at = at + 1 + (at[0] == c'\r')
        text.next_line += 1
        row += 1
    return row


def read_records(
    Splitter records,
    int64_t[::1] lines,
    IdColumn source,
    IdColumn target,
    WeightColumn weight,
    columns,
    Py_ssize_t fewest,
    Py_ssize_t most,
    bytes tag,
):
    """Fill the columns that are not None, note each record's line, and count the records.

    A record has between `fewest` and `most` fields, of which the first is `tag`, if any.
    """
    cdef Py_ssize_t count, row = 0
    cdef Py_ssize_t[3] column = columns
    cdef Field* fields = records.fields
    cdef char letter = ord(tag or b"\0")
    cdef Py_ssize_t width = 2 + (weight is not None)
    cdef bint plain = (
        source is not None and target is not None and source.encoding is None and not tag
        and fewest <= width <= most and list(columns[:width]) == list(range(width))
    )
    while True:
        if plain:
            row = read_plain_lines(records, lines, source, target, weight, row)
        count = records.split()
        if count == 0:
            return row
        if letter and (fields[0].end - fields[0].start != 1 or fields[0].start[0] != letter):
            raise BadLine(records.line, "tag", content(fields[0]))
        if not fewest <= count <= most:
            raise BadLine(records.line, "width", count)
        if source is not None:
            source.read(row, fields[column[0]], records.line)
        if target is not None:
            target.read(row, fields[column[1]], records.line)
        if weight is not None:
            weight.read(row, fields[column[2]], records.line)
        lines[row] = records.line
        row += 1


def read_lists(
    Splitter text,
    Py_ssize_t leading,
    int64_t[::1] lines,
    int64_t[::1] widths,
    int64_t[::1] source,
    IdColumn target,
    WeightColumn weight,
):
    """Read adjacency lists, one on each line that is no comment, after `leading` other numbers.

    Notes each list's line and count of fields, and each arc's list. Returns both counts.
    """
    cdef Py_ssize_t row = 0, arc = 0, width, step = 1 + (weight is not None)
    cdef int64_t line = 0
    cdef const char* at = text.at
    cdef const char* end
    cdef double ignored = 0
    cdef Field field = Field(NULL, NULL, False)
    while at < text.end:
        end = <const char*>memchr(at, c'\n', text.end - at)
        if end - at > text.longest:
            raise BadLine(line, "long line", text.longest)
        at, width = text.past_blanks(at), 0
        if not text.kind(at) & COMMENT:
            while at < end:
                at = text.past_blanks(text.bare_field(at, &field))
                if width < leading:
                    if not read_real(field, target.point, &ignored):
                        raise BadLine(line, "bad weight", content(field))
                elif step == 2 and (width - leading) % 2:
                    weight.read(arc - 1, field, line)
                else:
                    target.read(arc, field, line)
                    source[arc] = row
                    arc += 1
                width += 1
            if width and (width < leading or (width - leading) % step):
                raise BadLine(line, "width", width)
            lines[row], widths[row] = line, width
            row += 1
        at, line = end + 1, line + 1
    return row, arc
