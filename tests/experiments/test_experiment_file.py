"""Reading an experiment's TOML file."""

import re

import pytest

from dsssp import InputError
from dsssp.experiments.plan import KEYS, SLURM_KEYS, read_experiment
from dsssp.experiments.workloads import FILE_KEYS, GENERATOR_KEYS, sized
from tests.support import ROOT

HEAD = 'scaling = "strong"\nranks = [1, 2]\n'
GRAPH = '[[graph]]\ngenerator = "kronecker"\nscale = 8\n'
WEAK = HEAD.replace("strong", "weak")


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "g.txt").write_text("1 2\n")
        (tmp_path / "e.toml").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_experiment(tmp_path / "e.toml", **options)

    return read


def test_each_algorithm_takes_each_delta_if_it_has_one(read):
    lists = 'algorithms = ["delta", "rho", "delta"]\ndeltas = ["auto", 0.5, "find"]\n'
    runs = read(HEAD + lists + GRAPH + '[[graph]]\nfile = "g.txt"').runs
    methods = [("delta", "auto"), ("delta", 0.5), ("delta", "find"), ("rho", "auto")]
    assert [(run.algorithm, run.delta, run.ranks) for run in runs] == 2 * [
        (*method, ranks) for method in methods for ranks in (1, 2)
    ]
    assert len({run.key for run in runs}) == 16


def test_a_run_is_known_by_what_it_measures(read):
    def key(top="deltas = [100]\n", more="", **options):
        return read(HEAD + top + GRAPH + more, **options).runs[0].key

    same = key('deltas = [100.0]\nseed = 0\nminutes = 1\nlauncher = ["x"]\n', "edge_factor = 16")
    assert same == key()
    others = [key("deltas = [100]\nseed = 1\n"), key(more="edge_factor = 8"), key(slurm=True)]
    assert len({key(), key("deltas = [101]\n"), *others}) == 5


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize("end", ["\r\n", "\r"], ids=repr)
def test_byte_order_marks_and_line_ends(read, encoding, end):
    text = "# Δ\n" + HEAD + GRAPH
    assert read(text.replace("\n", end).encode(encoding)) == read(text)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "scaling is missing"),
        pytest.param(HEAD + "seed = " + "9" * 5000, "not valid TOML", id="digits"),
        pytest.param(HEAD + "seed = 0x" + "f" * 5000, "thousands of digits", id="hex digits"),
        (HEAD + '[[graph]]\nfile = "g.txt"\ncolumns = "a"', "columns must be SOURCE,TARGET"),
        (HEAD, "graph is missing"),
        (HEAD + "rank = 3\n" + GRAPH, "unknown key 'rank'; did you mean ranks?"),
        (HEAD + GRAPH + "rows = 3", "graph 1: unknown key 'rows'; the keys here are generator"),
        (HEAD + GRAPH + "seed = 3", "seed must stand above the first [heading]"),
        (HEAD + "[slurm]\nminutes = 3\n" + GRAPH, "minutes must stand above"),
        (HEAD.replace("[1, 2]", "4") + GRAPH, "ranks must be a list in [ ]"),
        (HEAD.replace("[1, 2]", "[]") + GRAPH, "ranks must be a list in [ ]"),
        (HEAD.replace("1,", "0,") + GRAPH, "from 1 to 16,777,216, not [0, 2]"),
        (HEAD + "seed = true\n" + GRAPH, "seed must be a whole number"),
        (HEAD + "seed = 2026-01-01\n" + GRAPH, 'not "2026-01-01"'),
        (HEAD + "minutes = nan\n" + GRAPH, "minutes must be a number"),
        (HEAD + "deltas = [0]\n" + GRAPH, "a number above 0"),
        (HEAD + 'algorithms = ["dijkstra"]\n' + GRAPH, 'one of "delta"'),
        (HEAD + 'algorithms = ["rho"]\ndeltas = [1]\n' + GRAPH, "deltas apply to none"),
        (HEAD + 'algorithms = ["approx"]\n' + GRAPH, "approx needs integer weights"),
        (HEAD + '[slurm]\noptions = ["job.sh"]\n' + GRAPH, "[slurm]: write each of the options"),
        (HEAD + GRAPH.replace("[[graph]]", "[graph]"), "tables headed [[graph]]"),
        (HEAD + GRAPH + 'file = "g.txt"', "give either file"),
        (HEAD + GRAPH.replace('"kronecker"', "[1]"), 'generator must be one of "kronecker"'),
        (HEAD + GRAPH + '[[graph]]\nfile = "gone.txt"', "graph 2: cannot read"),
        (HEAD + '[[graph]]\nfile = "g-{ranks}.txt"', "strong scaling runs on one graph"),
        (WEAK + '[[graph]]\nfile = "g.txt"', "put {ranks} in its name"),
        (WEAK.replace("2", "3") + GRAPH, "not to 3 ranks"),
        (WEAK + GRAPH.replace("8", "48"), "more than the limit"),
        (HEAD + "seed = \n" + GRAPH, "not valid TOML: Invalid value (at line 3"),
        ((HEAD + "# é\n" + GRAPH).encode("cp1252"), "line 3 is not UTF-8 text"),
        ((HEAD + GRAPH).encode("utf-16-le"), "UTF-16 with no byte-order mark"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_fault_gets_one_line_that_names_it(read, content, message):
    with pytest.raises(InputError, match=rf"e\.toml: .*{re.escape(message)}.*\Z"):
        read(content)


@pytest.mark.parametrize(
    ("share", "grown"),
    [
        ({"generator": "kronecker", "scale": 10}, {"scale": 12}),
        ({"generator": "grid", "rows": 10, "cols": 30}, {"rows": 20, "cols": 60}),
        ({"generator": "random", "vertices": 10, "degree": 3}, {"vertices": 40}),
        ({"generator": "geometric", "vertices": 9, "radius": 1}, {"vertices": 36, "radius": 0.5}),
        ({"file": "{a}-{ranks}.h5"}, {"file": "{a}-4.h5"}),
    ],
)
def test_weak_scaling_keeps_a_rank_s_share(share, grown):
    assert sized(share, "weak", 4) == share | grown


@pytest.mark.parametrize("scaling", ["strong", "weak"])
def test_the_sample_files(scaling):
    experiment = read_experiment(ROOT / f"launch/{scaling}.toml", slurm=True)
    assert {run.scaling for run in experiment.runs} == {scaling}
    assert experiment.sbatch_options == ["--exclusive"]


def test_the_manual_has_every_key():
    manual = (ROOT / "docs/experiments.md").read_text()
    tables = [KEYS, SLURM_KEYS, FILE_KEYS, GENERATOR_KEYS, *GENERATOR_KEYS.values()]
    named = set(re.findall(r'`["\[]*(\w+)["\]]*`', manual))
    assert {key for keys in tables for key in keys} <= named
