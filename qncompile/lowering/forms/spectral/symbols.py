"""A stencil as it acts on modes: J is the sum over orders of a difference times a coefficient.

Along one axis, order 2m is the m-th power of minus the second difference, and order 2m + 1 has a
central first difference too. A difference multiplies a mode by its symbol, so nothing cancels in
floating point. All the cancelling is done on the coefficients, while they are still formulas.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import cache, reduce
from typing import Any, TypeAlias

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from scipy import sparse

from qncompile.frontend import Family
from qncompile.frontend.boxes import Offset
from qncompile.frontend.families.family import Ends
from qncompile.frontend.families.formula import Formula
from qncompile.ir.modes import Basis, Modes
from qncompile.ir.table import Array, qubits_for
from qncompile.step.fields.field import Field
from qncompile.step.fields.pieces import Complex
from qncompile.step.operators.spectrum import Matrix
from qncompile.support.errors import InputError

Order: TypeAlias = tuple[int, ...]
Bits: TypeAlias = tuple[int, ...]
"""For each axis, the qubits that count its modes."""

FLUX = -2
"""In place of order 2: the coefficient lies between two first differences, as a conductivity does.
That form stays bounded where the coefficient jumps."""

_BASES = {Ends.RING: Basis.FOURIER, Ends.FIXED: Basis.SINE, Ends.FREE: Basis.COSINE}
_TURNED = {Basis.FOURIER: Basis.FOURIER, Basis.SINE: Basis.COSINE, Basis.COSINE: Basis.SINE}
_LEAST_BITS = 2  # a ring needs one for its wavenumber, and one to tell sine from cosine


class UnsuitedSizeError(InputError):
    """Only the size of the grid stands in the way of the transforms."""


def modes_of(family: Family) -> tuple[Modes, ...]:
    """Every mode along each axis of the grid."""
    axes = []
    for number, (size, ends) in enumerate(zip(family.shape[1:], family.ends, strict=True), 1):
        where = f"axis {number}" if len(family.ends) > 1 else "the grid"
        if ends is None:
            raise InputError(
                f"the two ends of {where} are not of one kind that a transform suits",
                hint="give both ends known values, as in `let u[0] = 0, u[n+1] = 1`; or join them, "
                "`u[0] = u[n], u[n+1] = u[1]`; or leave both free, `u[0] = u[1], u[n+1] = u[n]`",
            )
        spare = ends == Ends.FIXED
        bits = max(_LEAST_BITS, qubits_for(size + spare))
        if size + spare != 2**bits:
            near = (2**b - spare for b in (bits, bits - 1) if b >= _LEAST_BITS)
            raise UnsuitedSizeError(
                f"{where} has {size:,} points with its ends {ends.value}, and the "
                f"{_BASES[ends].value} transform needs a power of two{', less one' * spare}",
                hint=f"the nearest size that suits is {min(near, key=lambda n: abs(n - size))}",
            )
        axes.append(Modes(_BASES[ends], bits, bits, centred=ends == Ends.FREE))
    return tuple(axes)


def origin(axis: Modes) -> int:
    """Where the first unknown sits. Between fixed ends, point 0 is the end itself."""
    return int(axis.basis == Basis.SINE)


def faces(axes: Sequence[Modes], order: Order) -> tuple[Modes, ...]:
    """The modes on the points where a coefficient of this order lies: for a flux, between the
    unknowns, where a difference has turned sines into cosines and back."""
    return tuple(
        axis._replace(basis=_TURNED[axis.basis], centred=not axis.centred) if own == FLUX else axis
        for axis, own in zip(axes, order, strict=True)
    )


def coefficients(family: Family, *, fluxes: bool = False) -> dict[tuple[Order, int], Formula]:
    """By order and offset between components. The coefficient acts first, then the difference."""
    by_column = {o: band.shifted((0, *(-by for by in o[1:]))) for o, band in family.bands.items()}
    found = _take_fluxes(family, by_column) if fluxes else {}
    for axis, ends in enumerate(family.ends, 1):
        if ends != Ends.RING:
            by_column = _mirrored(by_column, axis, ends == Ends.FIXED)
    for (between, *offset), band in by_column.items():
        for parts in itertools.product(*map(_in_differences, offset)):
            key = tuple(order for order, _ in parts), between
            term = band * math.prod(weight for _, weight in parts)
            found[key] = found[key] + term if key in found else term
    return {key: formula for key, formula in sorted(found.items()) if formula}


def _take_fluxes(
    family: Family, by_column: dict[Offset, Formula]
) -> dict[tuple[Order, int], Formula]:
    """Take the symmetric part of each pair of neighbouring bands out of `by_column`."""
    found, zero = {}, family.start * 0
    for between, axis in itertools.product({o[0] for o in by_column}, range(1, len(family.shape))):
        size, ends = family.shape[axis], family.ends[axis - 1]
        up, down = ((0, *(by * (a == axis) for a in range(1, len(family.shape)))) for by in (1, -1))
        ahead, behind, here = ((between, *o[1:]) for o in (up, down, (0,) * len(up)))
        if ahead not in by_column or behind not in by_column:
            continue
        flux = after = (by_column[ahead].shifted(up) + by_column[behind]) * -0.5
        before, walls = after.shifted(down), zero
        if ends != Ends.RING:
            shape = (
                *family.shape[:axis],
                size + (1 if ends == Ends.FIXED else -1),
                *family.shape[axis + 1 :],
            )
            flux = Formula.painted(shape, after.within(tuple(map(range, shape))))
        if ends == Ends.FIXED:  # the faces at the ends follow on from their neighbours
            last = _extrapolated(after, axis, size - 2, size - 1)
            walls = _extrapolated(after.shifted(down), axis, 1, 0) + last
            flux = flux.shifted(down)
            flux += _extrapolated(flux, axis, 1, 0) + _extrapolated(flux, axis, size - 1, size)
        by_column[ahead] += before
        by_column[behind] += after
        by_column[here] = by_column.get(here, zero) - before - after - walls
        found[tuple(FLUX * by for by in up[1:]), between] = flux
    return found


def _mirrored(by_column: dict[Offset, Formula], axis: int, is_odd: bool) -> dict[Offset, Formula]:
    """The same matrix on the modes, with bands that go on past both ends of an axis.

    A mode at a row past an end is plus or minus the mode at that row's mirror image. So an entry
    may be added in such a row, if it is taken away again in the image.
    """
    result = dict(by_column)
    for offset, band in by_column.items():
        size, by = band.shape[axis], offset[axis]
        for column in range(by) if by > 0 else range(size + by, size):
            added = _extrapolated(band, axis, by if by > 0 else size - 1 + by, column)
            result[offset] += added
            row = column - by
            image = (-1 - is_odd if row < 0 else 2 * size - 1 + is_odd) - row
            if 0 <= image < size:
                key = (*offset[:axis], column - image, *offset[axis + 1 :])
                result[key] = result.get(key, band * 0) + added * (1 if is_odd else -1)
    return result


def _extrapolated(formula: Formula, axis: int, edge: int, index: int) -> Formula:
    """At one index past the `edge`, on the straight line through its last two values; 0 elsewhere.

    Whatever the line misses becomes a spike in a coefficient of a lower order. For a varying
    conductivity, to repeat the last value would leave one that grows with the grid.
    """
    inner, side = edge + (1 if index < edge else -1), range(index, index + 1)
    last, before = (formula.repeated(axis, each, side) for each in (edge, inner))
    return last + (last - before) * abs(index - edge)


@cache
def _in_differences(by: int) -> list[tuple[int, float]]:
    """A shift turns a mode by `by` times its angle t. With l = 2 - 2 cos t, Chebyshev's polynomials
    give cos(by t) = T(1 - l / 2) and sin(by t) = sin t U(1 - l / 2), where U = T' / by."""
    cosine, argument = Chebyshev.basis(abs(by)), Polynomial([1, -0.5])
    even, odd = cosine(argument).coef, (cosine.deriv()(argument) / (by or 1)).coef
    weights = [*zip(itertools.count(0, 2), even), *zip(itertools.count(1, 2), odd)]
    return [(order, float(weight)) for order, weight in weights if weight]


