"""How many modes a step needs, and what leaving out the others costs.

A trial run on the finest modes stands in for the true step. Its own error is estimated from how it
converges, and from bounds on the data that lies beyond those modes.
"""

import math
from collections.abc import Iterator
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from qncompile.fields.field import along
from qncompile.fields.pieces import radians
from qncompile.ir.modes import Basis, Modes
from qncompile.ir.table import Array
from qncompile.reductions.galerkin import Bits, Galerkin, Right
from qncompile.reductions.symbols import Order, symbol
from qncompile.step.equations import already_a_root
from qncompile.step.near_identity import NearIdentity
from qncompile.step.trial import Trial
from qncompile.support.errors import InputError, LimitError

_MAX_BITS = 12  # a table on that many modes takes 4,096 gates per query
_SAFETY = 2  # on what lies beyond the finest modes, where B is left out
_UNSEEN = 0.25  # of P: the most that a coefficient may exceed what the finest grid shows of it
_RATES = (0.25, 0.75)  # the error shrinks by a factor between these when the modes double


class Truncation(NamedTuple):
    """`length` is the norm of the whole step, and `error` is relative to that."""

    bits: Bits
    solution: Array
    length: float
    error: float


class TooRoughError(LimitError):
    """`error` tells how near to enough the modes came."""

    def __init__(self, why: str, error: float = math.inf) -> None:
        super().__init__(
            f"the step is too rough for a few sine or Fourier modes: {why}",
            hint="a larger --epsilon, a smoother start or source, or a smaller size may help",
        )
        self.error = error


def fewest_modes(right: Right, trial: Trial, tolerance: float) -> Truncation:
    model = right.model
    if not right.coefficients(model.finest).any():
        if right.field.norm:
            raise TooRoughError("its source lies beyond all that are tried")
        if not right.lift:
            raise already_a_root()
        raise InputError("the boundary values alone fix this step, so there is nothing to solve")
    high = None if model.is_complete else _HighModes(model)
    if high and high.of_coefficients > _UNSEEN:
        raise TooRoughError("a coefficient changes too quickly for them")
    reference = _solved(right, model.finest, trial)
    if reference is None:
        raise TooRoughError("a trial run on them does not converge, so J may also be singular")
    length = float(np.linalg.norm(reference))
    if right.lift:
        overlap = float(right.lift_coefficients(model.finest) @ reference)
        length = math.sqrt(max(right.lift_field.norm**2 + 2 * overlap + length**2, 1e-300))
    doubt = model.fit_error + (_doubt(right, reference, high, trial) / length if high else 0)
    if not doubt <= tolerance:
        raise TooRoughError(
            f"{len(reference):,} of them leave an error of about {doubt:.1g}", doubt
        )
    bits = tuple(1 if axis.is_folded else 2 for axis in model.axes)
    allowed = (tolerance - doubt) * length
    while sum(bits) <= _MAX_BITS:
        if _beyond(model, reference, bits) <= allowed and right.coefficients(bits).any():
            solution = _solved(right, bits, trial)
            missed = _distance(model, reference, solution, bits)
            if solution is not None and missed <= allowed:
                return Truncation(bits, solution, length, doubt + missed / length)
        bits = min(
            _doubled(model, bits),
            key=lambda b: (_beyond(model, reference, b, allowed / 10), max(b)),
        )
    raise TooRoughError(f"it needs more than {2**_MAX_BITS:,} of them", doubt)


def _doubled(model: Galerkin, bits: Bits) -> Iterator[Bits]:
    for axis, most in enumerate(model.finest):
        if bits[axis] < most:
            yield (*bits[:axis], bits[axis] + 1, *bits[axis + 1 :])


def _solved(right: Right, bits: Bits, trial: Trial) -> Array | None:
    try:
        splitting = right.model.splitting(bits)
    except InputError:
        return None
    preconditioned = trial.preconditioned(splitting.preconditioner, right.coefficients(bits))
    solution = trial.solved(NearIdentity(splitting), preconditioned)
    return None if solution is None else solution / splitting.stretch


def _places(model: Galerkin, size: int, bits: Bits) -> np.ndarray:
    """Where the slots of fewer modes are among the finest."""
    slots = np.arange(size).reshape(-1, *(2**own for own in model.finest))
    pairs = zip(model.modes(bits), model.finest, strict=True)
    own = (a.wavenumbers + (not a.is_folded) * a.is_sine * 2 ** (most - 1) for a, most in pairs)
    return slots[np.ix_(range(len(slots)), *own)].ravel()


def _beyond(model: Galerkin, reference: Array, bits: Bits, floor: float = 0) -> float:
    rest = np.delete(reference, _places(model, len(reference), bits))
    return max(floor, float(np.linalg.norm(rest)))


def _distance(model: Galerkin, reference: Array, solution: Array | None, bits: Bits) -> float:
    if solution is None:
        return math.inf
    within = reference[_places(model, len(reference), bits)] - solution
    return math.hypot(float(np.linalg.norm(within)), _beyond(model, reference, bits))


