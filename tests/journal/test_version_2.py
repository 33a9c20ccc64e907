import math
from pathlib import Path

import pytest

import lipopt
from benchmarks.runs.cuts import cut_and_go_on
from benchmarks.runs.fuzz import fuzz
from benchmarks.runs.study import GOALS

V2 = Path(__file__).with_name("journal-v2.jsonl")


def test_version_2_opens_whole():
    result = lipopt.load(V2)
    assert [(t.state, t.value, t.feasible, t.x) for t in result.trials] == [
        ("complete", 61, True, {"heat": 42.3, "kind": "a", "stir": 300}),
        ("complete", 75, True, {"heat": 50, "kind": "b", "depth": 3, "stir": 300}),
        ("pending", None, False, {"heat": 60, "kind": "a", "stir": 300}),
        ("complete", 90, False, {"heat": 70, "kind": "a", "stir": 300}),
        ("pruned", None, False, {"heat": 25, "kind": "a", "stir": 300}),
        ("withdrawn", None, False, {"heat": 30, "kind": "a", "stir": 300}),
        ("complete", 50, True, {"heat": 55, "kind": "a", "stir": 100}),
    ]
    first, second = result.trials[:2]
    assert math.isnan(first.outputs["note"])
    assert second.outputs == {"yield": 75, "cost": 5, "purity": 0.91}
    assert (second.curve[0], math.isnan(second.curve[1])) == (10, True)
    assert result.trials[4].curve == (2, 3)
    # Trial 0 would be on the front, but the revision left it outside the bounds.
    assert ([t.id for t in result.front], result.fun, result.nfev) == ([1, 6], 75, 4)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"correct", "id": 1', '"correct", "id": 7', "trial 7, which does not exist"),
        ('"retry", "id": 2', '"retry", "id": 5', "trial 5, which has none"),
        ('"cost": 3.0', '"cost": "3"', 'each of "outputs" must be a number'),
        ('"events": [', '"events": 1, "x": [', '"events" cannot be 1'),
        ('"defaults": {"stir": 300.0}', '"defaults": {}', "no value for parameter 'stir'"),
        ("[0.9, null]", "[null, null]", "open at both ends"),
    ],
)
def test_damage_to_its_records_is_named(tmp_path, old, new, message):
    path = tmp_path / "run.jsonl"
    path.write_text(V2.read_text().replace(old, new))
    with pytest.raises(ValueError, match=rf"damaged at line \d+: .*{message}"):
        lipopt.load(path)


@pytest.mark.parametrize("goal", GOALS)
def test_a_cut_in_any_kind_of_record_keeps_the_complete_ones(tmp_path, goal):
    cuts, wrong = cut_and_go_on(tmp_path / "run.jsonl", goal, stride=37)
    assert cuts > 40 and wrong == 0


def test_random_damage_opens_or_is_refused_clearly(tmp_path):
    assert set(fuzz(tmp_path, range(200))) == {"opened", "refused"}
