"""Fitting a field to a formula, by sampling it until further samples are predicted.

A fast sine of the indices is sampled by its phase, as if that were one more axis. So its frequency
costs nothing, and any function of it becomes a short Fourier series.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qncompile.fields.field import Field, along
from qncompile.fields.pieces import Complex, Pieces
from qncompile.frontend.families import terms
from qncompile.frontend.families.formula import Formula
from qncompile.frontend.families.terms import Frequency
from qncompile.ir.table import Array, Indices
from qncompile.support.errors import InputError, LimitError

Importance: TypeAlias = Callable[[int, Array], Array]
"""How much the values matter at these positions, between 0 and 1, along a grid axis."""

_Where: TypeAlias = tuple[slice, ...]

_ORDER = 12
_MAX_SAMPLES = 2**18
_SLAB = 2**11  # samples at a time
_PROBES = 6  # along each axis
_ROUNDING = 0.01  # of the tolerance
_MAX_NODES = 2**11  # along one axis
_FAST, _TOO_FAST = 4, 128  # cycles over the grid: a wave by choice, and of necessity
_FEW_WAVES = 3
_TEST_PHASE = (3 - math.sqrt(5)) / 2  # of a turn; the golden ratio is far from every fraction
_SATURATED = 40  # past this argument exp and tanh are flat, to rounding


class Fit(NamedTuple):
    """`error` estimates the distance from the formula, relative to the formula's size."""

    field: Field
    error: float


def fit(
    formula: Formula, tolerance: float, power: float = 2, importance: Importance | None = None
) -> Fit:
    """Errors count in the norm of this `power`. If samples run out, the best fit so far."""
    every = list(dict.fromkeys(formula.terms.flat))
    axes = []
    for axis, size in enumerate(formula.shape[1:], 1):
        starts = sorted({*formula.starts[axis], *terms.breaks(every, axis, range(size))})
        varies = any(axis in term.axes for term in every)
        axes.append(Pieces(size, tuple(starts), _ORDER if varies else 1))
    phases = dict.fromkeys(_fast_frequencies(every, formula.shape), 3)
    samples = _Samples(formula, tuple(axes), phases, tolerance, power, importance)
    if not samples.is_affordable:
        raise too_rough()
    while (finer := samples.refined()) and finer.is_affordable:
        samples = finer
    return Fit(samples.field(), samples.error)


def too_rough() -> LimitError:
    return LimitError(
        "a formula is too rough to be kept as a short series",
        hint="it may be smooth, or smooth between a few cuts along the axes, and may hold sines "
        "of a few fixed frequencies; a frequency that varies along the grid must stay low",
    )


def _fast_frequencies(every: Sequence[terms.Term], shape: Sequence[int]) -> list[Frequency]:
    found = (terms.unsigned(a.frequency) for a in terms.applications(every) if a.frequency)
    cycles = {f: sum(abs(float(w)) * shape[a] for a, w in f) / (2 * math.pi) for f in found}
    fast = sorted(f for f in cycles if cycles[f] > _FAST)
    return fast if len(fast) <= _FEW_WAVES else [f for f in fast if cycles[f] > _TOO_FAST]


class _Line(NamedTuple):
    """The samples along one axis: its nodes, and a few more that test them.

    `misses` takes the samples to what the nodes predict for each, less its value. `volumes` is
    how many points each stands for.
    """

    positions: NDArray[np.object_]
    pieces: Indices
    is_node: NDArray[np.bool_]
    misses: Array
    volumes: Array

    @classmethod
    def of_pieces(cls, axis: Pieces) -> "_Line":
        """Both ends of a piece are its tests, since interpolation is worst there."""
        from scipy.linalg import block_diag

        positions, is_node, misses, volumes = [], [], [], []
        for start, rule in zip(axis.starts, axis.rules, strict=True):
            ends = [0, rule.length - 1] if rule.length > axis.order > 1 else []
            local = np.concatenate([ends[:1], rule.nodes, ends[1:]])
            with terms.many_digits():
                positions.append(terms.precisely(local) + start)
            is_node.append(~np.isin(local, ends))
            predicted = np.eye(len(local))
            predicted[~is_node[-1]] = rule.interpolation(ends) @ predicted[is_node[-1]]
            misses.append(predicted - np.eye(len(local)))
            volumes.append(np.full(len(local), rule.length / len(local)))
        pieces = np.repeat(np.arange(len(volumes)), list(map(len, volumes)))
        flat = np.concatenate
        return cls(flat(positions), pieces, flat(is_node), block_diag(*misses), flat(volumes))

    @classmethod
    def of_phase(cls, count: int) -> "_Line":
        """An odd number of equal steps round the circle, and one test."""
        fractions = np.append(np.arange(count) / count, _TEST_PHASE)
        apart = np.pi * (_TEST_PHASE - fractions[:-1])
        misses = np.zeros((count + 1, count + 1))
        misses[-1] = np.append(np.sin(count * apart) / (count * np.sin(apart)), -1)
        pieces, volumes = np.zeros(count + 1, np.int64), np.full(count + 1, 1 / (count + 1))
        positions = terms.precisely(2 * np.pi * fractions)
        return cls(positions, pieces, np.arange(count + 1) < count, misses, volumes)


