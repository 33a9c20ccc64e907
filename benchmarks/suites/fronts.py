"""Several objectives: the share of the true front's hypervolume that is missing."""

from argparse import ArgumentParser, Namespace

from benchmarks import options
from benchmarks.outputs.formulas import Formula
from benchmarks.outputs.measured import Column, Study, StudyCase
from benchmarks.outputs.suite import Suite
from benchmarks.outputs.task import Case

FORMULAS = {
    "zdt1": Formula("zdt1", 6),
    "zdt3": Formula("zdt3", 4),
    "dtlz2": Formula("dtlz2", 6, 3),
    "kursawe": Formula("kursawe"),
}
STUDIES = {
    "storm": Study("storm", (Column(0, -1), Column(1))),
    "redoxmers": Study("redoxmers", (Column(0), Column(1), Column(2))),
    "lcbench": Study("lcbench", (Column(1, -1), Column(0, log=True)), task="167168"),
}


def _case(name: str, seed: int, args: Namespace) -> Case:
    return FORMULAS.get(name) or StudyCase(args.data, STUDIES[name], seed)


SUITE = Suite(
    "Missing share of the hypervolume",
    [*FORMULAS, *STUDIES],
    _case,
    checkpoints=(30, 100),
    peers={"prs": (None, None), "nsga-ii": (5, None), "tpe": (5, None), "optuna-gp": (1, 1)},
    geometric=True,
)
main = SUITE.main


def add_arguments(parser: ArgumentParser) -> None:
    options.add_real_data(parser)
    SUITE.add_arguments(parser)
