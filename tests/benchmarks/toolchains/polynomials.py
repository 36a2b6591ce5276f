"""The lowest degree that solves one instance, found on matrices."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.fft import dct


@dataclass(frozen=True)
class Tuned:
    """A polynomial of `degree` that suits the instance. `state(degree)` is what the polynomial of
    the same `shape` and any degree makes of it, and `values(x, degree)` is that polynomial."""

    degree: int
    shape: tuple
    values: Callable
    state: Callable

    def coefficients(self, degree):
        """Chebyshev's."""
        nodes = np.cos(np.pi * (np.arange(degree + 1) + 0.5) / (degree + 1))
        found = dct(self.values(nodes, degree)) / (degree + 1)
        found[0] /= 2
        return found * (np.arange(degree + 1) % 2 == degree % 2)

    def peak(self, degree):
        return np.abs(dct(self.coefficients(degree), type=3, n=16 * degree)).max() / 2


def state_error(state, exact):
    """Blind to length and phase."""
    overlap = abs(np.vdot(state, exact)) / (np.linalg.norm(state) * np.linalg.norm(exact))
    return float(np.sqrt(2 * max(1 - overlap, 0)))


def _chebyshev(x, edge, order):
    """T_order on [edge, 1], stretched so that it is large at 0."""
    return np.cos(order * np.arccos((1 + edge**2 - 2 * x**2) / (1 - edge**2) + 0j)).real


def reciprocal(x, degree, edge, absolute):
    """The odd polynomial of least absolute (Sünderhauf et al.) or relative error from 1/x."""
    order, points = (degree + 1) // 2, np.append(x, 0)
    weight = (1 - edge) / (1 + edge) if absolute else 0
    remainder = _chebyshev(points, edge, order) - weight * _chebyshev(points, edge, order - 1)
    return (1 - remainder[:-1] / remainder[-1]) / x


def reflection(x, degree, edge):
    """Dalzell's even polynomial, which is 1 at 0 and near -1 on [edge, 1]."""
    values = _chebyshev(np.append(x, 0), edge, degree // 2)
    return 2 * (values[:-1] + 1) / (values[-1] + 1) - 1


def _lowest(candidates, first, exact, epsilon):
    """Those that reach epsilon at the lowest degree. Above 200, degrees go up by 1% at a time."""
    degree = first
    while True:
        errors = (state_error(state(degree), exact) for *_, state in candidates)
        if passing := [c for c, error in zip(candidates, errors, strict=True) if error <= epsilon]:
            return [Tuned(degree, *each) for each in passing]
        degree += 2 * max(1, degree // 200)


def inversions(block, rhs, epsilon):
    left, singular, right = np.linalg.svd(block)
    weights = left.T @ rhs

    def candidate(*shape):
        def values(x, degree):
            return reciprocal(x, degree, *shape)

        return shape, values, lambda degree: right.T @ (values(singular, degree) * weights)

    # One right side seldom needs the whole spectrum, so the interval's edge is tuned too.
    edges = np.minimum(singular[-1] * np.linspace(0.8, 1.6, 17), 0.99)
    candidates = list(itertools.starmap(candidate, itertools.product(edges, (False, True))))
    return _lowest(candidates, 1, np.linalg.solve(block, rhs), epsilon)


def reflections(block, rhs, epsilon):
    """As Qrisp builds them: the system gains a row 1/t, and its scale a factor of 1 + 1/t."""
    exact, size = np.linalg.solve(block, rhs), len(rhs)
    joined = np.append(rhs, 1) / np.sqrt(2)

    def candidates(t):
        augmented = np.pad(block, (0, 1))
        augmented[size, size] = 1 / t
        projected = (augmented - np.outer(joined, joined @ augmented)) / (1 + 1 / t)
        _, singular, right = np.linalg.svd(projected)
        for edge in np.minimum(singular[-2] * np.linspace(0.8, 1.6, 9), 0.99):

            def values(x, degree, edge=edge):
                return reflection(x, degree, edge)

            def state(degree, values=values):
                return (right.T @ (values(singular, degree) * right[:, size]))[:size]

            yield (t, edge), values, state

    # The exact length of the solution is a gift: a user would have to estimate it.
    lengths = np.maximum(1, np.linalg.norm(exact) * np.array([0.7, 1, 1.4]))
    return [each for t in lengths for each in _lowest(list(candidates(t)), 2, exact, epsilon)]