def symbol(order: int, angles: Array) -> Array:
    """Of one axis's difference, at these angles per step. An odd order also turns the mode."""
    return np.asarray(
        (2 * np.sin(angles / 2)) ** (abs(order) - order % 2) * np.sin(angles) ** (order % 2)
    )


def difference(axes: Sequence[Modes], order: Order, *, turning: bool = True) -> Matrix:
    """On the modes of one component. Unless `turning`, they must have been turned already."""
    factors: list[Any] = []
    for axis, own in zip(axes, order, strict=True):
        k, slots = axis.waves()[0], np.arange(2**axis.qubits)
        values = symbol(own, 2 * np.pi * k / axis.period) * np.where(axis.is_sine, (-1) ** own, 1)
        values[(2 * k == axis.period) & (own % 2 == 1)] = 0
        columns = slots ^ len(slots) // 2 if turning and own % 2 else slots
        factors.append(sparse.csr_array((values, (slots, columns)), (len(slots),) * 2))
    return sparse.csr_array(reduce(sparse.kron, factors))


def keeps_modes(order: Order, axes: Sequence[Modes]) -> bool:
    """An odd difference takes sines to cosines, which only a ring has both of."""
    return not any(own % 2 and axis.is_folded for own, axis in zip(order, axes, strict=True))


