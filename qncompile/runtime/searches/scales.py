"""The usual sizes of a system's unknowns and equations, so that a search ignores their units."""

import numpy as np

from qncompile.frontend import Equations
from qncompile.ir.table import Array
from qncompile.runtime.answers.convergence import natural_sizes, unsettled
from qncompile.step.operators.vector import norm


class Scales:
    def __init__(self, equations: Equations, start: Array) -> None:
        self._equations, self._start = equations, start
        self._start_sizes = natural_sizes(equations, start)
        self._start_terms = self.terms(start)
        self._nonlinear = sorted(equations.nonlinear_unknowns())

    def sizes(self, x: Array) -> Array:
        """Of the unknowns. They are at least those at the start, or an unknown on its way to 0
        would outweigh all the others."""
        return np.maximum(self._start_sizes, np.abs(x))

    def units(self, x: Array) -> Array:
        """The sizes, with the largest as 1."""
        sizes = self.sizes(x)
        return np.asarray(sizes / sizes.max())

    def terms(self, x: Array) -> Array:
        """The usual size of each equation's terms."""
        slopes = abs(self._equations.jacobian(x))
        terms = np.abs(self._equations.residual(self._start)) + slopes @ self._values(x)
        return np.where(terms, terms, 1)

    def residual(self, x: Array) -> float:
        """Each round weighs the equations in its own way. These weights stay, to compare rounds."""
        return norm(unsettled(self._equations, x) / self._start_terms)

    def largest_share(self, x: Array, changes: Array) -> float:
        """Of a change in its unknown's value, among the unknowns in nonlinear terms."""
        return float((changes / self._values(x))[self._nonlinear].max(initial=0))

    def unevenness(self, x: Array) -> float:
        """The largest size over the smallest, among the unknowns in nonlinear terms. Those are the
        ones that noise can throw off."""
        sizes = self.sizes(x)[self._nonlinear]
        return float(sizes.max() / sizes.min()) if self._nonlinear else 1.0

    def _values(self, x: Array) -> Array:
        """How large each unknown has been. One that started at 0 has only its size to go by."""
        start = self._start
        return np.where(start, np.maximum(np.abs(start), np.abs(x)), self.sizes(x))
