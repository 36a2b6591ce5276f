"""What makes a program one step of a march in time: `prev()`, and perhaps a count of the steps."""

from dataclasses import replace

from qncompile.frontend.syntax.functions import PREVIOUS
from qncompile.frontend.syntax.tree import Call, Number, Program, Scalar, walk

STEP_NUMBER = "step_number"
"""The parameter that goes up by 1 at each time step. A family has no other way to tell the time,
since an unknown `t` would have no place on its grid."""


def looks_back(program: Program) -> bool:
    values = (each.value for each in (*program.definitions, *program.observations))
    residuals = (each.residual for each in program.equations)
    nodes = walk([*values, *residuals])
    return any(isinstance(node, Call) and node.function == PREVIOUS for node in nodes)


def at_step(program: Program, number: Scalar) -> Program:
    parameters = (
        each._replace(value=Number(number)) if each.target.name == STEP_NUMBER else each
        for each in program.parameters
    )
    return replace(program, parameters=tuple(parameters))
