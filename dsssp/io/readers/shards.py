"""Several files, or a folder of them, as one graph."""

from __future__ import annotations

import heapq
import os
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from dsssp.comm import Team
from dsssp.errors import InputError
from dsssp.graph.layout import Blocks
from dsssp.graph.numbering import Listed, Listing
from dsssp.io.paths import explained, refuse_overwriting
from dsssp.io.readers import edgelist, records
from dsssp.io.readers.detect import open_part
from dsssp.io.readers.options import ReadOptions
from dsssp.io.readers.part import Part, in_step
from dsssp.io.readers.text import TextFile

#: What Spark, KONECT and people leave in a folder beside the edges.
_NO_SHARD = re.compile(
    r"[._]|readme|licen[sc]e|(meta|ent)\.|thumbs\.db$|desktop\.ini$", re.IGNORECASE
)


def expand(path: Path) -> list[Path]:
    """The file itself, or the shards in a folder and its subfolders, by name. Not collective."""
    with explained(path, "read"):
        if not path.is_dir():
            return [path]
        inside = sorted(entry for entry in path.iterdir() if not _NO_SHARD.match(entry.name))
    described = [entry for entry in inside if entry.suffix == ".properties"]
    if len(described) > 1:
        raise InputError(f"{path} holds several Graphalytics graphs; name one's .properties file")
    shards = described or [shard for entry in inside for shard in expand(entry)]
    if not shards:
        raise InputError(f"the folder {path} holds no graph files")
    return shards


def refuse_output_among(inputs: list[Path], output: Path) -> None:
    """An output must not replace an input or a shard, or be read as one later. Not collective."""
    refuse_overwriting(output, inputs)
    for folder in filter(os.path.isdir, inputs):
        if _would_be_shard(output, folder):
            raise InputError(
                f"cannot write {output}: the next job would read it as a shard of the graph "
                f"{folder}; keep it outside that folder"
            )
        if output.exists():  # A shard may be a link to it, from inside the folder.
            refuse_overwriting(output, expand(folder))


def _would_be_shard(path: Path, folder: Path) -> bool:
    path, folder = Path(os.path.realpath(path)), Path(os.path.realpath(folder))
    if not path.is_relative_to(folder) or any(folder.glob("*.properties")):
        return False
    return not any(map(_NO_SHARD.match, path.relative_to(folder).parts))


def open_parts(team: Team, paths: list[Path], options: ReadOptions) -> list[Part]:
    """Collective."""
    share = Blocks.even(team, len(paths)).share
    with team.together():
        mine = [open_part(path, options) for path in paths[share]]
    parts = [part for part in team.sum(mine) if part.weighted is not None]
    if not parts:
        raise InputError(f"{paths[0]} is empty")
    return parts


def listing(team: Team, parts: list[Part], options: ReadOptions) -> Listing:
    """The parts' edges, in order. What one part's header says holds for all."""
    _agreed(parts, "format", "their formats")
    _agreed(parts, "weighted", "whether they have weights")
    _check_headers(parts)
    declared = _agreed(parts, "declared", "the vertices that they declare")
    directed = options.directed
    if directed is None:
        directed = (
            _agreed(parts, "directed", "direction; pass --directed or --undirected") is not False
        )
    options = replace(options, declared=declared)

    listed = options.vertices or _agreed(parts, "vertices", "their vertex files")
    batches, about = _batches(team, parts, options), sum(part.about for part in parts)
    if listed is None:
        return Listing(batches, directed, options.text_ids, declared, about)
    if declared is not None:
        raise InputError(f"{parts[0].path} declares its own vertices; drop --vertices")
    file, schema = team.on_root(
        lambda: edgelist.open_vertices(TextFile.open(listed, options.encoding))
    )
    if options.vertices is None:
        schema = replace(schema, count=parts[0].vertex_count, counted="vertices")
    ids = (batch.source for batch in records.parse(file, schema, team, options))
    return Listing(batches, directed, options.text_ids, ids, about)


def _agreed(parts: list[Part], fact: str, what: str) -> Any:
    stating = [part for part in parts if getattr(part, fact) is not None]
    for part in stating:
        if getattr(part, fact) != getattr(stating[0], fact):
            raise InputError(
                f"{stating[0].path} and {part.path} are not one graph: they differ in {what}"
            )
    return getattr(stating[0], fact) if stating else None


def _check_headers(parts: list[Part]) -> None:
    """`split` leaves the header in the first shard, and the others' columns must be as it says."""
    headed = next((part for part in parts if part.table and part.table[0]), None)
    for part in parts:
        if (
            headed
            and headed.table
            and part.table
            and not part.table[0]
            and part.table[1] != headed.table[1]
        ):
            raise InputError(
                f"{part.path} lacks the header that {headed.path} has; "
                "give the columns by number, as in --columns 2,1,3"
            )


def _batches(team: Team, parts: list[Part], options: ReadOptions) -> Iterator[Listed]:
    def of(index: int, readers: Team) -> Iterator[Listed]:
        for listed in parts[index].batches(readers, options):
            yield replace(listed, order=(index, *listed.order))

    readers = team.on_root(lambda: _assign(parts, team.size))
    shared = (listed for i, rank in enumerate(readers) if rank is None for listed in of(i, team))
    own = (
        listed
        for i, rank in enumerate(readers)
        if rank == team.rank
        for listed in of(i, Team.alone())
    )
    count = 0
    for batches in (shared, in_step(team, own, options)):
        for listed in batches:
            count += len(listed.source)
            yield listed

    count, promising = team.sum(count), max(parts, key=lambda part: part.fewest_edges)
    if count < promising.fewest_edges:
        raise InputError(
            f"{promising.path}: the header declares {promising.fewest_edges:,} edges, but there "
            f"are {count:,}; if none are missing, pass --format edgelist, to ignore it"
        )


def _assign(parts: list[Part], ranks: int) -> list[int | None]:
    """For each part, the rank that reads all of it, or None if all ranks share it."""
    sizes = [os.path.getsize(part.path) for part in parts]  # noqa: PTH202
    readers: list[int | None] = [None] * len(parts)
    loads, small = [(0, rank) for rank in range(ranks)], sum(sizes) / (2 * ranks)
    for index in sorted(range(len(parts)), key=lambda i: -sizes[i]):
        if len(parts) > 1 and (parts[index].serial or sizes[index] <= small):
            load, readers[index] = loads[0]
            heapq.heapreplace(loads, (load + sizes[index], loads[0][1]))
    return readers
