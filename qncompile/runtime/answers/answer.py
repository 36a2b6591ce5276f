"""A value for every unknown, which may be far too many to list."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qncompile.frontend import System
from qncompile.ir.table import Array, Indices


class Answer(ABC):
    @abstractmethod
    def vector(self) -> Array:
        """One real vector, in the order of a manifest's `variables`."""

    @abstractmethod
    def sampled(self, array: int, lines: Sequence[Indices]) -> NDArray[Any]:
        """One of the declared arrays, real or complex, on the product of some points of each axis.
        Points count from 0."""


@dataclass(frozen=True, eq=False)
class ListedAnswer(Answer):
    system: System
    x: Array

    def vector(self) -> Array:
        return self.x.copy()

    def sampled(self, array: int, lines: Sequence[Indices]) -> NDArray[Any]:
        return self.system.elements(array, self.x)[np.ix_(*lines)]
