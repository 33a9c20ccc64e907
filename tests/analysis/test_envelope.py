"""Users' queries of the bounds."""

import numpy as np
import pytest

import lipopt
from lipopt.analysis.envelope import gap_history


def told(pairs, space=((0, 4),), **options):
    optimizer = lipopt.Optimizer(space, method="random", **options)
    for x, value in pairs:
        optimizer.add(x, value)
    return optimizer.result()


@pytest.mark.parametrize(
    ("direction", "possible"), [("minimize", [0, 1, 0, 1]), ("maximize", [0, 0, 1, 1])]
)
def test_the_bounds_are_cones_in_the_users_sign(direction, possible):
    result = told([([1], 5.0), ([3], 7.0), ([2], None)], lipschitz=2, direction=direction)
    envelope = lipopt.Envelope(result)
    assert envelope.upper([0, 1, 2, 4]).tolist() == [7, 5, 7, 9]
    assert envelope.lower([0, 1, 2, 4]).tolist() == [3, 5, 5, 5]
    at = [3, 1, 2.5, 2] if direction == "minimize" else [1, 1.5, 3, 2]
    assert envelope.can_be_optimal(at).tolist() == [bool(p) for p in possible]


def test_a_potential_maximizer_is_the_maximum_of_some_consistent_function():
    result = lipopt.maximize(
        lambda x: np.sin(5 * x[0]), [(0, 2)], budget=8, method="random", lipschitz=6, seed=0
    )
    envelope, grid = lipopt.Envelope(result), np.linspace(0, 2, 2001)
    assert (envelope.lower(grid) <= np.sin(5 * grid)).all()
    assert (np.sin(5 * grid) <= envelope.upper(grid)).all()
    # The function in the lemma's proof: it fits the results and has the constant.
    witness = np.minimum(envelope.upper(grid), result.fun)
    assert np.abs(np.diff(witness)).max() <= 6e-3 + 1e-12
    assert np.array_equal(envelope.can_be_optimal(grid), witness == witness.max())
    assert envelope.can_be_optimal([np.pi / 10, np.pi / 2]).all()
    assert envelope.upper(grid).max() - result.fun == pytest.approx(result.gap, abs=0.01)


def test_a_constant_can_be_given_afterwards_in_the_users_units():
    space = {"a": lipopt.Real(0, 100), "b": lipopt.Real(1, 100, log=True)}
    envelope = lipopt.Envelope(told([({"a": 1, "b": 1}, 0.0)], space), lipschitz=2)
    assert envelope.upper({"a": 4, "b": np.exp(4)}) == pytest.approx([10])


def test_a_refused_point_has_no_bounds():
    envelope = lipopt.Envelope(told([([1], 0.0)], lipschitz=1, constraints=lambda x: x[0] < 2))
    assert np.array_equal(envelope.upper([0, 3]), [1, np.nan], equal_nan=True)
    assert envelope.can_be_optimal([0, 3]).tolist() == [True, False]


def test_the_band_under_noise_covers_the_function():
    grid, covered = np.linspace(0, 4, 41), []
    for seed in range(40):
        rng = np.random.default_rng(seed)
        pairs = [([x], np.sin(x) + 0.1 * rng.standard_normal()) for x in 4 * rng.random(30)]
        envelope = lipopt.Envelope(told(pairs, noise=0.1), lipschitz=1, confidence=0.9)
        low, high = envelope.lower(grid), envelope.upper(grid)
        covered.append(((low <= np.sin(grid)) & (np.sin(grid) <= high)).all())
        assert np.median(high - low) < 1.5
    assert np.mean(covered) >= 0.9


def test_the_history_of_the_gap_falls_to_the_results():
    result = lipopt.minimize(np.sum, [(0, 1)] * 2, budget=20, method="lipo", lipschitz=2, seed=0)
    gaps = gap_history(result, [0, 1, 10, 20])
    assert gaps[0] is None
    assert gaps[1] > gaps[2] > gaps[3] == pytest.approx(result.gap, rel=3e-3)


@pytest.mark.filterwarnings("ignore::lipopt.LipoptWarning")
@pytest.mark.parametrize(
    ("pairs", "options", "cause"),
    [
        ([([1], 0.0)], {}, "need lipschitz"),
        ([([1], None)], {"lipschitz": 1}, "one complete trial"),
        ([([1], 0.0), ([2], 9.0)], {"lipschitz": 1}, "contradict"),
        ([([1], 0.0)], {"lipschitz": 1, "noise": True}, "standard deviation"),
    ],
)
def test_bounds_that_cannot_be_had_are_refused(pairs, options, cause):
    with pytest.raises(ValueError, match=cause):
        lipopt.Envelope(told(pairs, **options))
