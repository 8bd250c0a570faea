"""Parsing arguments, and the flags that several verbs share."""

from __future__ import annotations

import argparse
import re
from pathlib import Path
from typing import Any, NoReturn

from dsssp.comm import Team
from dsssp.errors import InputError
from dsssp.graph.edges import Edges
from dsssp.io.output import check_writable
from dsssp.io.paths import checked_path
from dsssp.io.readers.detect import FORMATS
from dsssp.io.readers.shards import refuse_output_among
from dsssp.io.reading import open_edges, read_options


class Parser(argparse.ArgumentParser):
    """Raises where argparse would print, so that all ranks' complaints become one."""

    def __init__(self, prog: str, description: str, **options: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        options |= {"allow_abbrev": False, "formatter_class": argparse.RawDescriptionHelpFormatter}
        about, example, rest = description.partition("example:")
        super().__init__(prog, description=about, epilog=example + rest, **options)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see `{self.prog} --help`")


def number(text: str) -> int | float:
    """An integer stays one, so that it is exact above 2**53."""
    whole = re.fullmatch(r"([-+]?\d+)(\.0*)?", text)
    return int(whole[1]) if whole else float(text)


def add_reading_flags(parser: argparse.ArgumentParser) -> None:
    flags = parser.add_argument_group("reading the graph")
    flags.add_argument(
        "--format", choices=FORMATS, metavar="NAME", help=f"if not detected: {', '.join(FORMATS)}"
    )
    direction = flags.add_mutually_exclusive_group()
    direction.add_argument(
        "--directed", action="store_true", default=None, help="every line is one arc, as listed"
    )
    direction.add_argument(
        "--undirected", action="store_false", dest="directed", help="every line is a two-way edge"
    )
    flags.add_argument(
        "--columns",
        metavar="SOURCE,TARGET[,WEIGHT]",
        help="names, numbers from 1, or HDF5 dataset paths",
    )
    flags.add_argument(
        "--vertices", metavar="FILE", help="all the ids, one a line, isolated ones too"
    )
    flags.add_argument(
        "--encoding", metavar="NAME", help="of text that is neither UTF-8 nor UTF-16"
    )
    flags.add_argument(
        "--decimal", metavar="{. or ,}", help="the separator, where 1,234 leaves it open"
    )


def add_raw_ids_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--raw-ids",
        action="store_true",
        help="do not put an apostrophe before a text id that a spreadsheet would run as a formula",
    )


def edges_of(
    team: Team, paths: list[str], given: argparse.Namespace, scratch: Path | None = None
) -> Edges:
    """Open the files as the reading flags say."""
    flags = (
        given.format,
        given.directed,
        given.columns,
        given.vertices,
        given.encoding,
        given.decimal,
    )
    return open_edges(team, paths, read_options(team, *flags), scratch)


def checked_output(team: Team, output: str, inputs: list[str | None]) -> Path:
    """An output's path, once it is known that writing there will work and destroy no input."""
    path = checked_path(team, output)
    team.on_root(lambda: refuse_output_among([Path(name) for name in inputs if name], path))
    check_writable(team, path)
    return path


def refuse_same_outputs(team: Team, *outputs: Path | None) -> None:
    named = [path for path in outputs if path]
    if team.on_root(lambda: len({path.resolve() for path in named}) < len(named)):
        raise InputError("two of the outputs name the same file")
