"""A family's Jacobian and right side on its first modes, for any number of them up to a limit."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from qncompile.frontend import Family
from qncompile.frontend.families.formula import Formula
from qncompile.frontend.families.terms import COS, PI, SIN, Term, applied, total
from qncompile.ir.modes import Modes
from qncompile.ir.table import Array, Indices, qubits_for
from qncompile.lowering.forms.reduction import fitted
from qncompile.lowering.forms.spectral import symbols
from qncompile.lowering.forms.spectral.shells import Shells, WeightedNorm, summed
from qncompile.lowering.forms.spectral.splitting import Splitting
from qncompile.lowering.forms.spectral.symbols import Bits, Order
from qncompile.step.equations import singular
from qncompile.step.fields.field import Field
from qncompile.step.fields.fitting import Fit, Slack
from qncompile.step.fields.pieces import Complex
from qncompile.step.operators.spectrum import rounded

_FINEST = {1: 13, 2: 7}  # bits for each axis, by the number of axes
_FINEST_IN_ALL = 15  # bits, shared among three axes or more
_ROUNDING = 1e-11  # of a squared norm, as coefficients keep 12 digits
_ASYMMETRY = 1e-5  # of epsilon; P^-1 may favour what is dropped 1,000 times, and it is still slight
_PROBES = (0.21, 0.47, 0.83)  # along the grid's diagonal; they only tell how large a coefficient is
_SLIGHT = 0.01  # a coefficient below this share of the others is fitted no closer than one of it


class Galerkin:
    """Raises InputError if the grid's ends or sizes suit no transform."""

    def __init__(self, family: Family, epsilon: float, *, fluxes: bool = False) -> None:
        self.family, self.epsilon, self._fluxes = family, epsilon, fluxes
        self.axes = symbols.modes_of(family)
        most = _FINEST.get(len(self.axes), max(2, _FINEST_IN_ALL // len(self.axes)))
        self.finest: Bits = tuple(min(most, axis.grid) for axis in self.axes)
        self.splitting = cache(self._splitting)

    @cached_property
    def fits(self) -> dict[tuple[Order, int], Fit]:
        """J's coefficients, by difference and by offset between components."""
        formulas = symbols.coefficients(self.family, fluxes=self._fluxes)
        floors = {} if self.family.is_polynomial else _floors(formulas, self.axes)
        return {
            key: fitted(each, self.epsilon, math.inf, floors.get(key[0], 0.0))
            for key, each in formulas.items()
        }

    @property
    def fields(self) -> dict[tuple[Order, int], Field]:
        return {key: each.field for key, each in self.fits.items()}

    @cached_property
    def shells(self) -> Shells:
        return Shells(self.axes)

    @property
    def has_varying_diffusion(self) -> bool:
        second = (field for (order, _), field in self.fields.items() if max(order) == 2)
        return not all(map(_is_constant, second))

    def modes(self, bits: Bits) -> tuple[Modes, ...]:
        return tuple(axis._replace(qubits=own) for axis, own in zip(self.axes, bits, strict=True))

    def spectrum(self, field: Field) -> Complex:
        return symbols.spectrum(field, self.modes(self.finest))

    def projected(self, spectrum: Complex, bits: Bits) -> Array:
        """A field's coefficients, slot by slot."""
        values, count = symbols.projected(spectrum, self.modes(bits)), len(spectrum)
        values = np.where(np.abs(values) > 1e-13 * np.abs(values).max(), rounded(values, 12), 0)
        return np.pad(values.ravel(), (0, values[0].size * (2 ** qubits_for(count) - count)))

    def places(self, fewer: Bits, bits: Bits) -> Indices:
        """Where the slots of fewer modes are among more, with the components that pad."""
        shape = (2 ** qubits_for(self.family.shape[0]), *(2**own for own in bits))
        pairs = zip(self.modes(fewer), bits, strict=True)
        own = (a.wavenumbers + (not a.is_folded) * a.is_sine * 2 ** (most - 1) for a, most in pairs)
        return np.arange(math.prod(shape)).reshape(shape)[np.ix_(range(shape[0]), *own)].ravel()

    def by_component(self, slots: Array, bits: Bits) -> Array:
        """With an axis for each of the grid's, and without the components that only pad."""
        return slots.reshape(-1, *(2**own for own in bits))[: self.family.shape[0]]

    def _splitting(self, bits: Bits, *, is_for_gates: bool = True) -> Splitting:
        axes, count = self.modes(bits), self.family.shape[0]
        tables: dict[Order, Array] = {}
        for (order, between), field in self.fields.items():
            table = tables.setdefault(order, np.zeros((count, count, *(2**own for own in bits))))
            if _is_constant(field):
                values = field.steady[:, *(slice(1) for _ in axes)]
            else:
                faces = symbols.faces(axes, order)
                values = symbols.coarsened(symbols.spectrum(field, faces), faces, order)
            table[np.arange(count), (np.arange(count) + between) % count] += values
        found = Splitting.best(axes, tables, is_for_gates=is_for_gates) if tables else None
        if found is None:
            raise singular("the start")
        return found


def models_of(plain: Galerkin) -> list[Galerkin]:
    """One with fluxes first, if that makes a difference."""
    if not plain.has_varying_diffusion:
        return [plain]
    return [Galerkin(plain.family, plain.epsilon, fluxes=True), plain]


def _floors(
    formulas: Mapping[tuple[Order, int], Formula], axes: tuple[Modes, ...]
) -> dict[Order, float]:
    """For each order, a size of coefficient that is slight beside the others on every mode.

    Functions of the unknowns need not cancel in the formulas, so a coefficient that is 0, as that
    of order 0 is in a conservation law, may be rounding error. No fit comes close to that.
    """
    if not formulas:
        return {}
    count, *shape = next(iter(formulas.values())).shape
    points = [[row, *(int(at * n) for n in shape)] for row in range(count) for at in _PROBES]
    sizes = np.array([np.abs(each.at(points)).max() for each in formulas.values()])
    lowest = np.array([2 * np.pi / axis.period for axis in axes])
    at_lowest = np.array([np.prod(lowest ** np.abs(order)) for order, _ in formulas])
    floors = _SLIGHT * np.minimum(sizes.sum(), sizes @ at_lowest / at_lowest)
    return dict(
        zip((order for order, _ in formulas), np.nan_to_num(floors, posinf=0).tolist(), strict=True)
    )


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
    def fit(self) -> Fit:
        """In the 1-norm, as a spike counts by its sum."""
        family = self.model.family
        return fitted((family.residual + family.derivative(self.lift)) * -1, self.model.epsilon, 1)

    @property
    def field(self) -> Field:
        return self.fit.field

    @cached_property
    def lift_fit(self) -> Fit:
        return fitted(self.lift, self.model.epsilon)

    @property
    def lift_field(self) -> Field:
        return self.lift_fit.field

    def less(self, product: Array, bits: Bits) -> WeightedNorm:
        """The true right side, less a vector with these coefficients by component and slot."""
        model, field, seen = self.model, self.field, self.coefficients(self.model.finest)
        unseen = max(0.0, field.norm**2 - float(seen @ seen)) + _ROUNDING * field.norm**2
        seen[model.places(bits, model.finest)[: product.size]] -= product.ravel()
        beyond = Slack(field.total, math.sqrt(unseen))
        shells = model.shells
        parts = [
            shells.of_coefficients(model.by_component(seen, model.finest), model.finest),
            shells.of_norms(beyond, ~shells.within(model.finest)),
            shells.of_norms(self.fit.slack, 1.0),
        ]
        return summed(parts)

    def coefficients(self, bits: Bits) -> Array:
        return self.model.projected(self._spectrum, bits)

    def loaded(self, bits: Bits) -> Array:
        """The coefficients that a circuit is given. A symmetric problem has only odd modes, say, so
        a half of the slots that holds no more than the fit's error is made 0."""
        values = self.coefficients(bits)
        slots = np.arange(len(values))
        slight = _ASYMMETRY * self.model.epsilon * np.linalg.norm(values)
        for qubit, side in itertools.product(range(qubits_for(len(values))), (0, 1)):
            if np.linalg.norm(values[half := slots >> qubit & 1 == side]) <= slight:
                values[half] = 0
        return values

    def lift_coefficients(self, bits: Bits) -> Array:
        return self.model.projected(self._lift_spectrum, bits)

    @cached_property
    def _spectrum(self) -> Complex:
        return self.model.spectrum(self.field)

    @cached_property
    def _lift_spectrum(self) -> Complex:
        return self.model.spectrum(self.lift_field)
