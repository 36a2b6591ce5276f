"""The length of P^-1 r, from norms alone. It steers the rounds of a solve in modes.

P^-1 r is no longer than |r| / sigma_min(P), but for a stiff P that overstates a rough r by many
digits. So the modes are taken in octaves of their wavenumber, and each has its own singular values.
Nothing here has a direction: r enters only by its norm in each octave.
"""

import math
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from qncompile.ir.modes import Basis, Modes
from qncompile.ir.table import Array, Indices
from qncompile.lowering.forms.spectral.galerkin import Galerkin, Right
from qncompile.lowering.forms.spectral.symbols import Bits, symbol


@dataclass(frozen=True, eq=False)
class Lengths:
    """Bounds on the squared norm of P^-1 r in each octave, and in all modes past the finest."""

    least: Array
    most: Array
    rest: float

    def within(self, bits: Bits) -> float:
        return math.sqrt(self.most[_first(bits)].sum())

    def beyond(self, bits: Bits) -> float:
        outside = self.most.copy()
        outside[_first(bits)] = 0
        return math.sqrt(outside.sum() + self.rest)

    def likely(self, bits: Bits) -> float:
        """Halfway between the two bounds within these modes, on a logarithmic scale."""
        return math.sqrt(self.within(bits) * math.sqrt(self.least[_first(bits)].sum()))


@dataclass(frozen=True, eq=False)
class Octaves:
    """For the constant part P of the splitting on `bits`. Along an axis, octave b holds the modes
    that b qubits count and b - 1 do not."""

    model: Galerkin
    bits: Bits

    def lengths(self, right: Right) -> Lengths:
        model, (low, high) = self.model, self._singular_values
        axes, inner = model.modes(model.finest), _first(model.finest)
        by_slot = right.coefficients(model.finest).reshape(-1, *(2**a.qubits for a in axes)) ** 2
        squares = np.zeros(low.shape)
        np.add.at(squares, np.ix_(*(_octave(a, a.waves()[0]) for a in axes)), by_slot.sum(axis=0))
        squares, outside = squares[inner], low.copy()
        outside[inner] = np.inf
        rest = max(0.0, right.field.norm**2 - squares.sum())
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            least, most = (np.where(squares, squares / s[inner] ** 2, 0) for s in (high, low))
            return Lengths(least, most, float(rest / outside.min() ** 2) if rest else 0.0)

    @cached_property
    def _singular_values(self) -> tuple[Array, Array]:
        """P's least and greatest by octave, with one more octave for all past the finest."""
        model = self.model
        axes = model.modes(model.finest)
        waves = [_wavenumbers(axis) for axis in axes]
        angles = [2 * np.pi * k / axis.period for k, axis in zip(waves, axes, strict=True)]

        def term(order: tuple[int, ...], block: Array) -> Array:
            factors = (symbol(o, a) * 1j ** (o % 2) for o, a in zip(order, angles, strict=True))
            return np.asarray(reduce(np.multiply.outer, [*factors, block]))

        blocks = sum(term(*each) for each in model.splitting(self.bits).constants.items())
        is_scalar = model.family.shape[0] == 1
        values = np.abs(blocks)[..., 0] if is_scalar else np.linalg.svdvals(blocks)
        places = np.ix_(*(_octave(axis, np.abs(k)) for axis, k in zip(axes, waves, strict=True)))
        low, high = (np.full([own + 2 for own in model.finest], each) for each in (np.inf, 0.0))
        np.minimum.at(low, places, values[..., -1])
        np.maximum.at(high, places, values[..., 0])
        return low, high


def _first(bits: Bits) -> tuple[slice, ...]:
    return tuple(slice(own + 1) for own in bits)


def _octave(axis: Modes, wavenumbers: Indices) -> Indices:
    """A ring spends one qubit on telling sines from cosines."""
    qubits = np.frexp(wavenumbers)[1] + (not axis.is_folded)
    return np.asarray(np.minimum(qubits, min(axis.qubits + 1, axis.grid)))


def _wavenumbers(axis: Modes) -> Indices:
    """All of the axis's own, and one for each octave past them. A ring's have either sign."""
    own, top = int(axis.wavenumbers.max()) + 1, axis.period // 2
    further = np.minimum(
        2 ** np.arange(own.bit_length() - 1, top.bit_length()), top - axis.is_folded
    )
    k = np.concatenate([np.arange(axis.basis == Basis.SINE, own), further])
    return k if axis.is_folded else np.concatenate([k, -k])
