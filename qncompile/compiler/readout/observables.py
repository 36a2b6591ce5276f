"""From `observe` to the few numbers that circuits must measure, and back to an interval.

With x = offset + s a for the amplitudes a, an observable is its value at the offset, plus an
overlap (g s) . a with its gradient g there, plus a . diag(q s^2) a for its squares q. Neither
takes more shots as the unknowns grow in number.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

from qncompile import ir
from qncompile.compiler.readout.likelihood import Measured, added
from qncompile.compiler.readout.readout import Probe
from qncompile.frontend import Family, System
from qncompile.frontend.families.formula import Formula
from qncompile.frontend.families.sums import Sums
from qncompile.frontend.families.terms import Term
from qncompile.ir.table import Array, Table
from qncompile.lowering.passes.plan import Plan
from qncompile.step.fields.diagonals import diagonal_of
from qncompile.step.fields.fitting import too_rough
from qncompile.step.fields.quadratics import Expansion, Quadratic, closely, grid_sums
from qncompile.step.fields.trains import column_of
from qncompile.step.lowered import Lowered
from qncompile.step.operators.layout import GridLayout
from qncompile.support.errors import LimitError

LOADING_SHARE = 0.1  # of epsilon: how far a circuit's weights may be from the written ones

_FEW_UNKNOWNS = 64  # up to here a table of weights is about as cheap as a formula
_LISTED_UNKNOWNS = 2**16  # the most whose weights are written out one by one
# The default shots aim for no smaller relative error than this, however small epsilon is. Sampling
# takes shots in proportion to its inverse square.
_FINEST_ERROR = 0.02


@dataclass(frozen=True)
class Part:
    """An observable's linear (`degree` 1) or quadratic (2) term. It is `factor` times the number
    that the probe numbered `component` measures."""

    component: int
    degree: int
    factor: float


@dataclass(frozen=True)
class Observable:
    """`constant` is its value where all amplitudes are 0. `margin` bounds how far the circuits'
    own errors can move it from its value at Newton's iterate."""

    name: str
    constant: float
    margin: float
    parts: tuple[Part, ...]

    def measured(self, readings: Mapping[int, Measured]) -> Measured:
        terms = [readings[part.component].mapped(part.factor) for part in self.parts]
        return added(terms).mapped(1, self.constant).widened(self.margin)


class _Loaded(NamedTuple):
    """An observable's weights as block encodings, indexed like the step: its gradient as a column,
    and the weights of its squares as a diagonal. Each is None if it is 0. `constant` and `margin`
    are as in `Observable`."""

    constant: float
    column: ir.Node | None
    diagonal: ir.Node | None
    margin: float


def observables_of(
    system: System, plan: Plan, epsilon: float
) -> tuple[list[Observable], list[Probe]]:
    if not system.observables:
        return [], []
    root, observables, probes = plan.root, [], list[Probe]()
    amplitude = min(1.0, plan.lowered.length / root.scale)
    share = max(epsilon, _FINEST_ERROR) * min(1.0, _moved(plan.lowered))
    for name, loaded in zip(system.observables, _loaded(system, plan, epsilon), strict=True):
        parts = []
        if column := loaded.column:
            overlap = ir.product(ir.Adjoint(column), root)
            parts.append(Part(len(probes), 1, overlap.scale))
            probes.append(Probe(len(probes), overlap, None, share * amplitude))
        if diagonal := loaded.diagonal:
            parts.append(Part(len(probes), 2, diagonal.scale * root.scale**2))
            probes.append(Probe(len(probes), diagonal, root, 2 * share * amplitude**2, amplitude))
        observables.append(Observable(name, loaded.constant, loaded.margin, tuple(parts)))
    return observables, probes


def _moved(lowered: Lowered) -> float:
    """The step's length as a fraction of the column's, which may hold the whole iterate."""
    return lowered.distance * math.sqrt(lowered.layout.size) / (lowered.noise * lowered.length)