def _doubt(right: Right, reference: Array, high: "_HighModes", trial: Trial) -> float:
    """An estimate of the distance from the reference to the true step."""
    model = right.model
    is_cut = [own < axis.grid for own, axis in zip(model.finest, model.axes, strict=True)]
    coarser = (
        tuple(own - by * cut for own, cut in zip(model.finest, is_cut, strict=True))
        for by in (1, 2)
    )
    half, quarter = (_distance(model, reference, _solved(right, b, trial), b) for b in coarser)
    # An error e at the finest modes is e / r at half as many and e / r^2 at a quarter.
    rate = np.clip(half / max(quarter - half, 1e-300), *_RATES) if half < math.inf else 0.5
    unseen = high.of_source(right) + high.of_coefficients * float(np.linalg.norm(reference))
    return float(half * rate / (1 - rate) + _SAFETY * unseen)


class _HighModes:
    """P at a sample of the modes beyond the finest: one for each octave along each axis."""

    def __init__(self, model: Galerkin) -> None:
        self._model, self._splitting = model, model.splitting(model.finest)
        self._angles, counts, is_low = [], [], []
        for axis in self._splitting.axes:
            k = 2.0 ** np.arange(axis.period.bit_length() - 1)
            k = np.concatenate([[0] * (axis.basis != Basis.SINE), k, -k])
            self._angles.append(2 * np.pi * k / axis.period)
            counts.append(np.maximum(np.abs(k), 1) / 2**axis.grid / (1 + axis.is_folded))
            is_low.append((np.abs(k) <= axis.wavenumbers.max()) | (axis.qubits == axis.grid))
        self._is_high = ~reduce(np.logical_and.outer, is_low)
        self._shares = reduce(np.multiply.outer, counts)[self._is_high]
        constants = self._splitting.constants.items()
        blocks = sum(np.multiply.outer(self._symbol(order), block) for order, block in constants)
        self._gains = 1 / np.maximum(np.linalg.svdvals(blocks)[:, -1], 1e-100)

    def _symbol(self, order: Order) -> np.ndarray:
        factors = (
            symbol(own, a) * 1j ** (own % 2) for own, a in zip(order, self._angles, strict=True)
        )
        return np.asarray(reduce(np.multiply.outer, factors)[self._is_high])

    def of_source(self, right: Right) -> float:
        """A bound on P^-1 times the source's high modes: by their 2-norm, by the source's 1-norm,
        or by one for its part near a fixed end, where the modes are small, and one for the rest."""
        field, seen = right.field, np.linalg.norm(right.coefficients(self._model.finest))
        sizes, largest = np.abs(field.steady) + field.swing, float(self._gains.max())
        modes, is_far = [], []
        for pieces, axis, angles in zip(
            field.axes, self._splitting.axes, self._angles, strict=True
        ):
            distance = np.minimum(pieces.points + 2, pieces.size - pieces.points)
            distance = distance if axis.basis == Basis.SINE else np.full(pieces.count, 1e30)
            modes.append(np.minimum(1, np.outer(2 * np.abs(angles) + 1e-30, distance)))
            is_far.append(distance > pieces.size / 2**axis.qubits)

        def by_sums(part: Array) -> float:
            part = (part * field.weights).sum(axis=0)
            for number, bounds in enumerate(modes):
                part = along(bounds, part, number)
            squares = (part[self._is_high] * self._gains) ** 2
            return math.sqrt(2 ** len(modes) * float(self._shares @ squares))

        far = sizes * reduce(np.logical_and.outer, is_far)
        return min(
            largest * math.sqrt(max(0, field.norm**2 - seen**2)),
            by_sums(sizes),
            by_sums(sizes - far) + largest * math.sqrt(float((far**2 * field.weights).sum())),
        )

    @cached_property
    def of_coefficients(self) -> float:
        """What fast waves in the coefficients add to N. Raises if a thin layer goes unseen."""
        added, axes = 0.0, self._splitting.axes
        leading = max(sum(map(abs, order)) for order in self._splitting.tables)
        for (order, between), field in self._model.fields.items():
            gain = float((np.abs(self._symbol(order)) * self._gains).max())
            limits = [_limit(axis) for axis in axes]
            is_fast = (np.abs(radians(field.waves)) > limits).any(axis=1)
            added += gain * float(np.abs(field.envelopes[:, is_fast]).sum(axis=1).max())
            rows = np.arange(field.shape[0])
            table = self._splitting.tables[order][rows, (rows + between) % len(rows)]
            shown, true = table.reshape(len(rows), -1), field.steady.reshape(len(rows), -1)
            hidden = np.maximum(true.max(1) - shown.max(1), shown.min(1) - true.min(1)).max()
            if sum(map(abs, order)) == leading and gain * hidden > _UNSEEN:
                raise TooRoughError(
                    "a coefficient changes within a layer that is too thin for them"
                )
        return added


def _limit(axis: Modes) -> float:
    """The largest angle per step that the modes have."""
    return (
        math.inf
        if axis.qubits == axis.grid
        else 2 * np.pi * int(axis.wavenumbers.max()) / axis.period
    )
