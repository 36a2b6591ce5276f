"""Gathering all that pasted code says of where its unknowns lie, as bounds."""

import re
from abc import ABC
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from qncompile.frontend.formats.comparisons import Comparison, bounds_of
from qncompile.frontend.formats.pasted import symbols
from qncompile.frontend.formats.pasted.calls import CallParser
from qncompile.frontend.formats.pasted.code import Code
from qncompile.frontend.formats.pasted.lists import Listed, Value
from qncompile.frontend.formats.pasted.ranges import Limits, elements_of
from qncompile.frontend.formats.pasted.solvers import Role
from qncompile.frontend.formats.restrictions import bounded_objective, restriction, unread
from qncompile.frontend.syntax.grammar import Dialect
from qncompile.frontend.syntax.source import Source
from qncompile.frontend.syntax.tree import Number, Program, Reference


class BoundingParser(CallParser, ABC):
    def __init__(self, source: Source, unknowns: Sequence[str], dialect: Dialect) -> None:
        super().__init__(source, unknowns, dialect)
        self._real: set[str] = set()
        self._assumed: list[Comparison] = []
        """They count only if the equations use their symbols."""
        self._stated: list[Listed] = []
        """Inequalities that stand as statements."""

    def _assume(self, said: symbols.Symbols, *, replaces: bool = True) -> None:
        if self._has_solved:
            return
        if replaces:
            self._forget(said.names)
        if said.are_real:
            self._real.update(said.names)
        self._assumed += said.signs
        for name, code in said.ranges:
            for limits in self.limits_in(Role.RANGE, code, ""):
                self._assumed += limits.on([Reference(name)])

    def _forget(self, names: Collection[str]) -> None:
        self._assumed = [each for each in self._assumed if not _mentions(each, names)]

    def _read_assumption(self, code: Code) -> None:
        """`assume(x > 0)`, `assumeAlso(x, "positive")` or `$Assumptions = x > 0`.

        All but `assumeAlso` take the place of what was assumed of the same symbols.
        """
        word = code.tokens[0].text
        is_call = word != "$" and code.closing(1) == len(code.tokens) - 1
        parts = (code.cut(2, -1) if is_call else code.cut(3)).parts()
        if not parts or not (is_call or word == "$"):
            raise restriction(code.quoted, code.span)
        if is_call and parts[1:]:
            names = [token.text for token in parts[0].tokens if token.kind not in ("[", ",", "]")]
            words = [Code(self.source, [t]) for t in code.tokens[2:] if t.kind == "string"]
            said = symbols.judged(names, words)
            if said.objection or not words or not all(map(str.isidentifier, names)):
                raise restriction(code.quoted, code.span)
            self._assume(said, replaces=word == "assume")
            return
        found = [each for part in parts for each in self.conditions(part).comparisons]
        if word != "assumeAlso":
            self._forget({use.name for each in found for use in each.uses()})
        self._assumed += found

    def _inequalities(self, results: list[Value], needed: Collection[str]) -> list[Comparison]:
        """After a solver, a bare inequality may be only a look at its answer."""

        def is_bound(each: Comparison) -> bool:
            return not self._solved or (
                _mentions(each, needed) and not _mentions(each, self._outputs)
            )

        self._stated = [value for value in self._stated if all(map(is_bound, value.comparisons))]
        arguments = (value for _, value, _ in self._arguments)
        found = self._names.comparisons([*results, *arguments, *self._conditions, *self._stated])
        return [*(each for each in self._assumed if _mentions(each, needed)), *found]

    def _with_limits(self, program: Program, limits: list[Limits]) -> Program:
        """Those that need the unknowns' order, or that are for all of them."""
        whole = [Reference(each.name) for each in program.declarations]
        found = [Comparison(each, self._sign, Number(0)) for each in whole if self._sign]
        found += self._on_numbered_symbols(whole)
        if found and program.is_objective:
            raise bounded_objective(found[0].span)
        for each in limits:
            found += each.on(whole if each.is_for_all else self._in_order(program, each.code))
        bounds = tuple(bounds_of(found, {each.name for each in whole}, self.defined))
        real = {each.name for each in whole if self._all_real or each.name in self._real}
        real |= program.real | {bound.target.name for bound in bounds}
        return replace(program, bounds=(*program.bounds, *bounds), real=frozenset(real))

    def _on_numbered_symbols(self, unknowns: list[Reference]) -> Iterator[Comparison]:
        """`syms x [1 2] positive` also makes x1 and x2."""
        for unknown in unknowns if self._assumed else ():
            stem = re.sub("[0-9][0-9_]*$", "", unknown.name)
            if stem != unknown.name and unknown.name not in self._names.symbols:
                for each in self._assumed:
                    if isinstance(each.left, Reference) and each.left.name == stem:
                        yield each._replace(left=unknown._replace(span=each.span))

    def _in_order(self, program: Program, code: Code) -> list[Reference]:
        """The unknowns as the solver numbers them."""
        declared = program.declarations
        if len(declared) == 1 and not self._listed_unknowns[1:]:
            if elements := elements_of(declared[0]):
                return elements
        elif self._listed_unknowns:
            return self._listed_unknowns
        names = sorted(each.name for each in declared)
        orders = {tuple(each) for each in self._names.unpacked.values() if sorted(each) == names}
        if len(orders) != 1:
            cause = "it is not clear in which order these limits take the unknowns"
            raise unread(cause, code.span, "leave them out, and add lines such as 0 <= x <= 1")
        return list(map(Reference, orders.pop()))


def _mentions(comparison: Comparison, names: Collection[str]) -> bool:
    return any(use.name in names for use in comparison.uses())
