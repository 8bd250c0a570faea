"""Writing one file from all ranks, so that it appears whole or not at all.

The ranks fill their own byte ranges of a hidden file beside the output, which is then renamed.
Where that is unsafe, their pieces stream through rank 0 instead.
"""

from __future__ import annotations

import contextlib
import errno
import glob
import os
import secrets
import shutil
import socket
import zlib
from collections.abc import Iterator
from pathlib import Path

from dsssp.comm import Team
from dsssp.errors import InputError, quoted
from dsssp.io.paths import explained

#: File systems that keep the writes of different hosts to one page apart. NFS, for one, does not.
COHERENT = frozenset({"lustre", "gpfs", "beegfs", "ceph", "panfs", "pvfs2", "wekafs"})

OVERRIDE = "DSSSP_WRITE"

#: Bytes. A smaller file is simply tried: it fails soon, and a disk that compresses may take it.
LARGE = 10**9


class Output:
    """A file being written; get one from `writing`. Every method is collective."""

    def __init__(self, team: Team, path: Path, draft: Path) -> None:
        self.team, self.path, self.draft = team, path, draft
        self._parallel = _can_write_in_parallel(team, draft)
        self._descriptor: int | None = None
        self.end = 0  #: Of what has been appended.

    def write(self, offset: int, data: bytes | memoryview) -> None:
        if not self._parallel:
            self.team.funnel((offset, bytes(data)), lambda piece: self._put(*piece))
            return
        with self.team.together():
            self._put(offset, data)

    def append(self, data: bytes | memoryview) -> None:
        """Add each rank's bytes to what has been appended so far, in rank order."""
        start, total = self.team.place(len(data))
        self.write(self.end + start, data)
        self.end += total

    def _put(self, offset: int, data: bytes | memoryview) -> None:
        rest = memoryview(data)
        with explained(self.path, "write"):
            while rest:
                if self._descriptor is None:
                    self._descriptor = os.open(self.draft, os.O_WRONLY)
                written = os.pwrite(self._descriptor, rest, offset)
                if hasattr(
                    os, "posix_fadvise"
                ):  # Start the disk now, so that fsync has less to do.
                    os.posix_fadvise(self._descriptor, offset, written, os.POSIX_FADV_DONTNEED)
                rest, offset = rest[written:], offset + written

    def sync(self) -> None:
        with self.team.together(), explained(self.path, "write"):
            if self._descriptor is None and self.team.rank == 0:
                self._descriptor = os.open(self.draft, os.O_WRONLY)
            if self._descriptor is not None:
                os.fsync(self._descriptor)

    def close(self) -> None:
        if self._descriptor is not None:
            os.close(self._descriptor)


@contextlib.contextmanager
def writing(team: Team, path: Path) -> Iterator[Output]:
    """Write a file that replaces `path` only if the block succeeds. Collective."""
    draft = team.on_root(lambda: new_draft(path))
    try:
        output = Output(team, path, draft)
        try:
            yield output
            output.sync()
        finally:
            output.close()
        team.on_root(lambda: _publish(draft, path))
    except BaseException:
        with contextlib.suppress(OSError):
            draft.unlink()  # On any rank: the one that failed may be about to end the others.
        raise


def check_writable(team: Team, path: Path) -> None:
    """Find out before the work, rather than after, that its output cannot be saved. Collective."""
    team.on_root(lambda: new_draft(path).unlink())


def check_shared(team: Team, path: Path) -> None:
    """Refuse a file that some rank could not read back. Collective."""
    draft = team.on_root(lambda: new_draft(path))
    hidden = team.any(not draft.exists())
    team.on_root(draft.unlink)
    if hidden:
        raise InputError(f"not every rank's host can see the folder of {path}; use a shared one")


def check_room(path: Path, size: int) -> None:
    """Refuse a large file at once, rather than fill the disk with a part of it."""
    with explained(path, "write"):
        disk = shutil.disk_usage(Path(os.path.realpath(path)).parent)
    free = disk.total - disk.used  # What only root may use counts too.
    if disk.total and size > max(free, LARGE):  # Some network file systems report no size.
        problem = f"it takes {size / 1e9:,.1f} GB, and its disk has {free / 1e9:,.1f} GB free"
        raise OSError(errno.ENOSPC, f"cannot write {path}: {problem}")


def new_draft(path: Path, suffix: str = "part") -> Path:
    """An empty file beside this one, which may be written."""
    with explained(path, "write"):
        real = Path(os.path.realpath(path))
        if path.exists() and not path.is_file():
            what = "a folder" if path.is_dir() else "a pipe or device"
            raise InputError(f"cannot write {path}: it is {what}; give a file's name")
        if not real.parent.is_dir():
            raise InputError(
                f"cannot write {path}: there is no folder {real.parent}; create it first"
            )
        if os.statvfs(real.parent).f_flag & os.ST_RDONLY:
            raise InputError(f"cannot write {path}: its file system is read-only; write elsewhere")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"cannot write {path}: it is read-only; choose another name")
        draft = real.with_name(f".{_short(real.name)}.{secrets.token_hex(4)}.{suffix}")
        draft.touch(exist_ok=False)
        return draft


def remove_drafts(path: Path, keep: Path | None = None) -> None:
    """Those that killed jobs have left. No other job may be writing this file."""
    real = Path(os.path.realpath(path))
    for suffix in ("part", "results"):
        for draft in real.parent.glob(
            f".{glob.escape(_short(real.name))}.{'[0-9a-f]' * 8}.{suffix}"
        ):
            if draft != keep:
                remove_drafts(draft)  # Kept results begin as a draft too.
                with explained(draft, "remove"):
                    draft.unlink(missing_ok=True)


def _short(name: str) -> str:
    return name if len(name) <= 50 else f"{name[:41]}-{zlib.crc32(os.fsencode(name)):08x}"


def publish_copy(finished: Path, path: Path) -> None:
    """Let a file replace `path` and keep its own name too: as a link, if that can be."""
    draft = new_draft(path)
    try:
        with explained(path, "write"):
            draft.unlink()
            try:
                draft.hardlink_to(finished)
            except OSError:
                shutil.copyfile(finished, draft)
                with draft.open("rb") as copy:
                    os.fsync(copy.fileno())
        _publish(draft, path)
    finally:
        draft.unlink(missing_ok=True)  # Renaming does nothing if both names are one file's already.


def _publish(draft: Path, path: Path) -> None:
    with explained(path, "write"):
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(os.path.realpath(path))


def _can_write_in_parallel(team: Team, draft: Path) -> bool:
    forced = team.broadcast(os.environ.get(OVERRIDE, ""))
    if forced not in ("", "parallel", "funnel"):
        raise InputError(f"{OVERRIDE} must be parallel or funnel, not {quoted(forced)}")
    if forced == "funnel" or team.any(not os.access(draft, os.W_OK)):
        return False
    if forced or not team.any(socket.gethostname() != team.broadcast(socket.gethostname())):
        return True
    return team.on_root(lambda: file_system(draft) in COHERENT)


def file_system(path: Path, mounts: Path = Path("/proc/self/mounts")) -> str | None:
    """The type of the file system that an absolute path is on, if the system tells."""
    try:
        table = [line.split() for line in mounts.read_text(errors="replace").splitlines()]
    except OSError:
        return None
    types = {Path(point.replace("\\040", " ")): kind for _, point, kind, *_ in table}
    return next((types[folder] for folder in path.parents if folder in types), None)
