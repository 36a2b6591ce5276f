"""A step: what passes rewrite."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from qncompile.step.lowered import Lowered
from qncompile.step.problem import Problem


@dataclass(frozen=True, eq=False)
class Step(ABC):
    """A frozen value: each method has its subclass, and a pass proposes changed copies."""

    problem: Problem

    may_amplify: ClassVar[bool] = True

    @cached_property
    def lowered(self) -> Lowered:
        """Raises InapplicableError if the choices in this step do not suit the problem."""
        return self._lower()

    @abstractmethod
    def _lower(self) -> Lowered: ...
