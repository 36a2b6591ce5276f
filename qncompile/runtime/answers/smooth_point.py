"""An iterate of a family, held as its start plus a short formula, whatever the size of the grid."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qncompile.frontend import Family
from qncompile.frontend.families.formula import Formula
from qncompile.ir.modes import Modes
from qncompile.ir.table import Array, Indices
from qncompile.lowering.forms.spectral.galerkin import Galerkin, Right, in_modes, models_of
from qncompile.lowering.forms.spectral.lifts import to_the_boundary
from qncompile.lowering.forms.spectral.shells import WeightedNorm
from qncompile.lowering.forms.spectral.stability import Stability
from qncompile.lowering.forms.spectral.symbols import Bits, modes_of, origin
from qncompile.runtime.answers.answer import Answer
from qncompile.step.fields.fitting import fit
from qncompile.step.operators.layout import GridLayout
from qncompile.support.errors import LimitError

_FIT_EPSILON = 0.01  # `Galerkin` fits the coefficients far more finely than the epsilon it is given
_NORM_ERROR = 0.01  # relative, for norms that are only shown or that scale a tolerance
_LISTED_VALUES = 2**26  # 512 MB of doubles


@dataclass(frozen=True, eq=False)
class SmoothPoint(Answer):
    """The start of `written`, plus the share `lifted` of `lift`, plus modes.

    `written` is the family as the user gave it. The lift is a known formula that makes the start
    meet the boundary (Dirichlet) values, so that the modes can be 0 there. Unless the point
    `keeps_start`, the lift also subtracts the start.

    `coefficients` has an axis for the components, and one for the slots of each axis of the grid.
    """

    written: Family
    lift: Formula
    lifted: float
    coefficients: Array
    keeps_start: bool = True

    @property
    def bits(self) -> Bits:
        return tuple(size.bit_length() - 1 for size in self.coefficients.shape[1:])

    @cached_property
    def formula(self) -> Formula:
        return self._known + in_modes(self.written.shape, self._axes, self.coefficients)

    @cached_property
    def model(self) -> Galerkin:
        return Galerkin(replace(self.written, start=self.formula), _FIT_EPSILON)

    @cached_property
    def right(self) -> Right:
        """Newton's step from here is what remains of the lift, plus the modes that solve this."""
        return Right(self.model, self.lift * (1 - self.lifted))

    @cached_property
    def stability(self) -> Stability:
        return Stability(models_of(self.model))

    @cached_property
    def unsolved(self) -> WeightedNorm:
        """Weighted norms of the right side on all the modes, measured or not."""
        return self.right.less(0 * self.coefficients, self.bits)

    @cached_property
    def norm(self) -> float:
        """A close lower bound on the iterate's 2-norm."""
        field, _, slack = fit(self.formula, _NORM_ERROR / 10)
        return max(0.0, field.norm - slack.norm)

    @cached_property
    def residual(self) -> float:
        """The 2-norm of F."""
        if not self.right.lift:
            return self.right.field.norm
        return fit(self.model.family.residual, _NORM_ERROR).field.norm

    def moved(self, step: Array, multiple: float) -> "SmoothPoint":
        """By a multiple of Newton's step. `step` holds its modes, and may have more than we do."""
        coefficients = multiple * step
        coefficients[self._slots(step.shape)] += self.coefficients
        lifted = 1 - (1 - self.lifted) * (1 - multiple)
        return replace(self, lifted=lifted, coefficients=coefficients)

    def carried(self, family: Family) -> "SmoothPoint":
        """Our modes, as a guess for other equations on the same grid. The lift is made afresh for
        their boundary values, so the formula does not grow along a path."""
        written = replace(family, start=self.written.start * float(self.keeps_start))
        lift = to_the_boundary(written, written.start * 0)
        return SmoothPoint(written, lift, 1, self.coefficients)

    def without_start(self) -> "SmoothPoint":
        """Nearly the same point, with its start projected on its modes."""
        bare = replace(self, keeps_start=False).carried(self.written)
        lost = Right(self.model, self._known - bare._known).lift_coefficients(self.bits)
        modes = self.model.by_component(lost, self.bits)
        return replace(bare, coefficients=self.coefficients + modes)

    def padded(self, bits: Bits) -> Array:
        """Our coefficients among those of more modes."""
        zeros = np.zeros((len(self.coefficients), *(2**own for own in bits)))
        return self.moved(zeros, 0).coefficients

    def with_modes(self, padded: Array) -> "SmoothPoint":
        """With other coefficients, of which only as many as ours are taken."""
        return replace(self, coefficients=padded[self._slots(padded.shape)])

    def vector(self) -> Array:
        shape, values = self.written.shape, self.coefficients
        require_savable(math.prod(shape))
        for number, axis in enumerate(self._axes, 1):
            values = np.take(
                axis.values(values, number), np.arange(origin(axis), 2**axis.grid), number
            )
        return GridLayout(shape, parts=self.written.parts).in_order(self._known.to_array() + values)

    def sampled(self, array: int, lines: Sequence[Indices]) -> NDArray[Any]:
        parts = self.written.parts
        points = np.stack(np.meshgrid(array * parts + np.arange(parts), *lines, indexing="ij"), -1)
        values = self.formula.at(points).reshape(points.shape[:-1])
        return np.asarray(values[0] + 1j * values[1] if parts > 1 else values[0])

    def _slots(self, shape: tuple[int, ...]) -> tuple[Indices, ...]:
        """Where our coefficients are in an array with more modes."""
        slots = [
            axis.wavenumbers + (axis.is_sine & (not axis.is_folded)) * (size // 2)
            for axis, size in zip(self._axes, shape[1:], strict=True)
        ]
        return np.ix_(np.arange(shape[0]), *slots)

    @property
    def _known(self) -> Formula:
        return self.written.start + self.lift * self.lifted

    @property
    def _axes(self) -> tuple[Modes, ...]:
        pairs = zip(modes_of(self.written), self.bits, strict=True)
        return tuple(axis._replace(qubits=own) for axis, own in pairs)


def require_savable(values: int) -> None:
    if values > _LISTED_VALUES:
        raise LimitError(
            f"a vector of {values:,} values is past the limit of {_LISTED_VALUES:,}",
            hint="`observe` reads sums of them, and --report plots them",
        )
