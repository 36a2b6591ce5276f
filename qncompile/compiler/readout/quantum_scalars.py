"""The paper's estimation routines as circuits: norms, overlaps and extreme eigenvalues."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from qncompile import ir
from qncompile.compiler.readout.grover import Schedule
from qncompile.compiler.readout.likelihood import Measured, estimate_amplitude
from qncompile.gates.circuit import staging
from qncompile.gates.circuit.model import Program, Subroutine
from qncompile.gates.simulators.choice import least_seconds, simulate
from qncompile.gates.synthesis.readout import component_probe
from qncompile.gates.synthesis.synthesiser import Synthesiser
from qncompile.ir.polynomials import Threshold
from qncompile.step.operators.spectrum import Bounds
from qncompile.step.scalars import Scalar, ScalarSource
from qncompile.support import limits
from qncompile.support.errors import LimitError

_CONFIDENCE = 1 - 1e-4  # of each amplitude, so that the few dozen of a search all hold to over 99%
_PRECISION = 0.01  # the width of a norm's or an overlap's interval, relative to its value
_FINEST_DEVIATION = 1e-6  # ends the refinement of a value near 0, which never meets `_PRECISION`
_ORIGIN = "estimated by a circuit"


@dataclass
class Estimator:
    """Every value is the success amplitude of some column, found by amplitude estimation."""

    rng: np.random.Generator
    synthesiser: Synthesiser = field(default_factory=Synthesiser)

    def amplitude(self, column: ir.Node, deviation: float) -> Measured:
        experiments = Schedule.reaching(deviation).experiments(self.synthesiser(column), _deferred)
        runs = [
            (
                e.design,
                simulate(e.program, "sparse", trusted=True).counts(
                    e.program, e.design.shots, self.rng
                ),
            )
            for e in experiments
        ]
        return estimate_amplitude(runs, _CONFIDENCE)

    def norm(self, column: ir.Node) -> Measured:
        return _refined(lambda deviation: self.amplitude(column, deviation)).mapped(column.scale)

    def overlap(self, first: ir.Node, second: ir.Node) -> Measured:
        """The inner product of two columns, with its sign."""
        inner = ir.product(ir.Adjoint(first), second)
        probe = component_probe(inner, 0)
        found = _refined(lambda deviation: self.amplitude(probe, deviation / 2).mapped(2, -1))
        return found.mapped(inner.scale)

    def largest_singular_value(
        self, matrix: ir.Node, support: ir.Table, precision: float = 0.2, resolution: float = 0.0
    ) -> Measured:
        """For a positive matrix this is its largest eigenvalue.

        The search stops at an interval of `precision` times its upper end, or of `resolution`
        times the matrix's scale.
        """
        return self._search(matrix, support, 1.0, precision, resolution, largest=True)

    def smallest_singular_value(
        self, matrix: ir.Node, support: ir.Table, precision: float = 0.2, below: float = math.inf
    ) -> Measured:
        top = min(1.0, below / matrix.scale)
        return self._search(matrix, support, top, precision, 0.0, largest=False)

    def _search(
        self,
        matrix: ir.Node,
        support: ir.Table,
        high: float,
        precision: float,
        resolution: float,
        *,
        largest: bool,
    ) -> Measured:
        """Narrow an interval by asking whether any singular value lies beyond its middle third."""
        low = 0.0
        while high - low > max(precision * high, resolution):
            first, second = low + (high - low) / 3, high - (high - low) / 3
            if self._any_beyond(matrix, support, first, second, largest) == largest:
                low = first
            else:
                high = second
        return Measured((low + high) / 2, low, high).mapped(matrix.scale)

    def _any_beyond(
        self, matrix: ir.Node, support: ir.Table, low: float, high: float, above: bool
    ) -> bool:
        """Filter J^T J by an even polynomial that steps between `low` and `high`.

        The input is entangled with a copy of its index, so each of the n singular vectors has
        amplitude 1 / sqrt(n): if one passes, the result is at least 0.8 `passed`, and if none does,
        the filter leaks at most 0.2 `passed`. The test cuts between the two, four deviations or
        more from each.
        """
        passed = Threshold.HEIGHT / support.norm
        polynomial = Threshold(low, high, passed / 5, passes_high=above)
        if polynomial.degree > limits.POLYNOMIAL_DEGREE:
            raise LimitError(
                f"a singular value is below {high:.2g} of the scale, and finding it needs a filter "
                f"of degree {polynomial.degree:,}",
                hint="use --bounds classical",
            )
        column = _filtered(matrix, support, polynomial)
        return self.amplitude(column, passed / 16).value > passed * 0.55

    def search_seconds(self, matrix: ir.Node, support: ir.Table, resolution: float) -> float:
        """About how long the search for the largest singular value may take to simulate.

        Each filter is 1.5 times as long as the one before, so together they take three times as
        long as the last.
        """
        passed = Threshold.HEIGHT / support.norm
        finest = _filtered(matrix, support, Threshold(0.0, resolution / 3, passed / 5))
        block = Synthesiser(counting=True)(finest)
        circuits = Schedule.reaching(passed / 16).experiments(block, _deferred)
        return 3 * sum(least_seconds(each.program, "sparse") for each in circuits)


def _filtered(matrix: ir.Node, support: ir.Table, polynomial: Threshold) -> ir.Node:
    qubits = matrix.inputs
    copy = ir.Adjoint(ir.Match(qubits, tuple(range(2**qubits))))
    filtered = ir.Tensor(ir.Identity(qubits), ir.Qsvt(matrix, polynomial))
    return ir.product(filtered, copy, ir.Column(support))


def _deferred(circuit: Subroutine) -> Program:
    return staging.deferred(circuit, circuit.data)


def _refined(estimate: Callable[[float], Measured]) -> Measured:
    """Lower the deviation until the interval is narrow beside the value itself."""
    deviation = 0.02  # a cheap first look, which only has to find the value's size
    while True:
        found = estimate(deviation)
        wanted = _PRECISION * abs(found.value)
        if found.high - found.low <= wanted or deviation <= _FINEST_DEVIATION:
            return found
        # An interval is about 8 deviations wide. A rough value may be far too small, so one
        # refinement divides the deviation by 30 at most.
        deviation = max(deviation / 30, min(deviation / 2, wanted / 10), _FINEST_DEVIATION)


class QuantumScalars(ScalarSource):
    """Scalars from simulated runs of the estimation circuits, each estimated once."""

    def __init__(self, seed: int) -> None:
        super().__init__()
        self.is_classical = False
        self._estimator = Estimator(np.random.default_rng(seed))
        self._bounds: dict[int, tuple[Scalar, Scalar]] = {}
        self._sizes: dict[tuple[str, int], Scalar] = {}

    def singular_values(
        self,
        step: int,
        matrix: ir.Node,
        support: ir.Table,
        classical: Callable[[], Bounds],
        factor: float = 1.0,
    ) -> tuple[Scalar, Scalar]:
        if step not in self._bounds:
            high = self._estimator.largest_singular_value(matrix, support)
            low = self._estimator.smallest_singular_value(matrix, support, below=high.high)
            # The circuit is built from the outer ends, between which all singular values lie.
            self._bounds[step] = (
                Scalar("sigma_min", step, low.low, _ORIGIN, (low.low, low.high)),
                Scalar("sigma_max", step, high.high, _ORIGIN, (high.low, high.high)),
            )
        return self._bounds[step]

    def norm(self, column: ir.Node, classical: Scalar) -> Scalar:
        return self._once(classical, lambda: self._estimator.norm(column))

    def overlap(self, first: ir.Node, second: ir.Node, classical: Scalar) -> Scalar:
        return self._once(classical, lambda: self._estimator.overlap(first, second))

    def _once(self, classical: Scalar, estimate: Callable[[], Measured]) -> Scalar:
        key = name, step = classical.name, classical.step
        if key not in self._sizes:
            found = estimate()
            self._sizes[key] = Scalar(name, step, found.value, _ORIGIN, (found.low, found.high))
        return self._sizes[key]
