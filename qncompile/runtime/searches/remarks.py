"""What the search for a root says of its answer, or of why it has none."""

from qncompile.frontend import Equations
from qncompile.ir import Reciprocal
from qncompile.ir.table import Array
from qncompile.runtime.answers import zeros
from qncompile.runtime.answers.convergence import is_defined
from qncompile.runtime.searches.pacing import EPSILON
from qncompile.step.equations import Point
from qncompile.support import limits

TRY_ANOTHER = "try another start, or --start auto"
LOOKS_MULTIPLE = "the root looks multiple, so a small change to the equations moves it far"


def on_root(
    equations: Equations, root: Array, tolerance: float | None, *, looks_multiple: bool
) -> str:
    if not is_defined(equations, root):
        return "the root is on the edge of a function's domain"
    if looks_multiple or Point(equations, root).is_singular:
        return LOOKS_MULTIPLE
    if tolerance is None and (doubt := zeros.doubt(equations, root)):
        return (
            f"a value shown as 0 may be up to about {doubt:.0e}: "
            "double precision cannot fix it further"
        )
    return ""


def on_rounding(residual: float, tolerance: float | None, *, is_simple_root: bool) -> str:
    cause = f"the residual, {residual:.1g}, is down to the rounding error of the equations"
    if not is_simple_root:
        return cause
    if tolerance:
        return f"{cause}; a larger --tol, or none, would accept this point"
    return (
        f"{cause}; double precision cannot fix six digits of every unknown, or show that it is 0; "
        "measure the large unknowns from a nearby value, or ask for a residual with --tol"
    )


def on_condition(condition: float) -> str:
    degree = Reciprocal.within(EPSILON, 1 / condition, 1).degree
    return (
        f"the Jacobian's condition number is {condition:.1e} after scaling, so Newton's step needs "
        f"a polynomial of degree about {degree:.0e}, and the limit is "
        f"{limits.POLYNOMIAL_DEGREE:,}; regularised steps get no further. If some equations or "
        "unknowns are nearly alike, write the system in their differences"
    )
