"""What the search for a least-squares point tells the user at its end."""

from qncompile.frontend import Equations
from qncompile.ir.table import Array
from qncompile.runtime.answers.least_squares.minimum import Minimum
from qncompile.runtime.answers.least_squares.rank import rank_at
from qncompile.runtime.searches.least_squares import damping
from qncompile.runtime.searches.loop import NO_PROGRESS
from qncompile.runtime.searches.remarks import LOOKS_MULTIPLE, TRY_ANOTHER
from qncompile.step.operators.vector import norm

_NEAR_MISS = 1e-5  # of the equations' terms: what numbers of five or six digits may leave

NO_SLOPE = (
    "the residual has no slope here, so no step leads away, but it cannot be shown to be at a "
    f"minimum; {TRY_ANOTHER}"
)


def of_root(equations: Equations, x: Array, rank: int) -> str:
    """Where J has lost rank, as at the one root of x^2 + y^2 = 0, a count of equations misleads."""
    if rank_at(equations, x) < rank:
        return LOOKS_MULTIPLE
    return _of_freedom("the root", len(x), rank)


def _of_freedom(answer: str, unknowns: int, rank: int) -> str:
    if rank == unknowns:
        return ""
    return (
        f"{answer} is not unique: the equations fix only {rank:,} of {unknowns:,} real degrees of "
        "freedom"
    )


def of_minimum(equations: Equations, found: Minimum, rank: int) -> str:
    size = norm(equations.residual(found.x))
    residual = f"{size:.3g}"
    within = " within the bounds" * found.is_on_a_bound
    if found.is_proven:
        remarks = [
            f"the equations disagree here, and this is their least-squares point{within}: a local "
            f"minimum of the residual, which is {residual}"
        ]
    else:
        remarks = [
            f"the equations seem to disagree here: the residual, {residual}, is estimated to be at "
            f"a local minimum{within}, though no bound could show that"
        ]
    remarks.append(_of_freedom("it", len(found.x), rank))
    if size < _NEAR_MISS * norm(equations.term_sizes(found.x)):
        remarks.append("if that is the data's own error, a larger --tol may accept the point")
    return "; ".join(filter(None, remarks))


def of_rounding(residual: float, tolerance: float | None) -> str:
    advice = "a larger --tol, or none, may accept this point" if tolerance else "try --tol"
    return (
        f"the residual, {residual:.1g}, is down to the rounding error of the equations, but no "
        f"root could be shown to lie nearby; {advice}"
    )


def of_stall(condition: float) -> str:
    if condition * damping.LEAST <= 1:
        return f"{NO_PROGRESS}; {TRY_ANOTHER}"
    return (
        f"the Jacobian's condition number is {condition:.1e} after scaling, and damped steps get "
        "no further. Here the equations can hardly tell some unknowns apart: leave one out, or "
        f"{TRY_ANOTHER}"
    )
