import errno
import json
import re
from concurrent.futures import ThreadPoolExecutor

import pytest

from dsssp import InputError
from dsssp.experiments.plan import Run, read_experiment
from dsssp.experiments.records import append_record, check_appendable, read_records
from tests.support import ROOT

#: It is never written again: it stands for the files that users keep.
STORED = ROOT / "tests/stored/experiment-v1.jsonl"
LINES = STORED.read_text().splitlines(keepends=True)
FIRST = json.loads(LINES[0])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "records.jsonl"


def test_stored_records_still_count_as_their_runs(tmp_path):
    (toml := tmp_path / "e.toml").write_text(
        'scaling = "strong"\nranks = [1, 2, 4]\nsources = 2\n'
        '[[graph]]\ngenerator = "kronecker"\nscale = 14\nmax_weight = 255'
    )
    wanted = [run.key for run in read_experiment(toml).runs]
    assert [Run.of(record).key for record in read_records(STORED)] == wanted


def test_the_manual_has_every_field():
    manual = (ROOT / "docs/experiments.md").read_text()
    assert not [field for field in [*FIRST, *FIRST["searches"][0]] if f"`{field}`" not in manual]


@pytest.mark.parametrize("torn", ["{", LINES[1][:9], LINES[1][:-2], LINES[1][:99] + "\0" * 9])
def test_a_torn_line_costs_only_its_own_record(path, torn):
    path.write_text(LINES[0] + torn)
    append_record(path, json.loads(LINES[2]))
    with pytest.warns(UserWarning, match="line 2: left out a torn record"):
        assert [record["ranks"] for record in read_records(path)] == [1, 4]


def test_a_last_record_without_its_line_end_is_kept(path):
    path.write_text(LINES[0].rstrip())
    append_record(path, json.loads(LINES[1]))
    assert path.read_text() == LINES[0] + LINES[1]


def test_writers_at_once_lose_nothing_even_without_locks(path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSYS, "no locks here")

    def append(seed):
        append_record(path, FIRST | {"seed": seed, "searches": 200 * FIRST["searches"]})

    monkeypatch.setattr("fcntl.lockf", refuse)
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(append, range(32)))
    assert sorted(record["seed"] for record in read_records(path)) == list(range(32))


def test_a_file_that_went_through_windows_is_read_but_not_mixed(path):
    path.write_bytes("\r\n".join(LINES).encode("utf-16"))
    assert read_records(path) == read_records(STORED)
    with pytest.raises(InputError, match="not in UTF-8"):
        check_appendable(path)


def test_a_later_release_s_field_or_a_table_program_s_float_is_no_fault(path):
    path.write_text(json.dumps(FIRST | {"later": 1, "ranks": 1.0}))
    assert read_records(path) == [FIRST | {"later": 1}]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("1 2 3", "no record of `dsssp experiment`"),
        ('{"a": 1}', "no record of `dsssp experiment`"),
        (json.dumps(FIRST, indent=2), "each record must be on one line"),
        (json.dumps(FIRST | {"dsssp_version": 2}), "has version 2, and this dsssp reads version 1"),
        (json.dumps(FIRST | {"ranks": "2"}), "ranks must be a whole number"),
        (json.dumps(FIRST | {"searches": [{}]}), "seconds is missing"),
        (json.dumps(FIRST | {"graph": {}}), "graph: give either"),
        (json.dumps(FIRST | {"ranks": 2}), "bandwidth_bytes_per_second must be a number"),
    ],
    ids=lambda value: value[:20],
)
def test_anything_else_is_refused_with_its_line(path, line, message):
    path.write_text(line + "\n")
    with pytest.raises(InputError, match=f"line 1: .*{re.escape(message)}"):
        read_records(path)
