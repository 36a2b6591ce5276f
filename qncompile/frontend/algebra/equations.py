"""All that the compiler and the searches know of a system."""

from typing import TYPE_CHECKING, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Vector: TypeAlias = NDArray[np.float64]


class Equations(Protocol):
    """A real function F of real unknowns."""

    def residual(self, x: Vector) -> Vector:
        """F at x."""

    def jacobian(self, x: Vector) -> "csr_array":
        """J at x."""

    def residual_error(self, x: Vector) -> Vector:
        """A bound on how far each entry of `residual(x)` is from its exact value."""

    def rounding_error(self, x: Vector) -> Vector:
        """About how much each entry of `residual(x)` changes with the last digit of x."""

    def term_sizes(self, x: Vector) -> Vector:
        """For each equation, the sum of the absolute values of its terms."""
