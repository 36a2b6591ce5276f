"""Reading the arguments of `root` as SciPy means them."""

import math
from collections.abc import Callable, Mapping
from functools import wraps
from numbers import Real
from typing import Any, NamedTuple, ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray

from qncompile.api.solving.checks import check_stopping
from qncompile.frontend.syntax.source import counted, listing
from qncompile.lowering.forms.form import MOST_READ_OUT
from qncompile.runtime.answers.convergence import RelativeTolerance
from qncompile.support.errors import InputError, LimitError

_Parameters = ParamSpec("_Parameters")
_Result = TypeVar("_Result")

_SCIPYS_ORDER = ("fun", "x0", "args", "method", "jac", "tol", "callback", "options")
_FLATTENING = ("hybr", "lm")  # these hand `fun` a flat vector, and the others x0's own shape
_METHODS = (
    *_FLATTENING,
    *("broyden1", "broyden2", "anderson", "linearmixing", "diagbroyden", "excitingmixing"),
    *("krylov", "df-sane"),
)
_ONLY_FOR_SOLVE = (
    *("system", "start", "set", "format", "variables", "rhs"),
    *("sweep", "time_steps", "after_point"),
)

_BOUNDS_HINT = "write scipy.optimize.Bounds(lower, upper)"


def also_in_scipys_order(
    function: Callable[_Parameters, _Result],
) -> Callable[_Parameters, _Result]:
    """SciPy's fourth parameter is the method, which is text as no `jac` is."""

    @wraps(function)
    def either(*positional: Any, **named: Any) -> _Result:
        if len(positional) > 3 and isinstance(positional[3], str):
            names, values = _SCIPYS_ORDER[3 : len(positional)], positional[3:]
            moved: dict[str, Any] = dict(zip(names, values, strict=True))
            return function(*positional[:3], **moved, **named)
        return function(*positional, **named)

    return either


class Request(NamedTuple):
    """`for_solve` are keywords of `solve`, and `ignored` names the options that have none."""

    start: NDArray[Any]
    for_solve: dict[str, Any]
    is_jac_transposed: bool
    ignored: list[str]


def request(x0: object, tol: object, keywords: Mapping[str, Any]) -> Request:
    for_solve = dict(keywords)
    method, options = for_solve.pop("method", "hybr"), for_solve.pop("options", None) or {}
    if not (isinstance(method, str) and method.lower() in _METHODS):
        raise InputError(f"unknown method {method!r}", hint="leave it out; it chooses no solver")
    if not isinstance(options, Mapping):
        raise InputError(f"options must be a dict, not {type(options).__name__}")
    if other := [name for name in _ONLY_FOR_SOLVE if name in for_solve]:
        raise InputError(f"`root` takes no `{other[0]}`", hint="`qncompile.solve` does")

    # To SciPy, None and 0 both ask for the default.
    unread = {
        name: value for name, value in options.items() if value is not None and not _is_0(value)
    }
    if rounds := [unread.pop(name) for name in ("maxiter", "maxfev") if name in unread]:
        for_solve.setdefault("max_iterations", min(map(_whole, rounds)))
    given = [unread.pop("xtol", None if _is_0(tol) else tol), unread.pop("fatol", None)]
    if tolerances := [_tolerance(each) for each in given if each is not None]:
        for_solve["tol"] = RelativeTolerance(min(tolerances))
    is_jac_transposed = bool(unread.pop("col_deriv", False))
    if unread.pop("disp", False):
        for_solve.setdefault("progress", print)
    start = _start(x0)
    start = start.ravel() if method.lower() in _FLATTENING else start
    return Request(start, for_solve, is_jac_transposed, list(unread))


def _is_0(value: object) -> bool:
    return isinstance(value, Real) and value == 0


def _whole(limit: Any) -> Any:
    """People write 1e4."""
    return int(limit) if isinstance(limit, float) and limit.is_integer() else limit