@dataclass(frozen=True, eq=False)
class _Samples:
    """A formula's values, by component, by position on each of `axes`, and by each phase."""

    formula: Formula
    axes: tuple[Pieces, ...]
    phases: dict[Frequency, int]
    tolerance: float
    power: float
    importance: Importance | None

    @property
    def is_affordable(self) -> bool:
        counts = [axis.count for axis in self.axes] + [n + 1 for n in self.phases.values()]
        return math.prod(counts) <= _MAX_SAMPLES and max(counts) <= _MAX_NODES

    @cached_property
    def error(self) -> float:
        return float(sum(np.linalg.norm(errors, self.power) for errors in self._errors))

    def refined(self) -> "_Samples | None":
        """With the worst pieces halved and the worst phases doubled, unless all is well."""
        worst = max(float(errors.max()) for errors in self._errors)
        too_much = math.inf if self.error <= self.tolerance else worst / 30
        axes = []
        for axis, errors, hiding in zip(self.axes, self._errors, self._hiding, strict=False):
            pieces = zip(axis.starts, axis.rules, (errors >= too_much) | hiding, strict=True)
            seams = {at + r.length // 2 for at, r, is_bad in pieces if is_bad and r.length > _ORDER}
            starts = tuple(sorted({*axis.starts, *seams}))
            axes.append(replace(axis, starts=starts, seams=axis.seams | seams))
        of_phases = zip(self.phases.items(), self._errors[len(axes) :], strict=True)
        phases = {f: 2 * n + 1 if errors[0] >= too_much else n for (f, n), errors in of_phases}
        if tuple(axes) == self.axes and phases == self.phases:
            return None
        return replace(self, axes=tuple(axes), phases=phases)

    def field(self) -> Field:
        counts, grid = list(self.phases.values()), len(self.axes)
        nodes = np.ix_(
            np.ones(self.formula.shape[0], bool), *(line.is_node for line in self._lines)
        )
        series: Complex = self._values[nodes].astype(complex)
        if counts:
            series = np.fft.fftn(series, axes=range(1 + grid, series.ndim), norm="forward")
        units = [[terms.turns(dict(f).get(a + 1, 0)) for a in range(grid)] for f in self.phases]
        harmonics = itertools.product(*([*range(n // 2 + 1), *range(-(n // 2), 0)] for n in counts))
        multiples = np.array(list(harmonics), np.int64).astype(np.uint64)
        waves = multiples @ np.array(units, np.uint64).reshape(-1, grid)
        envelopes = np.moveaxis(series.reshape(*series.shape[: 1 + grid], -1), -1, 1)
        return Field.gathered(self.axes, waves, envelopes)

    @cached_property
    def _lines(self) -> list[_Line]:
        return [*map(_Line.of_pieces, self.axes), *map(_Line.of_phase, self.phases.values())]

    @cached_property
    def _values(self) -> Array:
        values = np.zeros([self.formula.shape[0], *(len(line.pieces) for line in self._lines)])
        for where, term in self._cells():
            values[where] = self._cell_values(term, where, values[where].shape)
        if not np.isfinite(values).all():
            where = np.argwhere(~np.isfinite(values))[0][1 : 1 + len(self.axes)]
            point = (
                int(line.positions[k]) + 1 for line, k in zip(self._lines, where, strict=False)
            )
            raise InputError(
                f"a formula has no finite real value near point {', '.join(map(str, point))} of "
                "the grid, counting from 1",
                hint="check its roots, logarithms and denominators there",
            )
        return values

    def _cells(self) -> Iterator[tuple[_Where, terms.Term]]:
        """The samples that each term covers."""
        pairs = zip(self.axes, self._lines, strict=False)
        firsts = [
            np.arange(self.formula.shape[0]),
            *(np.take(a.starts, b.pieces) for a, b in pairs),
        ]
        for box, term in self.formula.cells():
            if term:
                ends = (
                    np.searchsorted(at, [s.start, s.stop])
                    for at, s in zip(firsts, box, strict=True)
                )
                yield tuple(slice(*pair) for pair in ends), term

    def _cell_values(self, term: terms.Term, where: _Where, shape: tuple[int, ...]) -> Array:
        """In hardware floats, which are quicker, if a thin sample shows that little cancels."""
        if math.prod(shape) > _SLAB:
            [quick] = self._evaluated([term], where, np.longdouble)
            quick = np.broadcast_to(quick, shape)
            steps = [1 + size // _PROBES for size in shape[: len(where)]]
            thin = tuple(slice(s.start, s.stop, by) for s, by in zip(where, steps, strict=True))
            [exact] = self._evaluated([term], thin)
            missed = np.abs(quick[tuple(slice(None, None, by) for by in steps)] - exact)
            if missed.mean() <= _ROUNDING * self.tolerance * np.abs(exact).mean():
                return quick.astype(float)
        # In slabs, as every part of the term is kept until the whole is known.
        values, thick = np.empty(shape), max(1, _SLAB * shape[1] // math.prod(shape))
        for first in range(0, shape[1], thick):
            rows = slice(where[1].start + first, min(where[1].start + first + thick, where[1].stop))
            [values[:, first : first + thick]] = self._evaluated(
                [term], (where[0], rows, *where[2:])
            )
        return values

    def _evaluated(
        self,
        wanted: Sequence[terms.Term],
        where: _Where,
        kind: type[np.floating[Any]] | None = None,
    ) -> list[Array]:
        every = [terms.precisely(np.arange(self.formula.shape[0]))]
        every += (line.positions for line in self._lines)
        parts = [*where, *(slice(None) for _ in self.phases)]
        own = (at[part].astype(kind or object) for at, part in zip(every, parts, strict=True))
        grids: Any = np.ix_(*own)
        phases = dict(zip(self.phases, grids[len(where) :], strict=True))
        return terms.evaluated(wanted, dict(enumerate(grids)), phases, rounded_to=kind)

    @cached_property
    def _errors(self) -> list[Array]:
        """For each piece of each line, the error that its tests show, relative to the whole."""
        shares = [line.volumes ** (1 / self.power) for line in self._lines]
        for a, axis in enumerate(self.axes if self.importance else ()):
            middles = np.add(axis.starts, [rule.length / 2 for rule in axis.rules]) / axis.size
            shares[a] = shares[a] * self.importance(a, middles)[self._lines[a].pieces]  # type: ignore[misc]
        weights = reduce(np.multiply.outer, shares)
        values = self._values / (np.abs(self._values).max() or 1)
        size = np.linalg.norm((values * weights).ravel(), self.power) or 1
        errors = []
        for a, line in enumerate(self._lines, 1):
            missed = np.moveaxis(along(line.misses, values, a) * weights, a, 0)
            by_piece = np.split(missed, np.flatnonzero(np.diff(line.pieces)) + 1)
            errors.append(
                np.array([np.linalg.norm(p.ravel(), self.power) for p in by_piece]) / size
            )
        return errors

    @cached_property
    def _hiding(self) -> list[NDArray[np.bool_]]:
        """The pieces in which an exponent may leap through its live range between two samples."""
        hiding = [np.zeros(len(axis.starts), bool) for axis in self.axes]
        for where, term in self._cells():
            exponents = self._evaluated(terms.exponents([term]), where, np.longdouble)
            for exponent, a in itertools.product(exponents, range(len(self.axes))):
                values, pieces = (
                    np.moveaxis(exponent, a + 1, 0),
                    self._lines[a].pieces[where[a + 1]],
                )
                if len(values) > 1:
                    leap, sizes = np.abs(np.diff(values, axis=0)), np.abs(values)
                    is_near = np.minimum(sizes[1:], sizes[:-1]) < _SATURATED + leap
                    risky = (is_near & (leap > _SATURATED)).reshape(len(leap), -1).any(axis=1)
                    hiding[a][pieces[1:][risky & (np.diff(pieces) == 0)]] = True
        return hiding
