import pickle
import warnings

import joblib
import numpy as np
import pytest
import sklearn
from scipy import stats
from sklearn.base import BaseEstimator, clone
from sklearn.datasets import make_classification
from sklearn.exceptions import FitFailedWarning
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.model_selection import (
    GridSearchCV,
    GroupKFold,
    KFold,
    ParameterGrid,
    RandomizedSearchCV,
    cross_val_score,
)
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler, StandardScaler
from sklearn.svm import SVC
from sklearn.utils.estimator_checks import parametrize_with_checks

import lipopt
from lipopt.integrations._sklearn.candidates import _Branches
from lipopt.integrations.sklearn import LipoptSearchCV

X, Y = make_classification(60, 5, random_state=0)


class Bowl(BaseEstimator):
    """Scores best at a = 0.01 and b = 3, and cannot be fitted with b below 0."""

    def __init__(self, a=0.01, b=3, other=None):
        self.a, self.b, self.other = a, b, other

    def fit(self, X, y=None):
        if self.b < 0:
            raise ValueError("b is negative")
        return self

    def score(self, X, y=None):
        return -((np.log10(self.a) + 2) ** 2) - (self.b - 3) ** 2


class Draws:
    """All that scikit-learn asks of a distribution."""

    def __init__(self, draw):
        self.draw = draw

    def rvs(self, random_state):
        return self.draw(random_state)


class Doubled(stats.rv_continuous):
    def _rvs(self, size=None, random_state=None):
        return 2.0 * random_state.randint(2, size=size)


TABLE = stats.rv_discrete(values=([0.1, 0.5, 1, 2.5], [0.01, 0.49, 0, 0.5]))


def search(space, estimator=None, **keywords):
    keywords = {"cv": 2, "random_state": 0, **keywords}
    return LipoptSearchCV(Bowl() if estimator is None else estimator, space, **keywords)


def tried(fitted, name):
    return [params[name] for params in fitted.cv_results_["params"]]


def assert_same_table(ours, theirs):
    assert list(ours) == list(theirs)
    for key in ours:
        if not key.endswith("_time"):
            np.testing.assert_equal(np.asarray(ours[key]), np.asarray(theirs[key]), err_msg=key)


def grid_of(fitted, **keywords):
    """scikit-learn's own search over the same candidates."""
    grid = [{name: [x] for name, x in params.items()} for params in fitted.cv_results_["params"]]
    return GridSearchCV(fitted.estimator, grid, cv=fitted.cv, **keywords).fit(X, Y)


@pytest.mark.parametrize(
    "space",
    [
        {"a": lipopt.Real(1e-5, 1, log=True), "b": lipopt.Real(0, 10)},
        {"a": stats.loguniform(1e-5, 1), "b": stats.uniform(0, 10)},
    ],
)
def test_finds_the_best_parameters(space):
    assert search(space, n_iter=35).fit(X).best_score_ > -1e-4


def test_a_list_of_numbers_is_searched_in_order():
    values = np.random.default_rng(0).permutation(1000)
    assert search({"b": values}, n_iter=25).fit(X).best_params_ == {"b": 3}


def test_results_are_those_of_scikit_learn():
    space = {"C": stats.loguniform(0.01, 100), "kernel": ["rbf", "linear"]}
    ours = search(space, SVC(), n_iter=6, return_train_score=True).fit(X, Y)
    theirs = grid_of(ours, return_train_score=True)
    assert_same_table(ours.cv_results_, theirs.cv_results_)
    for name in ("best_index_", "best_params_", "best_score_", "n_splits_"):
        assert getattr(ours, name) == getattr(theirs, name)
    assert (ours.decision_function(X) == theirs.decision_function(X)).all()


