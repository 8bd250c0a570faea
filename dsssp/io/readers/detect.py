"""Telling a file's format: by its content, with its name as a hint, unless the user says."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

from dsssp.errors import InputError
from dsssp.io.hdf5 import is_hdf5
from dsssp.io.paths import leading_bytes
from dsssp.io.readers import (
    datasets,
    dimacs,
    edgelist,
    graphalytics,
    matrix_market,
    metis,
    npz,
    parquet,
)
from dsssp.io.readers.options import ReadOptions
from dsssp.io.readers.part import Part
from dsssp.io.readers.text import TextFile, plain_name

BINARY: dict[str, Callable[[Path, ReadOptions], Part]] = {
    "hdf5": datasets.open_part,
    "parquet": parquet.open_part,
    "npz": npz.open_part,
}
TEXT: dict[str, Callable[[TextFile, ReadOptions], Part]] = {
    "edgelist": edgelist.open_plain,
    "snap": edgelist.open_annotated,
    "konect": edgelist.open_annotated,
    "csv": partial(edgelist.open_annotated, delimiters=b";,"),
    "tsv": partial(edgelist.open_annotated, delimiters=b"\t"),
    "dimacs": dimacs.open_part,
    "metis": metis.open_part,
    "mtx": matrix_market.open_part,
    "graphalytics": graphalytics.open_part,
}
FORMATS = (*TEXT, *BINARY)

_BY_MAGIC = {b"PAR1": "parquet", b"PK\x03\x04": "npz"}
_BY_NAME = {
    ".gr": "dimacs",
    ".graph": "metis",
    ".metis": "metis",
    ".mtx": "mtx",
    ".e": "graphalytics",
}
_WITHOUT_COLUMNS = ("dimacs", "metis", "mtx", "npz")

_OTHER_FILES = {
    rb"(?s).{257}ustar|PK\x03\x04|PAR1|\x89HDF|\x1f\x8b": "is an archive; unpack it first",
    rb"version https://git-lfs": "is a Git LFS pointer; fetch the real file with `git lfs pull`",
    rb"(?i)\s*<(!doctype|html|\?xml|graphml|gexf)": "is XML or a web page; dsssp reads neither",
    rb'\s*(\{\s*"|\[\s*[\[{"])': "is JSON, which dsssp does not read; save its edges as CSV",
    rb"(?s)[^\n]{0,4096}\0": f"is in none of the formats that dsssp reads: {', '.join(FORMATS)}",
}


def open_part(path: Path, options: ReadOptions) -> Part:
    """Not collective."""
    found = "hdf5" if is_hdf5(path) else _BY_MAGIC.get(leading_bytes(path, 4))
    kind = options.format or found
    if kind in BINARY:
        part = BINARY[kind](path, options)
    else:
        file = TextFile.open(path, options.encoding)
        for start, complaint in _OTHER_FILES.items():
            if re.match(start, file.head) and (kind is None or found):
                raise InputError(f"{path} {complaint}")
        part = TEXT[kind or _text_format(file, options)](file, options)
    if options.columns and part.format in _WITHOUT_COLUMNS:
        raise InputError(f"{path} is read as {part.format}, which has no columns; drop --columns")
    return part


def _text_format(file: TextFile, options: ReadOptions) -> str:
    for name, module in (
        ("dimacs", dimacs),
        ("mtx", matrix_market),
        ("graphalytics", graphalytics),
    ):
        if module.recognise(file):
            return name
    if named := _BY_NAME.get(plain_name(file.path).suffix.lower()):
        return named
    return "metis" if options.columns is None and metis.recognise(file) else "snap"
