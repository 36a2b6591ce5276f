"""Arithmetic on whole arrays of data, as in the residuals `a*exp(b*t) - y` of a fit."""

import itertools
from collections.abc import Collection, Sequence

from qncompile.frontend import limits
from qncompile.frontend.formats.restrictions import unread
from qncompile.frontend.syntax.source import Source, past_limit
from qncompile.frontend.syntax.tokens import Language
from qncompile.frontend.syntax.tree import (
    Assignment,
    Equation,
    Expression,
    Loop,
    Number,
    Product,
    Range,
    Reduction,
    Reference,
    Table,
    references,
    rewritten,
    walk,
)

_ONE_BY_ONE = "write an equation for each entry, or in Python hand the function to `qncompile.root`"


class Elementwise:
    """`vectors` are the names that may be arrays of unknowns, whose size the text does not give."""

    def __init__(self, source: Source, language: Language | None, vectors: Collection[str]) -> None:
        self._text, self._language, self._vectors = source.text, language, vectors
        self._ranges: dict[str, Range] = {}

    def applied(
        self, definitions: Sequence[Assignment], equations: Sequence[Equation]
    ) -> tuple[list[Assignment], list[Equation]]:
        """A formula in such arrays becomes an array itself, and an equation a loop."""
        done, lists = list(definitions), {}
        for target, value, _ in definitions:
            if isinstance(value, Table) and isinstance(target.indices[0], Range):
                self._ranges[target.name], lists[target.name] = target.indices[0], value
        roots = [*(each.value for each in definitions), *(each.residual for each in equations)]
        whole = _whole_names(roots) if lists else []
        if not any(use.name in lists for use in whole):
            return done, list(equations)
        known = {each.target.name for each in definitions if not any(references([each.value]))}
        for use in whole:
            is_other_list = use.name in lists and not self._is_data(lists[use.name], known)
            if is_other_list or use.name in self._vectors:
                cause = f"arithmetic on the whole of `{use.name}` is not read"
                raise unread(cause, use.span, _ONE_BY_ONE)
        for _ in range(limits.NESTING):  # a definition may come before the one that it uses
            count, done = len(self._ranges), list(map(self._as_array, done))
            if count == len(self._ranges):
                break
        return done, list(map(self._as_loop, equations))

    def _is_data(self, entries: Table, known: Collection[str]) -> bool:
        """Python's own lists are joined by `+` and repeated by `*`."""
        maker = entries.span.text.partition("(")[0] if entries.span else ""
        is_array = self._language != "Python" or maker.endswith("array")
        return is_array and all(use.name in known for use in references([entries]))

    def _as_array(self, definition: Assignment) -> Assignment:
        target, value, _ = definition
        if target.indices or isinstance(value, Table) or not (along := self._range_of(value)):
            return definition
        first, last = (int(end.value.real) for end in along[:2] if isinstance(end, Number))
        indices = range(first, last + 1)
        if len(indices) * sum(1 for _ in walk([value])) > limits.EXPANDED_TERMS:
            cause = f"this array passes the limit of {limits.EXPANDED_TERMS:,} terms"
            raise past_limit(cause, value.span)
        entries = Table(tuple(self._at(value, Number(index)) for index in indices), value.span)
        self._ranges[target.name] = along
        return Assignment(target._replace(indices=(along,)), entries)

    def _as_loop(self, equation: Equation) -> Equation:
        along = self._range_of(equation.residual)
        if along is None:
            return equation
        name = next(name for k in itertools.count(1) if (name := f"row{k}") not in self._text)
        index = Reference(name)
        left, right = (
            self._at(equation.left, index),
            equation.right and self._at(equation.right, index),
        )
        return Equation(left, right, (Loop(name, along),), equation.span)

    def _range_of(self, formula: Expression) -> Range | None:
        arrays = self._arrays_in(formula)
        if len({self._ranges[use.name][:2] for use in arrays}) > 1:
            raise unread(
                "these arrays differ in length", formula.span or arrays[0].span, _ONE_BY_ONE
            )
        if arrays and self._language not in ("Python", "Mathematica"):
            for node in walk([formula]):
                if isinstance(node, Product):
                    self._refuse_matrix_products(node)
        return self._ranges[arrays[0].name] if arrays else None

    def _refuse_matrix_products(self, product: Product) -> None:
        """In MATLAB and Julia, only `.*` and `./` go element by element."""
        has_array = False
        for divides, factor in product.factors:
            if self._arrays_in(factor):
                start = factor.span.start if factor.span else 0
                at = self._text.rfind("/" if divides else "*", 0, start)
                if (divides or has_array) and self._text[at - 1] != ".":
                    hint = "write .* or ./ for each element, or sum(a.*b) for a scalar product"
                    raise unread("a product of matrices is not read", product.span, hint)
                has_array = True

    def _arrays_in(self, formula: Expression) -> list[Reference]:
        return [use for use in _whole_names([formula]) if use.name in self._ranges]

    def _at(self, formula: Expression, index: Expression) -> Expression:
        arrays = set(self._arrays_in(formula))
        element: Expression = rewritten(
            formula,
            lambda node: (
                node._replace(indices=(index,))
                if isinstance(node, Reference) and node in arrays
                else node
            ),
        )
        return element


def _whole_names(roots: Sequence[Expression | Table]) -> list[Reference]:
    """Those with no subscript, but for any that a sum runs over."""
    sums = [node for node in walk(roots) if isinstance(node, Reduction)]
    summed = set(references(sums))
    return [use for use in references(roots) if not use.indices and use not in summed]
