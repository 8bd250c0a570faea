"""Finding the source, the target and the weight among a table's columns."""

from __future__ import annotations

from collections.abc import Sequence

from dsssp.errors import InputError, quoted

Columns = tuple[int, int, int | None]

SOURCES = frozenset({"source", "src", "from", "u", "fromnodeid", "source_id", "from_id"})
TARGETS = frozenset({"target", "dst", "to", "v", "tonodeid", "target_id", "to_id"})
WEIGHTS = frozenset({"weight", "length", "cost", "distance", "w"})


def _having(names: Sequence[str], usual: frozenset[str]) -> list[int]:
    """The columns with one of these names. Of a dataset's path, the last part counts."""
    return [i for i, name in enumerate(names) if name.rpartition("/")[2].strip().lower() in usual]


def names_both_ends(names: Sequence[str]) -> bool:
    return bool(_having(names, SOURCES) and _having(names, TARGETS))


def by_number(asked: Sequence[str] | None) -> bool:
    return asked is not None and all(name.isascii() and name.isdigit() for name in asked)


def choose_columns(names: Sequence[str], asked: Sequence[str] | None, where: object) -> Columns:
    """The columns that the user asked for, by name or number, or else those with usual names."""
    listing = ", ".join(quoted(name, 30) for name in names[:40]) + (
        ", ..." if len(names) > 40 else ""
    )
    if asked is not None:
        source, target, *weight = (_asked_for(names, name, where, listing) for name in asked)
        return source, target, weight[0] if weight else None

    sources, targets, weights = (_having(names, usual) for usual in (SOURCES, TARGETS, WEIGHTS))
    # pandas saves its index without a name.
    others = sum(name.strip() not in ("", "Unnamed: 0", "__index_level_0__") for name in names) - 2
    if len(sources) != 1 or len(targets) != 1:
        unclear = "which columns are the source and the target"
    elif len(weights) > 1 or (others and not weights):
        unclear = "which column, if any, is the weight"
    else:
        return sources[0], targets[0], weights[0] if weights else None
    raise InputError(
        f"{where}: it is unclear {unclear}, of {listing}; "
        "say so with --columns SOURCE,TARGET[,WEIGHT]"
    )


def _asked_for(names: Sequence[str], name: str, where: object, listing: str) -> int:
    found = [i for i, other in enumerate(names) if other == name]
    found = found or _having(names, frozenset({name.strip().lower()}))
    if len(found) == 1:
        return found[0]
    if not found and by_number([name]) and len(name) < 9 and 1 <= int(name) <= len(names):
        return int(name) - 1
    problem = "several columns are" if found else "no column is"
    raise InputError(
        f"{where}: {problem} called {quoted(name)}, of {listing}; numbers from 1 work too"
    )
