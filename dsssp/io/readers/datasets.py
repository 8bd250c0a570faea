"""Other programs' HDF5 files, with a one-dimensional dataset of ids for each end of the edges."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing
from functools import partial
from pathlib import Path

from dsssp import progress
from dsssp.arrays import slices
from dsssp.comm import Team
from dsssp.errors import InputError, quoted
from dsssp.graph import layout
from dsssp.graph.layout import Blocks
from dsssp.graph.numbering import Listed
from dsssp.io.hdf5 import ANY_IDS, NUMBERS, Source
from dsssp.io.readers.columns import choose_columns
from dsssp.io.readers.options import ReadOptions
from dsssp.io.readers.part import Part, from_columns, in_step


def open_part(path: Path, options: ReadOptions) -> Part:
    with closing(Source(path)) as file:
        if kind := file.kind():
            raise InputError(
                f"{path} is a {kind} file of dsssp's; "
                + (
                    "give it alone, with no --columns or --vertices"
                    if kind == "graph"
                    else "give a graph"
                )
            )
        if options.columns is None:
            if {"dsssp_version", "num_vertices"} & set(file.file.attrs):
                file.require("graph")  # It is meant to be one, so its edges are no ids.
            names = file.datasets()
            chosen = [names[i] for i in choose_columns(names, None, path) if i is not None]
        else:
            chosen = list(options.columns)
        for name in chosen:
            if not file.has(name):
                listing = ", ".join(map(quoted, file.datasets()[:40]))
                raise InputError(f"{path} has no dataset {quoted(name)}, only {listing}")
        rows = len(file.dataset(chosen[0], ANY_IDS, (None,)))
    return Part(path, "hdf5", partial(_batches, path, chosen), len(chosen) == 3, about=rows)


def _batches(path: Path, names: list[str], team: Team, options: ReadOptions) -> Iterator[Listed]:
    def mine() -> Iterator[Listed]:
        with closing(Source(path)) as file:
            source = file.dataset(names[0], ANY_IDS, (None,))
            kinds = zip(names[1:], (ANY_IDS, NUMBERS), strict=False)
            datasets = [source, *(file.dataset(name, kind, source.shape) for name, kind in kinds)]
            # One stretch for each rank, so that few compressed chunks are unpacked twice.
            share = Blocks.even(team, len(source)).share
            for piece in slices(share.stop, layout.PIECE, share.start):
                progress.note(f"reading {path}", piece.start, share.stop)
                columns = [file.read(dataset, piece) for dataset in datasets]
                places = [file.where(dataset, piece.start) for dataset in datasets]
                yield from_columns(columns, places, (piece.start,), options)

    return in_step(team, mine(), options)