def test_has_the_arguments_of_randomized_search():
    ours, theirs = LipoptSearchCV(None, {}), RandomizedSearchCV(None, {})
    expected = theirs.get_params() | {"space": {}, "method": "auto"}
    del expected["param_distributions"]
    assert ours.get_params() == expected


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (stats.randint(2, 5), [2, 3, 4]),
        (lipopt.Integer(2, 6, step=2), [2, 4, 6]),
        (lipopt.Choice(["x", None]), ["x", None]),
        ([None, (1, 2), "x", {"a": 1}], [None, (1, 2), "x", {"a": 1}]),
        ((True, False), [True, False]),
        (range(3), [0, 1, 2]),
        ([2.0, np.nan, 1.0], [1.0, 2.0, np.nan]),
        (TABLE, [0.1, 0.5, 2.5]),
        (TABLE(), [0.1, 0.5, 2.5]),
        (TABLE(loc=2), [2.1, 2.5, 4.5]),
        (stats.rv_discrete(values=([16, 64], [0.5, 0.5])), [16, 64]),
        (stats.binom(3, 0.01), [0, 1, 2, 3]),
        (stats.bernoulli(1), [1]),
        (stats.poisson(0.5), [0, 1, 2, 3, 4]),
        (Draws(lambda rng: 2 ** rng.randint(3)), [1, 2, 4]),
        (Draws(lambda rng: [8] * rng.randint(1, 3)), [[8], [8, 8]]),
        (Doubled(), [np.float64(0), np.float64(2)]),
    ],
)
def test_a_finite_space_is_tried_once_and_unchanged(values, expected):
    found = tried(search({"other": values}).fit(X), "other")
    assert sorted(map(repr, found)) == sorted(map(repr, expected))


@pytest.mark.parametrize(
    ("distribution", "low", "high", "kind"),
    [
        (stats.uniform(2, 3), 2, 5, float),
        (stats.loguniform(0.1, 0.3), 0.1, 0.3, float),
        (stats.uniform, 0, 1, float),
        (stats.rv_histogram(([1, 2], [3, 4, 5])), 3, 5, float),
        (Draws(lambda rng: rng.uniform(2, 3)), 2, 3, float),
        (stats.expon(), 0, 6.91, float),
        (stats.norm(), -3.1, 3.1, float),
        (stats.poisson(2), 0, 8, int),
    ],
)
@pytest.mark.parametrize("sign", [1, -1])
def test_distributions_give_finite_values_in_their_support(distribution, low, high, kind, sign):
    fitted = search({"other": distribution}, scoring=lambda model, X: sign * model.other).fit(X)
    assert all(type(x) is kind and low <= x <= high for x in tried(fitted, "other"))


def test_an_object_with_only_rvs_is_searched_in_order_and_follows_the_seed():
    space = {"b": Draws(lambda rng: rng.uniform(0, 10))}
    fitted = search(space, n_iter=15).fit(X)
    assert fitted.best_params_["b"] == pytest.approx(3, abs=0.02)
    assert tried(search(space, n_iter=3).fit(X), "b") == tried(fitted, "b")[:3]


@pytest.mark.parametrize("vectors", [stats.dirichlet([1, 1]), stats.uniform([0, 5], 1)])
def test_a_distribution_of_vectors_gives_a_new_one_each_time(vectors):
    found = tried(search({"other": vectors}, n_iter=5).fit(X), "other")
    assert len({tuple(np.ravel(vector)) for vector in found}) == 5
    assert {np.size(vector) for vector in found} == {2}


@pytest.mark.parametrize("method", ["auto", "random"])
@pytest.mark.parametrize(
    "space",
    [
        {},
        [{}, {"b": [1, 2]}],
        [{"b": [1, 2], "other": ["x"]}, {"b": [1, 2], "a": [1, 2]}, {"b": [4, 5, 6]}],
    ],
)
def test_a_finite_list_of_dicts_gives_the_candidates_of_scikit_learn(space, method):
    found = search(space, n_iter=20, method=method).fit(X).cv_results_["params"]
    assert len(found) == len(ParameterGrid(space))
    assert all(params in found for params in ParameterGrid(space))


def test_a_list_of_dicts_is_one_search_that_favours_the_better_dict():
    spaces = [{"a": [a], "b": stats.uniform(0, 10)} for a in (1e-8, 1e-6, 0.01, 100)]
    fitted = search(spaces, n_iter=30).fit(X)
    assert fitted.best_score_ > -1e-3
    assert tried(fitted, "a").count(0.01) > 12


@pytest.mark.parametrize(
    ("first", "second", "shared"),
    [
        (stats.uniform(0, 10), stats.uniform(0, 10), True),
        (stats.uniform(0, 10), stats.uniform(0, 9), False),
        (stats.uniform(0, 10), stats.norm(0, 10), False),
        (TABLE(), stats.rv_discrete(values=([1, 2], [0.5, 0.5]))(), False),
        (np.arange(3), np.arange(3), True),
        ([1, 2], [1.0, 2.0], False),
        (lipopt.Real(0, 1), lipopt.Real(0, 1), True),
    ],
)
def test_dicts_share_a_parameter_that_they_give_alike(first, second, shared):
    space = _Branches([{"b": first}, {"b": second}, {}], 10, None).space
    dicts = [parameter.when["<dict>"] for parameter in space.values() if parameter.when]
    assert dicts == ([[0, 1]] if shared else [[0], [1]])


