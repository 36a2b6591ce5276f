"""A step that is a sum of a few waves, of any frequency, and of even height over the grid.

A shift only turns such a wave, and a wave in J mixes it with other harmonics. So N is a small
matrix on their amplitudes, and the circuit needs no adder. A tensor train writes the waves out.
"""

import itertools
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from qncompile import ir
from qncompile.ir.table import Array, Table
from qncompile.lowering.forms.bands import BandsForm, Whole
from qncompile.lowering.forms.form import DeclinedError, Form, Request
from qncompile.lowering.forms.reduction import TRIAL_SHARE, Reduced
from qncompile.step.fields.field import Field
from qncompile.step.fields.pieces import Pieces, Turns
from qncompile.step.fields.trains import columns_of
from qncompile.step.operators.layout import Layout
from qncompile.step.operators.near_identity import NearIdentity, Remainder
from qncompile.step.operators.operator import Solve
from qncompile.step.operators.spectrum import Bounds, rounded
from qncompile.step.scalars import Scalar
from qncompile.step.trial import Trial

_WAVES_SHARE = 0.5  # of epsilon: for the waves that are left out
_SIZES = (2, 4, 8, 16)  # amplitudes; the train's gates grow with the square of their number
_MIXINGS = 8  # products with J whose harmonics are considered; later ones are weak, as |N| < 1
_DEPENDENT = 1e-3  # the least eigenvalue of the waves' Gram matrix, if its diagonal is 1


class WavesForm(Form):
    """It starts from the form of bands, and keeps only the part that a few waves span."""

    name = "waves"
    subject = "a few waves"

    def check(self, request: Request) -> None:
        BandsForm().check(request)
        request.require_own_bounds()
        if request.family.has_real_constant_pieces:
            raise _not_waves()

    def equations(self, request: Request) -> Reduced[Array]:
        whole = BandsForm().equations(request)
        return reduce_to_waves(whole, request.epsilon, request.require_trial())


@dataclass(frozen=True, eq=False)
class _Small(Remainder[Array]):
    matrix: Array

    name = "wave"

    @cached_property
    def layout(self) -> Layout:  # type: ignore[override]
        return Layout((len(self.matrix),))

    @cached_property
    def ones(self) -> Array:  # type: ignore[override]
        return np.ones(len(self.matrix))

    def times(self, vector: Array, *, transposed: bool) -> Array:
        return (self.matrix.T if transposed else self.matrix) @ vector

    def work(self, products: int, vector: Array) -> float:
        return 100 * products

    @cached_property
    def node(self) -> ir.Node | None:
        mask = len(self.matrix) - 1
        return ir.Blocks(mask, Table.of(self.matrix[None])) if self.matrix.any() else None

    @property
    def norm(self) -> float:
        return self.bounds(0, 1).high

    def bounds(self, identity: float, weight: float) -> Bounds:
        values = np.linalg.svdvals(identity * np.diag(self.ones) + weight * self.matrix)
        return Bounds(*rounded(values[[-1, 0]], 11).tolist())


def reduce_to_waves(whole: Reduced[Field], epsilon: float, trial: Trial) -> Reduced[Array]:
    """The trial run on the whole grid tells how many waves are enough."""
    assert isinstance(whole, Whole)
    matrix, right = whole.rest.matrix, whole.solve.right
    frequencies = _harmonics(right, [*matrix.fields.values()])
    widest = _basis(frequencies, right.shape, _SIZES[-1])
    if len(frequencies) < 2 or _missed(right, widest, _projected(right, widest)) > 2 * epsilon:
        raise _not_waves()
    if (reference := trial.moved(whole, 1, whole.budget(epsilon))) is None:
        raise _not_waves()
    doubt = _doubt(whole, reference)
    for size in _SIZES if doubt < epsilon else ():
        basis = _basis(frequencies, right.shape, size)
        if not basis or _missed(reference, basis, _projected(reference, basis)) > epsilon:
            continue
        columns = [_projected(matrix.times(q), basis) for q in basis]
        more = size - len(basis)
        small = NearIdentity(_Small(np.pad(rounded(np.transpose(columns), 11), (0, more))))
        source = np.pad(rounded(_projected(right, basis), 11), (0, more))
        if (solution := trial.solved(small, source)) is None:
            continue
        error = (_missed(reference, basis, solution) + doubt) / (1 - doubt)
        if error <= _WAVES_SHARE * epsilon and (found := columns_of(_side_by_side(basis))):
            train, blur = found
            share = (1 + error) * (1 + blur) * (1 + TRIAL_SHARE * epsilon)
            scalars = (Scalar("waves", 1, len(basis), "chosen in a trial run"),)
            outlet = replace(whole.outlet, error=share - 1, scalars=scalars, share=share)
            return Reduced(Solve(small, source, ir.Column(Table.of(source))), outlet, train)
    raise _not_waves()


