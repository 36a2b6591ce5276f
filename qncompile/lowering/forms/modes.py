"""A smooth step, solved for its first few sine or Fourier modes.

The circuit loads the modes of the right side, applies P^-1 by its symbol, inverts I + P^-1 B, and
transforms the result to the grid. None of that depends on the Laplacian's condition number.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self, cast

import numpy as np

from qncompile import ir
from qncompile.frontend import Family
from qncompile.gates.cost.model import CostModel
from qncompile.ir.modes import Modes
from qncompile.ir.table import Array, Table
from qncompile.lowering.forms.banded.columns import amplified
from qncompile.lowering.forms.form import MOST_READ_OUT, DeclinedError, Form, Request
from qncompile.lowering.forms.reduction import LENGTH_GAIN, TRIAL_SHARE, Outlet, Reduced
from qncompile.lowering.forms.spectral import truncation
from qncompile.lowering.forms.spectral.galerkin import Galerkin, Right, models_of
from qncompile.lowering.forms.spectral.lifts import lifts
from qncompile.lowering.forms.spectral.splitting import Splitting, encoded
from qncompile.lowering.forms.spectral.stability import Stability
from qncompile.lowering.forms.spectral.symbols import Bits, modes_of, origin
from qncompile.lowering.forms.spectral.truncation import TooRoughError
from qncompile.lowering.forms.spectral.two_level import TwoLevel
from qncompile.step.equations import already_a_root
from qncompile.step.fields.trains import column_of
from qncompile.step.lowered import Lowered
from qncompile.step.operators.layout import GridLayout
from qncompile.step.operators.near_identity import NearIdentity
from qncompile.step.operators.operator import Solve
from qncompile.step.scalars import Scalar
from qncompile.step.trial import Trial
from qncompile.support.errors import InputError, LimitError

# The shares of epsilon for the modes that are left out, for filling small cells of the grid evenly,
# and for loading the lift. The polynomial gets what they do not use.
_MODES_SHARE = 0.6
_SPREAD_SHARE = 0.1
_LIFT_SHARE = 0.1
_FEW_BITS = 3  # for each axis, and two more: so few modes that no other lift is worth trying
_TRIAL = "chosen in a trial run"


class ModesForm(Form):
    """A spectral Galerkin method. In rounds, the counts tell how many modes are needed."""

    name = "modes"
    subject = "a smooth step"
    has_rounds = True

    def check(self, request: Request) -> None:
        system = request.system
        if not request.in_rounds:
            request.require_one_step()
            request.require_own_bounds()
        elif not (request.is_insisted or (system.size > MOST_READ_OUT and system.observables)):
            raise DeclinedError("a solve in modes does not get every unknown to six digits")
        if request.family.residual:  # a start that is already a root is the better reason to give
            modes_of(request.family)  # refuses ends and sizes that suit no transform

    def equations(self, request: Request) -> "ModeEquations":
        trial = request.require_trial()
        return reduce_to_modes(request.family, request.epsilon, trial, request.cost)


class _Lift(NamedTuple):
    """A known part of the step as a column, and its coefficients on the circuit's modes."""

    column: ir.Node
    coefficients: Array


@dataclass(frozen=True, eq=False)
class ModeEquations(Reduced[Array]):
    """(I + N) w = P^-1 r for the coefficients w. The step is their modes plus any `lift`."""

    lift: _Lift | None = None

    is_preconditioned_in_circuit = True

    @classmethod
    def of(
        cls, right: Right, bits: Bits, trial: Trial | None, splitting: Splitting | None = None
    ) -> "ModeEquations":
        """Without a trial run P^-1 meets F in the circuit alone. The right side's values are then
        only a placeholder for their product, with the least norm that it can have.

        A `splitting` on these modes replaces the model's own.
        """
        splitting, coefficients = splitting or right.model.splitting(bits), right.loaded(bits)
        gains = encoded(splitting.preconditioner, np.flatnonzero(coefficients))
        column = ir.product(gains, ir.Column(Table.of(coefficients)))
        values = coefficients * splitting.least_gain
        if trial:
            values = trial.preconditioned(splitting.preconditioner, coefficients)
        return cls(Solve(NearIdentity(splitting), values, column))

    @property
    def splitting(self) -> Splitting:
        return cast(Splitting, cast(NearIdentity[Array], self.solve.matrix).rest)

    @property
    def column(self) -> ir.Node:
        return cast(ir.Node, self.solve.column)

    def with_column(self, column: ir.Node) -> Self:
        return replace(self, solve=replace(self.solve, column=column))

    def expanded(self, lowered: Lowered, solution: Array | None) -> Lowered:
        modes = super().expanded(lowered, solution)
        if self.outlet is None:
            return modes
        root, length = modes.root, modes.length / self.outlet.share
        if solution is not None:
            coefficients = solution / self.splitting.stretch
            square = float(coefficients @ coefficients)
            if self.lift:
                square += self.lift.column.scale**2 + 2 * float(
                    self.lift.coefficients @ coefficients
                )
            length = math.sqrt(max(0, square))
        if self.lift:
            root = ir.combination([(1, self.lift.column), (1, root)])
        return replace(modes, root=root, length=length, distance=length)


