"""Chooses between the symbolic and the explicit form of a system."""

from typing import Any

from qncompile.frontend import System
from qncompile.step.equations import Equations, Point
from qncompile.step.family import Family
from qncompile.step.frame import Frame
from qncompile.step.spectrum import DENSE_LIMIT
from qncompile.support.errors import LimitError

_EXPANDED_UNKNOWNS = 2**14
_EXPLICIT_UNKNOWNS = 2**16
_LOOSE_CONDITION = 20
_TINY = 8  # up to here dense encodings can beat bands


def form_of(
    system: System, epsilon: float, *, symbolic: bool, bounds_given: bool
) -> Equations[Any]:
    """A family stays symbolic, unless only its expansion gives good bounds or enough digits."""
    if symbolic and system.size > _TINY and (stencil := system.stencil()):
        family = Family.of(stencil)
        objection = _objection(family, epsilon, bounds_given)
        if objection is None:
            return family
        if system.size > _EXPANDED_UNKNOWNS:
            raise objection
    if system.size > _EXPLICIT_UNKNOWNS:
        raise LimitError(
            f"the system has {system.size:,} unknowns, too many to compile equation by equation",
            hint="a real family with constant offsets, and piecewise constant coefficients and "
            "start, stays symbolic at any size for one step of the vector lowering",
        )
    return Point(system.real_form(), system.start_vector())


def _objection(family: Family, epsilon: float, bounds_given: bool) -> LimitError | None:
    size = family.layout.size
    too_many = f"the family has {size:,} unknowns, too many to expand"
    if family.rounding_share() > epsilon / 1000:
        return LimitError(
            f"{too_many}, and at this start its terms cancel: the start is at or very near a "
            "root or a singular Jacobian, or the equations are written about a distant point",
            hint="try a smaller size with --set to see which",
        )
    low, high, *_ = Frame.of(family.linearised).evened().solve.matrix.bounds
    if bounds_given or low > (high / _LOOSE_CONDITION if size <= DENSE_LIMIT else 0):
        return None
    return LimitError(
        f"{too_many}, and its Jacobian is not diagonally dominant, so no bound on its inverse "
        "can be proven",
        hint="give a lower bound on its singular values with --sigma-min",
    )
