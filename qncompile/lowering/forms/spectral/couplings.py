"""One term of J that is not constant, exactly as it acts on modes.

The circuit multiplies on a coarse grid, which folds high modes onto low ones. Here nothing is
folded, and the square of the coefficient tells how much a product leaves on the modes past those
that are held (Parseval).
"""

import math
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, sparse

from qncompile.ir.modes import Basis, Modes
from qncompile.ir.table import Array
from qncompile.lowering.forms.spectral.symbols import FLUX, Order, origin, symbol
from qncompile.step.fields.field import Field, along
from qncompile.step.fields.pieces import Complex

_ROUNDING = 1e-13  # of the coefficient's square: what is left of a difference that should be 0


class Restricted(NamedTuple):
    """A term on a few modes. The term takes a vector v on them to other modes with a squared norm
    of at most v . `outward` v, and its transpose does so with `inward`. Those two leave out the
    difference on the side of the other modes."""

    matrix: Array
    outward: Array
    inward: Array


class _Side(NamedTuple):
    """Along one axis: the orthonormal waves that meet the coefficient, by their signed
    wavenumbers, and the symbol that takes each slot's mode to its wave."""

    waves: sparse.csr_array
    symbols: Array

    @classmethod
    def of(cls, axis: Modes, order: int) -> "_Side":
        k, amplitudes = axis.waves()
        k, position = np.where(amplitudes, k, 0), float(origin(axis))
        if order == FLUX:  # between fixed ends the first face lies before the first unknown
            amplitudes, position = 1j * amplitudes, 0.5
        elif order % 2:
            amplitudes = -1j * amplitudes
        amplitudes = amplitudes * np.exp(2j * np.pi * k / axis.period * position)
        if (order == FLUX or order % 2) and axis.basis != Basis.COSINE:
            amplitudes[0] = 2 ** (-axis.grid / 2)  # no difference gives it, so it is no high mode
        sizes = symbol(order, 2 * np.pi * k / axis.period)
        top, slots = _top(axis), np.arange(len(k))
        values = np.concatenate([amplitudes, amplitudes.conj()]) / 2
        places = np.tile(slots, 2), np.concatenate([top + k, top - k])
        waves = sparse.csr_array((values, places), (len(k), 2 * top + 1))
        return cls(waves, np.sqrt(sizes) if order == FLUX else sizes)


def _top(axis: Modes) -> int:
    return int(2**axis.qubits if axis.is_folded else 2 ** (axis.qubits - 1))


@dataclass(frozen=True, eq=False)
class Coupling:
    """Equation `row` gets a difference of `field` times the unknown `column`. In a flux the field
    meets a first difference of that unknown. It is at most `size` at any point."""

    order: Order
    row: int
    column: int
    field: Field
    size: float

    def restricted(self, axes: tuple[Modes, ...]) -> Restricted:
        left, right = self._sides(axes)
        plain, squared = self._spectra(axes)
        product = _between(plain, left, right)
        floor = _ROUNDING * self.size**2 * np.eye(len(product))
        outward = _between(squared, right, right) - product.T @ product + floor
        inward = _between(squared, left, left) - product @ product.T + floor
        rows, columns = _symbols(left).ravel(), _symbols(right).ravel()
        return Restricted(
            product * np.outer(rows, columns),
            outward * np.outer(columns, columns),
            inward * np.outer(rows, rows),
        )

    def applied(self, axes: tuple[Modes, ...], coefficients: Array) -> tuple[Array, float]:
        """The term times a vector on these modes, and a bound on the norm of the other modes of
        the product before its last difference."""
        left, right = self._sides(axes)
        signed: Complex = (coefficients * _symbols(right)).astype(complex)
        whole = float(np.linalg.norm(signed)) * self.size
        for number, side in enumerate(right):
            signed = along(side.waves.T, signed, number)
        product, twice = (_correlated(each, signed) for each in self._spectra(axes))
        for number, side in enumerate(left):
            product = along(side.waves, product, number)
        beyond = float((signed * twice).sum().real - (product.real**2).sum())
        return product.real * _symbols(left), math.sqrt(max(0, beyond) + _ROUNDING * whole**2)

    def _sides(self, axes: tuple[Modes, ...]) -> tuple[list[_Side], list[_Side]]:
        """Those of the equations, and those of the unknowns."""
        inner = (own if own == FLUX else 0 for own in self.order)
        return list(map(_Side.of, axes, self.order)), list(map(_Side.of, axes, inner))

    @cached_property
    def _square(self) -> Field:
        doubled = self.field.doubled()
        return doubled * doubled

    def _spectra(self, axes: tuple[Modes, ...]) -> list[Complex]:
        """The sums of the field, and of its square, times each product of two waves."""
        steps = [
            np.arange(2 * _top(a), -2 * _top(a) - 1, -1).astype(np.uint64)
            * np.uint64(2**64 // a.period)
            for a in axes
        ]
        return [each.spectrum(steps)[0] for each in (self.field, self._square)]


def _symbols(sides: list[_Side]) -> Array:
    return np.asarray(reduce(np.multiply.outer, (side.symbols for side in sides)))


def _between(spectrum: Complex, left: list[_Side], right: list[_Side]) -> Array:
    """The sums of a field times a left wave times a right wave, as a matrix."""
    values = spectrum
    for first, second in zip(left, right, strict=True):
        pairs = sliding_window_view(np.moveaxis(values, 0, -1), first.waves.shape[1], -1)
        values = along(second.waves, along(first.waves, pairs, -2), -1)
    rows = values.real.transpose(*range(0, values.ndim, 2), *range(1, values.ndim, 2))
    return rows.reshape(math.isqrt(rows.size), -1)


def _correlated(spectrum: Complex, signed: Complex) -> Complex:
    """The sums of a field times a vector times each signed wave."""
    shape = [fft.next_fast_len(size) for size in spectrum.shape]
    ring = fft.ifftn(fft.fftn(spectrum, shape) * fft.fftn(np.flip(signed), shape))
    return np.asarray(ring[tuple(slice(size - 1, 2 * size - 1) for size in signed.shape)])
