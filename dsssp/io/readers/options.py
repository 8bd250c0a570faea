"""What a user, or an earlier attempt, says about how to read an input."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class ReadOptions:
    format: str | None = None
    directed: bool | None = None  #: None leaves it to the file.
    columns: tuple[str, ...] | None = None
    vertices: Path | None = None
    encoding: str | None = None
    decimal: str | None = None

    # Only the whole input can settle these. A reader that finds one wrong raises `Retry`.
    text_ids: bool = False
    surprise: str | None = None  #: Why they are, if the first ones were integers.
    legacy_ids: bool = False  #: Some text ids are not UTF-8.
    broken_cells: bool = False  #: Quoted cells hold line breaks.
    one_way_lists: bool = False  #: A METIS file lists each edge at one end only.
    no_vertex_sizes: bool = False  #: A METIS file lacks the vertex sizes that it promises.

    declared: range | None = None  #: The ids, if any file of the input numbers them.
