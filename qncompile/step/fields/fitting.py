"""Fitting a field to a formula, with a bound on the error that holds between the samples too.

Each piece is sampled for a polynomial of a higher degree than is kept. The error is what lowering
the degree drops, plus the remainder of the higher one, which enclosures bound.

A fast sine of the indices is sampled by its phase, as if that were one more axis. So its frequency
costs nothing, and any function of it becomes a short Fourier series.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, reduce
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from qncompile.frontend.families import terms
from qncompile.frontend.families.formula import Formula
from qncompile.frontend.families.kinks import without_kinks
from qncompile.frontend.families.terms import Frequency, Term
from qncompile.ir.table import Array
from qncompile.step.fields.field import Field, along
from qncompile.step.fields.pieces import Complex, Pieces, rule
from qncompile.step.fields.remainders import along_midlines, remainders
from qncompile.step.fields.samples import Samples
from qncompile.support.errors import LimitError

_ORDER = 12  # nodes kept in each piece: halving it then cuts a smooth function's error 4,096 times
# Samples in a piece: enough to outweigh what cancels, and fewer where their cube must be afforded.
_SAMPLES, _FEW_SAMPLES = 24, 16
_MAX_SAMPLES = 2**20  # some seconds of work, after which a formula counts as too rough
_ROUNDING = 0.01  # of the tolerance
_MAX_NODES = 2**11  # along one axis
_FAST, _TOO_FAST = 4, 128  # cycles over the grid: a wave by choice, and of necessity
# Among many frequencies, those up to here are the tail of a smooth function's series. As waves,
# they would each need many harmonics inside a function such as exp.
_FAST_IN_A_SERIES = 16
_FEW_WAVES = 3  # each multiplies the samples, so with more only the fastest are kept as waves
_USELESS = 1e100  # times the largest value: a cap on errors, so that their squares stay in range


class Slack(NamedTuple):
    """Bounds on the 1-norm, the 2-norm and the largest entry of a difference."""

    total: float = 0.0
    norm: float = 0.0
    largest: float = 0.0


class Fit(NamedTuple):
    """`slack` bounds the distance from the formula, and `error` is that relative to its size."""

    field: Field
    error: float
    slack: Slack


def fit(formula: Formula, tolerance: float, power: float = 2, floor: float = 0.0) -> Fit:
    """`error` is in the norm of this `power`, and relative to the formula's size or to `floor`,
    whichever is larger. If samples run out, the best fit so far."""
    formula = _simplified(formula)
    every = list(dict.fromkeys(formula.terms.flat))
    phases = dict.fromkeys(_fast_frequencies(every, formula.shape), 3)
    varies = [any(axis in term.axes for term in every) for axis in range(1, len(formula.shape))]
    lines = sum(varies) + len(phases)
    count = _SAMPLES if lines < 3 else _FEW_SAMPLES
    sides = zip(formula.shape[1:], formula.starts[1:], varies, strict=True)
    axes = tuple(Pieces(size, starts, count if own else 1) for size, starts, own in sides)
    samples = Samples(formula, axes, phases, _ROUNDING * tolerance)
    if not _is_affordable(samples):
        raise too_rough()
    if lines > 1:
        rough = _refined(replace(samples, bound=along_midlines), tolerance, power, floor)
        samples = rough.samples.changed(bound=remainders)
    best = _refined(samples, tolerance, power, floor)
    field, drift = best.field(), best.drift()
    slack = np.array([best.slack(each) for each in (1, 2, math.inf)])
    if drift:
        slack += drift * np.array(
            [field.total, math.sqrt(field.total * field.largest), field.largest]
        )
    return Fit(field, best.error + drift, Slack(*slack.tolist()))


def too_rough() -> LimitError:
    return LimitError(
        "a formula is too rough to be kept as a short series",
        hint="it may be smooth, or smooth between a few cuts along the axes, and may hold sines "
        "of a few fixed frequencies; a frequency that varies along the grid must stay low",
    )


def _fast_frequencies(every: Sequence[Term], shape: Sequence[int]) -> list[Frequency]:
    found = (terms.unsigned(a.frequency) for a in terms.applications(every) if a.frequency)
    cycles = {f: sum(abs(float(w)) * shape[a] for a, w in f) / (2 * math.pi) for f in found}
    least = _FAST if len(cycles) <= _FEW_WAVES else _FAST_IN_A_SERIES
    fast = sorted(f for f in cycles if cycles[f] > least)
    return fast if len(fast) <= _FEW_WAVES else [f for f in fast if cycles[f] > _TOO_FAST]


def _simplified(formula: Formula) -> Formula:
    """The same values, in terms that are smooth and in which less cancels.

    A single point gets its value, since at the other phases of a wave its term may be huge.
    """
    cells = []
    for box, term in without_kinks(formula).cells():
        fixed = {axis: Term.of(side.start) for axis, side in enumerate(box) if len(side) == 1}
        cells.append((box, terms.without_phases(term.substituted(fixed))))
    return Formula.painted(formula.shape, cells)


def _refined(samples: Samples, tolerance: float, power: float, floor: float) -> "_Approximation":
    best = _Approximation(samples, power, floor)
    while best.error > tolerance and (finer := best.finer()) and _is_affordable(finer):
        best = _Approximation(finer, power, floor)
    return best


def _is_affordable(samples: Samples) -> bool:
    phases = samples.phases.values()
    longest = max([*(_lowered(axis).count for axis in samples.axes), *phases])
    count = math.prod([*(axis.count for axis in samples.axes), *phases])
    return count <= _MAX_SAMPLES and longest <= _MAX_NODES


def _lowered(axis: Pieces) -> Pieces:
    return replace(axis, order=min(axis.order, _ORDER))


@lru_cache(maxsize=4096)
def _least_squares(length: int, samples: int) -> tuple[Array, Array]:
    """From a piece's samples to the nodes of the nearest polynomial, and to what that misses."""
    fine, kept = rule(length, samples), rule(length, min(samples, _ORDER))
    if len(fine.nodes) == len(kept.nodes):
        return np.eye(len(fine.nodes)), np.zeros((len(fine.nodes),) * 2)
    back = kept.interpolation(fine.nodes)
    lowering = (back * fine.weights[:, None] / kept.weights).T
    return lowering, back @ lowering - np.eye(len(back))


