"""The finished searches of a job with a checkpoint: its output, being written in place.

Each search is written once, however often the job saves or starts again. The checkpoint records
which bytes are finished and a digest of them, so the file need not be consistent by itself. It is
CSV or TSV if the output is, and otherwise HDF5: Parquet cannot be continued.
"""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from dsssp import progress
from dsssp.arrays import Array
from dsssp.comm import Team
from dsssp.errors import InputError
from dsssp.graph.layout import pieces
from dsssp.graph.tree import Tree
from dsssp.io.checkpoint_store import refuse_damaged
from dsssp.io.export import append_table, save_trees
from dsssp.io.output import Output, new_draft, publish_copy
from dsssp.io.paths import explained
from dsssp.io.result_store import Provenance, StoredResult, entries, laying_out
from dsssp.kernels.hashing import byte_digest

WORD = 8  #: Bytes in an entry of any dataset that has a row for each search.
BLOCK = 64  #: Ranks share out the bytes to check in multiples of this.


def kept_as(kind: str) -> str:
    """The format of the file for an output of this one."""
    return "hdf5" if kind == "parquet" else kind


@dataclass
class Receipt:
    """What the checkpoint records of the file."""

    name: str
    size: int = 0
    finished: int = 0
    digest: int = 0  #: Of the finished searches.
    #: Of HDF5: the searches that it has room for, each dataset's offset and the bytes in its rows,
    rows: int = 0
    datasets: dict[str, list[int]] = field(default_factory=dict)
    frame_digest: int | None = None  #: and of all bytes outside them.

    def finished_ranges(self) -> list[tuple[int, int]]:
        rows = [(start, start + self.finished * row) for start, row in self.datasets.values()]
        return rows or [(0, self.size)]

    def frame_ranges(self) -> Iterator[tuple[int, int]]:
        end = 0 if self.datasets else self.size
        for start, row in sorted(self.datasets.values()):
            yield end, start
            end = start + self.rows * row
        yield end, self.size


class _Digesting(Output):
    digest = 0  #: Of what this rank has written since it was last reset.

    def write(self, offset: int, data: bytes | memoryview) -> None:
        super().write(offset, data)
        self.digest += byte_digest(offset, data)


class KeptResults:
    """Every method but `close` is collective."""

    def __init__(self, team: Team, checkpoint: Path, receipt: Receipt) -> None:
        self._team, self._receipt = team, receipt
        self.path = checkpoint.resolve().with_name(receipt.name)
        self._output = _Digesting(team, self.path, self.path)
        self._output.end = receipt.size

    @classmethod
    def create(cls, team: Team, checkpoint: Path) -> KeptResults:
        name = team.on_root(lambda: new_draft(checkpoint, "results").name)
        return cls(team, checkpoint, Receipt(name))

    @classmethod
    def reopen(cls, team: Team, checkpoint: Path, receipt: Receipt) -> KeptResults:
        """Once it is seen to be as the receipt says."""
        kept = cls(team, checkpoint, receipt)
        if not team.on_root(kept.path.is_file):
            raise InputError(f"{kept.path} is missing, which held the finished searches")
        found = kept._digest(receipt.finished_ranges()), kept._digest(receipt.frame_ranges())
        size = team.on_root(lambda: kept.path.stat().st_size)
        if size < receipt.size or found != (receipt.digest, receipt.frame_digest):
            refuse_damaged(kept.path)
        if size > receipt.size:  # Lines from after the last save.
            team.on_root(lambda: os.truncate(kept.path, receipt.size))
        return kept

    def add_lines(self, tree: Tree, kind: str, provenance: Provenance, raw_ids: bool) -> None:
        first = not self._receipt.finished
        append_table(self._output, kind, tree.ids, [tree], provenance.nearest, raw_ids, first)
        self._receipt.size = self._output.end
        self._receipt.finished += 1

    def add_rows(self, tree: Tree, sources: Array, provenance: Provenance) -> None:
        receipt = self._receipt
        if not receipt.finished:
            with laying_out(self.path, tree.ids, sources, provenance, tree) as store:
                receipt.rows = store.shapes["/distance"][0][0]
                receipt.datasets = {
                    name: [store.offsets[name], WORD * math.prod(shape[1:])]
                    for name, (shape, _) in store.shapes.items()
                    if name != "/vertex"
                }
            receipt.size = self._team.on_root(lambda: self.path.stat().st_size)
        progress.note("writing the results", receipt.finished, receipt.rows)
        for name, start, values in entries(tree, receipt.finished, "/cutoff" in receipt.datasets):
            self._output.write(receipt.datasets[name][0] + WORD * start, values.view(np.uint8).data)
        receipt.finished += 1

    def secure(self) -> Receipt:
        """Wait until the finished searches are on disk."""
        receipt, output = self._receipt, self._output
        output.sync()
        receipt.digest, output.digest = (receipt.digest + self._team.sum(output.digest)) % 2**64, 0
        if receipt.frame_digest is None:
            receipt.frame_digest = self._digest(receipt.frame_ranges())
        return receipt

    def deliver(self, output: Path, kind: str) -> None:
        """Save all searches as the job's output."""
        self._output.sync()
        if kind == kept_as(kind):
            self._team.on_root(lambda: publish_copy(self.path, output))
            return
        with StoredResult(self._team, self.path) as stored:
            trees = map(stored.unchecked_tree, range(stored.searches))
            save_trees(output, kind, stored.ids, stored.sources, stored.provenance, trees)

    def close(self) -> None:
        self._output.close()

    def _digest(self, ranges: Iterable[tuple[int, int]]) -> int:
        digest = 0
        with self._team.together(), explained(self.path, "read"), self.path.open("rb") as file:
            for start, end in ranges:
                for piece in pieces(self._team, -((start - end) // BLOCK)):
                    low, high = (min(start + BLOCK * at, end) for at in (piece.start, piece.stop))
                    progress.note(f"checking {self.path}", low - start, end - start)
                    file.seek(low)
                    digest += byte_digest(low, file.read(high - low))
        return self._team.sum(digest) % 2**64
