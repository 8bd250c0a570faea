"""A timeline in Chrome's trace event format, which Perfetto opens."""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path

from dsssp.comm import Team
from dsssp.comm.trace import Timeline
from dsssp.graph.layout import local_pieces
from dsssp.io.output import writing


def write_trace(team: Team, path: Path, timeline: Timeline) -> None:
    """Each rank is a thread of one process. Collective."""
    rank, speaker = team.rank, team.rank == 0
    name = {
        "ph": "M",
        "name": "thread_name",
        "pid": 0,
        "tid": rank,
        "args": {"name": f"rank {rank}"},
    }
    last = _span(rank, "compute", timeline.left[-1:].sum(), timeline.end)
    with writing(team, path) as output:
        opening = '{"displayTimeUnit": "ms", "traceEvents": [\n' if speaker else ",\n"
        output.append((opening + json.dumps(name) + last).encode())
        for piece in local_pieces(team, len(timeline.left)):
            output.append("".join(_events(rank, timeline, piece)).encode())
        output.append(b"\n]}\n" if speaker else b"")


def _events(rank: int, timeline: Timeline, piece: slice) -> Iterator[str]:
    for call in range(piece.start, piece.stop):
        entered, waited, left, sent = (column[call].item() for column in timeline[:4])
        yield _span(rank, "compute", timeline.left[call - 1] if call else 0, entered)
        yield _span(rank, "waiting", entered, entered + waited)
        yield _span(rank, "exchange", entered + waited, left, call=call, bytes_sent=sent)


def _span(rank: int, name: str, start: float, end: float, **facts: int) -> str:
    """Times are microseconds. Both ends are rounded, so that no span overlaps the next."""
    start, end = round(1e6 * start), round(1e6 * end)
    event = {"ph": "X", "name": name, "pid": 0, "tid": rank, "ts": start, "dur": end - start}
    return ",\n" + json.dumps(event | {"args": facts}) if end > start or facts else ""
