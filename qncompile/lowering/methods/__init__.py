"""From equations at a start to a `Step`: Newton's method, in two constructions, and descent."""

from collections.abc import Callable

from qncompile.lowering.methods.newton import NewtonStep
from qncompile.lowering.methods.paper import PaperStep
from qncompile.step.problem import Problem
from qncompile.step.step import Step

LOWERINGS: dict[str, Callable[[Problem], Step]] = {"vector": NewtonStep.of, "paper": PaperStep}
