"""scikit-learn's cross-validation, made to serve a search that goes batch by batch."""

import functools
import itertools
import re
import warnings
from collections.abc import Callable
from typing import Any, TypeAlias

from sklearn.exceptions import FitFailedWarning

# scikit-learn's record of one fit on one split: its scores, its times and its error.
Fit: TypeAlias = dict[str, Any]


class Evaluations:
    """Cross-validation of one batch after another, as if they had all been one.

    scikit-learn splits the data anew for each batch, and gives up on one whose fits all fail.
    `task` is the search as its callbacks see it, or None if this scikit-learn has none.
    """

    def __init__(
        self, evaluate: Callable[..., dict[str, Any]], cv: Any, error_score: Any, task: Any
    ) -> None:
        self._evaluate, self._error_score = evaluate, error_score
        if task is not None:
            self._evaluate = functools.partial(evaluate, callback_ctx=_CountedOn(task))
        # A number of folds or a list of splits is the same each time already.
        self._cv = _SameSplits(cv) if hasattr(cv, "split") else None
        self._by_candidate: list[list[Fit]] = []
        self._first_error = ""
        self.results: dict[str, Any] = {}
        self.n_splits = 0

    def run(self, batch: list[dict[str, Any]]) -> list[list[Fit]]:
        """The fits of each candidate. There are none if the whole batch failed."""
        try:
            self.results = self._evaluate(batch, cv=self._cv)
        except ValueError as error:
            all_failed = re.match(r"\s*All the \d+ fits failed.*?-{80}\s*(.*)", str(error), re.S)
            if self._error_score == "raise" or not all_failed:
                raise
            self._first_error = self._first_error or all_failed[1]
            found: list[list[Fit]] = [[] for _ in batch]
        else:
            self.n_splits = n = self.results["n_splits"]
            fits = self.results["fits"][-n * len(batch) :]
            found = [fits[start : start + n] for start in range(0, len(fits), n)]
        self._by_candidate += found
        return found

    def all_fits(self) -> list[Fit]:
        """Every fit in order, with `error_score` for those of the batches that failed."""
        failed, total = sum(not fits for fits in self._by_candidate), len(self._by_candidate)
        if failed:
            message = (
                f"All the fits failed for {failed} of {total} candidates. Set error_score='raise'"
                f" to debug them. For the first, {self._first_error}"
            )
            if failed == total:
                raise ValueError(message)
            warnings.warn(message, FitFailedWarning, stacklevel=2)
        blank = {key: self._blank(key, value) for key, value in self.results["fits"][0].items()}
        return [fit for fits in self._by_candidate for fit in fits or [blank] * self.n_splits]

    def _blank(self, key: str, like: Any) -> Any:
        if not key.endswith("_scores"):
            return 0.0 if key.endswith("_time") else like
        return (
            dict.fromkeys(like, self._error_score) if isinstance(like, dict) else self._error_score
        )


class _SameSplits:
    """A splitter that splits once, so that a shuffling one gives every candidate the same folds."""

    def __init__(self, cv: Any) -> None:
        self._cv = cv
        self._splits: list[Any] | None = None

    def split(self, *args: Any, **kwargs: Any) -> list[Any]:
        if self._splits is None:
            self._splits = list(self._cv.split(*args, **kwargs))
        return self._splits


class _CountedOn:
    """A task whose fits are numbered through all batches. scikit-learn begins each batch at 0."""

    def __init__(self, task: Any) -> None:
        self._task, self._numbers = task, itertools.count()

    def subcontext(self, **keywords: Any) -> Any:
        return self._task.subcontext(**{**keywords, "task_id": next(self._numbers)})
