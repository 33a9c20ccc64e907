"""A hyperparameter search for scikit-learn."""

import numbers
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import numpy as np

from lipopt.extras import require
from lipopt.integrations._sklearn.candidates import CandidateSearch
from lipopt.methods.base import Method

require("sklearn", "sklearn")

from joblib import effective_n_jobs
from sklearn.model_selection._search import BaseSearchCV
from sklearn.utils import check_random_state
from sklearn.utils._param_validation import Interval

from lipopt.integrations._sklearn.folds import Evaluations, Fit

__all__ = ["LipoptSearchCV"]


class LipoptSearchCV(BaseSearchCV):  # type: ignore[misc]
    """`RandomizedSearchCV`, with each candidate chosen from the scores of those before it.

    The other arguments, the methods and the fitted attributes are those of `RandomizedSearchCV`.

    Args:
        space: Maps each parameter's name to a `lipopt.Real`, `Integer` or `Choice`, a list, or a
            distribution. Of a list of such dicts, each candidate comes from one.
        n_iter: The most candidates. A finite space may run out sooner.
        scoring: Of several metrics, the search follows the one that `refit` names, or the first.
        n_jobs: Fits at once. From twice the number of splits up, candidates come in batches.
        method: As for `lipopt.minimize`.
    """

    _parameter_constraints: ClassVar[dict[str, Any]] = {
        **BaseSearchCV._parameter_constraints,
        "space": [Mapping, list],
        "n_iter": [Interval(numbers.Integral, 1, None, closed="left")],
        "random_state": ["random_state"],
        "method": [str, Method],
    }

    def __init__(
        self,
        estimator: Any,
        space: Mapping[str, Any] | list[Mapping[str, Any]],
        *,
        n_iter: int = 10,
        scoring: Any = None,
        n_jobs: int | None = None,
        refit: Any = True,
        cv: Any = None,
        verbose: int = 0,
        pre_dispatch: int | str = "2*n_jobs",
        random_state: int | np.random.RandomState | None = None,
        error_score: float | str = np.nan,
        return_train_score: bool = False,
        method: str | Method = "auto",
    ) -> None:
        self.space = space
        self.n_iter = n_iter
        self.random_state = random_state
        self.method = method
        super().__init__(
            estimator=estimator,
            scoring=scoring,
            n_jobs=n_jobs,
            refit=refit,
            cv=cv,
            verbose=verbose,
            pre_dispatch=pre_dispatch,
            error_score=error_score,
            return_train_score=return_train_score,
        )

    def _run_search(
        self, evaluate_candidates: Callable[..., dict[str, Any]], *, callback_ctx: Any = None
    ) -> None:
        """A scikit-learn that has callbacks passes `callback_ctx`, and knows `n_splits_` by now."""
        rng = check_random_state(self.random_state)
        candidates = CandidateSearch(self.space, self.method, self.n_iter, rng)
        task = None
        if callback_ctx is not None:
            task = callback_ctx.subcontext(
                task_name="search",
                max_subtasks=candidates.most * self.n_splits_,
                sequential_subtasks=False,
            ).call_on_fit_task_begin(estimator=self)
        evaluations = Evaluations(evaluate_candidates, self.cv, self.error_score, task)
        jobs = effective_n_jobs(self.n_jobs)
        while batch := candidates.ask(max(1, jobs // (evaluations.n_splits or jobs))):
            candidates.tell([self._score(fits) for fits in evaluations.run(batch)])
        if task is not None:
            task.call_on_fit_task_end(estimator=self)
        fits = evaluations.all_fits()
        # `fit` takes its `cv_results_` from the dict that the last evaluation returned.
        evaluations.results.clear()
        evaluations.results.update(
            super()._format_results(candidates.asked, evaluations.n_splits, fits)
        )

    def _format_results(self, params: Any, n_splits: int, out: list[Fit], more: Any) -> Any:
        """Hand the raw fits to the search. The table is made once, at its end."""
        return {"fits": out, "n_splits": n_splits}

    def _score(self, fits: list[Fit]) -> float | None:
        # `error_score` may be better than any true score, and must not attract the search.
        if not fits or any(fit["fit_error"] for fit in fits):
            return None
        scores = [fit["test_scores"] for fit in fits]
        if isinstance(scores[0], dict):
            metric = self.refit if self.refit in list(scores[0]) else next(iter(scores[0]))
            scores = [score[metric] for score in scores]
        # scikit-learn marks a failure to predict or to score by nothing but that value.
        if all(score == self.error_score for score in scores):
            return None
        return sum(map(float, scores)) / len(scores)
