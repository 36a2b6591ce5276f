"""J = P + B on a few modes, where P has constant coefficients, and N = P^-1 B as a circuit.

Each difference in B joins the symbol of P^-1, so that N does not grow with the grid.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import add
from typing import Any, NamedTuple, cast

import numpy as np
from scipy import sparse

from qncompile import ir
from qncompile.ir.modes import Basis, Modes
from qncompile.ir.table import Array, Indices, qubits_for
from qncompile.lowering.forms.spectral.symbols import (
    FLUX,
    Order,
    difference,
    faces,
    keeps_modes,
    symbol,
)
from qncompile.step.operators.layout import Layout
from qncompile.step.operators.near_identity import Remainder
from qncompile.step.operators.spectrum import Bounds, Matrix, rounded

_SINGULAR = 1e-11  # of its terms: the least that a block of P may be
_NEGLIGIBLE = 1e-11  # the scale of a term of N that only rounding has left
_DENSE = 1024  # up to here, N is formed to find its singular values


class _Term(NamedTuple):
    """From right to left: `first` if any, the transform to the coarse grid of `axes`, a block at
    each point, the transform back, and `gain`, which is P^-1 times a difference."""

    gain: Matrix
    blocks: Array
    axes: tuple[Modes, ...]
    turned: tuple[bool, ...]
    first: Matrix | None


@dataclass(frozen=True, eq=False)
class Splitting(Remainder[Array]):
    """`tables[order]` has the axes row, column and the coarse grid's. P has `constants` instead.

    Components are padded to a power of two, and lie above the modes in the register. With a flux,
    the unknowns are the coefficients times `stretch`, which puts about P^-1/2 on each side of B.
    """

    axes: tuple[Modes, ...]
    tables: Mapping[Order, Array]
    constants: Mapping[Order, Array]

    name = "spectral"

    @classmethod
    def best(
        cls, axes: tuple[Modes, ...], tables: Mapping[Order, Array], *, is_for_gates: bool = True
    ) -> "Splitting | None":
        """P takes the middle or the mean of each coefficient. If that leaves it near singular, a
        multiple of the identity is moved from B to P.

        Gates follow the size of B, which the middle keeps least. A trial run needs B to be small
        only on most modes, and beside a narrow peak only the mean leaves it so.
        """
        plain = (0,) * len(axes)
        tables = {plain: 0 * next(iter(tables.values())), **tables}
        inner = {
            o: _off_the_ends(t, faces(axes, o)) for o, t in tables.items() if keeps_modes(o, axes)
        }
        middles = {order: (v.min(axis=-1) + v.max(axis=-1)) / 2 for order, v in inner.items()}
        means = {order: values.mean(axis=-1) for order, values in inner.items()}
        centres = [middles, means] if is_for_gates else [means]
        found = [cls(axes, tables, constants) for constants in centres]
        if min(each.reach for each in found) > 1:
            lowest = [symbol(1, np.array(2 * np.pi / axis.period)) for axis in axes]
            sizes = {o: np.abs(_off_the_ends(t, faces(axes, o))).max() for o, t in tables.items()}
            shift = sum(size * np.prod(np.power(lowest, np.abs(o))) for o, size in sizes.items())
            for step in (1, -1, 0.25, -0.25):
                shifted = centres[0][plain] + step * shift * np.eye(len(means[plain]))
                found.append(cls(axes, tables, {**centres[0], plain: shifted}))
        best = min(found, key=lambda each: float(f"{each.reach:.6g}"))
        return best if best.reach < math.inf else None

    @property
    def components(self) -> int:
        return len(next(iter(self.tables.values())))

    @property
    def shape(self) -> tuple[int, ...]:
        return (2 ** qubits_for(self.components), *(2**axis.qubits for axis in self.axes))

    @cached_property
    def layout(self) -> Layout:  # type: ignore[override]
        return Layout((math.prod(self.shape),))

    @cached_property
    def ones(self) -> Array:  # type: ignore[override]
        return np.ones(self.layout.size)

    @cached_property
    def inverse(self) -> Matrix | None:
        """P^-1, which is 0 on slots that hold no mode; or None if P is singular."""
        terms: list[Any] = [
            sparse.kron(self._padded(block), difference(self.axes, order), "csr")
            for order, block in self.constants.items()
        ]
        lives = [
            np.arange(self.shape[0]) < self.components,
            *(a.waves()[1] != 0 for a in self.axes),
        ]
        live = reduce(np.kron, lives).astype(float)
        matrix = sparse.diags_array(live) @ reduce(add, terms) + sparse.diags_array(1 - live)
        members = self._blocks()
        rows, columns = np.broadcast_arrays(members[:, :, None], members[:, None, :])
        blocks = np.asarray(matrix.tocsr()[rows.ravel(), columns.ravel()]).reshape(rows.shape)
        sizes = np.maximum(reduce(add, map(np.abs, terms)).sum(axis=1) * live, 1 - live)[members]
        if not sizes.all() or np.linalg.svdvals(blocks / sizes[..., None]).min() < _SINGULAR:
            return None
        values = (np.linalg.inv(blocks) * live[rows] * live[columns]).ravel()
        return sparse.csr_array((values, (rows.ravel(), columns.ravel())), matrix.shape)

    @cached_property
    def stretch(self) -> Array:
        assert self.inverse is not None
        if not any(FLUX in order for order in self.tables):
            return self.ones
        gains = abs(self.inverse).sum(axis=1).reshape(self.shape[0], -1).max(axis=0)
        return np.tile(np.sqrt(gains.max() / np.where(gains, gains, gains.max())), self.shape[0])

    @cached_property
    def preconditioner(self) -> Matrix:
        """What multiplies the right side."""
        return sparse.csr_array(sparse.diags_array(self.stretch) @ cast(Matrix, self.inverse))

    @property
    def least_gain(self) -> float:
        """About the least singular value of P^-1 on the modes."""
        assert self.inverse is not None
        rows = abs(self.inverse).max(axis=1).data
        return float(rows[rows > 0].min())

    @cached_property
    def reach(self) -> float:
        """About the scale of N's encoding."""
        if self.inverse is None:
            return math.inf
        return sum(_size(term) for term in self._terms)

    def times(self, vector: Array, *, transposed: bool) -> Array:
        if self.layout.size <= _DENSE:
            return np.asarray((self._dense.T if transposed else self._dense) @ vector)
        return self._applied(vector[:, None], transposed)[:, 0]

    def work(self, products: int, vector: Array) -> float:
        if self.layout.size <= _DENSE:
            return products * (self.layout.size**2 / 100 + 100)
        return products * len(self._terms) * (self.layout.size + 3000)

    @cached_property
    def node(self) -> ir.Node | None:
        terms = []
        for gain, blocks, coarse, turned, first in self._terms:
            by_point = blocks.reshape(*blocks.shape[:2], -1)
            diagonals: Any = [[sparse.diags_array(entry) for entry in row] for row in by_point]
            on_grid = encoded(sparse.block_array(diagonals))
            product = ir.InModes(on_grid.mask, on_grid.values, coarse, turned)
            before = () if first is None else (encoded(first),)
            terms.append((1.0, ir.product(encoded(gain), product, *before)))
        return ir.combination(terms) if terms else None

    @cached_property
    def norm(self) -> float:
        return self.bounds(0, 1).high

    def bounds(self, identity: float, weight: float) -> Bounds:
        if (identity, weight) not in self._known_bounds:
            self._known_bounds[identity, weight] = self._bounds(identity, weight)
        return self._known_bounds[identity, weight]

    @cached_property
    def _known_bounds(self) -> dict[tuple[float, float], Bounds]:
        return {}

    def _bounds(self, identity: float, weight: float) -> Bounds:
        size, reach = self.layout.size, abs(weight) * (self.node.scale if self.node else 0)
        if size <= _DENSE:
            values = np.linalg.svdvals(identity * np.eye(size) + weight * self._dense)
            return Bounds(*rounded(values[[-1, 0]], 11).tolist())
        if not identity or reach < abs(identity) / 2:
            return Bounds(abs(identity) - reach, abs(identity) + reach)
        return self._estimated_bounds(identity, weight)

    def _estimated_bounds(self, identity: float, weight: float) -> Bounds:
        from scipy.sparse import linalg

        def normal(vector: Array) -> Array:
            for transposed in (False, True):
                vector = identity * vector + weight * self.times(vector, transposed=transposed)
            return vector

        operator = linalg.LinearOperator((self.layout.size,) * 2, normal, dtype=float)
        try:
            found = linalg.eigsh(operator, 2, which="BE", v0=self.ones, tol=1e-3, maxiter=100)[0]
        except linalg.ArpackNoConvergence:
            return Bounds(0, math.inf, proven=False)
        low, high = np.sqrt(np.abs(found)) * [0.99, 1.01]
        return Bounds(low, high, False, "estimated by the Lanczos method")

    @cached_property
    def _terms(self) -> list[_Term]:
        coarse = [axis._replace(grid=axis.qubits) for axis in self.axes]
        each, shrink = sparse.eye_array(self.shape[0]), sparse.diags_array(1 / self.stretch).tocsr()
        terms = []
        for order, table in self.tables.items():
            constant, axes = self.constants.get(order, np.zeros(1)), faces(coarse, order)
            blocks = self._padded(table - constant.reshape(constant.shape + (1,) * len(order)))
            for number, axis in enumerate(axes, 2):
                if axis.basis == Basis.SINE:  # every mode is 0 at the end itself
                    np.moveaxis(blocks, number, 0)[0] = 0
            first: Any = None if self.stretch is self.ones else shrink
            if FLUX in order:
                pairs = zip(self.axes, order, strict=True)
                factors: Any = (
                    _across_faces(a) if o else sparse.eye_array(2**a.qubits) for a, o in pairs
                )
                forward: Any = reduce(sparse.kron, [each, *factors])
                outer, first = forward.T, sparse.csr_array(forward @ shrink)
            else:
                outer = sparse.kron(each, difference(self.axes, order, turning=False))
            gain, turned = self.preconditioner @ outer, tuple(own % 2 == 1 for own in order)
            terms.append(_Term(gain.tocsr(), blocks, axes, turned, first))
        return [term for term in terms if _size(term) > _NEGLIGIBLE]

    @cached_property
    def _dense(self) -> Array:
        return self._applied(np.eye(self.layout.size), False)

    def _applied(self, columns: Array, transposed: bool) -> Array:
        result, straight = np.zeros_like(columns), (False,) * len(self.axes)
        for gain, blocks, coarse, turned, given in self._terms:
            first = sparse.eye_array(len(columns), format="csr") if given is None else given
            before: Any
            after: Any
            before, after = (gain.T, first.T) if transposed else (first, gain)
            values = (before @ columns).reshape(*self.shape, -1)
            there, back = (turned, straight) if transposed else (straight, turned)
            for number, axis in enumerate(coarse, 1):
                values = axis.values(values, number, turned=there[number - 1])
            values = np.einsum(
                "cr...,c...k->r...k" if transposed else "rc...,c...k->r...k", blocks, values
            )
            for number, axis in enumerate(coarse, 1):
                values = axis.coefficients(values, number, turned=back[number - 1])
            result += after @ values.reshape(columns.shape)
        return result

    def _blocks(self) -> np.ndarray:
        """The slots that P couples: the components, and on a ring a sine with its cosine."""
        sizes, inner = [self.shape[0]], [0]
        for number, size in enumerate(self.shape[1:]):
            if any(order[number] % 2 for order in self.constants):
                inner.append(len(sizes))
                sizes += [2, size // 2]
            else:
                sizes.append(size)
        slots = np.moveaxis(
            np.arange(self.layout.size).reshape(sizes), inner, range(-len(inner), 0)
        )
        return slots.reshape(-1, math.prod(sizes[axis] for axis in inner))

    def _padded(self, blocks: Array) -> Array:
        more = [(0, self.shape[0] - self.components)] * 2
        return np.pad(blocks, more + [(0, 0)] * (blocks.ndim - 2))


def _across_faces(axis: Modes) -> Matrix:
    """The forward difference, from the modes to those on the faces."""
    (k, amplitudes), slots = axis.waves(), np.arange(2**axis.qubits)
    values = 2 * np.sin(np.pi * k / axis.period) * np.where(axis.is_sine, 1, -1) * (amplitudes != 0)
    is_paired = (not axis.is_folded) & (axis.wavenumbers > 0)
    rows = np.where(is_paired, slots ^ len(slots) // 2, slots)
    return sparse.csr_array((values, (rows, slots)), (len(slots),) * 2)


def _off_the_ends(table: Array, axes: Sequence[Modes]) -> Array:
    inner = table[:, :, *(slice(axis.basis == Basis.SINE, None) for axis in axes)]
    return inner.reshape(*table.shape[:2], -1)


def _size(term: _Term) -> float:
    factors: Any = (term.gain, term.blocks, *([] if term.first is None else [term.first]))
    return math.prod(float(abs(factor).sum(axis=1).max()) for factor in factors)


def encoded(matrix: Matrix, met: Indices | None = None) -> ir.Blocks:
    """A matrix whose rows and columns differ in a few bits.

    If only the columns `met` matter, its table ignores the other bits in which those all agree.
    """
    entries = matrix.tocoo()
    kept = np.abs(entries.data) > 1e-14 * np.abs(entries.data).max()
    rows, columns = (at[kept].astype(np.int64) for at in entries.coords)
    values, slots = rounded(entries.data[kept]), np.arange(matrix.shape[0])
    if met is not None and len(met):
        free = np.bitwise_or.reduce(np.concatenate([rows ^ columns, met ^ met[0]]))
        own, copies = (columns ^ met[0]) & ~free == 0, slots[slots & free == 0, None]
        rows, columns = ((at[own] & free | copies).ravel() for at in (rows, columns))
        values = np.tile(values[own], len(copies))
    return ir.Blocks.of(rows, columns, values, qubits_for(len(slots)))
