"""Splitting complex unknowns and equations into real and imaginary parts."""

import bisect
import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qncompile.frontend import limits
from qncompile.frontend.algebra.equations import Vector
from qncompile.frontend.algebra.polynomial import ONE, Arithmetic, Polynomial, add_term
from qncompile.frontend.algebra.polynomial_map import Monomial
from qncompile.frontend.algebra.scope import Unknown
from qncompile.frontend.syntax.tree import Scalar
from qncompile.support.errors import LimitError

_PARTS = (".re", ".im")
# Coefficients that agree to this relative error count as conjugates. It is a rule of thumb, about
# 45 roundings; a larger value could take a small imaginary part for none.
_ROUNDING = 1e-14


class Part(NamedTuple):
    """Where a real row comes from: the real or the imaginary part of an equation."""

    equation: int
    is_imaginary: bool

    def of(self, polynomial: Polynomial) -> dict[Monomial, float]:
        pairs = ((m, c.imag if self.is_imaginary else c.real) for m, c in polynomial.items())
        return {monomial: float(value) for monomial, value in pairs if value}


class RealCoordinates:
    """The real unknowns: one for each real unknown, and two side by side for a complex one."""

    def __init__(self, unknowns: Sequence[Unknown], *, all_complex: bool) -> None:
        self._unknowns = unknowns
        self._widths = [2 if all_complex or unknown.is_complex else 1 for unknown in unknowns]
        self._firsts = [unknown.first for unknown in unknowns]
        self._sizes = [unknown.size for unknown in unknowns]
        widths = zip(self._sizes, self._widths, strict=True)
        *self._offsets, self.size = itertools.accumulate((n * w for n, w in widths), initial=0)
        self.is_complex = 2 in self._widths

    def labels(self) -> tuple[str, ...]:
        """A complex array is one label, since its parts alternate: `z[1..8].re,im`."""
        labels: list[str] = []
        for unknown, width in zip(self._unknowns, self._widths, strict=True):
            suffixes = ("",) if width == 1 else _PARTS if unknown.size == 1 else (".re,im",)
            labels += (unknown.label + suffix for suffix in suffixes)
        return tuple(labels)

    def names(self) -> list[str]:
        return [
            name + suffix
            for unknown, width in zip(self._unknowns, self._widths, strict=True)
            for name in unknown.names()
            for suffix in (_PARTS if width == 2 else ("",))
        ]

    def places(self) -> list[range]:
        """The one or two coordinates of each unknown."""
        widths = np.repeat(self._widths, self._sizes).tolist()
        return list(
            itertools.starmap(range, itertools.pairwise([0, *itertools.accumulate(widths)]))
        )

    def vector(self, values: NDArray[np.complex128]) -> Vector:
        return values.view(np.float64)[self._kept_parts()]

    def values(self, vector: Vector) -> list[float | complex]:
        kept = self._kept_parts()
        parts = np.zeros(len(kept))
        parts[kept] = vector
        pairs = zip(parts.view(np.complex128).tolist(), kept[1::2].tolist(), strict=True)
        return [value if is_complex else value.real for value, is_complex in pairs]

    def elements(self, number: int, vector: Vector) -> NDArray[Any]:
        """One unknown's part of the vector, in its own shape."""
        first, width = self._offsets[number], self._widths[number]
        own = np.array(vector[first : first + width * self._sizes[number]], float)
        shape = tuple(map(len, self._unknowns[number].box))
        return (own.view(complex) if width == 2 else own).reshape(shape)

    def is_real_valued(self, polynomial: Polynomial) -> bool:
        return self._conjugate_is(self._merged(polynomial), 1)

    def split(self, rows: Sequence[Polynomial]) -> dict[Part, dict[Monomial, float]]:
        """The real and imaginary parts of each row, leaving out any that is zero everywhere."""
        arithmetic, terms, parts = Arithmetic(), 0, {}
        for number, row in enumerate(map(self._merged, rows)):
            substituted = self.substituted(row, arithmetic)
            has_real = not self.is_complex or not row or not self._conjugate_is(row, -1)
            has_imaginary = self.is_complex and not self._conjugate_is(row, 1)
            for is_imaginary in [False] * has_real + [True] * has_imaginary:
                part = Part(number, is_imaginary)
                parts[part] = part.of(substituted)
            terms += len(substituted)
            if terms > limits.EXPANDED_TERMS:
                cause = f"the real and imaginary parts pass {limits.EXPANDED_TERMS:,} terms"
                raise LimitError(f"{cause}, which is the limit", hint="use a smaller system")
        return parts

    def _kept_parts(self) -> NDArray[np.bool_]:
        kept = np.ones(2 * sum(self._sizes), np.bool_)
        kept[1::2] = np.repeat(self._widths, self._sizes) == 2
        return kept

    def _locate(self, symbol: int) -> tuple[int, bool]:
        """A symbol's first real coordinate, and whether it has a second."""
        array = bisect.bisect(self._firsts, symbol // 2) - 1
        width = self._widths[array]
        return self._offsets[array] + (symbol // 2 - self._firsts[array]) * width, width == 2

    def _merged(self, polynomial: Polynomial) -> Polynomial:
        """With the conjugate of each real unknown replaced by the unknown itself."""
        if not any(symbol % 2 for monomial in polynomial for symbol in monomial):
            return polynomial
        merged: dict[Monomial, Scalar] = {}
        for monomial, coefficient in polynomial.items():
            factors = (s - 1 if s % 2 and not self._locate(s)[1] else s for s in monomial)
            add_term(merged, tuple(sorted(factors)), coefficient)
        return merged

    def _conjugate_is(self, polynomial: Polynomial, sign: int) -> bool:
        """Whether its conjugate is `sign` times itself: it is real for 1, and imaginary for -1."""
        for monomial, coefficient in polynomial.items():
            mirror = tuple(sorted(s ^ self._locate(s)[1] for s in monomial))
            difference = polynomial.get(mirror, 0).conjugate() - sign * coefficient
            if abs(difference) > _ROUNDING * abs(coefficient):
                return False
        return True

    def substituted(self, polynomial: Polynomial, arithmetic: Arithmetic) -> Polynomial:
        """In the real coordinates, with coefficients that may still be complex."""
        if not self.is_complex:
            merged = self._merged(polynomial).items()
            return {tuple([s // 2 for s in monomial]): c for monomial, c in merged}
        arithmetic.begin_expression()
        total: dict[Monomial, Scalar] = {}
        for monomial, coefficient in polynomial.items():
            term = ONE
            for symbol in monomial:
                first, is_complex = self._locate(symbol)
                factor: dict[Monomial, Scalar] = {(first,): 1}
                if is_complex:
                    factor[first + 1,] = -1j if symbol % 2 else 1j
                term = arithmetic.multiply(term, factor)
            try:
                arithmetic.add(total, arithmetic.multiply(term, {(): coefficient}))
            except OverflowError:
                cause = "a coefficient of the real form is too large for floating point"
                raise LimitError(cause, hint="rescale the equation") from None
        return total
