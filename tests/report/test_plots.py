import dataclasses
import io
import math
import sys

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure

import lipopt
from lipopt import Choice, Integer, Real, plot


@pytest.fixture
def ax():
    return Figure().subplots()


def told(space, pairs, **options):
    optimizer = lipopt.Optimizer(space, **options)
    for x, value in pairs:
        optimizer.add(x, value)
    return optimizer.result()


def artist(ax, label):
    (found,) = (a for a in ax.get_children() if str(a.get_label()).startswith(label))
    return found


@pytest.mark.parametrize(
    ("direction", "best"), [("minimize", [3, 3, 1, 1]), ("maximize", [3, 5, 5, 5])]
)
def test_convergence_follows_the_best_value_in_the_user_s_sign(ax, direction, best):
    result = told([(0, 9)], enumerate([None, 3, 5, 1, None]), direction=direction)
    assert plot.convergence(result, ax) is ax
    np.testing.assert_equal(artist(ax, "best so far").get_ydata(), [math.nan, *best])
    assert artist(ax, "failed").get_xdata().tolist() == [0, 4]
    assert ax.figure.axes == [ax]


def test_convergence_shows_the_gap_after_each_trial(ax):
    # On a flat function the gap is k times the largest distance to a trial.
    plot.convergence(told([(0, 1)], [(0, 0), (1, 0), (0.5, 0)], lipschitz=2), ax)
    right = ax.figure.axes[1]
    assert right.get_ylabel() == "certified gap"
    np.testing.assert_allclose(right.lines[0].get_xydata(), [(0, 2), (1, 1), (2, 0.5)], rtol=1e-2)


def test_a_gap_under_noise_is_not_called_certified(ax):
    plot.convergence(told([(0, 1)], [(0, 0), (1, 0)], lipschitz=2, noise=0.1), ax)
    assert ax.figure.axes[1].get_ylabel() == "gap at 95% confidence"


def test_parameters_are_drawn_in_their_own_units():
    space = {"lr": Real(1e-5, 1, log=True), "fixed": Real(1, 1), "kind": Choice(["$^$", None])}
    pairs = [
        ({"lr": 0.1, "fixed": 1, "kind": None}, 4),
        ({"lr": 1e-3, "fixed": 1, "kind": "$^$"}, 2),
    ]
    lr, kind = plot.parameters(told(space, pairs))
    lr.figure.savefig(io.BytesIO())
    plt.close(lr.figure)
    assert (lr.get_xlabel(), lr.get_xscale()) == ("lr", "log")
    assert lr.get_xlim()[0] <= 1e-5
    assert artist(lr, "trial").get_xydata().tolist() == [[0.1, 4], [1e-3, 2]]
    assert artist(kind, "best").get_xydata().tolist() == [[0, 2]]
    assert [label.get_text() for label in kind.get_xticklabels()] == ["$^$", "None"]


@pytest.mark.parametrize(("lipschitz", "k", "name"), [(3, 3, "(k = 3)"), (None, 2, "estimated")])
def test_the_envelope_is_the_cones_around_the_trials(ax, lipschitz, k, name):
    at, values = np.array([0.0, 1, 3]), np.array([1.0, 3, 2])
    pairs = [({"x": math.exp(x)}, value) for x, value in zip(at, values, strict=True)]
    plot.envelope(told({"x": Real(0.5, 50, log=True)}, pairs, lipschitz=lipschitz), ax)
    band = artist(ax, "envelope")
    x, y = band.get_paths()[0].vertices.T
    rises = k * np.abs(np.log(x)[:, None] - at)
    on_upper = np.isclose(y, (values + rises).min(axis=1))
    on_lower = np.isclose(y, (values - rises).max(axis=1))
    assert (on_upper | on_lower).all()
    assert min(on_upper.sum(), on_lower.sum()) >= 800
    assert name in band.get_label()


@pytest.mark.parametrize(("direction", "sign"), [("maximize", 1), ("minimize", -1)])
def test_the_region_leaves_out_a_ball_around_a_poor_trial(ax, direction, sign):
    pairs = [({"x": 1, "n": 12}, 0), ({"x": 4, "n": 15}, sign * 3)]
    space = {"x": Real(0, 4), "n": Integer(10, 15)}
    plot.region(told(space, pairs, direction=direction, lipschitz=2), ax)
    (mesh,) = ax.collections
    corners = np.asarray(mesh.get_coordinates())
    x, n = ((corners[:-1, :-1] + corners[1:, 1:]) / 2).transpose(2, 0, 1)
    np.testing.assert_equal(mesh.get_array().mask, np.hypot(x - 1, n.round() - 12) < 1.5)


def test_the_timeline_puts_trials_that_overlap_in_different_rows(ax):
    result = told([(0, 9)], enumerate([1, 1, None, 1, 1]))
    times = [(1000, 10), (1001, 2), (1004, 9), (1010, 1), (None, None)]
    trials = [
        dataclasses.replace(trial, started=started, duration=duration)
        for trial, (started, duration) in zip(result.trials, times, strict=True)
    ]
    plot.timeline(dataclasses.replace(result, trials=tuple(trials)), ax)
    (bars,) = ax.collections
    boxes = [(b.x0, b.x1, round(b.y0)) for b in (path.get_extents() for path in bars.get_paths())]
    assert boxes == [(0, 10, 1), (1, 3, 2), (4, 13, 2), (10, 11, 1)]
    failed = artist(ax, "failed").get_edgecolor()
    assert [tuple(colour) == failed for colour in bars.get_edgecolor()] == [0, 0, 1, 0]


