"""A timeline in Chrome's trace event format, which Perfetto opens."""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from dsssp.comm import Team
from dsssp.comm.trace import Timeline
from dsssp.graph.layout import local_pieces
from dsssp.io.output import writing

#: Perfetto takes process and thread 0 for the kernel's idle task, so numbers start at 1.
PROCESS = 1


def write_trace(team: Team, path: Path, timeline: Timeline) -> None:
    """Each rank is a thread of one process. Collective."""
    rank, speaker = team.rank, team.rank == 0
    process = json.dumps(_event(rank, "M", "process_name", {"name": "dsssp"}))
    opening = '{"displayTimeUnit": "ms", "traceEvents": [\n' + process if speaker else ""
    thread = _next(_event(rank, "M", "thread_name", {"name": f"rank {rank}"}))
    thread += _next(_event(rank, "M", "thread_sort_index", {"sort_index": rank}))
    last = _span(rank, "compute", timeline.left[-1:].sum(), timeline.end)
    with writing(team, path) as output:
        output.append((opening + thread).encode())
        for piece in local_pieces(team, len(timeline.left)):
            output.append("".join(_spans(rank, timeline, piece)).encode())
        output.append(last.encode())
        output.append(b"\n]}\n" if speaker else b"")


def _spans(rank: int, timeline: Timeline, piece: slice) -> Iterator[str]:
    for call in range(piece.start, piece.stop):
        entered, waited, left, sent = (column[call].item() for column in timeline[:4])
        arrived = min(entered + waited, left)
        yield _span(rank, "compute", timeline.left[call - 1] if call else 0, entered)
        yield _span(rank, "waiting", entered, arrived)
        yield _span(rank, "exchange", arrived, left, call=call, bytes_sent=sent)


def _span(rank: int, name: str, start: float, end: float, **facts: int) -> str:
    """Times are microseconds. Both ends are rounded, so that no span overlaps the next."""
    start, end = round(1e6 * start), round(1e6 * end)
    event = _event(rank, "X", name, facts) | {"ts": start, "dur": end - start}
    return _next(event) if end > start or facts else ""


def _event(rank: int, phase: str, name: str, facts: dict[str, Any]) -> dict[str, Any]:
    return {"ph": phase, "name": name, "pid": PROCESS, "tid": rank + 1, "args": facts}


def _next(event: dict[str, Any]) -> str:
    return ",\n" + json.dumps(event)
