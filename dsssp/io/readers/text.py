"""A text file as people save it, dealt out to the ranks in chunks of whole lines.

Each rank reads its own byte ranges of a plain file. A file that can only be read from its start,
being compressed or in UTF-16, is unpacked by rank 0 and parsed by all.
"""

from __future__ import annotations

import bz2
import codecs
import gzip
import lzma
import os
import re
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import IO, Any

import numpy as np

from dsssp import progress
from dsssp.comm import Team
from dsssp.errors import InputError
from dsssp.io.paths import explained, leading_bytes
from dsssp.kernels.parsing import WeightColumn, count_lines

CHUNK = 2**21  #: Bytes that a rank parses at a time.
STREAMED = 2**26  #: The most bytes that rank 0 deals out in a round.
LONGEST_LINE = 2**24
HEAD, HEAD_LINES, LONGEST_HEAD = 2**16, 200, 2**26
SAMPLES = 16


def _open_zstd(file: IO[bytes]) -> Any:
    import pyarrow as pa

    return pa.CompressedInputStream(file, "zstd")


COMPRESSIONS: dict[str, tuple[bytes, Callable[[IO[bytes]], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.open),
    "xz": (rb"\xfd7zXZ\0", lzma.open),
    "zstd": (rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18", _open_zstd),
}

PACKED_SUFFIXES = (".gz", ".bz2", ".xz", ".zst")

#: How text in each wide encoding starts: with its mark, or else with two ASCII characters.
WIDE_ENCODINGS = {
    "utf-32": rb"\xff\xfe\0\0|\0\0\xfe\xff",
    "utf-16": rb"\xff\xfe|\xfe\xff",
    "utf-16-le": rb"([\t-~]\0){2}",
    "utf-16-be": rb"(\0[\t-~]){2}",
}

_CONTENT_LINE = re.compile(rb"^[ \t]*(?!c[ \t\r\n])[^#%\s]", re.MULTILINE)


def plain_name(path: Path) -> Path:
    """A file's name without the ending that compression added."""
    return path.with_suffix("") if path.suffix.lower() in PACKED_SUFFIXES else path


@dataclass
class Chunk:
    text: bytes
    line: int  #: The number of its first line in the file, from 1.
    index: int  #: Its place among the file's chunks.


@dataclass
class TextFile:
    """Offsets count in the content: unpacked, with no byte-order mark and no wide encoding."""

    path: Path
    size: int
    compression: str | None
    wide: str | None = None  #: The encoding that the content is converted from, to UTF-8.
    mark: int = 0  #: The length of a UTF-8 byte-order mark.
    returns: bool = False  #: Whether lines end in a carriage return alone.
    head: bytes = b""  #: The first lines, whole, by which to recognise the format.
    complete: bool = False  #: Whether that is all of it.
    offset: int = 0  #: Where `chunks` starts.
    line: int = 1  #: The line there.
    _consumed: int = field(default=0, repr=False)

    @classmethod
    def open(cls, path: Path, encoding: str | None = None) -> TextFile:
        """Not collective."""
        start = leading_bytes(path, 16)
        packed = next(
            (name for name, (magic, _) in COMPRESSIONS.items() if re.match(magic, start)), None
        )
        file = cls(path, path.stat().st_size, packed)
        start = next(file._blocks(HEAD), b"")
        file.wide = next(
            (name for name, mark in WIDE_ENCODINGS.items() if re.match(mark, start)), None
        )
        file.mark = len(codecs.BOM_UTF8) if start.startswith(codecs.BOM_UTF8) else 0
        if encoding and not file.wide and not file.mark:
            file.wide = encoding  # In Shift JIS and its like, a byte alone is no delimiter.
        start = next(file._blocks(HEAD), b"")
        file.returns = bool(re.match(rb"[^\n]*\r\S", start)) or (
            b"\n" not in start and b"\r" in start[:-1]
        )
        file.head = file._read_head()
        return file

    @property
    def serial(self) -> bool:
        """Whether it can only be read from its start."""
        return bool(self.compression or self.wide or self.returns)

    def lines_about(self) -> int:
        """How many hold something, from samples; 0 if it is serial or small."""
        if self.serial or self.size < SAMPLES * HEAD:
            return 0
        with explained(self.path, "read"), self.path.open("rb") as file:
            starts = range(0, self.size // SAMPLES * SAMPLES, self.size // SAMPLES)
            samples = [os.pread(file.fileno(), HEAD // 16, start) for start in starts]
        lines = sum(len(_CONTENT_LINE.findall(text.partition(b"\n")[2])) for text in samples)
        return lines * self.size // (SAMPLES * HEAD // 16)

    def from_offset(self, offset: int) -> TextFile:
        """The file from a place in its head on, and without the head, to send to other ranks."""
        return replace(self, head=b"", offset=offset, line=1 + self.head.count(b"\n", 0, offset))

    def at(self, line: int) -> str:
        return f"{self.path}, line {line}"

    def at_offset(self, offset: int) -> str:
        return self.at(self.from_offset(offset).line)

    def oversized(self, chunk: Chunk, weight: WeightColumn | None) -> str | None:
        """Where an integer beyond int64 is, if that alone made a chunk's weights floats."""
        found = weight and weight.oversized >= 0 and not weight.fractional
        return self.at(chunk.line + weight.oversized) if weight and found else None

    def chunks(
        self,
        team: Team,
        longest: int = LONGEST_LINE,
        cut: Callable[[bytes], int] | None = None,
    ) -> Iterator[Chunk]:
        """This rank's chunk in each round. Collective.

        A line of over `longest` bytes is cut short, but stays too long for the parser to accept.
        `cut` says how much of some whole lines makes a chunk, if not all do.
        """
        streamed, offset, line = self.serial or cut, self.offset, self.line
        texts = (
            self._dealt(team, offset, longest, cut)
            if streamed
            else self._read(team, offset, longest)
        )
        for round_, text in enumerate(texts):
            progress.note(f"reading {self.path}", self._consumed, self.size)
            before, total = team.place(count_lines(text))
            yield Chunk(text, line + before, round_ * team.size + team.rank)
            line += total

    def _read(self, team: Team, offset: int, longest: int) -> Iterator[bytes]:
        """A chunk is the lines that start in its range of bytes."""
        first = self.mark + offset
        size = max(1, min(CHUNK, -(-(self.size - first) // team.size)))
        for self._consumed in range(first, self.size, size * team.size):  # noqa: B020
            start = self._consumed + team.rank * size
            with team.together(), explained(self.path, "read"), self.path.open("rb") as file:
                file.seek(start - (start > first))
                if start > first:
                    file.readline(size + 1)
                text = file.read(max(0, start + size - file.tell()))
                if text and not text.endswith(b"\n"):
                    text += file.readline(longest + 1)
            yield text

    def _dealt(
        self, team: Team, offset: int, longest: int, cut: Callable[[bytes], int] | None
    ) -> Iterator[bytes]:
        texts = self._whole_lines(offset, min(CHUNK, STREAMED // team.size), longest, cut)
        while True:
            with team.together():
                hand = list(islice(texts, team.size)) if team.rank == 0 else []
            if not team.any(hand):
                return
            sizes = [len(text) for text in hand] + [0] * (team.size - len(hand))
            yield team.exchange(np.frombuffer(b"".join(hand), np.uint8), sizes)[0].tobytes()

    def _whole_lines(
        self, skip: int, size: int, longest: int, cut: Callable[[bytes], int] | None
    ) -> Iterator[bytes]:
        pending = bytearray()
        for block in self._blocks(size):
            searched = len(pending)
            pending += block[skip:]
            skip = max(0, skip - len(block))
            end = pending.rfind(b"\n", searched) + 1
            end = cut(bytes(pending[:end])) if cut and end else end
            if len(pending) - end > longest:
                break
            if end:
                yield bytes(pending[:end])
                del pending[:end]
        if pending:
            yield bytes(pending)

    def _read_head(self) -> bytes:
        head, lines = bytearray(), 0
        for text in self._whole_lines(0, HEAD, LONGEST_HEAD, None):
            head += text
            lines += len(_CONTENT_LINE.findall(text, 0, HEAD))
            enough = lines >= HEAD_LINES or (lines > 1 and len(head) > 2**21)
            if (enough and len(head) > HEAD) or len(head) > LONGEST_HEAD:
                return bytes(head)
        self.complete = True
        return bytes(head)

    def _blocks(self, size: int) -> Iterator[bytes]:
        """The content, in blocks that end anywhere."""
        decoder = codecs.getincrementaldecoder(self.wide)() if self.wide else None
        lines = 1
        with explained(self.path, "read"), self.path.open("rb") as file:
            try:
                stream = COMPRESSIONS[self.compression][1](file) if self.compression else file
                stream.read(self.mark)
                while block := stream.read(size):
                    self._consumed = file.tell()
                    block = decoder.decode(block).encode() if decoder else block
                    block = block.replace(b"\r", b"\n") if self.returns else block
                    lines += count_lines(block)
                    yield block
                if decoder:
                    yield decoder.decode(b"", final=True).encode()
            except UnicodeError as error:
                if isinstance(error, UnicodeDecodeError):
                    lines += error.object[: error.start].count(b"\n")
                reason = getattr(error, "reason", error)
                raise InputError(
                    f"{self.at(lines)}: this is not {self.wide} text ({reason}); "
                    "name the file's encoding with --encoding, or save it as UTF-8"
                ) from None
            except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
                if not self.compression or getattr(error, "errno", None):
                    raise
                raise InputError(
                    f"{self.path}: the {self.compression} archive is cut short or damaged after "
                    f"line {lines - 1} ({error}); download or copy it again"
                ) from None