def _not_waves() -> DeclinedError:
    return DeclinedError("the step is not a sum of a few waves")


def _doubt(whole: Whole, reference: Field) -> float:
    """A bound on its distance from the true step, relative to its norm, by its exact residual."""
    matrix, right = whole.rest.matrix, whole.solve.right
    residual = (matrix.times(reference) + reference - right).norm + whole.right_error * right.norm
    return (residual / reference.norm + matrix.error) / (1 - matrix.norm)


def _harmonics(right: Field, bands: list[Field]) -> Turns:
    """One of each conjugate pair, by how strongly the data can excite it."""

    def sizes(field: Field) -> Counter[tuple[int, ...]]:
        peaks = np.abs(field.envelopes).swapaxes(0, 1).reshape(len(field.waves), -1).max(axis=1)
        return Counter(dict(zip(map(tuple, field.waves.tolist()), peaks.tolist(), strict=True)))

    mixing = sum(map(sizes, bands), Counter[tuple[int, ...]]())
    found = latest = sizes(right)
    for _ in range(_MIXINGS):
        earlier, latest = latest.most_common(2 * _SIZES[-1]), Counter()
        for (first, a), (second, b) in itertools.product(earlier, mixing.items()):
            if any(second):
                latest[tuple((x + y) % 2**64 for x, y in zip(first, second, strict=True))] += a * b
        found = found + latest
    own = (w for w, _ in found.most_common() if w <= tuple(-x % 2**64 for x in w))
    return np.array(list(own), np.uint64)


def _basis(frequencies: Turns, shape: tuple[int, ...], size: int) -> list[Field]:
    """At most that many orthonormal fields, each within one component."""
    count, axes = shape[0], [Pieces(length) for length in shape[1:]]
    waves, ones = list[Field](), np.ones((1, 2, *(1 for _ in axes)))
    for frequency in frequencies:
        pair = [np.array([1, 1]), np.array([-1j, 1j])][: 1 + (frequency != -frequency).any()]
        if (len(waves) + len(pair)) * count > size:
            break
        both = np.array([frequency, -frequency])
        waves += [Field.gathered(axes, both, (ones.T * p[:, None]).T + 0j) for p in pair]
    basis: list[Field] = []
    for wave in waves:
        rest = sum((q * -q.dot(wave) for q in basis), wave)
        if rest.norm**2 > _DEPENDENT * wave.norm**2:
            basis.append(rest * (1 / rest.norm))
    units = np.eye(count).reshape(count, count, 1, *(1 for _ in axes))
    return [replace(q, envelopes=q.envelopes * unit) for unit in units for q in basis]


def _projected(field: Field, basis: list[Field]) -> Array:
    return np.array([field.dot(q) for q in basis])


def _missed(reference: Field, basis: list[Field], amplitudes: Array) -> float:
    terms = (q * -float(amplitude) for q, amplitude in zip(basis, amplitudes, strict=False))
    return sum(terms, reference).norm / reference.norm


def _side_by_side(basis: list[Field]) -> Field:
    """As one field, with a last axis that counts them."""
    counter = Pieces(len(basis), tuple(range(len(basis))))
    first, *others = (
        Field((*q.axes, counter), np.pad(q.waves, ((0, 0), (0, 1))), q.envelopes[..., None] * unit)
        for q, unit in zip(basis, np.eye(len(basis)), strict=True)
    )
    return sum(others, first)
