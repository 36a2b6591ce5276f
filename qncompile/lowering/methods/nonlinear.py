"""Matrices and vectors that are polynomials in a block-encoded column."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from qncompile import ir
from qncompile.frontend import Monomial, PolynomialMap
from qncompile.gates.cost.model import CostModel
from qncompile.ir.table import Array
from qncompile.lowering.encodings import encodings
from qncompile.step.equations import Linearisation, Point
from qncompile.step.errors import InapplicableError
from qncompile.step.operators.explicit import Explicit
from qncompile.step.operators.layout import Layout
from qncompile.step.operators.spectrum import rounded
from qncompile.support.errors import LimitError

Terms: TypeAlias = Mapping[tuple[int, int, Monomial], float]
"""(row, column, monomial): coefficient. The matrix entry is the sum of its terms."""

# Limits on expanding F about the start, whose terms grow exponentially with the degree.
_MAX_TERMS = 200_000
_MAX_DEGREE = 24


def polynomials_of(equations: Linearisation[Any]) -> PolynomialMap | None:
    """The monomials of equations that are written out as polynomials."""
    function = equations.function if isinstance(equations, Point) else None
    return function if isinstance(function, PolynomialMap) else None


def require_polynomials(equations: Linearisation[Any]) -> PolynomialMap:
    """For a method that builds F from the iterate in the circuit."""
    if polynomials := polynomials_of(equations):
        return polynomials
    raise InapplicableError("this method needs the equations written out as polynomials")


@lru_cache(maxsize=4)
def recentred(point: Linearisation[Any]) -> PolynomialMap:
    """u -> F(start + u)."""
    polynomials = require_polynomials(point)
    if polynomials.degree > _MAX_DEGREE:
        raise LimitError(
            f"the equations have degree {polynomials.degree}, and a circuit that builds them from "
            f"the iterate can have up to {_MAX_DEGREE}",
            hint="one step of the vector lowering takes any degree",
        )
    if polynomials.source is None and not point.start.any():
        return polynomials
    powers = (Counter(monomial).values() for row in polynomials.rows for monomial in row)
    if (count := sum(math.prod(p + 1 for p in each) for each in powers)) <= _MAX_TERMS and (
        expanded := polynomials.about(point.start, polynomials.degree)
    ):
        return expanded
    raise LimitError(
        f"expanding the equations about the start takes {count:,} terms, which is too many, "
        "or overflows",
        hint="one step of the vector lowering needs no expansion",
    )


def substituted(equations: PolynomialMap, slots: Iterable[int], factors: Array) -> PolynomialMap:
    """The equations in v, where unknown j is factors[j] v[slots[j]]."""
    slot = list(slots)
    rows = tuple(
        {
            tuple(sorted(slot[j] for j in monomial)): value
            * math.prod(factors[j] for j in monomial)
            for monomial, value in row.items()
        }
        for row in equations.rows
    )
    return PolynomialMap(equations.unknowns, rows)


def without(monomial: Monomial, unknown: int) -> Monomial:
    position = monomial.index(unknown)
    return monomial[:position] + monomial[position + 1 :]


def jacobian_terms(rows: Iterable[Mapping[Monomial, float]]) -> Terms:
    """The part of the Jacobian that is not constant."""
    return {
        (i, j, without(monomial, j)): power * value
        for i, row in enumerate(rows)
        for monomial, value in row.items()
        if len(monomial) > 1
        for j, power in Counter(monomial).items()
    }


def factored_terms(rows: Iterable[Mapping[Monomial, float]]) -> Terms:
    """G such that G(u) u is the part of degree 2 and above, spread evenly over the columns."""
    terms = {}
    in_column: defaultdict[int, set[Monomial]] = defaultdict(set)
    for i, row in enumerate(rows):
        for monomial, value in sorted(row.items()):
            if len(monomial) > 1:
                _, _, j = min(
                    (len(in_column[j] | {without(monomial, j)}), j != i, j) for j in monomial
                )
                in_column[j].add(without(monomial, j))
                terms[i, j, without(monomial, j)] = value
    return terms


@dataclass(frozen=True)
class PolynomialMatrix:
    """M(u) = sum over k >= 1 of T_k (u (x) ... (x) u (x) I), with k copies of u.

    Each constant map T_k is a sum of layers C Match. Match picks one monomial for each column,
    and so acts as a product of permuted diagonals of u.
    """

    layout: Layout
    tensors: tuple[ir.Node | None, ...]

    @classmethod
    def of(
        cls, terms: Terms, layout: Layout, cost: CostModel, *, structured: bool
    ) -> "PolynomialMatrix":
        tensors = []
        for degree in range(1, max((len(monomial) for _, _, monomial in terms), default=0) + 1):
            part = {key: value for key, value in terms.items() if len(key[2]) == degree}
            layers = [(1.0, _layer(layer, layout, cost, structured)) for layer in _layers(part)]
            tensors.append(ir.combination(layers) if layers else None)
        return cls(layout, tuple(tensors))

    def at(self, column: ir.Node) -> ir.Node | None:
        """By Horner's rule, which uses the column once for each degree, whatever the sparsity."""
        result = None
        for degree in range(len(self.tensors), 0, -1):
            inner = ir.combination((1, n) for n in (self.tensors[degree - 1], result) if n)
            result = ir.product(inner, ir.Tensor(column, ir.Identity(degree * self.layout.qubits)))
        return result


def _layers(terms: Terms) -> list[Terms]:
    """Split the terms so that a column has one monomial in each layer."""
    weights: defaultdict[int, Counter[Monomial]] = defaultdict(Counter)
    for (_, j, monomial), value in terms.items():
        weights[j][monomial] += abs(value)  # type: ignore[assignment]
    by_offset: defaultdict[object, dict[tuple[int, int, Monomial], float]] = defaultdict(dict)
    by_rank: defaultdict[object, dict[tuple[int, int, Monomial], float]] = defaultdict(dict)
    ranks = {j: sorted(found, key=lambda m: (-found[m], m)) for j, found in weights.items()}
    for key, value in sorted(terms.items()):
        _, j, monomial = key
        by_offset[tuple(factor - j for factor in monomial)][key] = value
        by_rank[ranks[j].index(monomial)][key] = value
    # Equal offsets give regular keys and constant bands, which are far cheaper.
    return list((by_offset if len(by_offset) <= len(by_rank) else by_rank).values())


def _layer(terms: Terms, layout: Layout, cost: CostModel, structured: bool) -> ir.Node:
    rows, columns, monomials = zip(*terms, strict=True)
    qubits, slots = layout.qubits, layout.slots.tolist()

    def key(indices: Iterable[int]) -> int:
        return sum(index % 2**qubits << qubits * k for k, index in enumerate(indices))

    # Unused columns follow the first one's pattern.
    pattern = [slots[factor] - slots[columns[0]] for factor in monomials[0]]
    keys = [key(index + offset for offset in pattern) for index in range(2**qubits)]
    for j, monomial in zip(columns, monomials, strict=True):
        keys[slots[j]] = key(slots[factor] for factor in monomial)
    values = rounded(np.array(list(terms.values())))
    matrix = sparse.csr_array((values, (rows, columns)), shape=(layout.size, layout.size))
    coefficients = encodings(Explicit(layout, matrix), cost, structured=structured)[0].node
    return ir.product(coefficients, ir.Match(qubits * len(pattern), tuple(keys)))
