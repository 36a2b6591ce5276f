"""Polynomials for QSVT, bounded by 1 on [-1, 1].

Each is given by a formula, so that one of any degree costs nothing until its phases are needed.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from qncompile.ir.node import require
from qncompile.ir.table import Array

# The maximum that a polynomial is scaled to. Nearer to 1, more shots would be kept, but the search
# for its phases slows down sharply.
PEAK = 0.99


class Polynomial(ABC):
    """A real polynomial with the parity of its degree."""

    @property
    @abstractmethod
    def degree(self) -> int: ...

    @abstractmethod
    def __call__(self, x: ArrayLike) -> Array:
        """Its values on [0, 1]."""

    def chebyshev_coefficients(self) -> Array:
        return _interpolated(self, self.degree)


def _interpolated(function: Polynomial, degree: int) -> Array:
    from scipy.fft import dct

    nodes = np.cos(np.pi * (np.arange(degree + 1) + 0.5) / (degree + 1))
    values = function(np.abs(nodes)) * np.where(nodes < 0, (-1) ** degree, 1)
    coefficients: Array = dct(values) / (degree + 1)
    coefficients[0] /= 2
    coefficients[1 - degree % 2 :: 2] = 0
    return coefficients


@dataclass(frozen=True)
class Chebyshev(Polynomial):
    """A polynomial for `Qsvt`, as a sum of Chebyshev polynomials T_k.

    Parameters
    ----------
    coefficients : tuple of float
        The coefficient of each T_k, from k = 0.

    Raises
    ------
    ValueError
        Unless it is odd or even, of degree 1 or more, and below 1 in size on [-1, 1].

    Examples
    --------
    >>> from qncompile import ir
    >>> half_square = ir.Chebyshev((0.25, 0, 0.25))
    >>> half_square([0, 0.5, 1])
    array([0.   , 0.125, 0.5  ])
    """

    coefficients: tuple[float, ...]

    def __post_init__(self) -> None:
        require(self.degree >= 1, "a polynomial for QSVT has degree 1 or more")
        require(not any(self.coefficients[1 - self.degree % 2 :: 2]), "it must be odd or even")
        values = self(np.cos(np.linspace(0, np.pi / 2, 4 * self.degree + 16)))
        require(np.abs(values).max() < 1, "it must stay below 1 on [-1, 1]")

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1

    def __call__(self, x: ArrayLike) -> Array:
        return np.asarray(np.polynomial.chebyshev.chebval(np.asarray(x, float), self.coefficients))


@dataclass(frozen=True)
class Reciprocal:
    """The odd polynomial p with the least |1 - x p(x)| on [low, high], for `Inverse`.

    1 - x p(x) = T_order(l(x^2)) / T_order(l(0)), where l maps [low^2, high^2] onto [1, -1].

    Parameters
    ----------
    order : int
        The degree is 2 order - 1.
    low, high : float
        The interval, with 0 < low < high.

    Methods
    -------
    within(tolerance, low, high)
        Choose the order from an error.

    Examples
    --------
    >>> from qncompile import ir
    >>> ir.Reciprocal(8, 1, 2)([1, 2]).round(3)
    array([1. , 0.5])
    """

    order: int
    low: float
    high: float

    def __post_init__(self) -> None:
        require(self.order >= 1 and 0 < self.low < self.high, "need 0 < low < high and order > 0")

    @classmethod
    def within(cls, tolerance: float, low: float, high: float) -> "Reciprocal":
        """Find the polynomial of least degree that is accurate enough.

        Parameters
        ----------
        tolerance : float
            The largest relative error to allow.
        low, high : float
            The interval on which to approximate 1 / x.

        Returns
        -------
        Reciprocal
            Its degree grows as high / low times log(1 / tolerance).

        Examples
        --------
        >>> from qncompile import ir
        >>> ir.Reciprocal.within(1e-3, 1, 2)
        Reciprocal(order=7, low=1, high=2)
        """
        high = max(high, low * (1 + 1e-12))
        order = math.acosh(1 / min(tolerance, 1)) / cls(1, low, high).rate
        return cls(max(1, math.ceil(order)), low, high)

    @property
    def degree(self) -> int:
        return 2 * self.order - 1

    @property
    def rate(self) -> float:
        """acosh(l(0)), in a form that keeps its digits at any condition number."""
        ratio = self.low / self.high
        return 2 * math.asinh(ratio / math.sqrt((1 - ratio) * (1 + ratio)))

    def residual(self, x: ArrayLike) -> Array:
        """1 - x p(x)."""
        x, low = np.asarray(x, float) / self.high, self.low / self.high
        # l = 1 - 2 t, so T(l) is a cosine for t in [0, 1] and a hyperbolic cosine beyond.
        t = (x - low) * (x + low) / ((1 - low) * (1 + low))
        angle = 2 * np.arcsin(np.sqrt(np.clip(t, 0, 1)))
        growth = 2 * np.arcsinh(np.sqrt(np.maximum(np.maximum(-t, t - 1), 0)))
        decay = np.exp(np.minimum(self.order * (growth - self.rate), 200))
        ratio = (1 + np.exp(-2 * self.order * growth)) / (1 + math.exp(-2 * self.order * self.rate))
        return np.asarray(np.cos(self.order * angle) * decay * ratio)

    def __call__(self, x: ArrayLike) -> Array:
        x = np.asarray(x, float)
        tiny = x < 1e-8 * self.low  # where 1 - residual has lost its digits, and p is about 0
        return np.where(tiny, 0.0, (1 - self.residual(x)) / np.where(tiny, 1.0, x))

    def worst_residual(self, low: float, high: float) -> float:
        """The largest |1 - x p(x)| on any interval: it ripples evenly inside ours, then grows."""
        ripple = abs(float(self.residual(self.low))) if high > low * (1 + 1e-12) else 0.0
        return max(ripple, float(np.abs(self.residual([low, high])).max()))


@dataclass(frozen=True)
class Shrunk(Polynomial):
    """A function of a block's singular values, built on a `Reciprocal` and shrunk to fit."""

    reciprocal: Reciprocal
    scale: float

    @property
    def degree(self) -> int:
        return self.reciprocal.degree

    @cached_property
    @abstractmethod
    def inverse_scale(self) -> float:
        """What the polynomial must be multiplied by to give the function."""

    @abstractmethod
    def unscaled(self, s: Array) -> Array:
        """The function, at singular values s of the matrix."""

    def __call__(self, x: ArrayLike) -> Array:
        return self.unscaled(np.asarray(x) * self.scale) / self.inverse_scale


