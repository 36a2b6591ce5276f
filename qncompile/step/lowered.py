"""What a step becomes once it is lowered to a graph."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from qncompile import ir
from qncompile.ir.table import Array, Indices, Table
from qncompile.step.accuracy import Accuracy
from qncompile.step.operators.layout import Layout
from qncompile.step.scalars import Scalar


@dataclass(frozen=True)
class SolverReport:
    """How one step solves its linear system, whose scaled singular values lie in [low, high].

    `degree` counts the queries to the matrix, and `response` is the approximation to 1 / x, up to
    x = `reach`, if anything does. `parameters` are the other scalars that fix the polynomial.
    """

    solver: str
    encoding: str
    degree: int
    low: float
    high: float
    reach: float
    response: Callable[[Array], Array] | None
    parameters: dict[str, float]


@dataclass(frozen=True)
class Calibration:
    """For a column whose scale rests on a guess at its length, which its amplitudes correct.

    `factor` takes the norm of the unknowns' amplitudes and the amplitude at the basis index
    `gauge`, or 0 if there is none. It gives what to multiply the step by.
    """

    factor: Callable[[float, float], float]
    gauge: int | None = None


@dataclass(frozen=True, eq=False)
class Lowered:
    """An unknown ends at offset + weight * (its entry of the column `root`).

    The tables are on the data register, and no offset means a start that is a formula. `length`
    is the norm of the column, and `distance` how far the unknowns move. Unless they were
    `predicted`, both are lower bounds or guesses. `tuned` tells whether a trial run chose the
    polynomials.
    """

    root: ir.Node
    layout: Layout
    offset: Table | None
    weights: Table
    row_weights: Table
    length: float
    distance: float
    accuracy: Accuracy
    reports: tuple[SolverReport, ...]
    scalars: tuple[Scalar, ...]
    predicted: bool = True
    tuned: bool = False
    calibration: Calibration | None = None
    amplification: int = 1  # uses of the step within `root`
    row_layout: Layout | None = None  # of the equations, if they are not as many as the unknowns

    @property
    def indices(self) -> Indices:
        """The basis indices to read out: the unknowns', and then any gauge."""
        gauge = self.calibration.gauge if self.calibration else None
        return self.layout.indices if gauge is None else np.append(self.layout.indices, gauge)

    @property
    def support(self) -> Table:
        """1 at the indices to read out."""
        if self.calibration is None or self.calibration.gauge is None:
            return self.layout.occupied()
        return Table.from_points(self.root.outputs, self.indices, 1.0)

    @property
    def noise(self) -> float:
        """How far the unknowns move, in norm, if each entry of the column is off by 1."""
        return (self.weights * self.layout.occupied()).norm
