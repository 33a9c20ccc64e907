"""Limits on outputs, on real problems: the regret among feasible points."""

from argparse import ArgumentParser

from benchmarks import options
from benchmarks.outputs.measured import Column, Study, StudyCase
from benchmarks.outputs.suite import Suite

STUDIES = {
    "storm": Study("storm", (Column(0, -1), Column(1)), limited=True),
    "lcbench": Study("lcbench", (Column(1, -1), Column(0, log=True)), limited=True, task="167168"),
    "redoxmers": Study("redoxmers", (Column(0), Column(1)), limited=True),
}
SUITE = Suite(
    "Regret among feasible points",
    STUDIES,
    lambda name, seed, args: StudyCase(args.data, STUDIES[name], seed),
    checkpoints=(20, 50),
    peers={"prs": (None, None), "tpe": (10, None), "optuna-gp": (3, None)},
)
main = SUITE.main


def add_arguments(parser: ArgumentParser) -> None:
    options.add_real_data(parser)
    SUITE.add_arguments(parser)
