"""Chooses between the symbolic and the explicit form of a system, and between the lowerings."""

from qncompile.frontend import Stencil, System
from qncompile.lowering.descent import lower_descent
from qncompile.lowering.family import linear_system, lower_family, proven_bounds, rounding_share
from qncompile.lowering.paper import PaperLowering
from qncompile.lowering.problem import Lowered, Point, Problem, Recipe
from qncompile.lowering.vector import VectorLowering
from qncompile.step.spectrum import DENSE_LIMIT
from qncompile.support.errors import LimitError

_EXPANDED_UNKNOWNS = 2**14
_EXPLICIT_UNKNOWNS = 2**16
_LOOSE_CONDITION = 20
_TINY = 8  # up to here dense encodings can beat bands


def form_of(
    system: System, epsilon: float, *, symbolic: bool, bounds_given: bool
) -> Point | Stencil:
    """A family stays symbolic, unless only its expansion gives good bounds or enough digits."""
    stencil = system.stencil() if symbolic and system.size > _TINY else None
    if stencil is not None:
        objection = _objection(stencil, epsilon, system.size, bounds_given)
        if objection is None:
            return stencil
        if system.size > _EXPANDED_UNKNOWNS:
            raise objection
    if system.size > _EXPLICIT_UNKNOWNS:
        raise LimitError(
            f"the system has {system.size:,} unknowns, too many to compile equation by equation",
            hint="a real family with constant offsets, and piecewise constant coefficients and "
            "start, stays symbolic at any size for one step of the vector lowering",
        )
    return Point(system.real_form(), system.start_vector())


def _objection(
    stencil: Stencil, epsilon: float, size: int, bounds_given: bool
) -> LimitError | None:
    too_many = f"the family has {size:,} unknowns, too many to expand"
    if rounding_share(stencil) > epsilon / 1000:
        return LimitError(
            f"{too_many}, and at this start its terms cancel: the start is at or very near a "
            "root or a singular Jacobian, or the equations are written about a distant point",
            hint="try a smaller size with --set to see which",
        )
    low, high = proven_bounds(linear_system(stencil, "largest"))
    if bounds_given or low > (high / _LOOSE_CONDITION if size <= DENSE_LIMIT else 0):
        return None
    return LimitError(
        f"{too_many}, and its Jacobian is not diagonally dominant, so no bound on its inverse "
        "can be proven",
        hint="give a lower bound on its singular values with --sigma-min",
    )


def lower(problem: Problem, recipe: Recipe) -> Lowered:
    system = problem.system
    if isinstance(system, Stencil):
        return lower_family(problem, system, recipe)
    if problem.method == "descent":
        return lower_descent(problem, system, recipe)
    lowering = PaperLowering if problem.method == "paper" else VectorLowering
    return lowering(problem, system, recipe).lower()
