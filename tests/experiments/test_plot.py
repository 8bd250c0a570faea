import json
import sys
from functools import partial
from xml.etree import ElementTree

import pytest

from dsssp.cli.plot import PANELS
from dsssp.experiments.figures import draw, render
from dsssp.experiments.projection import SHOWN_RANKS, Network
from dsssp.experiments.series import ORIGIN, network_of, series_of, split
from tests.support import ROOT, complaints, run, succeed

STORED = ROOT / "tests/stored/experiment-v1.jsonl"
MODEL = json.loads(STORED.read_text().splitlines()[1])
MEASURED = partial(network_of, latency=None, bandwidth=None)


def record(ranks, seconds, edges=1000, **changes):
    search = MODEL["searches"][0] | {"seconds": seconds, "edges": edges}
    search |= {"compute_seconds": 5, "exchange_seconds": 3, "waiting_seconds": 2}
    search |= {"max_compute_seconds": 6, "bytes_sent": 10**6 * (ranks - 1)}
    return MODEL | {"ranks": ranks, "searches": [search]} | changes


def panels(records, names=PANELS):
    figure = draw(series_of(records), names, MEASURED)
    return {axes.get_title(): axes for axes in figure.axes}


def curve(axes, number=0):
    return dict(axes.lines[number].get_xydata().tolist())


def test_the_time_of_a_crowded_run_is_nowhere_but_its_counts_are():
    drawn = panels([record(1, 8), record(2, 5), record(4, 0.1, oversubscribed=True)])
    assert curve(drawn["Speed-up"]) == {1: 1, 2: 1.6}
    assert curve(drawn["Efficiency"]) == {1: 1, 2: 0.8}
    assert curve(drawn["TEPS"]) == {1: 125, 2: 200}
    assert [*curve(drawn["Supersteps"])] == [1, 2, 4]
    assert curve(drawn["Bytes sent by all ranks"]) == {2: 1e6, 4: 3e6}
    assert [*curve(drawn["Supersteps"], 1)] == [4]  # The hollow marker.
    bars = drawn["kronecker scale 14, delta"].patches
    assert [bar.get_height() for bar in bars] == pytest.approx([0.5, 0.5, 0.3, 0.3, 0.2, 0.2])
    projection = drawn["Projection, not a measurement"]
    assert curve(projection) == {1: 8, 2: 5}
    assert ([*curve(projection, 1)], projection.lines[1].get_ls()) == ([*SHOWN_RANKS], "--")


def test_weak_speedup_from_a_base_of_several_ranks():
    runs = [record(16, 2.5, 4000, scaling="weak", fingerprint="b"), record(4, 2, scaling="weak")]
    (series,) = series_of(runs)
    assert [*map(series.speedup, series.timed)] == pytest.approx([4, 12.8])
    assert series.efficiency(series.timed[1]) == pytest.approx(0.8)


def test_the_split_adds_up_to_the_untraced_time():
    assert split(record(2, 20)) == {"compute": 10, "exchange": 6, "waiting": 4}


def test_of_repeats_the_last_with_a_time_counts():
    runs = [record(2, 1), record(2, 2), record(2, 3, oversubscribed=True)]
    assert series_of(runs)[0].records == [runs[1]]


@pytest.mark.parametrize(
    ("change", "label"),
    [
        ({"delta": 7}, "delta, Δ = 7"),
        ({ORIGIN: "b.jsonl"}, "delta, b.jsonl"),
        ({"seed": 7}, "delta, seed 7"),
        ({"slurm": True}, "delta, by Slurm"),
        ({"fingerprint": "1:abcdef"}, "delta, content abcdef"),
        ({"graph": MODEL["graph"] | {"edge_factor": 4}}, "delta, edge_factor 4"),
        ({"versions": MODEL["versions"] | {"dsssp": "9"}}, "delta, dsssp 9"),
    ],
)
def test_runs_that_differ_otherwise_share_no_curve(change, label):
    _, other = series_of([record(1, 1), record(2, 1, **change)])
    assert other.label == f"kronecker scale 14, {label}"


def test_the_projection_grows_as_the_crowded_runs_counts_did():
    runs = [record(2, 1), *(record(n, 1, oversubscribed=True) for n in (4, 8))]
    for each in runs:
        each["searches"][0]["supersteps"] = 10 * each["ranks"]
    assert series_of(runs)[0].projected(Network(0, 1e9))[0].supersteps == pytest.approx(640)


@pytest.mark.parametrize(("slurm", "noted"), [(False, True), (True, False)])
def test_local_times_from_different_hosts_are_noted(slurm, noted):
    runs = [record(1, 2, slurm=slurm), record(2, 1, slurm=slurm, host="node02")]
    assert (b"different hosts" in render(series_of(runs), ["speedup"], MEASURED, "svg")) == noted


def test_the_network_is_the_measured_one_unless_given():
    direct = record(4, 1, latency_seconds=13e-6, bandwidth_bytes_per_second=1e8)
    assert MEASURED(direct).latency == pytest.approx(10e-6)  # Less three messages' overheads.
    assert MEASURED(direct | {"routing": "grid"}).latency == pytest.approx(5.5e-6)
    assert MEASURED(direct).bandwidth == 1e8
    assert network_of(direct, 0, 5) == Network(0, 5)


@pytest.mark.parametrize(
    ("records", "remark"),
    [
        ([record(1, 1, graph={"file": "$^$.txt"})], "Needs a run on 2"),
        ([record(4, 1, oversubscribed=True)], "Every run had more"),
    ],
)
def test_a_panel_with_nothing_to_show_says_why(records, remark):
    assert remark.encode() in render(series_of(records), PANELS, MEASURED, "svg")


def test_the_command_draws_stored_records_without_mpi(tmp_path):
    flags = ["-o", tmp_path / "f.svg", "--latency", "5e-5", "--bandwidth", "2e9"]
    table = succeed("dsssp", "plot", STORED, *flags, env={"MPI4PY_LIBMPI": "no-such-libmpi.so"})
    text = " ".join(" ".join(ElementTree.parse(tmp_path / "f.svg").getroot().itertext()).split())
    assert "with a latency of 50 µs and 2 GB/s" in text
    rows = {line.split()[0]: line.split() for line in table.splitlines() if line}
    assert (rows["1"][3:5], rows["4"][1:5]) == (["1.00", "100%"], ["-"] * 4)
    assert [rows[str(ranks)][-1] for ranks in SHOWN_RANKS] == ["projected"] * len(SHOWN_RANKS)
    assert [path.name for path in tmp_path.iterdir()] == ["f.svg"]


def test_the_command_s_refusals(tmp_path):
    (tmp_path / "empty.jsonl").touch()
    without = "import sys, dsssp.cli; sys.modules['matplotlib'] = None; sys.exit(dsssp.cli.main())"
    for command, message in [
        (["dsssp", "plot", "empty.jsonl"], "has no records yet"),
        (["dsssp", "plot", STORED, "-o", "f.doc"], "must end in .png, .pdf or .svg"),
        ([sys.executable, "-c", without, "plot", STORED, "-o", "f.png"], "pip install matplotlib"),
    ]:
        done = run(*command, cwd=tmp_path)
        (complaint,) = complaints(done)
        assert (done.returncode, message in complaint) == (2, True), complaint
