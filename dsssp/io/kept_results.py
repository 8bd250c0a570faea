"""The finished searches of a job with a checkpoint: a result file that is filled in place.

Each search is written once, however often the job saves or starts again. The checkpoint records how
many rows are finished and a digest of them, so the file never needs to be consistent by itself.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dsssp import progress
from dsssp.arrays import Array
from dsssp.comm import Team
from dsssp.errors import InputError
from dsssp.graph.ids import Ids
from dsssp.graph.layout import pieces
from dsssp.graph.tree import Tree
from dsssp.io.checkpoint_store import refuse_damaged
from dsssp.io.export import save_trees
from dsssp.io.output import Output, new_draft, publish_link
from dsssp.io.paths import explained
from dsssp.io.result_store import Provenance, StoredResult, entries, laying_out
from dsssp.kernels.hashing import id_digest

WORD = 8  #: Bytes in an entry of any dataset that has a row for each search.


@dataclass
class Receipt:
    """What the checkpoint records of the file."""

    name: str
    size: int
    rows: int  #: That it has room for.
    datasets: dict[str, list[int]]  #: Each one's offset in bytes, and its entries in a row.
    finished: int = 0
    rows_digest: int = 0  #: Of the finished rows.
    frame_digest: int | None = None  #: Of all bytes outside the datasets.


class KeptResults:
    """Every method but `close` is collective."""

    def __init__(self, team: Team, checkpoint: Path, receipt: Receipt) -> None:
        self._team, self._receipt = team, receipt
        self.path = checkpoint.resolve().with_name(receipt.name)
        self._output = Output(team, checkpoint, self.path)

    @classmethod
    def create(
        cls, checkpoint: Path, ids: Ids, sources: Array, provenance: Provenance, like: Tree
    ) -> KeptResults:
        team = ids.team
        path = team.on_root(lambda: new_draft(checkpoint, "results"))
        with laying_out(path, ids, sources, provenance, like) as store:
            datasets = {
                name: [store.offsets[name], int(np.prod(shape[1:]))]
                for name, (shape, _) in store.shapes.items()
                if name != "/vertex"
            }
        rows, size = store.shapes["/distance"][0][0], team.on_root(lambda: path.stat().st_size)
        return cls(team, checkpoint, Receipt(path.name, size, rows, datasets))

    @classmethod
    def reopen(cls, team: Team, checkpoint: Path, receipt: Receipt) -> KeptResults:
        """Once it is seen to be as the receipt says."""
        kept = cls(team, checkpoint, receipt)
        if not team.on_root(kept.path.is_file):
            raise InputError(f"{kept.path} is missing, which held the finished searches")
        if team.on_root(lambda: kept.path.stat().st_size) != receipt.size:
            refuse_damaged(kept.path)
        found = sum(
            kept._digest(offset, receipt.finished * length, np.int64)
            for offset, length in receipt.datasets.values()
        )
        if (found % 2**64, kept._frame_digest()) != (receipt.rows_digest, receipt.frame_digest):
            refuse_damaged(kept.path)
        return kept

    def add(self, tree: Tree) -> None:
        receipt, digest = self._receipt, 0
        progress.note("writing the results", receipt.finished, receipt.rows)
        for name, start, values in entries(tree, receipt.finished, "/cutoff" in receipt.datasets):
            offset, words = receipt.datasets[name][0], values.view(np.int64)
            self._output.write(offset + WORD * start, words.view(np.uint8).data)
            digest += id_digest(offset + start, words)
        receipt.rows_digest = (receipt.rows_digest + self._team.sum(digest)) % 2**64
        receipt.finished += 1

    def secure(self) -> Receipt:
        """Wait until the finished rows are on disk."""
        self._output.sync()
        if self._receipt.frame_digest is None:
            self._receipt.frame_digest = self._frame_digest()
        return self._receipt

    def deliver(self, output: Path, kind: str, raw_ids: bool) -> None:
        """Save all rows as the job's output: where that can be, by giving the file its name."""
        self._output.sync()
        if kind == "hdf5" and self._team.on_root(lambda: publish_link(self.path, output)):
            return
        with StoredResult(self._team, self.path) as stored:
            trees = map(stored.unchecked_tree, range(stored.searches))
            save_trees(output, kind, stored.ids, stored.sources, stored.provenance, trees, raw_ids)

    def close(self) -> None:
        self._output.close()

    def _frame_digest(self) -> int:
        gaps = (self._digest(start, stop - start, np.uint8) for start, stop in self._frame())
        return sum(gaps) % 2**64

    def _frame(self) -> Iterator[tuple[int, int]]:
        receipt, start = self._receipt, 0
        for offset, length in sorted(receipt.datasets.values()):
            yield start, offset
            start = offset + WORD * receipt.rows * length
        yield start, receipt.size

    def _digest(self, offset: int, count: int, dtype: type) -> int:
        """Of so many entries in the file."""
        digest, size = 0, np.dtype(dtype).itemsize
        with self._team.together(), explained(self.path, "read"), self.path.open("rb") as file:
            for piece in pieces(self._team, count):
                progress.note(f"checking {self.path}", piece.start, count)
                file.seek(offset + size * piece.start)
                values: Array = np.frombuffer(file.read(size * (piece.stop - piece.start)), dtype)
                digest += id_digest(offset + piece.start, values.astype(np.int64, copy=False))
        return self._team.sum(digest)
