"""Equations as a list of operations, in the order in which they were written."""

import math
import operator
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial, reduce
from itertools import product
from typing import NamedTuple, TypeAlias

from flint import arb

from qncompile.frontend.algebra.evaluator import Polynomials
from qncompile.frontend.algebra.polynomial import (
    ONE,
    Polynomial,
    constant_value,
    require_in_range,
    symbol,
)
from qncompile.frontend.families.balls import Ball
from qncompile.frontend.smooth import rules
from qncompile.frontend.smooth.known import ball_of, worked_out
from qncompile.frontend.smooth.rules import Rule
from qncompile.frontend.syntax.source import refusal
from qncompile.frontend.syntax.tree import (
    Call,
    Expression,
    Extremum,
    Number,
    Power,
    Product,
    simplest,
)

Gradient: TypeAlias = Mapping[int, Ball]
"""The derivative by each real coordinate that a value depends on."""

_NAN = arb("nan")


class Entry(NamedTuple):
    """An operation on earlier entries. `written` is shown if it has no value."""

    rule: Rule
    operands: tuple[int, ...]
    written: Expression | None = None


class Tape(Polynomials):
    """An algebra that records. A value is a known number, or the symbol of an entry.

    The operands of an entry come before it, and the entries that are None are the `unknowns` and
    the `constants`.
    """

    def __init__(self) -> None:
        super().__init__()
        self.entries: list[Entry | None] = []
        self.unknowns: dict[int, int] = {}
        """The entry of each unknown, by its number."""
        self.constants: dict[int, Ball] = {}
        """By their entries."""

    # Recording.

    def unknown(self, number: int) -> Polynomial:
        if number not in self.unknowns:
            self.unknowns[number] = self._appended(None)
        return symbol(self.unknowns[number])

    def sum(self, terms: Iterable[tuple[bool, Polynomial]]) -> Polynomial:
        terms = list(terms)
        if _are_known(term for _, term in terms):
            signs = [-1 if minus else 1 for minus, _ in terms]
            total = lambda *values: sum(map(operator.mul, signs, values))  # noqa: E731
            return worked_out(super().sum(terms), total, [term for _, term in terms])
        signed = (self._applied(rules.NEGATIVE, term) if minus else term for minus, term in terms)
        return self._applied(rules.SUM, *signed)

    def product(self, factors: Iterable[tuple[bool, Polynomial, Expression]]) -> Polynomial:
        result = ONE
        for divides, factor, node in factors:
            if _are_known([result, factor]) or (divides and not factor):
                rounded = super().product([(False, result, node), (divides, factor, node)])
                rule = rules.QUOTIENT if divides else rules.PRODUCT
                result = worked_out(rounded, rule.value, [result, factor])
            elif divides:
                written = Product(((False, Number(1)), (True, node)), node.span)
                result = self._applied(rules.QUOTIENT, result, factor, written=written)
            else:
                result = factor if result is ONE else self._applied(rules.PRODUCT, result, factor)
        return result

    def check_exponent(self, exponent: Polynomial, node: Power) -> None:
        pass

    def power(self, base: Polynomial, exponent: Polynomial, node: Power) -> Polynomial:
        if _are_known([base, exponent]):
            rounded = super().power(base, exponent, node)
            return worked_out(rounded, rules.POWER.value, [base, exponent])
        if not exponent:
            return ONE
        known = constant_value(exponent)
        if known is not None and isinstance(whole := simplest(known), int) and whole > 0:
            return self._applied(rules.whole_power(whole), base, written=node)
        return self._applied(rules.POWER, base, exponent, written=node)

    def call(self, function: str, argument: Polynomial, node: Call) -> Polynomial:
        if function == "abs2":
            pair = (argument, self.call("conj", argument, node))
            return self.call("re", self.product((False, each, node) for each in pair), node)
        rule = rules.CALLS.get(function)
        if _are_known([argument]):
            rounded = super().call(function, argument, node)
            return worked_out(rounded, rule.value, [argument]) if rule else rounded
        if rule is None:
            cause = f"`{function}` of an unknown jumps, so Newton's method has no slope to follow"
            raise refusal(cause, node.span, "solve for each of its values in turn")
        return self._applied(rule, argument, written=node)

    def extremum(self, arguments: Iterable[Polynomial], node: Extremum) -> Polynomial:
        arguments, rule = list(arguments), rules.EXTREMA[node.function]
        if _are_known(arguments):
            rounded = super().extremum(arguments, node)
            return worked_out(rounded, lambda *values: reduce(rule.value, values), arguments)
        return reduce(partial(self._applied, rule, written=node), arguments)

    def entry_of(self, value: Polynomial) -> int:
        if (known := constant_value(value)) is None:
            [(entry,)] = value
            return entry
        require_in_range([known])
        self.constants[entry := self._appended(None)] = ball_of(value)
        return entry

    def _applied(
        self, rule: Rule, *operands: Polynomial, written: Expression | None = None
    ) -> Polynomial:
        return symbol(self._appended(Entry(rule, tuple(map(self.entry_of, operands)), written)))

    def _appended(self, entry: Entry | None) -> int:
        self.entries.append(entry)
        return len(self.entries) - 1

    # Playing back.

    def operations(self) -> Iterator[tuple[int, Entry]]:
        return ((number, entry) for number, entry in enumerate(self.entries) if entry)

    def values(self, unknowns: Sequence[Ball], *, enclosing: bool) -> list[Ball]:
        """A ball for each entry. Unless it is `enclosing`, each constant is taken at its middle."""
        values: list[Ball] = [_NAN] * len(self.entries)
        for number, entry in self.unknowns.items():
            values[entry] = unknowns[number]
        for entry, ball in self.constants.items():
            values[entry] = ball if enclosing else ball.mid()
        for number, (rule, operands, _) in self.operations():
            given = [values[operand] for operand in operands]
            if all(each.is_finite() for each in given):  # Arb would put sin(NaN) in [-1, 1]
                values[number] = rule.value(*given)
        return values

    def gradients(self, values: Sequence[Ball], unknowns: Sequence[Gradient]) -> list[Gradient]:
        """By the chain rule, forwards, from the gradient of each unknown."""
        gradients: list[Gradient] = [{}] * len(self.entries)
        for number, entry in self.unknowns.items():
            gradients[entry] = unknowns[number]
        for number, (rule, operands, _) in self.operations():
            given, total = [values[operand] for operand in operands], dict[int, Ball]()
            for k, operand in enumerate(operands):
                if gradients[operand]:
                    change = rule.change(k, values[number], given)
                    for column, slope in gradients[operand].items():
                        total[column] = change(slope) + total.get(column, 0)
            gradients[number] = total
        return gradients

    def hessians(
        self, values: Sequence[Ball], gradients: Sequence[Gradient]
    ) -> list[dict[tuple[int, int], Ball]]:
        """The second derivatives of each entry by each pair of real coordinates."""
        hessians: list[dict[tuple[int, int], Ball]] = [{}] * len(self.entries)
        for number, (rule, operands, _) in self.operations():
            given, total = [values[each] for each in operands], dict[tuple[int, int], Ball]()
            varying = [(k, each) for k, each in enumerate(operands) if gradients[each]]
            for k, operand in varying:
                change = rule.change(k, values[number], given)
                for pair, entry in hessians[operand].items():
                    total[pair] = change(entry) + total.get(pair, 0)
            if rule.bend:
                for (k, first), (m, second) in product(varying, repeat=2):
                    bend = rule.bend(k, m, values[number], given)
                    for (i, a), (j, b) in product(*(gradients[e].items() for e in (first, second))):
                        total[i, j] = bend * a * b + total.get((i, j), 0)
            hessians[number] = total
        return hessians

    def leaves(self) -> list[frozenset[int]]:
        """For each entry, those of the unknowns and the constants that it is made from."""
        found = [frozenset([number]) for number in range(len(self.entries))]
        for number, entry in self.operations():
            found[number] = frozenset().union(*(found[operand] for operand in entry.operands))
        return found

    def sizes(self, values: Sequence[Ball]) -> list[float]:
        """For each entry, the sum of the absolute values of its terms."""
        sizes = [float(abs(value)) for value in values]
        for number, (rule, operands, _) in self.operations():
            own, given = [sizes[each] for each in operands], [values[each] for each in operands]
            if rule.size:
                sizes[number] = rule.size(own)
                continue
            for k, operand in enumerate(operands):
                if operand not in self.constants and own[k]:
                    sizes[number] += own[k] * float(abs(rule.change(k, values[number], given)(1)))
        return [math.inf if math.isnan(size) else size for size in sizes]


def _are_known(values: Iterable[Polynomial]) -> bool:
    return all(constant_value(value) is not None for value in values)
