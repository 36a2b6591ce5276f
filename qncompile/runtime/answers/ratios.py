"""A multiple root of equations that divide by their unknowns.

No bound can show one. But it is a root of the polynomials that clearing the denominators leaves,
and there steps that have reached the last digit are enough.
"""

from qncompile.frontend import System
from qncompile.ir.table import Array
from qncompile.runtime.answers.convergence import root_near, unsettled
from qncompile.support.errors import InputError


def is_root_once_cleared(system: System, x: Array, tolerance: float | None, sizes: Array) -> bool:
    equations = system.equations()
    if equations.is_polynomial or equations.is_estimated or unsettled(equations, x).any():
        return False
    try:
        cleared = system.cleared()
        is_root = root_near(cleared.equations(), x, tolerance, sizes, 0 * x) is x
        return is_root and not cleared.vanishing_denominator(x)
    except InputError:  # some other function holds an unknown
        return False
