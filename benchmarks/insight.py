"""How true the findings are, on functions that are known: `python -m benchmarks.insight`."""

import dataclasses
import math
from collections import defaultdict
from collections.abc import Callable

import numpy as np

import lipopt
from benchmarks.tables import print_table
from lipopt.analysis.effects import effects
from lipopt.analysis.importance import shares
from lipopt.analysis.outlook import outlook
from lipopt.analysis.response import Response
from lipopt.analysis.survey import Survey
from lipopt.arrays import Array

SEEDS = range(100, 105)
BUDGETS = (30, 100)


@dataclasses.dataclass(frozen=True)
class Known:
    """`f` takes points of the unit cube as columns."""

    f: Callable[[Array], Array]
    dimension: int

    def shares(self) -> Array:
        """The total Sobol indices, by brute force, scaled to sum to 1."""
        first, second = np.random.default_rng(0).random((2, self.dimension, 100_000))
        mixed = (np.where(row[:, None], second, first) for row in np.eye(self.dimension))
        totals = np.array([np.mean((self.f(x) - self.f(first)) ** 2) for x in mixed])
        return totals / totals.sum()


def ishigami(x: Array) -> Array:
    a, b, c = (2 * x - 1) * math.pi
    return np.sin(a) * (1 + 0.1 * c**4) + 7 * np.sin(b) ** 2


def sobol_g(x: Array) -> Array:
    return math.prod(
        (abs(4 * u - 2) + a) / (1 + a) for u, a in zip(x, (0, 1, 4.5, 9, 99, 99), strict=True)
    )


def friedman(x: Array) -> Array:
    return 10 * np.sin(math.pi * x[0] * x[1]) + 20 * (x[2] - 0.5) ** 2 + 10 * x[3] + 5 * x[4]


def branin(x: Array) -> Array:
    a, b = 15 * x[0] - 5, 15 * x[1]
    valley = b - 5.1 / (4 * math.pi**2) * a**2 + 5 / math.pi * a - 6
    return valley**2 + 10 * (1 - 1 / (8 * math.pi)) * np.cos(a) + 10


def bowl(x: Array) -> Array:
    return sum(weight * (u - 0.3) ** 2 for weight, u in zip((4, 2, 1, 0, 0), x, strict=True))


FUNCTIONS = {
    "Bowl, 3 of 5 matter": Known(bowl, 5),
    "Branin, 2 of 6 matter": Known(branin, 6),
    "Friedman, 5 of 10 matter": Known(friedman, 10),
    "Ishigami, 3": Known(ishigami, 3),
    "Sobol's g, 6": Known(sobol_g, 6),
}


def first_trials(result: lipopt.Result, dimension: int, count: int) -> Response:
    history = [(trial.x, trial.value) for trial in result.trials[:count]]
    return Response(Survey(lipopt.Optimizer([(0, 1)] * dimension, history=history).result()))


def truth_of_effects(known: Known, response: Response) -> tuple[list[bool], list[bool]]:
    """Whether the band holds the truth, and whether a range is good to its ends."""
    result, in_band, in_range = response.survey.result, [], []
    for j, effect in enumerate(effects(response)):
        x = np.repeat(result.x[:, None], len(effect.settings), axis=1)
        x[j] = effect.settings
        truth, slack = known.f(x), 0.01 * response.tolerance
        in_band.append(((effect.low - slack <= truth) & (truth <= effect.high + slack)).mean())
        in_range.append(truth[effect.good].max() <= result.fun + 1.5 * response.tolerance)
    return in_band, in_range


def measure() -> None:
    rows, bands, ranges, gained = [], [], [], defaultdict(list)
    for name, known in FUNCTIONS.items():
        errors: dict[int, list[float]] = {budget: [] for budget in BUDGETS}
        truth, space = known.shares(), [(0, 1)] * known.dimension
        for seed in SEEDS:
            result = lipopt.minimize(known.f, space, budget=2 * max(BUDGETS), seed=seed)
            for budget in BUDGETS:
                response = first_trials(result, known.dimension, budget)
                gain = response.values.min() - min(t.value for t in result.trials[: 2 * budget])
                gained[outlook(response).verdict].append(gain > response.tolerance)
                if not response.doubt:
                    found = shares(response)
                    errors[budget].append(max(abs(found[f"x{j}"] - t) for j, t in enumerate(truth)))
                    in_band, in_range = truth_of_effects(known, response)
                    bands += in_band
                    ranges += in_range
        rows.append([name, *(_cell(errors[budget]) for budget in BUDGETS)])
    title = "The largest error of a share: median / worst (runs that give shares)"
    print_table(title, ["function", *(f"{budget} trials" for budget in BUDGETS)], rows)
    print_table(
        "Effects",
        ["the band holds the truth", "a range loses at most 1.5 tolerances"],
        [[f"{np.mean(bands):.0%}", f"{sum(ranges)} of {len(ranges)}"]],
    )
    print_table(
        "As many trials again gained more than the tolerance",
        ["verdict", "runs"],
        [[verdict, f"{sum(gains)} of {len(gains)}"] for verdict, gains in sorted(gained.items())],
    )


def _cell(errors: list[float]) -> str:
    return f"{np.median(errors):.2f} / {max(errors):.2f} ({len(errors)})" if errors else "none"


def measure_noise() -> None:
    rng, rows = np.random.default_rng(0), []
    for count in (10, 30, 100):
        believed = 0
        for dimension in [2, 5, 10, 20] * 10:
            history = list(zip(rng.random((count, dimension)), rng.normal(size=count), strict=True))
            result = lipopt.Optimizer([(0, 1)] * dimension, history=history).result()
            believed += not Response(Survey(result)).doubt
        rows.append([count, f"{believed} of 40"])
    print_table("Pure noise, in 2 to 20 parameters", ["trials", "runs that give shares"], rows)


if __name__ == "__main__":
    measure()
    measure_noise()
