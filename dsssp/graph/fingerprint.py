"""A short name for a graph's content, by which a stored result knows its graph.

It is made of sums of hashes, so it is the same for any order of the edges and any number of ranks.
It guards against accidents, not against forgery.
"""

from __future__ import annotations

import hashlib

import numpy as np

from dsssp.graph.edges import Batch, Edges
from dsssp.graph.ids import codes
from dsssp.graph.layout import pieces
from dsssp.kernels.hashing import edge_digest, id_digest

#: Raise it with any change to what is hashed or how, and keep computing the older ones.
VERSION = "1"


def batch_digest(batch: Batch, directed: bool) -> int:
    weight = batch.weight.astype(np.float64) if batch.weight.dtype == np.float32 else batch.weight
    return edge_digest(batch.source, batch.target, weight, directed)


def fingerprint(edges: Edges, digest: int) -> str:
    """The fingerprint, from the sum of `batch_digest` over this rank's batches. Collective."""
    ids, team = edges.ids, edges.ids.team
    of_ids = sum(
        id_digest(piece.start, codes(ids.at(np.arange(piece.start, piece.stop))))
        for piece in pieces(team, ids.count)
    )
    sums = team.sum(of_ids) % 2**64, team.sum(digest) % 2**64
    facts = (ids.count, ids.text, edges.directed, edges.count, *sums)
    text = " ".join(str(int(fact)) for fact in facts)
    return f"{VERSION}:{hashlib.sha256(text.encode()).hexdigest()[:32]}"