@pytest.mark.parametrize("parent", [["y", "x"], lipopt.Choice(["y", "x"])])
def test_a_dict_may_have_conditions_of_its_own(parent):
    spaces = [{"other": ["z"]}, {"b": lipopt.Integer(1, 2, when={"other": "x"}), "other": parent}]
    found = search(spaces).fit(X).cv_results_["params"]
    assert sorted((p["other"], p.get("b")) for p in found) == [
        ("x", 1),
        ("x", 2),
        ("y", None),
        ("z", None),
    ]


def test_for_a_method_without_conditions_the_dicts_take_turns():
    fitted = search([{"b": [1, 2]}, {"a": stats.uniform(1, 2)}], n_iter=6, method="soo").fit(X)
    assert "".join(name for params in fitted.cv_results_["params"] for name in params) == "babaaa"


class Listener:
    def __init__(self):
        self.heard = []

    def setup(self, estimator, context):
        self.heard.append("setup")

    def on_fit_task_begin(self, estimator, context):
        self.heard.append(("begin", context.task_name, context.task_id, context.max_subtasks))

    def on_fit_task_end(self, estimator, context):
        self.heard.append(("end", context.task_name, context.task_id))

    def teardown(self, estimator, context):
        self.heard.append("teardown")


@pytest.mark.skipif(not hasattr(GridSearchCV, "set_callbacks"), reason="needs a newer scikit-learn")
@pytest.mark.filterwarnings("ignore::UserWarning", "ignore::sklearn.exceptions.FitFailedWarning")
@pytest.mark.parametrize("values", [stats.uniform(0, 5), [1, 2], [-1, 1, 2]])
def test_callbacks_hear_what_they_hear_from_randomized_search(values):
    ours, theirs = Listener(), Listener()
    search({"b": values}, n_iter=4).set_callbacks(ours).fit(X)
    RandomizedSearchCV(Bowl(), {"b": values}, n_iter=4, cv=2).set_callbacks(theirs).fit(X)
    assert ("end", "candidate-split-evaluation", 3) in ours.heard
    assert ours.heard == theirs.heard


