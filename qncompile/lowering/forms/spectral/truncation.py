"""How many modes a step needs, and what leaving out the others costs.

A trial run on many modes is the reference. What that leaves of the equations, on all the
modes of the grid, bounds its distance from the true step.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from qncompile.ir.table import Array
from qncompile.lowering.forms.spectral.galerkin import Galerkin, Right
from qncompile.lowering.forms.spectral.shells import summed
from qncompile.lowering.forms.spectral.splitting import Splitting
from qncompile.lowering.forms.spectral.stability import Stability
from qncompile.lowering.forms.spectral.symbols import Bits
from qncompile.lowering.forms.spectral.two_level import TwoLevel
from qncompile.step.equations import already_a_root
from qncompile.step.operators.near_identity import NearIdentity
from qncompile.step.trial import Trial
from qncompile.support.errors import InputError, LimitError

_MAX_BITS = 12  # a table on that many modes takes 4,096 gates per query
_SLIGHT = 0.02  # of the tolerance: a sharper bound on the reference's error would save no mode
_LEAST_COUPLED = 2  # bits for each axis that B acts on; a ring needs that many for one wave
_FEWER_BITS = (4, 2, 0)  # than the finest modes, for each reference that is tried


class Truncation(NamedTuple):
    """`length` is the norm of the whole step, and `error` is relative to that."""

    bits: Bits
    splitting: Splitting
    solution: Array
    length: float
    error: float


class _Reference(NamedTuple):
    """The step's coefficients on the modes of `bits`. With any lift it has this `length`, and it is
    within `doubt` of the true step."""

    model: Galerkin
    bits: Bits
    solution: Array
    length: float
    doubt: float

    def beyond(self, bits: Bits) -> float:
        return float(np.linalg.norm(np.delete(self.solution, self.model.places(bits, self.bits))))

    def distance(self, solution: Array, bits: Bits) -> float:
        within = self.solution[self.model.places(bits, self.bits)] - solution
        return math.hypot(float(np.linalg.norm(within)), self.beyond(bits))


class TooRoughError(LimitError):
    """`error` tells how near to enough the modes came."""

    def __init__(self, why: str, error: float = math.inf) -> None:
        super().__init__(
            f"the step is too rough for a few sine or Fourier modes: {why}",
            hint="a larger --epsilon, a smoother start or source, or a smaller size may help",
        )
        self.error = error


def fewest_modes(right: Right, stability: Stability, trial: Trial, tolerance: float) -> Truncation:
    model = right.model
    if not right.coefficients(model.finest).any():
        if right.field.norm:
            raise TooRoughError("its source lies beyond all that are tried")
        if not right.lift:
            raise already_a_root()
        raise InputError("the boundary values alone fix this step, so there is nothing to solve")
    reference = _reference(right, stability, trial, tolerance)
    least = reference.length - reference.doubt
    doubt = reference.doubt / least if least > 0 else math.inf
    if not doubt <= tolerance:
        size = f"{doubt:.1g}" if doubt < 1 else "all"
        raise TooRoughError(f"{len(reference.solution):,} of them may miss {size} of it", doubt)
    bits = tuple(1 if axis.is_folded else 2 for axis in model.axes)
    allowed = (tolerance - doubt) * least
    while sum(bits) <= _MAX_BITS:
        if reference.beyond(bits) <= allowed and right.coefficients(bits).any():
            solution = _solved(right, bits, trial)
            if solution is not None and reference.distance(solution, bits) <= allowed:
                splitting, solution = _least_coupled(
                    right, reference, bits, solution, allowed, trial
                )
                error = doubt + reference.distance(solution, bits) / least
                return Truncation(bits, splitting, solution, reference.length, error)
        more = _doubled(bits, reference.bits)
        bits = min(more, key=lambda b: (max(reference.beyond(b), allowed / 10), max(b)))
    raise TooRoughError(f"it needs more than {2**_MAX_BITS:,} of them", doubt)


def _least_coupled(
    right: Right, reference: _Reference, bits: Bits, solution: Array, allowed: float, trial: Trial
) -> tuple[Splitting, Array]:
    """The splitting whose B acts on the fewest of these modes, and its solution.

    More error leaves less for the polynomial. So each may take only as large a share of what is
    still allowed as it saves of B's tables.
    """
    model, missed = right.model, reference.distance(solution, bits)
    for cut in range(max(bits) - _LEAST_COUPLED, 0, -1):
        fewer = tuple(max(min(own, _LEAST_COUPLED), own - cut) for own in bits)
        most = allowed - (allowed - missed) / 2 ** (sum(bits) - sum(fewer))
        with suppress(InputError):  # P may be singular on fewer modes
            splitting = TwoLevel.of(model, fewer, bits)
            own = _solution(splitting, right.loaded(bits), trial)
            if own is not None and reference.distance(own, bits) <= most:
                return splitting, own
    return model.splitting(bits), solution


def _doubled(bits: Bits, limits: Bits) -> Iterator[Bits]:
    for axis, most in enumerate(limits):
        if bits[axis] < most:
            yield (*bits[:axis], bits[axis] + 1, *bits[axis + 1 :])


def _reference(right: Right, stability: Stability, trial: Trial, tolerance: float) -> _Reference:
    """On the fewest modes that leave next to no doubt, or else on the finest."""
    model = right.model
    for fewer in _FEWER_BITS:
        cut, is_last = math.ceil(fewer / len(model.axes)), not fewer
        bits = tuple(max(2, own - cut) for own in model.finest)
        if not right.coefficients(bits).any() or (solution := _solved(right, bits, trial)) is None:
            continue
        length = _length(right, solution, bits)
        product, more = stability.split.applied(model.by_component(solution, bits), bits)
        residual = summed([right.less(product, bits), more])
        slight, doubt = _SLIGHT * tolerance * length, stability.rough_length(residual)
        if doubt <= (length if is_last else slight):  # or else a true bound is not worth its time
            if (level := stability.level(residual, slight)) is None:
                raise TooRoughError(stability.obstacle)
            doubt = level.length(residual) + (right.lift_fit.slack.norm if right.lift else 0)
        if is_last or doubt <= slight:
            return _Reference(model, bits, solution, length, doubt)
    raise TooRoughError("a trial run on them does not converge, so J may also be singular")


def _length(right: Right, solution: Array, bits: Bits) -> float:
    """Of these modes plus any lift."""
    square = float(solution @ solution)
    if right.lift:
        square += right.lift_field.norm**2 + 2 * float(right.lift_coefficients(bits) @ solution)
    return math.sqrt(max(square, 1e-300))


def _solved(right: Right, bits: Bits, trial: Trial) -> Array | None:
    try:
        splitting = right.model.splitting(bits, is_for_gates=False)
    except InputError:
        return None
    return _solution(splitting, right.loaded(bits), trial)


def _solution(splitting: Splitting, coefficients: Array, trial: Trial) -> Array | None:
    preconditioned = trial.preconditioned(splitting.preconditioner, coefficients)
    solution = trial.solved(NearIdentity(splitting), preconditioned)
    return None if solution is None else solution / splitting.stretch