def reduce_to_modes(family: Family, epsilon: float, trial: Trial, cost: CostModel) -> ModeEquations:
    """With the lift, and as few modes, as make a shot cheapest."""
    if not family.residual:
        raise already_a_root()
    models, objections = models_of(Galerkin(family, epsilon)), []
    stability = Stability(models)
    bases = (family.start * 0, family.start * -1)[: 1 + bool(family.start)]
    for model, base in itertools.product(models, bases):
        offers = []
        for lift in lifts(family, base):
            try:
                offers.append(_offer(Right(model, lift), stability, trial, cost))
            except InputError as objection:
                objections.append(objection)
                continue
            if sum(axis.qubits - _FEW_BITS for axis in offers[-1][1].splitting.axes) <= 2:
                break
        if offers:
            return min(offers, key=lambda offer: offer[0])[1]
    raise min(objections, key=lambda each: each.error if isinstance(each, TooRoughError) else 0)


def _offer(
    right: Right, stability: Stability, trial: Trial, cost: CostModel
) -> tuple[float, ModeEquations]:
    """About what an accepted shot costs, and the equations."""
    model = right.model
    epsilon, family = model.epsilon, model.family
    found_modes = truncation.fewest_modes(right, stability, trial, _MODES_SHARE * epsilon)
    bits, splitting, solution, length, error = found_modes
    plain = ModeEquations.of(right, bits, trial, splitting)
    axes, origins = plain.splitting.axes, tuple(map(origin, model.axes))
    layout = GridLayout(family.shape, parts=family.parts, origins=origins)
    relative = solution.reshape(plain.splitting.shape) / length
    stretch = plain.splitting.stretch
    share = float(np.linalg.norm(relative.ravel() * stretch))
    # Where modes meet a lift, their errors also show in the length, which amplification relies on.
    size = right.lift_field.norm / length if right.lift else 0.0
    on_blur, on_lift = 1 + LENGTH_GAIN * size, 1 + LENGTH_GAIN * share
    transform, blur = _transform(layout.bits[0], axes, relative, _SPREAD_SHARE * epsilon / on_blur)
    if (stretch != 1).any():
        transform = ir.product(transform, ir.Diagonal(Table.of(1 / stretch)))
    lift, error = None, error + on_blur * blur
    if right.lift:
        tolerance = _LIFT_SHARE * epsilon / size / on_lift
        if (found := column_of(right.lift_field.padded(origins), tolerance)) is None:
            raise LimitError("the boundary values or the start are too rough to load as a column")
        lift = _Lift(found[0], right.lift_coefficients(bits))
        error += found[1] * size * on_lift
    others = cost.footprint(transform).gates + (cost.footprint(lift.column).gates if lift else 0)
    if rest := plain.splitting.node:
        others += cost.query(rest) * (1 + 4 * rest.scale)  # the queries of a short series
    right_norm = float(np.linalg.norm(plain.solve.right))
    column, price = amplified(plain.column, right_norm, others, cost)
    counts = enumerate((2**own for own in bits), 1)
    scalars = [Scalar(f"modes_on_axis_{number}", 1, count, _TRIAL) for number, count in counts]
    if isinstance(splitting, TwoLevel):
        scalars.append(Scalar("coupled_modes", 1, len(splitting.places), _TRIAL))
    if column is not plain.column:
        scalars.append(Scalar("preconditioned_norm", 1, right_norm, "computed in a trial run"))
    error += TRIAL_SHARE * epsilon * share
    # The true step may be shorter than the trial run's by its error.
    outlet = Outlet(family, layout, error, tuple(scalars), share * (1 + error))
    price *= (share + size) ** 2
    return price, replace(plain.with_column(column), outlet=outlet, transform=transform, lift=lift)


def _transform(
    leading: int, axes: Sequence[Modes], coefficients: Array, tolerance: float
) -> tuple[ir.Node, float]:
    """The transform to the grid, and its error. Cells too small to matter are filled evenly.

    Over a cell of c points, a function is within c / pi of its slope from its mean (Poincare), and
    the cell's centre may be half a point off.
    """
    coarser, spreads, error = [], [], 0.0
    for number, axis in enumerate(axes, 1):
        angles = 2 * np.pi * axis.waves()[0] / axis.period
        slope = float(np.linalg.norm(np.moveaxis(coefficients, number, -1) * angles))
        errors = {b: slope * (2**b / math.pi + 0.5) for b in range(1, axis.grid - axis.qubits)}
        spread = max((b for b in errors if errors[b] <= tolerance / len(axes)), default=0)
        coarser.append(axis._replace(grid=axis.grid - spread, centred=axis.centred or spread > 0))
        spreads.append(spread)
        error += errors.get(spread, 0)
    return ir.FromModes(leading, tuple(coarser), tuple(spreads)), error
