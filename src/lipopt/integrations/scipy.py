"""A method for `scipy.optimize.minimize`."""

import inspect
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy.optimize import Bounds, NonlinearConstraint, OptimizeResult, OptimizeWarning

from lipopt.arrays import Array
from lipopt.checks import whole_number
from lipopt.result import Result
from lipopt.run.api import minimize
from lipopt.run.stopping import takes_result
from lipopt.space.encoding import Space

__all__ = ["method"]

_DEFAULT_CALLS_PER_VARIABLE = 100
# SciPy's status for a run that its callback ended.
_STOPPED_BY_CALLBACK = 99


def method(
    fun: Callable[..., Any],
    x0: Any,
    args: tuple[Any, ...] = (),
    *,
    bounds: Any = None,
    constraints: Any = (),
    callback: Callable[..., Any] | None = None,
    maxfev: int | None = None,
    maxiter: int | None = None,
    disp: bool | None = None,
    **options: Any,
) -> OptimizeResult:
    """Pass this as `method=` to `scipy.optimize.minimize`, with finite `bounds`.

    `x0` is clipped to the bounds and evaluated first, unless it breaks a constraint or there are
    `candidates`. Its `options` are these, and any keyword of `lipopt.minimize`, such as `seed`.

    Args:
        maxfev, maxiter: The most evaluations; an iteration is one evaluation. The default is 100
            for each variable.
        disp: Whether to show a progress bar.
    """
    box = _box(bounds, len(x0))
    given = {"maxfev": maxfev, "maxiter": maxiter, "budget": options.pop("budget", None)}
    limits = [whole_number(name, n, least=1) for name, n in given.items() if n is not None]
    options = {"progress": disp, **_known(options)}
    if not isinstance(constraints, list | tuple):
        constraints = [] if constraints is None else [constraints]
    if constraints:
        options["constraints"] = [_modern(constraint) for constraint in constraints]
    start = np.clip(x0, *box.T)
    usable = options.get("candidates") is None and _allowed(start, box, options.get("constraints"))
    result = minimize(
        fun,
        box,
        budget=min(limits, default=_DEFAULT_CALLS_PER_VARIABLE * len(box)),
        x0=[start] if usable else None,
        args=args,
        callback=_with_scipy_result(callback),
        **options,
    )
    stopped = result.stop == "callback"
    return OptimizeResult(
        **_so_far(result),
        success=result.success and not stopped,
        status=_STOPPED_BY_CALLBACK if stopped else int(not result.success),
        message=result.message,
        lipopt=result,
    )


def _box(bounds: Any, size: int) -> Array:
    """Shape (size, 2). As in SciPy, one pair stands for every variable, and None for no bound."""
    if isinstance(bounds, Bounds):
        bounds = np.column_stack([bounds.lb, bounds.ub])
    box = np.array([(None, None)] if bounds is None else list(bounds), dtype=float)
    if box.shape not in ((1, 2), (size, 2)):
        raise ValueError(f"bounds must hold a (low, high) pair for each of the {size} values of x0")
    if not np.isfinite(box).all():
        raise ValueError(
            "lipopt searches a whole box, so it needs finite bounds on every variable:"
            " pass bounds=[(low, high), ...]"
        )
    return np.broadcast_to(box, (size, 2))


def _known(options: dict[str, Any]) -> dict[str, Any]:
    """SciPy asks a method to accept any keyword, and itself passes `jac`, `hess` and `hessp`."""
    keywords = inspect.signature(minimize).parameters
    ignored = [name for name in options if name not in keywords and options[name] is not None]
    if ignored:
        warnings.warn(f"lipopt does not use {', '.join(ignored)}", OptimizeWarning, stacklevel=4)
    return {name: value for name, value in options.items() if name in keywords}


def _modern(constraint: Any) -> Any:
    """A constraint object in place of one of SciPy's dicts."""
    if not isinstance(constraint, Mapping):
        return constraint
    kind = str(constraint.get("type")).lower()
    if kind not in ("eq", "ineq") or "fun" not in constraint:
        raise ValueError(f'a constraint needs a "fun" and the "type" "eq" or "ineq": {constraint}')
    return NonlinearConstraint(
        lambda x: constraint["fun"](x, *constraint.get("args", ())),
        0,
        0 if kind == "eq" else np.inf,
    )


def _allowed(x: Array, box: Array, constraints: Any) -> bool:
    if not constraints:
        return True
    space = Space(box, constraints=constraints, x0=[x])
    try:
        space.clean(x)
    except ValueError:
        return False
    return True


def _with_scipy_result(callback: Callable[..., Any] | None) -> Callable[..., Any] | None:
    if callback is None or not takes_result(callback):
        return callback
    return lambda intermediate_result: callback(
        intermediate_result=OptimizeResult(_so_far(intermediate_result))
    )


def _so_far(result: Result) -> dict[str, Any]:
    return {"x": result.x, "fun": result.fun, "nfev": result.nfev, "nit": result.nfev}
