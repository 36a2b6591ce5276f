"""All that the compiler and the searches know of a system."""

from collections.abc import Collection, Iterator
from typing import TYPE_CHECKING, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Vector: TypeAlias = NDArray[np.float64]


class Equations(Protocol):
    """A real function F of real unknowns: its value and slope at a point, and bounds round it.

    Only the methods that build F from the iterate in the circuit ask for more, namely monomials.
    """

    @property
    def is_linear(self) -> bool: ...

    @property
    def is_polynomial(self) -> bool: ...

    @property
    def is_estimated(self) -> bool:
        """Whether `curvature` and `residual_error` come from samples, and so bound nothing."""

    def residual(self, x: Vector) -> Vector:
        """F at x. An entry is NaN where x is outside the domain of a function."""

    def jacobian(self, x: Vector) -> "csr_array":
        """J at x."""

    def require_defined(self, x: Vector, where: str) -> None:
        """Refuse a point outside the domain. `where` names it in the message."""

    def curvature(self, x: Vector, reach: Vector) -> Vector:
        """A bound on each entry of F(x + u) - F(x) - J u, over the box |u| <= reach."""

    def dependencies(self) -> Iterator[Collection[int]]:
        """For each equation, the unknowns that occur in it."""

    def nonlinear_unknowns(self) -> Collection[int]:
        """Those whose column of J may depend on x."""

    def constants(self) -> Iterator[Collection[float]]:
        """For each equation, the numbers that occur in it."""

    def residual_error(self, x: Vector) -> Vector:
        """A bound on how far each entry of `residual(x)` is from its exact value."""

    def rounding_error(self, x: Vector) -> Vector:
        """About how much each entry of `residual(x)` changes with the last digit of x."""

    def term_sizes(self, x: Vector) -> Vector:
        """For each equation, the sum of the absolute values of its terms."""