@pytest.mark.parametrize(
    ("values", "scale"),
    [
        ([], "linear"),
        ([None], "linear"),
        ([0, 0], "linear"),
        ([1e-9, 1], "log"),
        ([0, 1e-300, 1], "symlog"),
        ([-3, -2, sys.float_info.max], "symlog"),
    ],
)
def test_any_values_can_be_drawn(values, scale):
    result, axes = told([(0, 9)], enumerate(values)), Figure().subplots(3)
    for draw, ax in zip((plot.convergence, plot.parameters, plot.timeline), axes, strict=True):
        draw(result, ax)
    axes[0].figure.savefig(io.BytesIO(), format="svg")
    assert axes[0].get_yscale() == axes[1].get_yscale() == scale


@pytest.mark.parametrize(
    ("draw", "space", "pairs", "options", "message"),
    [
        (plot.envelope, [(0, 1)] * 2, [], {}, "dimension 1, not 2"),
        (plot.region, [(0, 1), (1, 1)], [], {}, "dimension 2, not 1"),
        (plot.envelope, {"a": Choice([1, 2])}, [], {}, "Choice"),
        (plot.envelope, [(0, 1)], [(0, None)], {}, "a complete trial"),
        (plot.envelope, [(0, 1)], [(0, 1), (1, 1)], {}, "two different values"),
        (plot.envelope, [(0, 1)], [(0, 1), (1, 2)], {"noise": True}, "noise"),
        (plot.parameters, [(0, 1)] * 2, [], {}, "2 axes"),
        (plot.envelope, {"a": Choice([1, 2], ordered=True)}, [], {}, "Choice"),
        (plot.envelope, [(0, 1)], [], {"limits": {"value": (0, 1)}}, "no limits"),
        (plot.importance, [(0, 1)], [(0, 1)], {}, "8 well-separated places"),
        (plot.effects, [(0, 1)], [], {}, "can be trusted"),
        (plot.front, [(0, 1)], [], {}, "two objectives, a limit"),
        (plot.curves, [(0, 1)], [(0, 1)], {}, "interim"),
    ],
)
def test_a_plot_that_does_not_apply_says_why(ax, draw, space, pairs, options, message):
    with pytest.raises(ValueError, match=message):
        draw(told(space, pairs, **options), ax)


def test_without_matplotlib_the_message_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ModuleNotFoundError, match=r"lipopt\[plot\]"):
        plot.convergence(told([(0, 1)], []))


def test_only_trials_that_can_be_the_answer_count_as_best(ax, mixed):
    result = lipopt.load(mixed)
    plot.convergence(result, ax)
    complete = [trial for trial in result.trials if trial.state == "complete"]
    assert artist(ax, "best so far").get_ydata()[-1] == result.fun > min(t.value for t in complete)
    for label, ids in {
        "outside the limits": [t.id for t in complete if t.x["a"] < 0.2],
        "outside the bounds": [t.id for t in complete if t.x["a"] > 1],
        "pruned": [t.id for t in result.trials if t.state == "pruned"],
    }.items():
        assert ids and artist(ax, label).get_xdata().tolist() == ids
    assert artist(plot.timeline(result, Figure().subplots()), "pruned")


def test_a_conditional_parameter_shows_only_the_trials_that_have_it(mixed):
    result = lipopt.load(mixed)
    depth = plot.parameters(result, Figure().subplots(4))[3]
    having = [t.x["depth"] for t in result.trials if t.state == "pruned" and "depth" in t.x]
    assert artist(depth, "pruned").get_xdata().tolist() == having
    assert "best" not in [line.get_label() for line in depth.lines]


def test_the_bars_are_the_shares(ax, mixed):
    result = lipopt.load(mixed)
    assert plot.importance(result, ax, output="strength") is ax
    names = [label.get_text() for label in ax.get_yticklabels()]
    bars = dict(zip(names, (bar.get_width() for bar in ax.patches), strict=True))
    assert bars == lipopt.importance(result, output="strength")


def test_effects_share_a_scale_and_mark_where_a_limit_breaks(mixed):
    result = lipopt.load(mixed)
    a, idle, kind = plot.effects(result, Figure().subplots(4))
    a.figure.savefig(io.BytesIO(), format="svg")
    assert a.get_ylim() == idle.get_ylim() == kind.get_ylim()
    x, y = artist(a, "predicted").get_xydata().T
    np.testing.assert_allclose(y, 1 / 12 + 2 * x, atol=0.1)
    np.testing.assert_equal(np.isnan(artist(a, "breaks a limit").get_ydata()), x >= 0.2)


def test_the_front_stands_apart_from_dominated_and_infeasible_trials(ax, trade_off):
    assert plot.front(trade_off, ax) is ax
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("cost", "speed")
    assert artist(ax, "front").get_xydata().tolist() == [[1, 1], [2, 3], [3, 4]]
    assert artist(ax, "outside the limits").get_xydata().tolist() == [[0, 9]]
    heat = plot.front(trade_off, Figure().subplots(), outputs=("heat", "cost"))
    assert list(artist(heat, "limit").get_xdata()) == [5, 5]
    with pytest.raises(ValueError, match="no output 'mass'"):
        plot.front(trade_off, ax, outputs=("mass", "cost"))


def test_curves_end_where_they_were_stopped(ax, mixed):
    result = lipopt.load(mixed)
    assert plot.curves(result, ax) is ax
    ends = [[len(t.curve), t.curve[-1]] for t in result.trials if t.state == "pruned"]
    assert ends and artist(ax, "pruned").get_xydata().tolist() == ends
