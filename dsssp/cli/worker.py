"""The job that `dsssp experiment` starts for each run. It is no verb, and users do not call it."""

from __future__ import annotations

import argparse
import json
import sys
from pathlib import Path

from dsssp.cli.job import run_job
from dsssp.cli.parser import Parser
from dsssp.comm import Team
from dsssp.experiments.jobs import RECORDED
from dsssp.experiments.measuring import measure
from dsssp.experiments.plan import Run
from dsssp.experiments.records import append_record


def run(team: Team, given: argparse.Namespace) -> None:
    record = measure(team, Run.of(given.settings))
    team.on_root(lambda: append_record(given.records, record))
    print(RECORDED)


def main() -> int:
    parser = Parser("python -m dsssp.cli.worker", __doc__)
    parser.add_argument("records", type=Path)
    parser.add_argument("settings", type=json.loads)
    parser.set_defaults(run=run, routing="auto")
    return run_job(parser, None)


if __name__ == "__main__":
    sys.exit(main())
