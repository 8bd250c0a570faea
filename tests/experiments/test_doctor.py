import json
import os

import pytest

from dsssp.experiments.doctor import Process, examine, judge_hosts
from tests.support import run


@pytest.mark.parametrize(
    ("cores", "bound", "crowded", "severities"),
    [
        ([{0}, {1}], True, False, []),
        ([{0, 1}, {2, 3}], True, False, []),
        ([{0, 1}, {0, 1}], False, False, ["advice"]),
        ([{0, 1}] * 3, False, True, ["fault"]),
        ([{0}, {0}, {1, 2, 3}], False, True, ["fault"]),
    ],
    ids=str,
)
def test_binding_and_crowding(cores, bound, crowded, severities):
    processes = [Process("a", frozenset(own), "x") for own in cores]
    (host, _), findings = judge_hosts([*processes, Process("b", frozenset({0}), "x")])
    assert (host["ranks"], host["bound"], host["oversubscribed"]) == (len(cores), bound, crowded)
    assert [finding.severity for finding in findings] == severities


def test_hosts_must_have_the_same_software():
    _, (finding,) = judge_hosts([Process(h, frozenset({0}), f"dsssp {h}") for h in "12"])
    assert "1 has dsssp 1; 2 has dsssp 2" in finding.problem


@pytest.mark.ranks(2)
def test_a_folder_that_is_not_shared(team, folder):
    (own := folder / str(team.rank)).mkdir()
    report = examine(team, own)
    assert (report["folder"]["writable"], report["folder"]["shared"]) == (True, False)
    assert "cannot be read" in report["findings"][-1]["problem"]
    assert examine(team, folder)["folder"]["shared"]
    assert not [
        path for path in folder.rglob("*") if path.is_file() and path.name.endswith(str(team.rank))
    ]


def test_the_command_names_each_fault_with_its_remedy(tmp_path):
    healthy = run("dsssp", "doctor", tmp_path)
    assert (healthy.returncode, "nothing is wrong" in healthy.stdout) == (0, True)
    core = min(os.sched_getaffinity(0))
    done = run("taskset", "-c", core, "dsssp", "doctor", tmp_path / "gone", "--json", ranks=2)
    report = json.loads(done.stdout)
    assert done.returncode == 2
    assert [finding["remedy"].split()[0] for finding in report["findings"]] == ["start", "create"]
    assert report["latency_seconds"] > 0 < report["bandwidth_bytes_per_second"]
