"""The functions that run a whole search. Each spells out its signature, for editors and `help`."""

from collections.abc import Callable, Mapping
from typing import Any, Literal

import numpy as np

from lipopt.goal import Limits, checked_objectives
from lipopt.journal.file import PathLike
from lipopt.methods.base import Method
from lipopt.optimizer.settings import Settings
from lipopt.result import Result
from lipopt.run.loop import run
from lipopt.space.encoding import SpaceLike
from lipopt.tables.history import History
from lipopt.trial import Direction


def minimize(
    f: Callable[..., Any],
    space: SpaceLike,
    *,
    budget: int,
    limits: Limits | None = None,
    method: str | Method = "auto",
    seed: int | np.random.Generator | None = None,
    lipschitz: float | None = None,
    noise: float | bool | None = None,
    constraints: Any = None,
    candidates: Any = None,
    x0: Any = None,
    history: History | None = None,
    target: float | None = None,
    gap: float | None = None,
    patience: int | None = None,
    max_time: float | None = None,
    epoch_budget: int | None = None,
    workers: int | None = None,
    executor: Any = None,
    timeout: float | None = None,
    journal: PathLike | None = None,
    retry_failed: bool = False,
    on_error: Literal["record", "raise"] = "record",
    args: tuple[Any, ...] = (),
    callback: Callable[..., Any] | None = None,
    progress: bool | None = None,
) -> Result:
    """Find the point of `space` where `f` is lowest.

    Args:
        f: Called as `f(x, *args)` with a fresh array, or as `f(*args, **x)` for a named space.
            It returns a number, or a dict of outputs of which "value" is optimized. None, NaN,
            an infinity or an exception fails that trial.
        space: `(low, high)` pairs, a `scipy.optimize.Bounds`, or a dict of `Real`, `Integer`
            and `Choice`.
        budget: The most trials in all. Failed and journalled ones count, `history` does not.
        limits: `{output: (low, high)}`, with None for an open end. They hold for the answer.
        method: The name of a method, or a settings object such as `AdaLIPO(p=0.2)`.
        seed: Makes the run repeat exactly. The global random state is never touched.
        lipschitz: A known Lipschitz constant, for Euclidean distance in the parameters' own
            units (the logarithm, for a log parameter).
        noise: The standard deviation of the evaluation noise, or True if it is unknown.
        constraints: One or several of SciPy's `LinearConstraint` and `NonlinearConstraint`,
            `lipopt.Ball`, and functions that take what `f` takes (without `args`) and return True
            where it may be called.
        candidates: The only points to choose from: a list, a DataFrame or a file.
        x0: One point or several, to evaluate first.
        history: Earlier results, as `(x, value)` pairs or as a table with a column for each
            parameter and objective: a CSV file, a workbook or a DataFrame.
            They are not evaluated again.
        target: Stop at a value this good.
        gap: Stop once the certified gap is this small. Needs `lipschitz`.
        patience: Stop after this many trials with no gain.
        max_time: Start no trial after this many seconds.
        epoch_budget: The most calls of `interim`, over all trials.
        workers: How many evaluations run at once, each in a process of its own; -1 for one on
            each core. By default one, in this process, or as many as `executor` can run.
        executor: A `concurrent.futures.Executor` or a Dask client to evaluate on.
        timeout: The seconds after which an evaluation fails. Its process is ended, unless it
            belongs to an `executor`.
        journal: A file that records the run. The same call again resumes it.
        retry_failed: Run the journal's failed trials again, in their place in the budget.
        on_error: Whether an exception from `f` is recorded as a failure or raised.
        args: Further arguments for `f`.
        callback: Called after each trial, once one is feasible. As in SciPy, it gets the best
            `x`, or the `Result` if its parameter is named `intermediate_result`. It stops the
            run by returning True or raising `StopIteration`.
        progress: Whether to show a bar. By default, only on a terminal or in a notebook.

    Raises:
        ObjectiveError: The first ten trials failed, or all did, or `f` returned no number.
        Interrupted: Ctrl-C or SIGTERM ended the run. Its `result` holds the finished trials.
    """
    return run(f, space, Settings.among(locals()))


def maximize(
    f: Callable[..., Any],
    space: SpaceLike,
    *,
    budget: int,
    limits: Limits | None = None,
    method: str | Method = "auto",
    seed: int | np.random.Generator | None = None,
    lipschitz: float | None = None,
    noise: float | bool | None = None,
    constraints: Any = None,
    candidates: Any = None,
    x0: Any = None,
    history: History | None = None,
    target: float | None = None,
    gap: float | None = None,
    patience: int | None = None,
    max_time: float | None = None,
    epoch_budget: int | None = None,
    workers: int | None = None,
    executor: Any = None,
    timeout: float | None = None,
    journal: PathLike | None = None,
    retry_failed: bool = False,
    on_error: Literal["record", "raise"] = "record",
    args: tuple[Any, ...] = (),
    callback: Callable[..., Any] | None = None,
    progress: bool | None = None,
) -> Result:
    """Find the point of `space` where `f` is highest. The arguments are those of `minimize`."""
    return run(f, space, Settings.among(locals(), direction="maximize"))


def optimize(
    f: Callable[..., Any],
    space: SpaceLike,
    *,
    budget: int,
    objectives: Mapping[str, Direction],
    limits: Limits | None = None,
    method: str | Method = "auto",
    seed: int | np.random.Generator | None = None,
    lipschitz: float | None = None,
    noise: float | bool | None = None,
    constraints: Any = None,
    candidates: Any = None,
    x0: Any = None,
    history: History | None = None,
    target: float | None = None,
    gap: float | None = None,
    patience: int | None = None,
    max_time: float | None = None,
    epoch_budget: int | None = None,
    workers: int | None = None,
    executor: Any = None,
    timeout: float | None = None,
    journal: PathLike | None = None,
    retry_failed: bool = False,
    on_error: Literal["record", "raise"] = "record",
    args: tuple[Any, ...] = (),
    callback: Callable[..., Any] | None = None,
    progress: bool | None = None,
) -> Result:
    """Optimize outputs of `f` by name: one, or several to trade off.

    `objectives` is a dict such as `{"error": "minimize", "speed": "maximize"}`. The result's
    `front` holds the best compromises; `x`, `fun` and `target` go by the first objective. The other
    arguments are those of `minimize`.
    """
    objectives = checked_objectives("objectives", objectives)
    return run(f, space, Settings.among(locals()))


def least_squares(
    f: Callable[..., Any],
    space: SpaceLike,
    *,
    budget: int,
    limits: Limits | None = None,
    method: str | Method = "auto",
    seed: int | np.random.Generator | None = None,
    lipschitz: float | None = None,
    noise: float | bool | None = None,
    constraints: Any = None,
    candidates: Any = None,
    x0: Any = None,
    history: History | None = None,
    target: float | None = None,
    gap: float | None = None,
    patience: int | None = None,
    max_time: float | None = None,
    epoch_budget: int | None = None,
    workers: int | None = None,
    executor: Any = None,
    timeout: float | None = None,
    journal: PathLike | None = None,
    retry_failed: bool = False,
    on_error: Literal["record", "raise"] = "record",
    args: tuple[Any, ...] = (),
    callback: Callable[..., Any] | None = None,
    progress: bool | None = None,
) -> Result:
    """Minimize the sum of squares of the residuals that `f` returns, by a model of each.

    `f` returns a vector, or a dict with one under "residuals" beside other outputs. The other
    arguments are those of `minimize`.
    """
    return run(f, space, Settings.among(locals(), least_squares=True))
