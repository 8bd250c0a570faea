"""Reading a TOML file, and checking its tables key by key."""

from __future__ import annotations

import codecs
import difflib
import json
import sys
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from dsssp.errors import InputError, quoted
from dsssp.io.paths import leading_bytes

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

LARGEST_FILE = 2**20

#: UTF-32's first, since one of its marks starts with one of UTF-16's.
_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}

REQUIRED: Any = object()


class Kind(NamedTuple):
    """The values that a key takes."""

    description: str
    accepts: Callable[[Any], bool]

    def __or__(self, other: Kind) -> Kind:
        description = f"{self.description}, or {other.description}"
        return Kind(description, lambda value: self.accepts(value) or other.accepts(value))


class Key(NamedTuple):
    kind: Kind
    default: Any = REQUIRED


def whole(least: int, most: int) -> Kind:
    description = f"a whole number from {least:,} to {most:,}"
    return Kind(description, lambda value: type(value) is int and least <= value <= most)


def real(least: float, most: float) -> Kind:
    description = f"a number from {least:g} to {most:g}"
    return Kind(description, lambda value: type(value) in (int, float) and least <= value <= most)


def word(*choices: str) -> Kind:
    listed = ", ".join(map(json.dumps, choices))
    return Kind(f"one of {listed}", lambda value: isinstance(value, str) and value in choices)


def several(kind: Kind, *, may_be_empty: bool = False) -> Kind:
    def accepts(value: object) -> bool:
        return (
            isinstance(value, list)
            and bool(value or may_be_empty)
            and all(map(kind.accepts, value))
        )

    return Kind(f"a list in [ ], each item {kind.description}", accepts)


TEXT = Kind("text in quotes", lambda v: isinstance(v, str) and v != "" and "\0" not in v)
FLAG = Kind("true or false", lambda value: isinstance(value, bool))


def checked(table: Mapping[str, Any], keys: Mapping[str, Key]) -> dict[str, Any]:
    """A value for each key, from the table or by default."""
    for name, value in table.items():
        if name not in keys:
            raise InputError(f"unknown key {quoted(name)}; {_hint(name, keys)}")
        if not keys[name].kind.accepts(value):
            raise InputError(f"{name} must be {keys[name].kind.description}, not {_shown(value)}")
    for name, key in keys.items():
        if name not in table and key.default is REQUIRED:
            raise InputError(f"{name} is missing; it must be {key.kind.description}")
    return {name: table.get(name, key.default) for name, key in keys.items()}


@contextmanager
def located(place: object) -> Iterator[None]:
    """Start any complaint with the place that it is about."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def read_toml(path: Path) -> dict[str, Any]:
    data = leading_bytes(path, LARGEST_FILE + 1)
    with located(path):
        if len(data) > LARGEST_FILE:
            raise InputError("this is too large for an experiment; give its TOML file")
        text = decoded(data)
        try:
            return tomllib.loads(text)
        except (ValueError, RecursionError) as error:  # Python refuses thousands of digits.
            raise InputError(f"this is not valid TOML: {error}") from None


def decoded(data: bytes) -> str:
    """Text as an editor may have saved it: with a byte-order mark, or with any line ends."""
    encoding = encoding_of(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line} is not {encoding.upper()} text; save it as UTF-8") from None
    if "\0" in text[:2] and text[:2].strip("\0"):
        raise InputError("this looks like UTF-16 with no byte-order mark; save it as UTF-8")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def encoding_of(data: bytes) -> str:
    return next((name for name, marks in _MARKS.items() if data.startswith(marks)), "utf-8")


def _hint(name: str, known: Collection[str]) -> str:
    close = difflib.get_close_matches(name.lower(), known, 1, 0.75)
    return f"did you mean {close[0]}?" if close else f"the keys here are {', '.join(known)}"


def _shown(value: object) -> str:
    try:
        text = json.dumps(value, default=str)
    except ValueError:
        return "a number of thousands of digits"
    return text if len(text) <= 60 else text[:60] + "..."
