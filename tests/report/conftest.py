import math
import warnings

import pytest

import lipopt
from lipopt import Choice, Real


@pytest.fixture(scope="session")
def mixed(tmp_path_factory):
    """A run with a conditional parameter, and a trial of every kind."""
    journal = tmp_path_factory.mktemp("mixed") / "mixed.jsonl"
    space = {
        "a": Real(0, 1.2),
        "idle": Real(0, 1),
        "kind": Choice(["plain", "$^$"]),
        "depth": Real(0, 1, when={"kind": ["$^$"]}),
    }

    def train(a, idle, kind, depth=-0.5):
        if idle > 0.97:
            return None
        for epoch in range(1, 13):
            lipopt.interim(loss := 1 / epoch + 2 * a + depth + 0.5)
        return {"value": loss, "strength": a}

    options = {"limits": {"strength": (0.2, None)}, "method": "random", "journal": journal}
    lipopt.minimize(train, space, budget=50, seed=0, **options)
    with warnings.catch_warnings(action="ignore", category=lipopt.LipoptWarning):
        lipopt.revise(journal, space := space | {"a": Real(0, 1)})
        optimizer = lipopt.Optimizer(space, **options)
        for a in [1.1, 0.1, 0.2, *(0.25 + i / 30 for i in range(20))]:
            x = {"a": a, "idle": math.fmod(37 * a, 0.9), "kind": "plain"}
            optimizer.add(x, train(**x))
        optimizer.correct(optimizer.ask(), None)
        optimizer.ask()
    return journal


@pytest.fixture(scope="session")
def trade_off():
    optimizer = lipopt.Optimizer(
        [(0, 9)], objectives={"cost": "minimize", "speed": "maximize"}, limits={"heat": (None, 5)}
    )
    for x, numbers in enumerate([(3, 4, 0), (1, 1, 0), (3, 2, 0), (0, 9, 6), (2, 3, 0)]):
        optimizer.add(x, dict(zip(("cost", "speed", "heat"), numbers, strict=True)))
    return optimizer.result()
