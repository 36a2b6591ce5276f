"""`root`, which takes the place of `scipy.optimize.root`."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from inspect import signature
from typing import TYPE_CHECKING, Any
from warnings import warn

import numpy as np
from numpy.typing import ArrayLike

from qncompile.api.results import Solution
from qncompile.api.solving.roots import solve
from qncompile.api.solving.scipy_arguments import also_in_scipys_order, bounds_of, request
from qncompile.frontend import System, functions
from qncompile.frontend.formats.python.opaque.calls import Calls, Function
from qncompile.frontend.formats.python.opaque.function_map import FunctionMap
from qncompile.frontend.syntax.source import listing
from qncompile.ir.table import Array
from qncompile.step.operators.vector import norm
from qncompile.support.errors import InputError

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_CONVERGED, _OUT_OF_ROUNDS, _NO_PROGRESS = 1, 2, 5  # as MINPACK's hybrd numbers them

_WRONG_JAC = "`jac` does not give the function's slopes, so differences were taken instead"
_CHANGED = "the function gave two different values at the same point, so this may be no root"


@also_in_scipys_order
def root(
    fun: Callable[..., Any],
    x0: ArrayLike,
    args: Any = (),
    jac: Callable[..., Any] | bool | None = None,
    bounds: Any = None,
    tol: float | None = None,
    callback: Callable[..., object] | None = None,
    **options: Any,
) -> "OptimizeResult":
    """Find a root of a Python function, in the manner of `scipy.optimize.root`.

    It traces the function where it can, and convergence is then proven as in `solve`. Otherwise it
    calls the function on numbers, and `message` says that convergence is estimated. There may be
    more or fewer equations than unknowns.

    Parameters
    ----------
    fun : callable
        ``fun(x, *args)`` gives the residuals. Away from the start, a `ValueError`, an
        `ArithmeticError`, NaN or a complex value means that x is outside its domain, and the step
        is shortened. Any other exception comes through, as does any at the start.
    x0 : array_like
        The start. The unknowns are complex if it is.
    args : tuple, optional
        More arguments for `fun` and `jac`. Anything but a tuple is one argument.
    jac : callable or bool, optional
        ``jac(x, *args)`` gives the Jacobian, dense or sparse. True means that `fun` returns it
        after the residuals. By default it comes from differences. A traced function needs none.
        If the fourth argument is a method's name, all are read in SciPy's order.
    bounds : scipy.optimize.Bounds, (lower, upper) or list of pairs, optional
        `fun` is called only inside them, and the root lies there too. None is no bound.
    tol : float, optional
        The error allowed in each unknown, as a share of it, and in the residual's 2-norm. By
        default every unknown must be right to six digits, or be 0.
    callback : callable, optional
        Called as ``callback(x, f)`` after each round, with the iterate and its residuals.
    **options
        Those of `solve`, such as `target`, `shots` and `seed`, and those below.

    Other Parameters
    ----------------
    method : str, default "hybr"
        Any of SciPy's. It chooses no solver, but as in SciPy, "hybr" and "lm" flatten `x0`.
    options : dict, optional
        SciPy's. `xtol` and `fatol` act as `tol`, `maxiter` and `maxfev` limit the rounds, `disp`
        prints progress, and `col_deriv` transposes `jac`. Any other gives an `OptimizeWarning`.
    trace : bool, default True
        False calls `fun` only on numbers.

    Returns
    -------
    scipy.optimize.OptimizeResult
        `x` is the root, or else the best point that was seen, and `fun` the residuals there.
        `success` says which, and `message` why. `status` is 1 for a root, 2 if the rounds ran out,
        and otherwise 5. `nit`, `nfev` and `njev` count the rounds, the calls of `fun` and the
        Jacobians from `jac`. `solution` is the `Solution`, with the cost and the report.

    Raises
    ------
    InputError
        If an argument is refused, or `fun` is not finite at the start. Its subclass `LimitError`
        means that the problem is too large.
    ServiceError
        If a cloud service fails or refuses.

    Examples
    --------
    >>> import math
    >>> from qncompile import root
    >>> found = root(lambda x, a: [math.cos(x[0]) - a * x[0]], 1, args=1.0)
    >>> found.success, found.x.round(6)
    (True, array([0.739085]))
    """
    from scipy.optimize import OptimizeWarning

    may_trace = options.pop("trace", True)
    start, for_solve, is_jac_transposed, ignored = request(x0, tol, options)
    if ignored:
        warn(f"qncompile ignores the options {listing(ignored, 20)}", OptimizeWarning, stacklevel=3)
    for name, given in (("fun", fun), ("callback", print if callback is None else callback)):
        if not callable(given):
            raise InputError(f"{name} must be a function, not {type(given).__name__}")
    if not (callable(jac) or jac is None or isinstance(jac, int | np.bool_)):
        raise InputError(f"jac must be a function, True or False, not {str(jac)[:40]}")
    args = args if isinstance(args, tuple) else (args,)
    function = Function(fun, args, jac if callable(jac) else bool(jac), is_jac_transposed)
    calls = Calls(function, start, *bounds_of(bounds, start))

    if callback is not None:
        for_solve["callback"] = lambda x: callback(
            calls.argument(x).ravel(), calls.result(calls.values(x))
        )
    least_squares = for_solve.pop("least_squares", False) or calls.rows != len(calls.start)
    finder = _Finder(calls, least_squares, for_solve)
    system = functions.traced(calls, least_squares=least_squares) if may_trace else None
    return finder.by_calls(calls.start) if system is None else finder.by_trace(system)


@dataclass(frozen=True)
class _Finder:
    """Whatever equations were solved, the function itself has the last word on the answer."""

    calls: Calls
    least_squares: bool
    for_solve: dict[str, Any]

    def by_trace(self, system: System) -> "OptimizeResult":
        calls, solution = self.calls, self._solved(system)
        x = solution.vector()
        values = calls.fresh_values(x)
        if functions.agrees(system.equations(), x, values):
            return self._result(solution, values)
        is_nearer = norm(values) <= norm(calls.values(calls.start))
        return self.by_calls(x if is_nearer else calls.start, solution)

    def by_calls(self, start: Array, earlier: Solution | None = None) -> "OptimizeResult":
        calls, equations = self.calls, FunctionMap(self.calls)
        system = functions.opaque(calls, equations, start, least_squares=self.least_squares)
        solution = self._solved(system) if earlier is None else self._continued(system, earlier)
        if equations.is_jac_wrong:
            solution = replace(solution, warnings=(*solution.warnings, _WRONG_JAC))
        x = solution.vector()
        values = calls.fresh_values(x)
        if solution.converged and not functions.agrees(equations, x, values):
            solution = replace(solution, converged=False, message=_CHANGED)
        return self._result(solution, values)

    def _solved(self, system: System, **more: Any) -> Solution:
        return solve(system, least_squares=self.least_squares, **(self.for_solve | more))

    def _continued(self, system: System, earlier: Solution) -> Solution:
        """A journal holds one run, so a paid one only has its point checked."""
        is_paid = self.for_solve.get("submit", False)
        left = 0 if is_paid else max(self._most_rounds - len(earlier.iterations), 0)
        later = self._solved(system, max_iterations=left, submit=False)
        if is_paid and not later.converged:
            message = "the traced equations differ from the function; run again with trace=False"
            later = replace(later, message=message)
        return replace(
            later,
            iterations=earlier.iterations + later.iterations,
            cost=_total(earlier.cost, later.cost),
            backend=earlier.backend,
            warnings=later.warnings if not is_paid else system.warnings,
            _start_residual=earlier._start_residual,
            _first_step=earlier._first_step or later._first_step,
        )

    @property
    def _most_rounds(self) -> int:
        default = signature(solve).parameters["max_iterations"].default
        return int(self.for_solve.get("max_iterations", default))

    def _result(self, solution: Solution, values: Array) -> "OptimizeResult":
        from scipy.optimize import OptimizeResult

        calls, rounds = self.calls, len(solution.iterations)
        failure = _OUT_OF_ROUNDS if rounds >= self._most_rounds else _NO_PROGRESS
        remarks = ["the solution converged"] * solution.converged
        remarks += (solution.message, *solution.warnings)
        result: OptimizeResult = OptimizeResult()
        result.update(
            x=calls.argument(solution.vector()),
            success=solution.converged,
            status=_CONVERGED if solution.converged else failure,
            message=" ".join(f"{each[0].upper()}{each[1:]}." for each in remarks if each),
            fun=calls.result(values),
            nfev=calls.of_function,
            njev=calls.of_jacobian,
            nit=rounds,
            solution=solution,
        )
        return result


def _total(first: dict[str, Any], second: dict[str, Any]) -> dict[str, Any]:
    added = ("shots", "two_qubit_gates", "price")
    pairs = {name: (first[name], second[name]) for name in added}
    return first | {name: None if None in pair else sum(pair) for name, pair in pairs.items()}
