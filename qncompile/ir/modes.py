"""Sine, cosine and Fourier modes: from their coefficients to a grid, and products with them."""

import itertools
import math
from dataclasses import dataclass
from enum import Enum
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qncompile.ir.formulas import Blocks
from qncompile.ir.leaves import Entries, Leaf
from qncompile.ir.node import Signature, require
from qncompile.ir.table import Array, Indices, Table


class Basis(Enum):
    FOURIER = "Fourier"
    SINE = "sine"
    COSINE = "cosine"

    def __repr__(self) -> str:
        return self.value


class Modes(NamedTuple):
    """The first 2^qubits orthonormal modes on a grid of 2^grid points, along one axis.

    Fourier modes lie on a ring of `period` points. Their register holds a wavenumber k, and above
    it a bit that is 0 for cos(2 pi k x / period) and 1 for the sine. Sine and cosine modes are
    those of a ring twice as long as the grid, and their register holds k alone.

    Point p lies at x = p, or if `centred` at p + 1/2. There is no sine with k = 0: that slot holds
    the alternating mode if the register has room for all modes, and otherwise 0.
    """

    basis: Basis
    qubits: int
    grid: int
    centred: bool = False

    @property
    def is_folded(self) -> bool:
        return self.basis != Basis.FOURIER

    @property
    def period(self) -> int:
        return 2 << self.grid if self.is_folded else 1 << self.grid

    @property
    def wavenumbers(self) -> Indices:
        slots = np.arange(2**self.qubits)
        return slots if self.is_folded else slots % (len(slots) // 2)

    @property
    def is_sine(self) -> NDArray[np.bool_]:
        slots = np.arange(2**self.qubits)
        return np.asarray((slots != self.wavenumbers) | (self.basis == Basis.SINE))

    @property
    def is_valid(self) -> bool:
        on_mirror = self.basis == Basis.COSINE and not self.centred
        return (1 if self.is_folded else 2) <= self.qubits <= self.grid and not on_mirror

    def waves(self, *, turned: bool = False) -> tuple[Indices, NDArray[np.complex128]]:
        """k and a such that each slot's mode is the real part of a exp(2 pi i k p / period).

        If `turned`, sines and cosines change places, as they do under a first difference.
        """
        k, is_sine = self.wavenumbers, self.is_sine != turned
        shift = np.exp(1j * np.pi * k / self.period * self.centred)
        amplitudes = np.where(k, math.sqrt(2), 1) * np.where(is_sine, -1j, 1) * shift
        alternating = is_sine & (k == 0)
        has_room = self.qubits == self.grid and not self.is_folded
        amplitudes[alternating] = has_room * (-1) ** self.centred
        return np.where(alternating, self.period // 2, k), amplitudes / math.sqrt(2**self.grid)

    def values(self, coefficients: Array, axis: int, *, turned: bool = False) -> Array:
        """From coefficients to the grid, along one axis of an array."""
        k, amplitudes = self.waves(turned=turned)
        moved = np.moveaxis(coefficients, axis, -1) * amplitudes
        spectrum = np.zeros((*moved.shape[:-1], self.period // 2 + 1), complex)
        for part in (self.is_sine, ~self.is_sine):
            spectrum[..., k[part]] += moved[..., part]
        spectrum[..., 1:-1] /= 2
        ring = np.fft.irfft(spectrum, norm="forward")
        return np.moveaxis(ring[..., : 2**self.grid], -1, axis)

    def coefficients(self, values: Array, axis: int, *, turned: bool = False) -> Array:
        """The transpose of `values`."""
        k, amplitudes = self.waves(turned=turned)
        spectrum = np.fft.rfft(np.moveaxis(values, axis, -1), self.period)
        return np.moveaxis((spectrum[..., k] * amplitudes.conj()).real, -1, axis)

    def matrix(self, *, turned: bool = False) -> Array:
        return self.values(np.eye(2**self.qubits), 0, turned=turned)


def _kron(*factors: Array) -> Array:
    return reduce(lambda high, low: np.asarray(np.kron(high, low), float), factors)


def _listed(matrix: Array) -> Entries:
    rows, columns = np.nonzero(matrix)
    return rows, columns, matrix[rows, columns]


@dataclass(frozen=True, eq=False, repr=False)
class FromModes(Leaf):
    """From coefficients to values on a grid, by a quantum Fourier transform along each axis.

    The `leading` top qubits pass through. Along axis a, each value is spread evenly over
    2^spread[a] points, which takes no two-qubit gate. Its adjoint measures the modes.
    """

    leading: int
    axes: tuple[Modes, ...]
    spread: tuple[int, ...]

    def _signature(self) -> Signature:
        require(all(axis.is_valid for axis in self.axes), "these modes do not suit their grid")
        require(len(self.spread) == len(self.axes), "need a spread for each axis")
        inputs = self.leading + sum(axis.qubits for axis in self.axes)
        outputs = self.leading + sum(axis.grid for axis in self.axes) + sum(self.spread)
        return Signature(inputs, outputs, 1.0)

    def entries(self) -> Entries:
        pairs = zip(self.axes, self.spread, strict=True)
        factors = (np.repeat(axis.matrix(), 2**bits, 0) / 2 ** (bits / 2) for axis, bits in pairs)
        return _listed(_kron(np.eye(2**self.leading), *factors))


@dataclass(frozen=True, eq=False, repr=False)
class InModes(Leaf):
    """L^T A R: a matrix A on a grid, as it acts on the coefficients of all the grid's modes.

    A has the `mask` and `values` of `Blocks`, and its qubits above the axes pass
    through. The columns of R are the modes, and those of L the modes `turned` along marked axes.
    A folded axis stands for its whole ring, on whose far half A is mirrored, and negated if turned.
    """

    mask: int
    values: Table
    axes: tuple[Modes, ...]
    turned: tuple[bool, ...]

    @cached_property
    def on_grid(self) -> Leaf:
        return Blocks(self.mask, self.values)

    @property
    def leading(self) -> int:
        return self.on_grid.inputs - sum(axis.qubits for axis in self.axes)

    def _signature(self) -> Signature:
        whole = all(axis.is_valid and axis.qubits == axis.grid for axis in self.axes)
        require(whole and len(self.turned) == len(self.axes), "these modes do not fill their grid")
        require(self.leading >= 0, "the values do not cover the grid")
        return self.on_grid.signature

    def entries(self) -> Entries:
        rows, columns, values = self.on_grid.entries()
        middle, above = np.zeros((2**self.inputs,) * 2), np.eye(2**self.leading)
        np.add.at(middle, (rows, columns), values)
        lefts = itertools.product(*map(_halves, self.axes, self.turned))
        rights = itertools.product(*(_halves(axis, False) for axis in self.axes))
        products = (
            _kron(above, *left).T @ middle @ _kron(above, *right)
            for left, right in zip(lefts, rights, strict=True)
        )
        return _listed(reduce(np.add, products))


def _halves(axis: Modes, turned: bool) -> list[Array]:
    """The modes on the grid, and for a folded axis also on its mirror image."""
    if not axis.is_folded:
        return [axis.matrix(turned=turned)]
    ring, size = Modes(Basis.FOURIER, axis.grid + 1, axis.grid + 1, axis.centred), 2**axis.grid
    modes = ring.matrix(turned=turned)[:, ring.is_sine == (axis.basis == Basis.SINE)]
    mirrored = size + (-np.arange(size) - axis.centred) % size
    return [modes[:size], -modes[mirrored] if turned else modes[mirrored]]
