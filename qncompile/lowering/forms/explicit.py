"""Every equation written out. It leaves nothing out, and suits any system that is small enough."""

import math
from functools import reduce

import numpy as np

from qncompile.frontend import Family, System
from qncompile.gates.circuit.model import Gate
from qncompile.lowering.forms.form import MOST_READ_OUT, DeclinedError, Form, Request
from qncompile.step.equations import Point
from qncompile.support import limits
from qncompile.support.errors import LimitError

# These three are rules of thumb, which keep the time of a compilation in bounds.
_MOST_UNKNOWNS = 2**16
_SLOW_TO_EXPAND = 2**14  # unknowns; a larger family is first checked for a hopeless condition
_MOST_TO_COMPETE = 512  # real unknowns; more are written out only if no other form applies


class ExplicitForm(Form):
    name = "explicit"
    subject = "the equations one by one"
    has_rounds = True

    def check(self, request: Request) -> None:
        system = request.system
        if request.in_rounds:
            require_readable(system)
        if system.size > _MOST_UNKNOWNS:
            raise DeclinedError(
                f"the system has {system.size:,} unknowns, too many to compile equation by "
                "equation",
                hint="a family stays symbolic at any size under the vector lowering with classical "
                "bounds, if its arrays have one shape, its indices are of the form i + constant, "
                "and its coefficients and start are formulas, not lists",
            )

    def predicted_cost(self, request: Request) -> float:
        """F and J each take a table, with a rotation and a CX for each unknown."""
        if request.steps > 1 or request.real_size > _MOST_TO_COMPETE:
            return math.inf
        entry = Gate("cx", (0, 1)), Gate("ry", (0,), 1.0)
        return 2 * request.real_size * sum(map(request.cost.gate, entry))

    def equations(self, request: Request) -> Point:
        system = request.system
        is_slow = system.size > _SLOW_TO_EXPAND and not request.is_insisted
        if is_slow and (family := system.family()):
            condition = _least_condition(family)
            # A polynomial within epsilon of 1/x has about this degree.
            if condition * math.log(1 / request.epsilon) > limits.POLYNOMIAL_DEGREE:
                raise DeclinedError(
                    f"the Jacobian's condition number is at least {condition:.1g}, so writing out "
                    f"{system.size:,} equations is not worth the wait",
                    hint="--form explicit tries it all the same",
                )
        equations, start = system.equations(), system.start_vector()
        equations.require_defined(start, "the start")
        return Point(equations, start)


def require_readable(system: System) -> None:
    """Refuses a system that is too large to measure in every round."""
    if system.size > MOST_READ_OUT:
        raise LimitError(
            f"reading out {system.size:,} unknowns in every round is past the limit of "
            f"{MOST_READ_OUT:,}",
            hint="--readout modes solves a family with a smooth root at any size, and "
            "`qncompile build` compiles one step",
        )


def _least_condition(family: Family) -> float:
    """A lower bound on the condition number of J, once each row is divided by its largest entry.

    The norm is then at least 1, and the least singular value at most |J v| / |v| for any v. Half a
    sine wave along each axis is the v that differences shrink most.
    """
    arches = (np.sin(np.pi * np.arange(1, n + 1) / (n + 1)) for n in family.shape[1:])
    v = reduce(np.multiply.outer, arches, np.ones(family.shape[0]))
    product, largest = np.zeros(family.shape), np.zeros(family.shape)
    with np.errstate(all="ignore"):
        for offset, band in family.bands.items():
            entries = band.to_array()
            product += entries * np.roll(v, np.negative(offset), range(v.ndim))
            largest = np.maximum(largest, abs(entries))
        return float(np.linalg.norm(v) / np.linalg.norm(product / largest))
