"""Records, sorted into the curves of a plot.

A series is the runs that differ only in their number of ranks. Its speed-up is a ratio of TEPS. In
strong scaling that is the ratio of the times, and in weak scaling it allows for a graph that has
not grown exactly in proportion. Runs whose ranks shared cores give counts, and never times.
"""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from dsssp.comm.team import GRID_RANKS
from dsssp.experiments import workloads
from dsssp.experiments.plan import Run
from dsssp.experiments.projection import SHOWN_RANKS, Counts, Growth, Network, Projection, project
from dsssp.experiments.records import Record, mean, teps

PARTS = ("compute", "exchange", "waiting")

#: A reader may note here which file a record is from. Files may come from different machines.
ORIGIN = "_origin"


@dataclass(frozen=True)
class Series:
    label: str
    records: list[Record]  #: One for each number of ranks, ascending.

    @property
    def scaling(self) -> str:
        return self.records[0]["scaling"]

    @property
    def timed(self) -> list[Record]:
        """The runs whose times count. The first is the base of the speed-up."""
        return [r for r in self.records if not r["oversubscribed"] and mean(r, "edges")]

    def speedup(self, record: Record) -> float:
        """The base is taken to have a speed-up of its number of ranks."""
        return self.timed[0]["ranks"] * teps(record) / teps(self.timed[0])

    def efficiency(self, record: Record) -> float:
        return self.speedup(record) / record["ranks"]

    @property
    def anchor(self) -> Record | None:
        """The run to project from: the largest that has both times and messages."""
        return next((record for record in self.timed[::-1] if record["ranks"] > 1), None)

    @property
    def growth(self) -> Growth:
        return Growth.fitted([*map(_counts, self.records)], self.scaling)

    @property
    def mixes_hosts(self) -> bool:
        """Whether its local runs were timed on different machines, as a login node and others."""
        return len({str(r.get("host")) for r in self.timed if not r["slurm"]}) > 1

    def projected(self, network: Network) -> list[Projection]:
        """On more ranks than the anchor has."""
        if (anchor := self.anchor) is None:
            return []
        options = {"scaling": self.scaling, "routing": anchor["routing"], "growth": self.growth}
        beyond = [ranks for ranks in SHOWN_RANKS if ranks > anchor["ranks"]]
        return [project(_counts(anchor), network, ranks, **options) for ranks in beyond]


def split(record: Record) -> dict[str, float]:
    """The untraced time of a search, divided as the traced time was."""
    traced = {part: mean(record, f"{part}_seconds") for part in PARTS}
    scale = mean(record, "seconds") / sum(traced.values())
    return {part: scale * seconds for part, seconds in traced.items()}


def network_of(record: Record, latency: float | None, bandwidth: float | None) -> Network:
    """What a run of several ranks measured, but for what is given."""
    if latency is None:
        # It timed an empty superstep, for which the model has a latency a hop and the overheads.
        empty = Counts(record["ranks"], 1, 0, 0, _counts(record).routing, 0, overflows=0)
        overheads, with_one = (
            project(empty, Network(each, 1), empty.ranks, routing=empty.routing).latency_seconds
            for each in (0, 1)
        )
        latency = max(record["latency_seconds"] - overheads, 0) / (with_one - overheads)
    return Network(latency, bandwidth or record["bandwidth_bytes_per_second"])


def series_of(records: Sequence[Record]) -> list[Series]:
    """Of several records of one run the last counts, unless only an earlier one has times."""
    groups: dict[tuple[str, ...], dict[int, Record]] = defaultdict(dict)
    for record in sorted(records, key=lambda record: not record["oversubscribed"]):
        groups[tuple(_traits(record).values())][record["ranks"]] = record
    order = [tuple(_traits(record).values()) for record in records]
    runs = [sorted(groups[key].items()) for key in dict.fromkeys(order)]
    labels = _labels([by_ranks[0][1] for by_ranks in runs])
    return [
        Series(label, [record for _, record in by_ranks])
        for label, by_ranks in zip(labels, runs, strict=True)
    ]


def _traits(record: Record) -> dict[str, str]:
    """All that a series has in common, in words. The most telling come first."""
    graph, weak = record["graph"], record["scaling"] == "weak"
    return {
        "graph": workloads.title(graph, record["scaling"]),
        "method": Run.of(record).method,
        "scaling": record["scaling"],
        "slurm": "by Slurm" if record["slurm"] else "local",
        **{key: f"{key} {record[key]}" for key in ("partition", "routing", "seed", "sources")},
        **{key: _setting(key, graph.get(key)) for key in _GRAPH_KEYS},
        **{key: _version(key, record["versions"].get(key)) for key in ("dsssp", "mpi")},
        "origin": record.get(ORIGIN, ""),
        # A file may have changed between two runs.
        "fingerprint": "" if weak else f"content {record['fingerprint'][-6:]}",
    }


_GRAPH_KEYS = list(
    dict.fromkeys(
        key for keys in (*workloads.GENERATOR_KEYS.values(), workloads.FILE_KEYS) for key in keys
    )
)


def _labels(records: list[Record]) -> list[str]:
    """The graph and the method, and whatever else it takes to tell the series apart."""
    traits = [*map(_traits, records)]
    labels = [f"{each['graph']}, {each['method']}" for each in traits]
    for name in traits[0]:
        values = defaultdict(set)
        for label, each in zip(labels, traits, strict=True):
            values[label].add(each[name])
        labels = [
            f"{label}, {each[name]}" if len(values[label]) > 1 else label
            for label, each in zip(labels, traits, strict=True)
        ]
    return labels


def _setting(key: str, value: Any) -> str:
    return f"no {key}" if value is None else f"{key} {json.dumps(value, ensure_ascii=False)}"


def _version(key: str, value: Any) -> str:
    return str(value) if key == "mpi" else f"{key} {value}"


def _counts(record: Record) -> Counts:
    routing = record["routing"]
    if routing == "auto":
        routing = "grid" if record["ranks"] >= GRID_RANKS else "direct"
    return Counts(
        ranks=record["ranks"],
        supersteps=mean(record, "supersteps"),
        bytes_sent=mean(record, "bytes_sent"),
        compute_seconds=mean(record, "max_compute_seconds"),
        routing=routing,
        relaxations=mean(record, "relaxations"),
    )