def _loaded(system: System, plan: Plan, epsilon: float) -> Iterator[_Loaded]:
    lowered = plan.lowered
    length, distance = lowered.length, lowered.distance
    if not lowered.predicted:  # then the length is |b| / high, and at most |b| / low
        ratio = math.prod(report.high / report.low for report in lowered.reports)
        length = min(plan.root.scale, length * ratio * (1 + epsilon) / (1 - epsilon))
        distance = length * lowered.weights.largest
    errors = _Errors(epsilon, length * (1 + epsilon), distance * (1 + epsilon))
    family = system.family() if lowered.layout.size > _FEW_UNKNOWNS else None
    if family and _is_on_the_grid(lowered, family) and (every := grid_sums(system)):
        return (_from_formulas(sums, family, lowered, errors) for sums in every)
    require_listable(system)
    start = system.start_vector()
    return (_from_tables(each, start, lowered, errors) for each in Quadratic.listed(system))


def require_listable(system: System) -> None:
    """Refuse a system that is too large to write out its observables' weights."""
    if system.size <= _LISTED_UNKNOWNS:
        return
    raise LimitError(
        f"with {system.size:,} unknowns, each `observe` must stay a formula, and one does not",
        hint="let its sums run over fixed ranges, with one index of the form i + constant on each "
        "axis, and with weights that are formulas and not lists",
    )


class _Errors(NamedTuple):
    """`length` and `distance` bound the norms of the column and of the unknowns' move."""

    epsilon: float
    length: float
    distance: float

    def margin(self, at_start: Expansion) -> float:
        """The circuit's iterate is within epsilon of Newton's, relative to Newton's step."""
        return at_start.change(self.distance * self.epsilon / (1 - self.epsilon), self.distance)


def _from_tables(each: Quadratic, start: Array, lowered: Lowered, errors: _Errors) -> _Loaded:
    layout = lowered.layout
    scales = lowered.weights.to_array().ravel()[layout.indices]
    offset = start if lowered.offset is None else lowered.offset.to_array().ravel()[layout.indices]
    gradient, squares = (
        Table.from_points(layout.qubits, layout.indices, values) if values.any() else None
        for values in (each.gradient(offset) * scales, each.squares * scales**2)
    )
    return _Loaded(
        each(offset),
        ir.Column(gradient) if gradient else None,
        _diagonal(squares) if squares else None,
        errors.margin(Expansion.of_weights(each, start)),
    )


def _diagonal(table: Table) -> ir.Node:
    if table.is_constant:
        return ir.combination([(table.at(0), ir.Identity(table.qubits))])
    return ir.Diagonal(table)


def _is_on_the_grid(lowered: Lowered, family: Family) -> bool:
    """Whether the register has the family's own axes, and the column holds the step."""
    layout = lowered.layout
    if isinstance(layout, GridLayout):
        return True
    is_plain = layout.order is None and not layout.first and family.parts == 1
    return is_plain and layout.shape in (family.shape, family.shape[1:])


def _from_formulas(sums: Sums, family: Family, lowered: Lowered, errors: _Errors) -> _Loaded:
    about, scales = (
        Expansion.of_sums(sums, family.start),
        _as_formula(lowered.weights, family.shape),
    )
    origins = lowered.layout.origins if isinstance(lowered.layout, GridLayout) else ()
    tolerance, column, diagonal = LOADING_SHARE * errors.epsilon, None, None
    margin = errors.margin(about)
    if about.slope:
        field = closely(sums.gradient(family.start) * scales).padded(origins)
        if (found := column_of(field, tolerance)) is None:
            raise too_rough()
        column, margin = found[0], margin + found[1] * field.norm * errors.length
    if about.bend:
        field = closely(sums.squares * scales * scales).padded(origins)
        diagonal, missed = diagonal_of(field, tolerance * field.largest)
        margin += missed * errors.length**2
    return _Loaded(about.value, column, diagonal, margin)


def _as_formula(table: Table, shape: Sequence[int]) -> Formula:
    """The table as a piecewise constant formula. Unless it is constant, the unknowns must begin at
    index 0 of its register."""
    if table.is_constant:
        return Formula.of(shape, Term.of(table.at(0)))
    starts = [[0]] * (len(shape) - len(table.bits)) + [each.tolist() for each in table.starts]
    sides = (
        [range(low, min(high, size)) for low, high in zip(own, [*own[1:], size], strict=True)]
        for own, size in zip(starts, shape, strict=True)
    )
    pieces = zip(product(*sides), table.values.ravel().tolist(), strict=True)
    return Formula.painted(shape, ((box, Term.of(value)) for box, value in pieces if all(box)))
