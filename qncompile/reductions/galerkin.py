"""A family's Jacobian and right side on its first modes, for any number of them up to a limit."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import TypeAlias

import numpy as np

from qncompile.fields.field import Field
from qncompile.fields.pieces import Complex
from qncompile.frontend import Family
from qncompile.frontend.families.formula import Formula
from qncompile.frontend.families.terms import COS, PI, SIN, Term, applied, total
from qncompile.ir.modes import Modes
from qncompile.ir.table import Array, qubits_for
from qncompile.reductions import symbols
from qncompile.reductions.reduction import fitted
from qncompile.reductions.splitting import Splitting
from qncompile.reductions.symbols import Order
from qncompile.step.equations import singular
from qncompile.step.spectrum import rounded

Bits: TypeAlias = tuple[int, ...]
"""For each axis, the qubits that count its modes."""

_FINEST = {1: 13, 2: 7}  # bits for each axis, by the number of axes
_FINEST_IN_ALL = 15
_LOOSER_FIT = 10  # sums against smooth modes are far more exact than the values that they add


class Galerkin:
    """Raises InputError if the grid's ends or sizes suit no transform."""

    def __init__(self, family: Family, epsilon: float, *, fluxes: bool = False) -> None:
        self.family, self.epsilon = family, epsilon
        self.axes = symbols.modes_of(family)
        most = _FINEST.get(len(self.axes), max(2, _FINEST_IN_ALL // len(self.axes)))
        self.finest: Bits = tuple(min(most, axis.grid) for axis in self.axes)
        self.fit_error = 0.0
        self.splitting = cache(self._splitting)
        self.fields = {
            key: self.fitted(formula)
            for key, formula in symbols.coefficients(family, fluxes=fluxes).items()
        }
        finest = self.modes(self.finest)
        self._spectrum = cache(
            lambda key: symbols.spectrum(self.fields[key], symbols.faces(finest, key[0]))
        )

    @property
    def is_complete(self) -> bool:
        """Whether the finest modes are all that the grid has."""
        return self.finest == tuple(axis.grid for axis in self.axes)

    @property
    def has_varying_diffusion(self) -> bool:
        second = (field for (order, _), field in self.fields.items() if max(order) == 2)
        return not all(map(_is_constant, second))

    def modes(self, bits: Bits) -> tuple[Modes, ...]:
        return tuple(axis._replace(qubits=own) for axis, own in zip(self.axes, bits, strict=True))

    def fitted(self, formula: Formula) -> Field:
        """In the 1-norm, as a spike counts by its sum."""
        field, error = fitted(formula, _LOOSER_FIT * self.epsilon, 1)
        self.fit_error = max(self.fit_error, error)
        return field

    def spectrum(self, field: Field) -> Complex:
        return symbols.spectrum(field, self.modes(self.finest))

    def projected(self, spectrum: Complex, bits: Bits) -> Array:
        """A field's coefficients, slot by slot."""
        values, count = symbols.projected(spectrum, self.modes(bits)), len(spectrum)
        values = np.where(np.abs(values) > 1e-13 * np.abs(values).max(), rounded(values, 12), 0)
        return np.pad(values.ravel(), (0, values[0].size * (2 ** qubits_for(count) - count)))

    def _splitting(self, bits: Bits) -> Splitting:
        axes, count = self.modes(bits), self.family.shape[0]
        tables: dict[Order, Array] = {}
        for (order, between), field in self.fields.items():
            table = tables.setdefault(order, np.zeros((count, count, *(2**own for own in bits))))
            if _is_constant(field):
                values = field.steady[:, *(slice(1) for _ in axes)]
            else:
                values = symbols.coarsened(
                    self._spectrum((order, between)), symbols.faces(axes, order), order
                )
            table[np.arange(count), (np.arange(count) + between) % count] += values
        if not tables or (found := Splitting.best(axes, tables)) is None:
            raise singular("the start")
        return found


def _is_constant(field: Field) -> bool:
    values = field.steady.reshape(field.shape[0], -1)
    return not field.waves.any() and bool((values == values[:, :1]).all())


def in_modes(shape: tuple[int, ...], axes: tuple[Modes, ...], coefficients: Array) -> Formula:
    """The function that has these coefficients, by component and by each axis's slot."""
    waves = [_waves(number, axis) for number, axis in enumerate(axes, 1)]

    def nested(values: Array, level: int) -> Term:
        if level == len(axes):
            return Term.of(float(values))
        pairs = zip(waves[level], values, strict=True)
        return total((1, wave * nested(own, level + 1)) for wave, own in pairs if own.any())

    boxes = ((range(c, c + 1), *map(range, shape[1:])) for c in range(shape[0]))
    pieces = zip(boxes, coefficients, strict=True)
    return Formula.painted(shape, ((box, nested(values, 0)) for box, values in pieces))


def _waves(number: int, axis: Modes) -> list[Term]:
    """Each slot's mode along one axis. The alternating one is a cosine too."""
    position = Term.index(number) + (symbols.origin(axis) + axis.centred / 2)
    angle = position * PI * 2 / axis.period
    return [
        applied(SIN if is_sine and 2 * k < axis.period else COS, angle * k) * abs(amplitude)
        for k, amplitude, is_sine in zip(
            *(a.tolist() for a in (*axis.waves(), axis.is_sine)), strict=True
        )
    ]


@dataclass(frozen=True, eq=False)
class Right:
    """-F - J lift: what the modes must account for, if the step is the lift plus modes."""

    model: Galerkin
    lift: Formula

    @cached_property
    def field(self) -> Field:
        family = self.model.family
        return self.model.fitted((family.residual + family.derivative(self.lift)) * -1)

    @cached_property
    def lift_field(self) -> Field:
        return fitted(self.lift, self.model.epsilon)[0]

    def coefficients(self, bits: Bits) -> Array:
        return self.model.projected(self._spectrum, bits)

    def lift_coefficients(self, bits: Bits) -> Array:
        return self.model.projected(self._lift_spectrum, bits)

    @cached_property
    def _spectrum(self) -> Complex:
        return self.model.spectrum(self.field)

    @cached_property
    def _lift_spectrum(self) -> Complex:
        return self.model.spectrum(self.lift_field)
