"""What every proposal goes through."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import lipopt
from lipopt.methods.base import Method, Problem, Proposal, Search
from lipopt.methods.observations import Observations
from lipopt.methods.proposer import Proposer
from lipopt.space.encoding import Space


def test_a_history_from_the_same_seed_does_not_exhaust_a_continuous_space():
    def run(**options):
        return lipopt.minimize(sum, [(0, 1)] * 2, method="random", seed=0, **options)

    result = run(budget=20, history=[(trial.x, trial.value) for trial in run(budget=300).trials])
    assert (result.stop, result.nfev) == ("budget", 20)
    assert len({tuple(trial.x) for trial in result.trials}) == 320


def test_a_point_that_is_rounded_across_a_constraint_is_replaced_by_a_neighbour():
    space = Space([(0, 1)] * 2, constraints=LinearConstraint([1, 1], ub=0.9995))
    wanted = np.array([0.4996, 0.4998])

    class Steady(Method, Search):
        def _start(self, problem):
            return self

        def propose(self):
            return Proposal(wanted, "local")

    problem = Problem(space.domain, Observations(2), np.random.default_rng(0))
    x, step = Proposer(space, Steady(problem), problem, lambda x: x.round(3)).next()
    assert step == "local"
    assert (x == x.round(3)).all() and x.sum() <= 0.9995
    assert x == pytest.approx(wanted, abs=0.003)