def _signed(axes: Sequence[Modes]) -> Iterator[tuple[Modes, np.ndarray]]:
    """With the wavenumbers from -K to K, where K is the first that the axis lacks."""
    for axis in axes:
        top = 2**axis.qubits if axis.is_folded else 2 ** (axis.qubits - 1)
        yield axis, np.arange(-top, top + 1)


def spectrum(field: Field, axes: Sequence[Modes]) -> Complex:
    """The sums of the field times exp(-2 pi i k x / period), for every signed k of each axis."""
    steps = [k.astype(np.uint64) * np.uint64(2**64 // axis.period) for axis, k in _signed(axes)]
    found = field.spectrum(steps)
    for number, (axis, k) in enumerate(_signed(axes), 1):
        first = origin(axis) + axis.centred / 2
        found = np.moveaxis(
            np.moveaxis(found, number, -1) * np.exp(-2j * np.pi * k * first / axis.period),
            -1,
            number,
        )
    return found


def _central(whole: Complex, axes: Sequence[Modes]) -> Complex:
    """The part of a spectrum that fewer modes need."""
    sides = zip(whole.shape[1:], _signed(axes), strict=True)
    return whole[np.ix_(range(len(whole)), *(size // 2 + k for size, (_, k) in sides))]


def projected(whole: Complex, axes: Sequence[Modes]) -> Array:
    """A field's coefficients on these modes, from its spectrum."""
    values = _central(whole, axes)
    for number, axis in enumerate(axes, 1):
        k, amplitudes = axis.waves()
        values = np.moveaxis(values, number, -1)
        middle, k = values.shape[-1] // 2, np.where(amplitudes, k, 0)
        halves = amplitudes * np.exp(-1j * np.pi * k / axis.period * axis.centred) / 2
        values = values[..., middle - k] * halves + values[..., middle + k] * halves.conj()
        values = np.moveaxis(values, -1, number)
    return values.real


def coarsened(whole: Complex, axes: Sequence[Modes], order: Order) -> Array:
    """A coefficient on a grid with as many points as modes, from its spectrum.

    A folded axis is mirrored into a ring, with a change of sign under an odd difference.
    """
    values = _central(whole, axes)
    for number, ((axis, k), own) in enumerate(zip(_signed(axes), order, strict=True), 1):
        values = np.moveaxis(values, number, -1)
        if axis.is_folded:
            values = values + (-1) ** own * values[..., ::-1]
        period = len(k) - 1
        values = values * np.exp(1j * np.pi * k / period * axis.centred) / axis.period
        values[..., 0] = (values[..., 0] + values[..., -1]) / 2
        ring = np.fft.ifft(np.fft.ifftshift(values[..., :-1], -1), norm="forward")
        values = np.moveaxis(ring[..., : 2**axis.qubits], -1, number)
    return values.real
