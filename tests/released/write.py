"""Writes the files that a release promises to open for ever.

Run it once, with that release installed, in a new folder named after its commit.
"""

import json
import pickle
from pathlib import Path

from scipy.optimize import LinearConstraint

import lipopt

SPACE = {
    "heat": lipopt.Real(20, 80, step=5),
    "rate": lipopt.Real(1e-4, 1, log=True),
    "ribs": lipopt.Integer(1, 9),
    "kind": lipopt.Choice(["crème", "=sum", None, 1, (64, 32)]),
}
STUDY = """\
command = ["python", "-c", "print({heat} + {rate} + {ribs}) # {kind}"]
maximize = true
budget = 4
method = "random"
seed = 3
noise = "unknown"
journal = "study.jsonl"
pattern = '^(\\S+)$'
target = 1000
patience = 9
max_time = 600
workers = 1
timeout = 60

[parameters]
heat = { low = 20, high = 80, step = 5 }
rate = "1e-4:1:log"
ribs = { low = 1, high = 9, int = true }
kind = ["a", "b", true]
"""


def bowl(x):
    return float((x - 0.3) @ (x - 0.3))


def by_hand(journal=None):
    optimizer = lipopt.Optimizer(SPACE, direction="maximize", seed=1, journal=journal)
    optimizer.add({"heat": 40, "rate": 0.5, "ribs": 2, "kind": "=sum"}, 7.5)
    for _ in range(9):
        trial = optimizer.ask()
        error = "the oven broke" if trial.id == 3 else None
        optimizer.tell(trial, trial.x["heat"] / trial.x["ribs"], error=error)
    optimizer.ask()
    optimizer.ask()
    return optimizer.result()


def results():
    box, options = [(-1, 1)] * 3, {"budget": 8, "seed": 0}
    region = [LinearConstraint([[1, 1, 1]], 0.5, 0.5), lipopt.Ball([0, 0, 0], 1)]
    return {
        "by_hand": by_hand(),
        "loaded": lipopt.load("journal.jsonl"),
        "certified": lipopt.minimize(bowl, box, lipschitz=5, **options),
        "noisy": lipopt.maximize(bowl, box, lipschitz=5, noise=0.1, **options),
        "constrained": lipopt.minimize(bowl, box, lipschitz=5, constraints=region, **options),
    }


def facts(result):
    """All that a user can read from a result, as JSON."""
    names = "fun nfev stop gap gap_confidence direction lipschitz noise success lipschitz_estimate"
    fields = ("id", "value", "state", "step", "started", "duration", "error")

    def point(x):
        return repr(x if isinstance(x, dict) else x.tolist())

    return {name: getattr(result, name) for name in names.split()} | {
        "x": point(result.x),
        "trials": [[point(t.x), *(getattr(t, field) for field in fields)] for t in result.trials],
    }


if __name__ == "__main__":
    by_hand("journal.jsonl").to_csv("export.csv")
    Path("study.toml").write_text(STUDY)
    made = results()
    Path("results.pickle").write_bytes(pickle.dumps(made))
    Path("facts.json").write_text(json.dumps({name: facts(made[name]) for name in made}) + "\n")
