import numpy as np
import pytest
from scipy.optimize import (
    Bounds,
    LinearConstraint,
    NonlinearConstraint,
    OptimizeResult,
    OptimizeWarning,
    minimize,
    rosen,
)

import lipopt

BOX = [(-2, 2), (-2, 2)]


def solve(f=rosen, x0=(-1.2, 1.0), *, bounds=BOX, options=None, **keywords):
    options = {"maxfev": 8, "seed": 0, **(options or {})}
    method = lipopt.integrations.scipy.method
    return minimize(f, x0, method=method, bounds=bounds, options=options, **keywords)


def points(result):
    return np.array([trial.x for trial in result.lipopt.trials])


def test_solves_rosenbrock():
    result = solve(options={"maxfev": 200})
    assert isinstance(result, OptimizeResult)
    assert result.fun < 1e-4
    assert result.fun == rosen(result.x)
    assert (result.success, result.status, result.nfev, result.nit) == (True, 0, 200, 200)
    assert "budget" in result.message


def test_runs_the_same_points_as_lipopt_itself():
    own = lipopt.minimize(rosen, BOX, budget=8, seed=0, x0=[-1.2, 1.0], method="adalipo")
    result = solve(options={"method": "adalipo"})
    assert points(result).tolist() == [trial.x.tolist() for trial in own.trials]


def test_a_start_outside_the_bounds_is_clipped():
    assert points(solve(x0=[5, 1]))[0].tolist() == [2, 1]


def test_passes_args():
    result = solve(lambda x, a, b: a * x[0] + b, args=(2.0, 7.0))
    assert result.fun == 2 * result.x[0] + 7


@pytest.mark.parametrize("bounds", [Bounds(-2, 2), Bounds([-2, -2], 2), [(-2, 2)], np.array(BOX)])
def test_takes_every_form_of_bounds(bounds):
    assert (points(solve(bounds=bounds)) == points(solve())).all()


def test_one_variable():
    assert solve(lambda x: x[0] ** 2, 0.0, bounds=[(-1, 2)]).x.tolist() == [0]


@pytest.mark.parametrize("bounds", [None, [(0, None), (0, 1)], Bounds(0, np.inf)])
def test_says_that_bounds_are_needed(bounds):
    with pytest.raises(ValueError, match="needs finite bounds"):
        solve(pytest.fail, bounds=bounds)


def test_refuses_bounds_of_another_length():
    with pytest.raises(ValueError, match="each of the 2 values of x0"):
        solve(pytest.fail, bounds=[(0, 1)] * 3)


@pytest.mark.parametrize(
    ("options", "calls"),
    [({"maxiter": 5}, 5), ({"maxiter": 50}, 8), ({"budget": 3}, 3), ({"maxfev": None}, 200)],
)
def test_the_lowest_limit_holds(options, calls):
    assert solve(options={"method": "random", **options}).nfev == calls


def test_a_bad_limit_is_named():
    with pytest.raises(ValueError, match="maxfev must be at least 1"):
        solve(pytest.fail, options={"maxfev": 0})


def test_warns_of_what_it_does_not_use():
    with pytest.warns(OptimizeWarning, match="does not use jac, xatol, tol") as caught:
        result = solve(lambda x: (x @ x, 2 * x), jac=True, tol=1e-3, options={"xatol": 1})
    assert caught[0].filename == __file__
    assert result.fun == result.x @ result.x


@pytest.mark.parametrize(
    "constraints",
    [
        LinearConstraint([[1, 1]], 1, np.inf),
        [NonlinearConstraint(np.sum, 1, np.inf)],
        {"type": "ineq", "fun": lambda x: x.sum() - 1},
        ({"type": "ineq", "fun": lambda x, least: x.sum() - least, "args": (1,)},),
    ],
)
@pytest.mark.parametrize("x0", [(0, 0), (1, 1)])
def test_evaluates_only_what_the_constraints_allow(constraints, x0):
    tried = points(solve(lambda x: x @ x, x0, constraints=constraints))
    assert len(tried) == 8
    assert tried.sum(axis=1).min() >= 1 - 1e-9
    assert (tuple(tried[0]) == x0) == (sum(x0) >= 1)


def test_keeps_a_linear_equality():
    tried = points(solve(constraints=LinearConstraint([[1, 1]], 1, 1)))
    assert tried.sum(axis=1) == pytest.approx(np.ones(8))


@pytest.mark.parametrize(
    ("constraint", "cause"),
    [({"fun": np.sum}, '"type"'), ({"type": "eq", "fun": np.sum}, "LinearConstraint")],
)
def test_refuses_a_constraint_that_it_cannot_keep(constraint, cause):
    with pytest.raises(ValueError, match=cause):
        solve(pytest.fail, constraints=constraint)


def test_a_callback_gets_the_best_point():
    seen = []
    result = solve(callback=lambda xk: seen.append(xk))
    assert len(seen) == 8
    assert seen[-1].tolist() == result.x.tolist()


def test_a_callback_gets_a_result_and_can_stop_the_run():
    def callback(intermediate_result):
        assert isinstance(intermediate_result, OptimizeResult)
        assert intermediate_result["fun"] == rosen(intermediate_result.x)
        if intermediate_result.nfev == 3:
            raise StopIteration

    result = solve(callback=callback)
    assert (result.nfev, result.success, result.status) == (3, False, 99)


def test_x0_shows_the_way_to_a_region_too_small_to_find():
    near = {"type": "ineq", "fun": lambda x: 1 if np.abs(x - 0.3).max() < 1e-3 else -1}
    tried = points(solve(x0=[0.3] * 4, bounds=[(0, 1)], constraints=near))
    assert len(tried) == 8
    assert np.abs(tried - 0.3).max() < 1e-3


def test_among_candidates_x0_need_not_be_one():
    assert solve(options={"candidates": [[0, 1], [1, 1]]}).x.tolist() == [1, 1]


def test_a_run_that_meets_no_limit_has_a_status_other_than_zero():
    result = solve(lambda x: {"value": x[0], "s": 5}, options={"limits": {"s": (None, 1)}})
    assert (result.success, result.status) == (False, 1)