@dataclass(frozen=True)
class Inversion(Shrunk):
    """1 / s for the singular values s = scale x, shrunk to fit."""

    @cached_property
    def inverse_scale(self) -> float:
        first = min(self.reciprocal.low, self.scale / self.degree) / 20
        coarse = np.geomspace(first, self.scale, 300)
        best = int(np.abs(self.reciprocal(coarse)).argmax())
        fine = np.linspace(coarse[max(best - 1, 0)], coarse[min(best + 1, 299)], 33)
        return float(np.abs(self.reciprocal(fine)).max()) / PEAK

    def unscaled(self, s: Array) -> Array:
        return self.reciprocal(s)


@dataclass(frozen=True)
class EvenInversion(Shrunk):
    """1 / (1 - s^2) for the singular values s = scale x < 1, shrunk to fit.

    With y^2 = 1 - s^2 it is p(y) / y, for a `Reciprocal` p on an interval that ends at 1.
    """

    @property
    def degree(self) -> int:
        return self.reciprocal.degree - 1

    @cached_property
    def inverse_scale(self) -> float:
        """p(y) / y falls as y grows, so the maximum is at x = 1."""
        return float(self.unscaled(self.scale)) / PEAK

    def unscaled(self, s: ArrayLike) -> Array:
        p, y = self.reciprocal, np.sqrt(np.maximum(1 - np.asarray(s, float) ** 2, 0))
        at_zero = p.order * math.tanh(p.order * p.rate) / (p.low * p.high)
        tiny = y < 1e-4 / math.sqrt(at_zero)
        return np.where(tiny, at_zero, p(y) / np.where(tiny, 1, y))


@dataclass(frozen=True)
class Amplification(Polynomial):
    """An odd polynomial that is close to a multiple of x for small x, for `Amplify`.

    It is built on y = sin(rounds asin x). With one term it is plain amplitude amplification. With
    more, it is the Taylor series in y of x = sin(asin(y) / rounds), which makes the gain uniform.
    The terms are all positive, so the maximum is at y = 1.

    Parameters
    ----------
    rounds : int
        An odd number. With one term, it is about the gain.
    terms : int, default 1
        The terms of the series. The degree is rounds (2 terms - 1).

    Examples
    --------
    >>> from qncompile import ir
    >>> ir.Amplification(3)([0.01, 0.5]).round(2)
    array([0.03, 0.99])
    """

    rounds: int
    terms: int = 1

    def __post_init__(self) -> None:
        require(self.rounds % 2 == 1 and self.terms >= 1, "need odd rounds, and a term")

    @property
    def degree(self) -> int:
        return self.rounds * (2 * self.terms - 1)

    def __call__(self, x: ArrayLike) -> Array:
        y = np.sin(self.rounds * np.arcsin(np.clip(x, 0, 1)))
        return np.asarray(y * np.polynomial.polynomial.polyval(y * y, self._series))

    @cached_property
    def _series(self) -> Array:
        odd = 2.0 * np.arange(self.terms - 1) + 1
        series = np.cumprod([1, *((odd**2 - self.rounds**-2.0) / ((odd + 1) * (odd + 2)))])
        return np.asarray(PEAK * series / series.sum())


@dataclass(frozen=True)
class Threshold(Polynomial):
    """An even step: within `leak` of HEIGHT below `low` and of 0 above `high`, or the reverse."""

    low: float
    high: float
    leak: float
    passes_high: bool = False

    HEIGHT = 0.9  # leaves room below 1 for the ripple of the truncated series

    @property
    def degree(self) -> int:
        # In the angle acos(x), the step's Fourier coefficients fall like a Gaussian.
        return 2 * math.ceil(self._steepness * math.sqrt(math.log(2 / self.leak))) + 2

    def __call__(self, x: ArrayLike) -> Array:
        return np.asarray(np.polynomial.chebyshev.chebval(np.asarray(x, float), self._coefficients))

    @property
    def _steepness(self) -> float:
        return (
            2 * math.sqrt(math.log(0.5 / self.leak)) / (math.asin(self.high) - math.asin(self.low))
        )

    @cached_property
    def _coefficients(self) -> Array:
        """The Fourier series of a box in asin(x), blurred by a Gaussian."""
        edge = (math.asin(self.low) + math.asin(self.high)) / 2
        k = np.arange(2, self.degree + 1, 2)
        box = np.zeros(self.degree + 1)
        box[0] = 2 * edge / np.pi
        blur = np.exp(-((k / (2 * self._steepness)) ** 2))
        box[k] = (-1.0) ** (k // 2) * 4 * np.sin(k * edge) / (np.pi * k) * blur
        if self.passes_high:
            box = -box
            box[0] += 1
        return self.HEIGHT * box