@dataclass(frozen=True, eq=False)
class _Approximation:
    """The field that these samples give, with its error in the norm of this `power`."""

    samples: Samples
    power: float
    floor: float

    @property
    def axes(self) -> tuple[Pieces, ...]:
        return self.samples.axes

    @property
    def phases(self) -> dict[Frequency, int]:
        return self.samples.phases

    @cached_property
    def error(self) -> float:
        """The size is a mean over the phases, which is near enough to scale an error by."""
        slack, values = self.slack(self.power), self.samples.values / self._unit
        weights = reduce(np.multiply.outer, (axis.weights for axis in self.axes))
        weights = weights.reshape(weights.shape + (1,) * len(self.phases)) / self._harmonics
        size = float(np.linalg.norm((values * weights ** (1 / self.power)).ravel(), self.power))
        size = max(size, self.floor / self._unit)
        return slack and (slack / self._unit / size if size else math.inf)

    def slack(self, power: float) -> float:
        return self._unit * float(np.linalg.norm(self._shares(power).sum(axis=0).ravel(), power))

    def finer(self) -> Samples | None:
        """With the worst pieces halved and the worst phases doubled, if any can be."""
        shares, grid = self._shares(self.power), len(self.axes)
        by_piece = [np.moveaxis(own, a + 1, 0) for a, own in enumerate(shares[:grid])]
        by_piece += (own[None] for own in shares[grid:])
        errors = [np.linalg.norm(own.reshape(len(own), -1), self.power, 1) for own in by_piece]
        too_much = max(float(own.max()) for own in errors) / 30
        axes = []
        for axis, own in zip(self.axes, errors, strict=False):
            pieces = zip(axis.starts, axis.rules, own >= too_much, strict=True)
            seams = {at + r.length // 2 for at, r, is_bad in pieces if is_bad and r.length > _ORDER}
            starts = tuple(sorted({*axis.starts, *seams}))
            axes.append(replace(axis, starts=starts, seams=axis.seams | seams))
        of_phases = zip(self.phases.items(), errors[grid:], strict=True)
        phases = {f: 2 * n + 1 if own[0] >= too_much else n for (f, n), own in of_phases}
        if tuple(axes) == self.axes and phases == self.phases:
            return None
        return self.samples.changed(axes=tuple(axes), phases=phases)

    def field(self) -> Field:
        counts, grid, envelopes = list(self.phases.values()), len(self.axes), self._series
        for number, (lowering, _) in enumerate(self._fits, 2):
            envelopes = along(lowering, envelopes, number)
        units = [[terms.turns(dict(f).get(a + 1, 0)) for a in range(grid)] for f in self.phases]
        harmonics = itertools.product(*([*range(n // 2 + 1), *range(-(n // 2), 0)] for n in counts))
        multiples = np.array(list(harmonics), np.int64).astype(np.uint64)
        waves = multiples @ np.array(units, np.uint64).reshape(-1, grid)
        return Field.gathered(list(map(_lowered, self.axes)), waves, envelopes.astype(complex))

    def drift(self) -> float:
        """The most that a wave turns from the true one, since its frequency is rounded."""
        sizes = self.samples.formula.shape
        return sum(
            count // 2 * sizes[axis] * terms.turning_error(slope)
            for frequency, count in self.phases.items()
            for axis, slope in frequency
        )

    @property
    def _harmonics(self) -> int:
        return math.prod(self.phases.values())

    @cached_property
    def _unit(self) -> float:
        return max(float(np.abs(self.samples.values).max()), self.floor) or 1.0

    @cached_property
    def _fits(self) -> list[list[Any]]:
        """For each axis, the two matrices of `_least_squares` over all its pieces."""
        each = ([_least_squares(r.length, axis.order) for r in axis.rules] for axis in self.axes)
        return [
            [sparse.block_diag(own, "csr") for own in zip(*pairs, strict=True)] for pairs in each
        ]

    @cached_property
    def _series(self) -> Complex | Array:
        """By component, by harmonic of the phases, and by sample."""
        values, grid = self.samples.values, len(self.axes)
        series = np.fft.fftn(values, axes=range(1 + grid, values.ndim), norm="forward")
        return np.moveaxis(series.reshape(*series.shape[: 1 + grid], -1), -1, 1)

    def _shares(self, power: float) -> Array:
        """By line, component and cell: what it adds to the error in this norm."""
        lengths = [np.array([float(r.length) for r in axis.rules]) for axis in self.axes]
        if power < math.inf:
            return np.asarray(self._errors * reduce(np.multiply.outer, lengths) ** (1 / power))
        # A polynomial with K terms is at most K times its root mean square.
        peaks = (np.minimum(a.order, np.sqrt(n)) for a, n in zip(self.axes, lengths, strict=True))
        errors, grid = self._errors, len(self.axes)
        return np.concatenate([errors[:grid] * reduce(np.multiply.outer, peaks), errors[grid:]])

    @cached_property
    def _errors(self) -> Array:
        """By line, component and cell: a bound on the root mean square of the error.

        Interpolation at Gauss's nodes misses by at most twice the best polynomial's largest error,
        in that mean. Interpolating in a phase multiplies the others' errors by at most its count.
        """
        grid = len(self.axes)
        errors = np.minimum(self.samples.remainders, _USELESS * self._unit) / self._unit
        errors[:grid] *= 2 * self._harmonics
        for line, count in enumerate(self.phases.values(), grid):
            errors[line] *= self._harmonics / count
        for line, (_, missing) in enumerate(self._fits):
            squares = np.abs(along(missing, self._series, line + 2) / self._unit) ** 2
            for number, axis in enumerate(self.axes, 2):
                means: Any = sparse.block_diag(
                    [r.weights[None] / r.length for r in axis.rules], "csr"
                )
                squares = along(means, squares, number)
            errors[line] += np.sqrt(squares).sum(axis=1)
        return errors
