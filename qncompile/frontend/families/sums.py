"""An observable of a family as formulas for its weights, found without expanding its sums."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple, TypeAlias

from qncompile.frontend import boxes
from qncompile.frontend.algebra.scope import Scope
from qncompile.frontend.boxes import Box
from qncompile.frontend.families.formula import Formula
from qncompile.frontend.families.formula_algebra import NotAFamilyError, Value, known, parts
from qncompile.frontend.families.symbolic import Names, Site, SymbolicEvaluator, image
from qncompile.frontend.families.terms import ONE, ZERO, Term
from qncompile.frontend.syntax.tree import (
    Expression,
    Loop,
    Product,
    Reduction,
    Reference,
    Sum,
    Table,
    references,
)

Total: TypeAlias = Callable[[Formula], float]
"""Adds a formula up over its grid."""
_Operand: TypeAlias = tuple[bool, Expression]
_Factor: TypeAlias = Callable[[], Value]

# A sum of up to so many terms is expanded, so it may have any form; a longer one must run along the
# axes. It is a rule of thumb: a larger value accepts more sums, and cuts formulas into more pieces.
_SHORT_SUM = 16


class Sums(NamedTuple):
    """`constant` plus the sum over the grid of `linear` x + `squares` x^2."""

    constant: float
    linear: Formula
    squares: Formula

    def gradient(self, x: Formula) -> Formula:
        return self.linear + self.squares * x * 2


def sums_of(
    expression: Expression, scope: Scope, shape: tuple[int, ...], count: int, total: Total
) -> Sums | None:
    """The expression's weights on a family's grid, where each unknown has `count` real parts.

    None if a long sum does not run along the axes, as one over the diagonal u[i, i] does not.
    """
    evaluator, constant = _SumEvaluator(scope, count, total), 0.0
    by_degree = dict.fromkeys((1, 2), Formula.of(shape, ZERO))
    try:
        for cell, value in evaluator.terms(expression, {}, (), ()):
            sites = list(evaluator.sites)
            for monomial, term in parts(value)[0].items():
                if not monomial:
                    constant += evaluator.added(term, cell)
                    continue
                if len(monomial) > 2 or len(set(monomial)) > 1:
                    return None
                number, part = divmod(monomial[0], 2)
                piece = _on_the_grid(term, cell, sites[number], count, part)
                by_degree[len(monomial)] += Formula.painted(shape, [piece])
    except NotAFamilyError:
        return None
    return Sums(constant, by_degree[1], by_degree[2])


def _on_the_grid(term: Term, cell: Box, site: Site, count: int, part: int) -> tuple[Box, Term]:
    """Rewrite a weight from the indices of the loops to the grid point of its unknown."""
    moving = [(axis, index) for axis, index in enumerate(site) if index.loop is not None]
    indices = {index.loop or 0: Term.index(axis) - index.shift for axis, index in moving}
    idle = {loop: side for loop, side in enumerate(cell) if loop not in indices}
    if len(indices) < len(moving) or any(len(idle[k]) > 1 for k in term.axes & idle.keys()):
        raise NotAFamilyError
    indices |= {loop: Term.of(side.start) for loop, side in idle.items()}
    component = count * site[0].shift + part
    box = boxes.with_side(image(site, cell), 0, range(component, component + 1))
    return box, term.substituted(indices) * boxes.volume(tuple(idle.values()))


class _SumEvaluator(SymbolicEvaluator):
    def __init__(self, scope: Scope, count: int, total: Total) -> None:
        super().__init__(scope, is_complex=count > 1)
        self._count, self._total = count, total

    def terms(
        self, node: Expression, names: Names, loops: Box, factors: Sequence[_Factor]
    ) -> Iterator[tuple[Box, Value]]:
        """Cells of loops, and what is added at each of their points. Each sum that is met on the
        way down adds its loops to `loops`, and whatever multiplies it to `factors`."""
        match node:
            case Sum(addends):
                for minus, addend in addends:
                    sign = partial(known, ONE * (-1 if minus else 1))
                    yield from self.terms(addend, names, loops, (*factors, sign))
            case Product(operands) if len(held := self._holding(operands)) == 1:
                others = tuple(each for each in operands if each is not held[0])
                rest = [partial(self.value, Product(others), names)] if others else []
                yield from self.terms(held[0][1], names, loops, (*factors, *rest))
            case Reduction("sum", own, body) if (box := self._long(own, names)) is not None:
                pairs = enumerate(own, len(loops))
                inner = {**names, **{loop.name: known(Term.index(k)) for k, loop in pairs}}
                yield from self.terms(body, inner, loops + box, factors)
            case Reference(name, ()) if name not in names and (named := self._named(name)):
                yield from self.terms(named, {}, loops, factors)
            case _:
                yield from self.cells(loops, partial(self._product, node, names, factors))

    def value(self, node: Expression, names: Names) -> Value:
        """A long sum of known terms, such as one that divides a mean, is a number."""
        match node:
            case Reduction("sum", own, _) if self._long(own, names):
                if self._is_unknown(node) or any(each.name in names for each in references([node])):
                    raise NotAFamilyError
                inner = _SumEvaluator(self.scope, self._count, self._total)
                cells = list(inner.terms(node, {}, (), ()))
                sums = (
                    sum(self.added(parts(value)[k].get((), ZERO), cell) for cell, value in cells)
                    for k in (0, 1)
                )
                return known(*map(Term.of, sums))
        return super().value(node, names)

    def added(self, term: Term, cell: Box) -> float:
        if not term.weights:
            return float(term.constant) * boxes.volume(cell)
        indices = {loop: Term.index(loop + 1) + side.start for loop, side in enumerate(cell)}
        return self._total(Formula.of((1, *map(len, cell)), term.substituted(indices)))

    def _product(self, node: Expression, names: Names, factors: Sequence[_Factor]) -> Value:
        product = self.value(node, names)
        for factor in factors:
            product = self.formulas.times(product, factor())
        return product

    def _long(self, loops: Sequence[Loop], names: Names) -> Box | None:
        """The ranges, if they are fixed and not short."""
        with suppress(NotAFamilyError):
            box = tuple(self.fixed_range(loop.range, names) for loop in loops)
            return box if boxes.volume(box) > _SHORT_SUM else None
        return None

    def _named(self, name: str) -> Expression | None:
        """What a `let` without subscripts stands for."""
        definition = self.scope.definitions.get(name)
        region = definition.region_at(()) if definition and not definition.dimensions else None
        return None if region is None or isinstance(region.value, Table) else region.value

    def _holding(self, operands: Sequence[_Operand]) -> list[_Operand]:
        return [each for each in operands if not each[0] and self._is_unknown(each[1])]

    def _is_unknown(self, node: Expression) -> bool:
        """Whether it mentions an unknown, perhaps through definitions."""
        seen, pending = set[str](), {each.name for each in references([node])}
        while pending.isdisjoint(self.scope.unknowns) and pending:
            seen |= pending
            defined = (self.scope.definitions.get(name) for name in pending)
            values = [region.value for each in defined if each for region in each.regions]
            pending = {each.name for each in references(values)} - seen
        return bool(pending)
