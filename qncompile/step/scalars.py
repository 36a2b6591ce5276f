"""The scalars that a circuit is built from, and where they come from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from qncompile import ir
from qncompile.ir.table import Table
from qncompile.step.operators.spectrum import Bounds

Interval: TypeAlias = tuple[float, float]


@dataclass(frozen=True)
class Scalar:
    """A classical input. An estimated one has the `interval` that holds the true value. Only one
    that is `certain` can be part of a proof."""

    name: str
    step: int
    value: float
    origin: str
    interval: Interval | None = None
    certain: bool = False


def computed(name: str, step: int, value: float) -> Scalar:
    origin = "computed at the start" if step == 1 else "computed in a trial run"
    return Scalar(name, step, value, origin, certain=True)


class ScalarSource:
    """Takes each scalar from the classical computation that the method offers."""

    allows_scaling = True

    def __init__(self, *, searches_only: bool = False) -> None:
        """With `searches_only` the values guide the search, and others will replace them."""
        self.is_classical = not searches_only

    def singular_values(
        self,
        step: int,
        matrix: ir.Node,
        support: Table,
        classical: Callable[[], Bounds],
        factor: float = 1.0,
    ) -> tuple[Scalar, Scalar]:
        """Bounds for `matrix`, which is `factor` times a Jacobian, where `support` is 1."""
        low, high, proven, origin = classical()
        origin = origin or computed("", step, low).origin
        return (
            Scalar("sigma_min", step, low, origin, certain=proven),
            Scalar("sigma_max", step, high, origin, certain=proven),
        )

    def norm(self, column: ir.Node, classical: Scalar) -> Scalar:
        return classical

    def overlap(self, first: ir.Node, second: ir.Node, classical: Scalar) -> Scalar:
        return classical


class GivenScalars(ScalarSource):
    """The user's bounds on the Jacobian as written: one for each step, or one for all."""

    allows_scaling = False

    def __init__(self, smallest: Sequence[float], largest: Sequence[float]) -> None:
        self.is_classical = False
        self._smallest, self._largest = smallest, largest

    def singular_values(
        self,
        step: int,
        matrix: ir.Node,
        support: Table,
        classical: Callable[[], Bounds],
        factor: float = 1.0,
    ) -> tuple[Scalar, Scalar]:
        def given(name: str, values: Sequence[float]) -> Scalar:
            value = factor * values[min(step, len(values)) - 1]
            return Scalar(name, step, value, "given by the user")

        low = given("sigma_min", self._smallest)
        if self._largest:
            return low, given("sigma_max", self._largest)
        return low, Scalar("sigma_max", step, matrix.scale, "the scale of the encoding")