@pytest.mark.parametrize(
    ("space", "cause"),
    [
        ([], "empty"),
        ([3], "list of dicts"),
        ({"b": []}, "'b' has no options"),
        ({"b": "text"}, "'b' must be"),
        ({"b": {1, 2}}, "'b' must be"),
        ({"b": stats.loguniform}, "'b' needs its a, b"),
        ([{"a": [1]}, {"b": lipopt.Real(0, 1, when={"a": 1})}], "its dict has only"),
        ({"a": [1], "b": lipopt.Real(0, 1, when={"a": 2})}, "wants 2, which 'a' never is"),
        ({"b": lipopt.Real(0, 1, when="a")}, "'b' must be a dict"),
        ({"b": stats.loguniform(0, 1)}, "'b' has invalid"),
        ({"b": lipopt.Real(2, 1)}, "'b' are reversed"),
        ({"c": [1]}, "Invalid parameter 'c'"),
    ],
)
def test_refuses_a_bad_space(space, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        search(space).fit(X)


@pytest.mark.parametrize("make_cv", [lambda: KFold(3, shuffle=True), lambda: KFold(3).split(X)])
def test_every_candidate_sees_the_same_splits(make_cv):
    fitted = search({"b": range(5)}, cv=make_cv(), scoring=lambda model, X: X.sum()).fit(X)
    for split in range(3):
        scores = fitted.cv_results_[f"split{split}_test_score"]
        assert scores.tolist() == [scores[0]] * 5


@pytest.mark.parametrize("routing", [False, True])
def test_groups_stay_together(routing):
    groups = np.arange(60) % 3
    fitted = search({"b": [1, 2]}, cv=GroupKFold(3), scoring=lambda model, X: len(np.unique(X)))
    with sklearn.config_context(enable_metadata_routing=routing):
        fitted.fit(groups[:, None], groups=groups)
    assert fitted.cv_results_["mean_test_score"].tolist() == [1, 1]


def test_pipelines_clone_pickle_and_nest():
    space = {"svc__C": stats.loguniform(0.1, 10), "standardscaler": [MinMaxScaler(), "passthrough"]}
    fitted = search(space, make_pipeline(StandardScaler(), SVC()), n_iter=4).fit(X, Y)
    assert not hasattr(space["standardscaler"][0], "scale_")
    assert tried(clone(fitted).fit(X, Y), "svc__C") == tried(fitted, "svc__C")
    assert (pickle.loads(pickle.dumps(fitted)).predict(X) == fitted.predict(X)).all()
    assert cross_val_score(fitted, X, Y, cv=2).min() > 0.6


@pytest.mark.parametrize(("refit", "metric"), [("high", "high"), ("low", "low"), (False, "low")])
def test_follows_the_metric_of_refit_or_else_the_first(refit, metric):
    scoring = {"low": lambda model, X: -model.b, "high": lambda model, X: model.b}
    fitted = search({"b": range(101)}, scoring=scoring, refit=refit, n_iter=12).fit(X)
    for name, scorer in scoring.items():
        alone = search({"b": range(101)}, scoring=scorer, n_iter=12).fit(X)
        assert (tried(fitted, "b") == tried(alone, "b")) == (name == metric)
    assert hasattr(fitted, "best_estimator_") == bool(refit)


@pytest.mark.parametrize("error_score", [np.nan, -50])
@pytest.mark.parametrize("scoring", [None, lambda model, X, y: {"s": model.score(X), "t": 1}])
@pytest.mark.parametrize("n_jobs", [1, 6])
def test_failed_candidates_keep_their_rows(error_score, scoring, n_jobs):
    keywords = {"error_score": error_score, "scoring": scoring, "refit": "s" if scoring else True}
    keywords["return_train_score"] = True
    spaces = [{"b": [-1, -2, -3, -4]}, {"b": [1, 3]}]
    with warnings.catch_warnings(record=True) as caught, joblib.parallel_config("threading"):
        warnings.simplefilter("always")
        ours = search(spaces, n_jobs=n_jobs, method="random", **keywords).fit(X, Y)
        failures = [str(w.message) for w in caught if w.category is FitFailedWarning]
        theirs = grid_of(ours, **keywords)
    assert "b is negative" in failures[-1]
    assert np.sign(tried(ours, "b")).tolist() == [-1, 1, -1, 1, -1, -1]
    assert_same_table(ours.cv_results_, theirs.cv_results_)
    assert ours.best_params_ == {"b": 3}


def test_a_flattering_error_score_does_not_attract_the_search():
    with pytest.warns(FitFailedWarning):
        fitted = search({"b": lipopt.Real(-4, 10)}, n_iter=25, error_score=1, refit=False).fit(X)
    assert min(abs(b - 3) for b in tried(fitted, "b")) < 0.01


def test_nor_does_it_where_the_scoring_fails():
    def scoring(estimator, X, y=None):
        if estimator.b >= 7:
            raise ValueError("b is too large")
        return estimator.score(X)

    space = {"b": lipopt.Real(0, 10)}
    with pytest.warns(UserWarning, match="Scoring failed"):
        fitted = search(space, n_iter=20, error_score=1, scoring=scoring, refit=False).fit(X)
    assert min(abs(b - 3) for b in tried(fitted, "b")) < 0.01
    assert sum(b >= 7 for b in tried(fitted, "b")) <= 5


@pytest.mark.parametrize(
    ("error_score", "message"), [("raise", "^b is negative"), (0, "(?s)2 of 2.*b is negative")]
)
def test_a_search_with_no_success_shows_the_cause(error_score, message):
    with pytest.raises(ValueError, match=message):
        search({"b": [-1, -2]}, error_score=error_score).fit(X)


def test_worker_processes_give_the_same_search():
    one, two = (
        search({"alpha": stats.loguniform(0.1, 10)}, Ridge(), n_iter=4, n_jobs=n) for n in (1, 2)
    )
    with joblib.parallel_config("loky", idle_worker_timeout=1):
        assert_same_table(two.fit(X, Y).cv_results_, one.fit(X, Y).cv_results_)


# scikit-learn's check_cv casts an infinite y to int before any estimator sees it.
@pytest.mark.filterwarnings("ignore:invalid value encountered in cast")
@parametrize_with_checks(
    [
        search({"alpha": [0.1, 1.0]}, Ridge(), error_score="raise"),
        search({"tol": [1e-4, 1e-3]}, LogisticRegression(), error_score="raise"),
    ],
    # scikit-learn excuses RandomizedSearchCV from these two.
    expected_failed_checks=lambda _: {
        "check_supervised_y_2d": "the warning is not passed on",
        "check_requires_y_none": "the error comes from the inner estimator",
    },
)
def test_estimator_checks(estimator, check):
    check(estimator)