def _tolerance(value: Any) -> float:
    check_stopping(value, 0)
    return float(value)


def _start(x0: object) -> NDArray[Any]:
    try:
        start = np.asarray(x0)
        start = start.astype(complex if np.iscomplexobj(start) else float)
    except (TypeError, ValueError):
        start = np.array(math.nan)
    if not (start.size and np.isfinite(start).all()):
        raise InputError(f"x0 must be finite numbers, not {str(x0)[:60]}")
    if start.size > MOST_READ_OUT:  # `solve` would say so too, but only after a long trace
        raise LimitError(
            f"reading out {start.size:,} unknowns in every round is past the limit of "
            f"{MOST_READ_OUT:,}",
            hint="written as a family in a .poly file, a grid of any size can be solved in modes",
        )
    return start


class Ends(NamedTuple):
    low: NDArray[np.float64]
    high: NDArray[np.float64]


def bounds_of(bounds: Any, start: NDArray[Any]) -> Ends:
    """For each real coordinate. They must hold the start."""
    if bounds is None:
        size = start.size * (2 if np.iscomplexobj(start) else 1)
        return Ends(np.full(size, -np.inf), np.full(size, np.inf))
    if np.iscomplexobj(start):
        raise InputError("complex unknowns can have no bounds", hint="give a real x0")
    found, x = _reading(bounds, start.size), start.ravel()
    if shut := [f"x[{k}]" for k in np.flatnonzero(~(found.low < found.high))[:4]]:
        cause = f"the lower bound of {listing(shut, 3)} is not below the upper one"
        raise InputError(cause, hint="write a value that is fixed into the function")
    for k in np.flatnonzero((x < found.low) | (x > found.high))[:1]:
        cause = f"x0[{k}] = {x[k]:g} is outside its bounds, {found.low[k]:g} to {found.high[k]:g}"
        raise InputError(cause, hint="give a start inside them")
    return found


def _reading(bounds: Any, size: int) -> Ends:
    """With two unknowns, ((a, b), (c, d)) could be (lower, upper) or two pairs.

    The customs of `least_squares` and `minimize` decide: a tuple of lists or arrays is the first,
    and a list of tuples the second. Any other spelling must make sense in only one way.
    """
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        readings = [_as_ends((bounds.lb, bounds.ub), size)]
    else:
        readings = [_as_ends(bounds, size), _as_pairs(bounds, size)]
    fitting = [each for each in readings if each is not None]
    if not fitting:
        cause = f"bounds must be (lower, upper), or a pair for each of {counted(size, 'unknown')}"
        raise InputError(cause, hint=_BOUNDS_HINT)
    if len(fitting) == 1 or np.array_equal(fitting[0], fitting[1]):
        return fitting[0]
    sensible = [each for each in fitting if (each.low < each.high).all()]
    if len(sensible) < 2:
        return (sensible or fitting)[0]
    are_tuples = {isinstance(each, tuple) for each in bounds}
    if isinstance(bounds, tuple) and are_tuples == {False}:
        return fitting[0]
    if isinstance(bounds, list) and are_tuples == {True}:
        return fitting[1]
    cause = "these bounds could be (lower, upper), or a pair for each of the two unknowns"
    raise InputError(cause, hint=_BOUNDS_HINT)


def _as_ends(bounds: Any, size: int) -> Ends | None:
    try:
        lower, upper = bounds
        return Ends(_ends(lower, -math.inf, size), _ends(upper, math.inf, size))
    except (TypeError, ValueError):
        return None


def _as_pairs(bounds: Any, size: int) -> Ends | None:
    try:
        return _as_ends(zip(*bounds, strict=True), size) if len(bounds) == size else None
    except TypeError:
        return None


def _ends(given: object, unbounded: float, size: int) -> NDArray[np.float64]:
    values = [unbounded if each is None else each for each in np.array(given, object).flat]
    return np.array(np.broadcast_to(np.array(values, float), size))
