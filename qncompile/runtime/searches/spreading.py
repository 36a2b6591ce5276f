"""Seeded starts that are spread over the unknowns' bounds, and lie in the equations' domain."""

from collections.abc import Iterator

import numpy as np

from qncompile.frontend import Equations, System, UnknownBounds
from qncompile.ir.table import Array
from qncompile.runtime.answers.convergence import is_defined, natural_sizes
from qncompile.support.errors import InputError

# How far each further start is from an unknown's bound, in powers of ten of its usual distance.
# Every one may cost a few rounds, so they are few, and the likeliest come first.
_DECADES = np.array([1, -1, 2, 0, 3, -2, 4, -4, 6, 9])
_SCATTER = 0.7  # decades either way, for each unknown by itself
_REMOTE = 10  # sizes of an unknown: a bound that is further off says nothing of where to look
_REDRAWS = 300  # to find the domain, each a little wider than the last
_REDRAWS_A_DECADE = 30


def latin_hypercube(rng: np.random.Generator, count: int, size: int) -> Array:
    """Points in the unit cube, with one in each of `count` equal slices of every axis."""
    strata = rng.permuted(np.tile(np.arange(count), (size, 1)), axis=1).T
    return np.asarray((strata + rng.random((count, size))) / count)


def other_starts(
    equations: Equations, bounds: UnknownBounds, start: Array, seed: int
) -> Iterator[Array]:
    """For when `start` has led to no root.

    A root may be of any size, so they are spread by ratios from the nearer bound. Where that would
    pass the other bound, they are spread evenly between the two.
    """
    rng, (low, high, _) = np.random.default_rng(seed), bounds
    shares = np.empty((len(_DECADES), len(start)))
    for group in (_DECADES < 0, _DECADES >= 0):
        shares[group] = latin_hypercube(rng, int(group.sum()), len(start))

    sizes, above, below = natural_sizes(equations, start), start - low, high - start
    gap, is_bounded = np.minimum(above, below), np.isfinite(low) | np.isfinite(high)
    is_near = gap <= _REMOTE * sizes
    own = np.where(is_near, gap, np.abs(start))
    usual = np.sqrt(np.where(own, own, sizes)) * np.sqrt(sizes)
    for decade, share in zip(_DECADES, shares, strict=True):
        decades = np.where(is_bounded, decade, 0) + rng.uniform(-_SCATTER, _SCATTER, len(start))
        with np.errstate(over="ignore", invalid="ignore"):
            way, sign = usual * 10**decades, rng.choice([-1, 1], len(start))
            is_from_low = np.where(np.isclose(above, below), sign > 0, above < below)
            x = np.where(is_near, np.where(is_from_low, low + way, high - way), start + sign * way)
            even = (1 - share) * low + share * high
            otherwise = np.where(np.isfinite(even), even, start - sign * way)
        x = np.clip(np.where((low <= x) & (x <= high), x, otherwise), low, high)
        if (x := _drawn_back(equations, x, start)) is not None:
            yield x


def _drawn_back(equations: Equations, x: Array, start: Array) -> Array | None:
    """x, or a point nearer to the start if x is outside the domain or overflows."""
    nearer = (x if k == 0 else start + (x - start) / 2**k for k in range(8))
    return next((each for each in nearer if is_defined(equations, each)), None)


def box_near_origin(bounds: UnknownBounds | None, size: int, radius: float) -> tuple[Array, Array]:
    """The corners of the part of the bounds that is within `radius` of 0. For an unknown whose
    bounds leave out 0, it is measured from the nearer one, and in units of it if that is large."""
    if bounds is None:
        return np.full(size, -radius), np.full(size, radius)
    centre = np.clip(0, bounds.low, bounds.high)
    reach = radius * np.maximum(1, np.abs(centre))
    return np.maximum(centre - reach, bounds.low), np.minimum(centre + reach, bounds.high)


def usable(system: System, points: Array, digits: int, rng: np.random.Generator) -> list[Array]:
    """Points inside the bounds, moved into the domain, and shortened to so many digits if that
    keeps them in both."""
    equations, bounds, found = system.equations(), system.bounds(), []
    for point in points:
        if (x := into_domain(equations, bounds, point, rng)) is None:
            break  # the next would fail too, and as slowly
        short = np.array([float(f"{value:.{digits}g}") for value in x])
        found.append(short if is_usable(system, short) else x)
    if not found:
        raise InputError(
            "no point was found at which every function has a value and a finite slope",
            hint="give a start with --start",
        )
    return found


def is_usable(system: System, x: Array) -> bool:
    bounds = system.bounds()
    return (not bounds or bounds.hold_at(x)) and is_defined(system.equations(), x)


def into_domain(
    equations: Equations, bounds: UnknownBounds | None, x: Array, rng: np.random.Generator
) -> Array | None:
    """x, with the unknowns of the equations that have no value or no slope there drawn again.

    The draws spread over ever more sizes, and every other one is positive, as most domains are.
    """
    failing = _undefined(equations, x)
    dependencies = list(equations.dependencies()) if failing else []
    for redraw in range(_REDRAWS if failing else 0):
        unknowns = sorted({unknown for row in failing for unknown in dependencies[row]})
        radius = 10 ** (rng.uniform(-1, 1) * redraw / _REDRAWS_A_DECADE)
        low, high = box_near_origin(bounds, len(x), radius)
        drawn, trial = rng.uniform(low if redraw % 2 else np.clip(0, low, high), high), x.copy()
        trial[unknowns] = drawn[unknowns]
        if len(still := _undefined(equations, trial)) <= len(failing):
            x, failing = trial, still
        if not failing:
            break
    return None if failing else x


def _undefined(equations: Equations, x: Array) -> list[int]:
    with np.errstate(over="ignore", invalid="ignore"):
        sums = np.abs(equations.residual(x)) + abs(equations.jacobian(x)).sum(axis=1)
    return np.flatnonzero(~np.isfinite(sums)).tolist()
