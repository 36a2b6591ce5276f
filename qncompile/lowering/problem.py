"""What a lowering is asked for, the choices that it is given, and what it returns."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np

from qncompile import ir
from qncompile.frontend import PolynomialMap, Stencil
from qncompile.ir.table import Array, Table
from qncompile.step.layout import Layout
from qncompile.step.scalars import Scalar, ScalarSource

Method: TypeAlias = Literal["vector", "paper", "descent"]
RowScaling: TypeAlias = Literal["largest", "none", "diagonal", "norm"]
ColumnScaling: TypeAlias = Literal["none", "norm", "balanced", "geometric"]
InversionMethod: TypeAlias = Literal["qsvt", "symmetric qsvt", "series"]

_SIMULABLE_DATA_QUBITS = 8
_DEVICE_QUBITS = 56


@dataclass(frozen=True, eq=False)
class Point:
    """Explicit equations, and where to start."""

    equations: PolynomialMap
    start: Array


@dataclass(frozen=True, eq=False)
class Problem:
    """`steps` steps from a start, to a relative error of `epsilon`.

    Without a `trial`, nothing ever solves J d = F classically: degrees follow from bounds alone,
    and `epsilon` is measured in the scaled unknowns. `rate` scales a gradient step.
    """

    system: Point | Stencil
    method: Method = "vector"
    steps: int = 1
    epsilon: float = 1e-2
    scalars: ScalarSource = field(default_factory=ScalarSource)
    trial: bool = True
    max_qubits: int | None = None
    mid_circuit: bool = False
    rate: float = 1.0
    simulable_qubits: int = 20

    @property
    def shape(self) -> tuple[int, ...]:
        system = self.system
        return system.shape if isinstance(system, Stencil) else (system.equations.unknowns,)

    @property
    def width_budget(self) -> int:
        """With no limit given, keep small systems simulable and large ones within a device."""
        small = Layout(self.shape).qubits <= _SIMULABLE_DATA_QUBITS
        return self.max_qubits or (self.simulable_qubits if small else _DEVICE_QUBITS)

    def cost(self, cx: int, qubits: int, success_probability: float) -> float:
        """Two-qubit gates an accepted shot, with a penalty past the width budget."""
        excess = max(0, qubits - self.width_budget)
        penalty = (1e6 if self.max_qubits else 8) * excess if excess else 1
        # The qubits break ties, and keep a circuit without CX from counting as free.
        return penalty * (cx + 1 + qubits / 8) / max(success_probability, 1e-200)


@dataclass(frozen=True)
class Recipe:
    """The choices that passes make. The defaults are what `-O0` does."""

    structured: bool = False
    equation_order: tuple[int, ...] | None = None
    unknown_order: tuple[int, ...] | None = None
    grid: tuple[int, ...] | None = None
    rows: RowScaling = "largest"
    columns: ColumnScaling = "none"
    tuned: bool = False
    inversion: InversionMethod = "qsvt"
    amplified: frozenset[int] = frozenset()
    start_as_reference: bool = False


@dataclass(frozen=True)
class StepReport:
    """How one step inverts its Jacobian, whose scaled singular values lie in [low, high].

    `degree` counts the queries to the matrix, and `response` is what stands in for 1 / x, up to
    x = `reach`. `parameters` are the other scalars that fix the polynomial.
    """

    method: InversionMethod
    encoding: str
    degree: int
    low: float
    high: float
    reach: float
    response: Callable[[Array], Array]
    parameters: dict[str, float]

    @classmethod
    def of_qsvt(cls, inverse: ir.Inverse, encoding: str) -> "StepReport":
        reciprocal, bounds = inverse.reciprocal, (inverse.low, inverse.high, inverse.operand.scale)
        edges = {"interval_low": reciprocal.low, "interval_high": reciprocal.high}
        return cls("qsvt", encoding, reciprocal.degree, *bounds, reciprocal, edges)


@dataclass(frozen=True, eq=False)
class Lowered:
    """Unknown k ends at offset[k] + weights[k] * (entry layout.indices[k] of `root`).

    `step_length` is how far the entries of `root` move. `error` is what a trial run measured, if
    there was one, and `proven` tells whether epsilon follows from the scalars alone. Unless it
    was `predicted`, the probability is a lower bound.
    """

    root: ir.Node
    layout: Layout
    offset: Array | Table
    weights: Array | float
    success_probability: float
    step_length: float
    error: float | None
    proven: bool
    steps: tuple[StepReport, ...]
    scalars: tuple[Scalar, ...]
    predicted: bool = True
    row_weights: Array | Table | float = 1.0
    moved: float | None = None

    @property
    def signal(self) -> float:
        """The length of the step in the user's unknowns, over the mean weight of the noise."""
        weights = np.atleast_1d(self.weights)
        moved = self.moved or self.step_length * float(weights.min())
        return moved / math.sqrt(np.mean(weights**2))


class InapplicableError(Exception):
    """The recipe asks for something that this problem does not allow."""
