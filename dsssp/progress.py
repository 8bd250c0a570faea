"""What the job is doing right now. The library only notes it; the command line shows it."""

from __future__ import annotations

_doing = "starting"


def note(doing: str, done: float | None = None, total: float | None = None) -> None:
    """Record the present activity, and how far along it is if that is known."""
    global _doing
    _doing = f"{doing}: {min(done / total, 1):.0%}" if done is not None and total else doing


def latest() -> str:
    return _doing
