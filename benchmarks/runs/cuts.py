"""A journal cut at every byte must open with every complete record, and take a further one."""

from pathlib import Path

import lipopt
from benchmarks.runs.study import GOALS, ask, facts, one_round, plain_facts
from benchmarks.tables import print_table
from lipopt.optimizer.opening import reopen


def run(folder: Path) -> None:
    rows = [[goal, *cut_and_go_on(folder / goal, goal)] for goal in GOALS]
    print_table("Every kind of record, cut at every byte", ["Goal", "Cuts", "Wrong"], rows)


def cut_and_go_on(path: Path, goal: str, stride: int = 1) -> tuple[int, int]:
    """Before the end of its header, a journal has no space to go on with."""
    data = one_round(path, goal)
    cuts, wrong = range(data.index(b"\n"), len(data) + 1, stride), 0
    for cut in cuts:
        path.write_bytes(data[:cut])
        expected = plain_facts(data[:cut])
        found = facts(lipopt.load(path))
        ask(reopen(path), {"heat": 80})
        wrong += not found == expected == facts(lipopt.load(path))[:-1]
    return len(cuts), wrong
