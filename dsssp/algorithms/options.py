"""Checking a call's options, as far as that can be done without the graph."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from dataclasses import fields, replace
from functools import partial
from numbers import Integral, Real
from typing import Any

from dsssp.algorithms.query import Options
from dsssp.algorithms.stepping.rho import SHARES
from dsssp.algorithms.stepping.width import WIDEST
from dsssp.algorithms.strong.oracles import ORACLES
from dsssp.algorithms.strong.strengthen import STRENGTHS
from dsssp.algorithms.table import ALGORITHMS
from dsssp.errors import InputError, quoted

EPSILON, FINEST = 0.1, 1e-9
HOP_SEARCHES = ("rounded", "exact")
SKELETON_SOLVERS = ("dijkstra", "recursive", "squaring")

#: Every algorithm takes these.
COMMON = ("algorithm", "nearest", "cutoff", "target", "seed", "resolution")


def checked_options(options: Options) -> Options:
    """The options as plain values, with the algorithm and its ε filled in."""
    name = options.algorithm
    if name is None:
        name = "delta" if options.index is None else "separator"
    takes = ALGORITHMS[one_of(ALGORITHMS, name, "algorithm")].options
    given = {f.name: v for f in fields(options) if (v := getattr(options, f.name)) is not None}
    for option in given:
        if option not in (*COMMON, *takes):
            users = ", ".join(name for name, a in ALGORITHMS.items() if option in a.options)
            raise InputError(f"{flag(option)} does not apply to {name}, only to {users}")
    if "index" in given and "resolution" in given:
        raise InputError("an index holds the weights as they are; drop --resolution")
    if name == "approx" and "oracle" in given and "strengthen" not in given:
        raise InputError("--oracle goes with --strengthen, or with smooth-boost")
    if "epsilon" in takes:
        given.setdefault("epsilon", EPSILON)
    checked = {
        key: _CHECKS[key](value, flag(key)) for key, value in given.items() if key in _CHECKS
    }
    return replace(options, **checked, algorithm=name, nearest=bool(options.nearest))


def stored_options(options: Options) -> dict[str, Any]:
    """What a result file records of them."""
    given = {f.name: v for f in fields(options) if (v := getattr(options, f.name)) is not None}
    if callable(options.oracle):
        given["oracle"] = "callable"
    return {key: v for key, v in given.items() if key not in ("algorithm", "nearest", "index")}


def claim(options: Options) -> tuple[str, float]:
    """The guarantee of a search with these options, and its ε."""
    if ALGORITHMS[options.name].exact:
        return "exact", 0.0
    return options.strengthen or "approximate", options.error


def flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def one_of(choices: Collection[str], value: object, name: str) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"unknown {name} {quoted(value)}; choose from {', '.join(choices)}")
    return value


def number(value: object, name: str, *, positive: bool = True) -> int | float:
    if isinstance(value, Real) and not isinstance(value, bool):
        plain = int(value) if isinstance(value, Integral) else float(value)
        if plain > 0 or (plain == 0 and not positive):
            return plain if plain < 2**1023 or isinstance(plain, float) else math.inf
    bound = "above 0" if positive else "0 or more"
    raise InputError(f"{name} must be a number, {bound}, not {quoted(value)}")


def integer(value: object, name: str, least: int = 0, otherwise: str = "") -> int:
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < least:
        raise InputError(
            f"{name} must be {otherwise}an integer, {least} or more, not {quoted(value)}"
        )
    return int(value)


def finite(value: object, name: str) -> int | float:
    if number(value, name) == math.inf:
        raise InputError(f"{name} must be finite")
    return number(value, name)


def _epsilon(value: object, name: str) -> float:
    if not FINEST <= number(value, name) <= 1:
        raise InputError(f"{name} must be from {FINEST:g} to 1, not {quoted(value)}")
    return float(number(value, name))


def _delta(value: object, name: str) -> float | str:
    return (
        "find"
        if str(value) == "find"
        else min(number(value, f"{name}, unless it is find,"), WIDEST)
    )


def _rho(value: object, name: str) -> int | str:
    return str(value) if str(value) in SHARES else integer(value, name, 1, "half, log or ")


def _samples(value: object, name: str) -> int | str:
    return "paper" if str(value) == "paper" else integer(value, name, otherwise="paper or ")


_CHECKS: dict[str, Callable[[object, str], Any]] = {
    "delta": _delta,
    "rho": _rho,
    "strengthen": partial(one_of, STRENGTHS),
    "oracle": lambda value, name: value if callable(value) else one_of(ORACLES, value, name),
    "cutoff": partial(number, positive=False),
    "seed": integer,
    "resolution": finite,
    "epsilon": _epsilon,
    "hops": partial(integer, least=1),
    "samples": _samples,
    "hop_search": partial(one_of, HOP_SEARCHES),
    "skeleton_solver": partial(one_of, SKELETON_SOLVERS),
}
