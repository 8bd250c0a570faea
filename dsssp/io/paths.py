"""Checking the paths that users give, and telling them what the system said about one."""

from __future__ import annotations

import errno
import os
import socket
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from dsssp.comm import Team
from dsssp.errors import InputError

#: These are the machine's fault, not the input's.
EXHAUSTED = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.ENOMEM)

_REMEDIES = {
    errno.ENOENT: f"check the path, and that the host {socket.gethostname()} can see it",
    errno.EACCES: "check its permissions",
}


def checked_path(team: Team, path: object) -> Path:
    """Collective."""
    with team.together():
        if not isinstance(path, str | os.PathLike) or "\0" in os.fsdecode(path) or path == "":
            raise InputError(f"expected a file's path, not {path!r:.60}")
        if os.fsdecode(path).endswith(os.sep) and not os.path.isdir(path):  # noqa: PTH112
            raise InputError(f"there is no folder {os.fsdecode(path)}")
    checked = Path(os.fsdecode(path))
    team.same(checked, "a file's path")
    return checked


@contextmanager
def explained(path: Path, verb: str) -> Iterator[None]:
    """Name the file in any error from the operating system."""
    try:
        yield
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else " ".join(str(error).split())
        if error.errno in EXHAUSTED:
            raise OSError(error.errno, f"cannot {verb} {path}: {cause}") from None
        remedy = f"; {_REMEDIES[error.errno]}" if error.errno in _REMEDIES else ""
        raise InputError(f"cannot {verb} {path}: {cause}{remedy}") from None


def leading_bytes(path: Path, count: int) -> bytes:
    """The start of an input, which must be a file that ranks can read at any offset."""
    with explained(path, "read"):
        mode = path.stat().st_mode
        if not stat.S_ISREG(mode):
            what = "a folder" if stat.S_ISDIR(mode) else "a pipe or device; save its content first"
            raise InputError(f"cannot read {path}: it is {what}")
        with path.open("rb") as file:
            return file.read(count)


def refuse_overwriting(output: Path, inputs: Iterable[Path]) -> None:
    with explained(output, "write"):
        if output.exists() and any(path.exists() and path.samefile(output) for path in inputs):
            raise InputError(f"cannot write {output}: it is also an input; choose another name")
