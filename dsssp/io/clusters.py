"""Files of each vertex's cluster. docs/files.md describes the formats."""

from __future__ import annotations

from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from dsssp.arrays import Array
from dsssp.comm import Team
from dsssp.graph.checks import checked_positions
from dsssp.graph.ids import Ids
from dsssp.graph.layout import Layout, pieces
from dsssp.io.export import result_format
from dsssp.io.hdf5 import INTEGERS, Source
from dsssp.io.hdf5_output import storing
from dsssp.io.output import writing

COLUMNS = ("vertex", "cluster")


def read_clusters(team: Team, path: Path) -> tuple[Ids, Array, dict[str, Any]]:
    """The ids, the centres of this rank's block of them, and the attributes. Collective."""
    with team.together():
        file = Source(path)
    with closing(file):
        ids = file.read_ids(team, None)
        with team.together():
            facts = {
                "fingerprint": file.attribute("fingerprint", str),
                "radius": file.attribute("radius", float),
            }
            dataset, share = file.dataset("/cluster", INTEGERS, (ids.count,)), ids.layout.share
            where = file.where(dataset, share.start)
            return ids, checked_positions(file.read(dataset, share), ids.count, where), facts


def save_clusters(
    path: Path, ids: Ids, layout: Layout, centre: Array, facts: dict[str, Any], raw_ids: bool
) -> None:
    """`centre` is a position for each of the layout's vertices. Collective."""
    kind = result_format(path)
    blocks = (np.arange(piece.start, piece.stop) for piece in pieces(ids.team, ids.count))
    parts = ((positions, layout.fetch(positions, centre)[0]) for positions in blocks)
    if kind == "hdf5":
        shapes = {"/cluster": ((ids.count,), np.int64)}
        with storing(path, "clusters", ids, {"/": facts}, dict(shapes), {}) as store:
            for positions, centres in parts:
                store.fill("/cluster", int(positions[:1].sum()), centres)
        return

    import pyarrow as pa

    from dsssp.io import tables

    batches = ([tables.column(ids.at(positions)) for positions in part] for part in parts)
    with writing(ids.team, path) as output:
        if kind == "parquet":
            tables.write_parquet(output, (pa.table(batch, COLUMNS) for batch in batches))
            return
        if not raw_ids:
            tables.warn_of_formulas(ids)
        delimiter = "," if kind == "csv" else "\t"
        cells = ([tables.text_cells(c, delimiter, raw_ids) for c in batch] for batch in batches)
        tables.write_text(output, delimiter.join(COLUMNS) + "\n", delimiter, cells)
