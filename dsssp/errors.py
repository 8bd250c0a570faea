"""The errors that a caller can catch. Each is raised on every rank of the call."""

from __future__ import annotations


class InputError(ValueError):
    """A file, array or option that dsssp cannot use. The message names the cause."""

    __module__ = "dsssp"


class VerificationError(Exception):
    """A result that is not right for its graph. The message names an offending vertex or arc."""

    __module__ = "dsssp"


class TooLarge(MemoryError):
    """A graph that plainly cannot fit. The message says what it needs."""


class Retry(Exception):
    """One rank found out something that makes all of them start a step again, differently."""

    def __init__(self, changes: dict[str, object]) -> None:
        super().__init__(changes)
        self.changes = changes


def quoted(text: object, limit: int = 60) -> str:
    """Show a user's value in a message: on one line, short, and with nothing a terminal obeys."""
    if isinstance(text, bytes):
        text = text[: 4 * limit + 4].decode(errors="replace")
    if isinstance(text, str) and len(text) > limit:
        text = text[:limit] + "..."
    return repr(str(text)) if isinstance(text, str) else str(text)
