"""Finding data that an HDF5 dataset only pretends to have.

HDF5 reads a fill value, by default 0, from chunks that were never written and from the parts of a
virtual dataset whose files are gone. As edges, those would give a wrong graph and no error.
"""

from __future__ import annotations

import math
import os
from pathlib import Path

import h5py

#: Virtual datasets of virtual datasets, at most. A loop of them has no end.
DEEPEST = 8


def missing_data(dataset: h5py.Dataset, depth: int = 0) -> str | None:
    """What is missing, if anything."""
    if not dataset.size:
        return None
    if dataset.is_virtual:
        return _missing_sources(dataset, depth)
    if dataset.external:
        stored = sum(
            min(size, Path(name).stat().st_size - offset)
            for name, offset, size in dataset.external
            if Path(name).exists()
        )
        return None if stored >= dataset.nbytes else "its external file is gone or cut short"
    if dataset.chunks is None:
        return None if dataset.id.get_storage_size() else "it was never written"
    chunks = math.prod(-(-n // c) for n, c in zip(dataset.shape, dataset.chunks, strict=True))
    unwritten = chunks - dataset.id.get_num_chunks()
    return f"{unwritten:,} of its chunks were never written" if unwritten > 0 else None


def _missing_sources(dataset: h5py.Dataset, depth: int) -> str | None:
    if depth > DEEPEST:
        return "its virtual sources lead back to it"
    covered, home = 0, Path(dataset.file.filename)
    for mapping in dataset.virtual_sources():
        name, inner = mapping.file_name, mapping.dset_name
        if _unlimited(mapping.vspace):
            return (
                "it is virtual with unlimited sources, which cannot be checked (h5repack copies it)"
            )
        path = home if name == "." else _find(name.replace("%%", "%"), home.parent)
        if path is None:
            return f"its virtual source {name} is gone"
        with h5py.File(path, "r", locking="best-effort") as file:
            source, wanted = file.get(inner), mapping.vspace.get_select_npoints()
            if not isinstance(source, h5py.Dataset):
                return f"its virtual source {name} lacks the dataset {inner}"
            whole = mapping.src_space.get_select_type() == h5py.h5s.SEL_ALL
            last = () if whole else mapping.src_space.get_select_bounds()[1]
            if source.size < wanted or any(
                i >= n for i, n in zip(last, source.shape, strict=False)
            ):
                return f"its virtual source {name} is too short"
            if gap := missing_data(source, depth + 1):
                return f"in its virtual source {name}, {gap}"
        covered += wanted
    return None if covered >= dataset.size else "parts of this virtual dataset have no source"


def _unlimited(space: h5py.h5s.SpaceID) -> bool:
    if space.get_select_type() != h5py.h5s.SEL_HYPERSLABS or not space.is_regular_hyperslab():
        return False
    return any(h5py.h5s.UNLIMITED in part for part in space.get_regular_hyperslab())


def _find(name: str, folder: Path) -> Path | None:
    """Look where HDF5 does: an absolute path, prefixes, the same folder, the current one."""
    given = Path(name)
    relative = Path(given.name) if given.is_absolute() else given
    prefixes = os.environ.get("HDF5_VDS_PREFIX", "").replace("${ORIGIN}", str(folder)).split(":")
    places = [Path(prefix) / relative for prefix in prefixes if prefix] + [
        folder / relative,
        relative,
    ]
    return next((path for path in [given] * given.is_absolute() + places if path.is_file()), None)
