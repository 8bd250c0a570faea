"""The file of an experiment's records: a JSON object a line, only ever appended to.

Jobs on many hosts append at once, and any may die while it does. So each writes its line under a
lock and in one call, after ending any line that it finds torn; and readers pass over torn lines.
"""

from __future__ import annotations

import errno
import fcntl
import json
import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

from dsssp.errors import InputError
from dsssp.experiments.plan import DELTA, KEYS, plain_number
from dsssp.experiments.settings import (
    FLAG,
    TEXT,
    Key,
    Kind,
    checked,
    decoded,
    encoding_of,
    located,
    real,
    whole,
)
from dsssp.experiments.workloads import checked_workload
from dsssp.io.paths import explained, leading_bytes

Record = dict[str, Any]

FORMAT, VERSION = "experiment", 1

_OPENING = json.dumps({"dsssp_format": FORMAT})[:-1]
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)  # Some Lustre and NFS mounts.

_AMOUNT, _TIME = Key(real(0, 1e30)), Key(real(1e-12, 1e12))
_OBJECT = Kind("an object", lambda value: isinstance(value, dict))

#: The fields that dsssp itself reads back. A later release may add others within a version.
_FIELDS = {
    **{name: Key(KEYS[name].kind) for name in ("scaling", "sources", "seed")},
    **dict.fromkeys(("algorithm", "partition", "routing", "fingerprint"), Key(TEXT)),
    **dict.fromkeys(("slurm", "oversubscribed"), Key(FLAG)),
    **dict.fromkeys(("graph", "versions"), Key(_OBJECT)),
    **dict.fromkeys(("vertices", "arcs", "latency_seconds"), _AMOUNT),
    "delta": Key(DELTA),
    "ranks": Key(whole(1, 2**24)),
    "hosts": Key(whole(1, 2**24)),
    "searches": Key(
        Kind(
            "a list of objects",
            lambda v: isinstance(v, list) and v != [] and all(map(_OBJECT.accepts, v)),
        )
    ),
}
_SEARCH_FIELDS = {
    **dict.fromkeys(("seconds", "compute_seconds", "max_compute_seconds"), _TIME),
    **dict.fromkeys(("exchange_seconds", "waiting_seconds"), _AMOUNT),
    **dict.fromkeys(("edges", "supersteps", "relaxations", "bytes_sent"), _AMOUNT),
}


def append_record(path: Path, facts: Mapping[str, Any]) -> None:
    record = {"dsssp_format": FORMAT, "dsssp_version": VERSION, **facts}
    line = json.dumps(record, allow_nan=False).encode() + b"\n"
    with explained(path, "write"), path.open("a+b", buffering=0) as file:
        lock(file)
        size = file.seek(0, os.SEEK_END)
        if size and os.pread(file.fileno(), 1, size - 1) != b"\n":
            line = b"\n" + line
        while line:  # One call, unless the disk fills up.
            line = line[file.write(line) :]
        os.fsync(file.fileno())


def check_appendable(path: Path) -> None:
    """Find out before the runs that their records could not be added to this file."""
    with explained(path, "write"), path.open("ab"):
        pass
    if encoding_of(leading_bytes(path, 4)) != "utf-8":
        raise InputError(f"cannot add to {path}: it is not in UTF-8; save it so")


def read_records(path: Path) -> list[Record]:
    data, records = leading_bytes(path, -1), []
    with located(path):
        lines = decoded(data).split("\n")
    for number, line in enumerate(lines, 1):
        # After a crash, a file system may show zeros where the data had not arrived.
        if not (line := line.strip().strip("\0")):
            continue
        with located(f"{path}, line {number}"):
            try:
                record = json.loads(line, parse_float=plain_number)
            except (ValueError, RecursionError):
                record = None
            if record is None and (line.startswith(_OPENING) or _OPENING.startswith(line)):
                if number == 1 and line == "{" and len(lines) > 2 and lines[1].startswith(" "):
                    raise InputError("each record must be on one line, as dsssp wrote it")
                warnings.warn(f"{path}, line {number}: left out a torn record", stacklevel=2)
            else:
                records.append(_checked_record(record))
    return records


def lock(file: IO[bytes], *, wait: bool = True) -> bool:
    """Hold a file until it is closed, where the file system can. False if another holds it."""
    try:
        fcntl.lockf(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
    except (BlockingIOError, PermissionError):
        return False
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise
    return True


def mean(record: Record, field: str) -> float:
    """Over a record's searches."""
    return sum(search[field] for search in record["searches"]) / len(record["searches"])


def teps(record: Record) -> float:
    """Traversed edges a second. A search counts by its length, so a tiny one cannot skew it."""
    return mean(record, "edges") / mean(record, "seconds")


def _checked_record(record: Any) -> Record:
    if not isinstance(record, dict) or record.get("dsssp_format") != FORMAT:
        raise InputError("this is no record of `dsssp experiment`; give the .jsonl file of one")
    _require(record, {"dsssp_version": Key(whole(1, 10**6))})
    if record["dsssp_version"] > VERSION:
        raise InputError(
            f"this record has version {record['dsssp_version']}, and this dsssp "
            f"reads version {VERSION}; upgrade dsssp"
        )
    _require(record, _FIELDS)
    if record["ranks"] > 1:
        _require(record, {"bandwidth_bytes_per_second": Key(real(1e-3, 1e30))})
    for search in record["searches"]:
        _require(search, _SEARCH_FIELDS)
    with located("graph"):
        return record | {"graph": checked_workload(record["graph"])}


def _require(facts: Mapping[str, Any], fields: Mapping[str, Key]) -> None:
    checked({name: value for name, value in facts.items() if name in fields}, fields)
