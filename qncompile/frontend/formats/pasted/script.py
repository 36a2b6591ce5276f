"""Equations pasted from MATLAB, Python, Julia or Mathematica, with the code around them.

Text is read as code only if it is not valid .poly, so no .poly file changes its meaning. In code,
`a = ...` defines a name. The equations are what a solver is called on, or else what a function
returns, or else the lists and equations that nothing uses. The rest must be known to be harmless.
"""

import re
from bisect import bisect_left
from collections.abc import Sequence
from functools import partial
from itertools import islice, pairwise

from qncompile.frontend import limits
from qncompile.frontend.formats import versions
from qncompile.frontend.formats.misreadings import LABEL
from qncompile.frontend.formats.pasted import advice, shapes, solvers, symbols
from qncompile.frontend.formats.pasted.code import Code
from qncompile.frontend.formats.pasted.elementwise import Elementwise
from qncompile.frontend.formats.pasted.functions import FunctionParser
from qncompile.frontend.formats.pasted.leftovers import Leftover, Needs, require_harmless
from qncompile.frontend.formats.pasted.lists import Listed, Value
from qncompile.frontend.formats.pasted.names import Binding, result_of, second_value
from qncompile.frontend.formats.pasted.passing import pass_arguments
from qncompile.frontend.formats.poly import SEPARATORS, PolyParser
from qncompile.frontend.syntax.grammar import Dialect
from qncompile.frontend.syntax.source import Source, refusal
from qncompile.frontend.syntax.tokens import Token
from qncompile.frontend.syntax.tree import (
    Equation,
    Number,
    Program,
    Reference,
    references,
)
from qncompile.support.errors import InputError, LimitError


def read(source: Source, unknowns: Sequence[str] = ()) -> Program:
    return versions.read(partial(_read, source, unknowns))


def _read(source: Source, unknowns: Sequence[str], dialect: Dialect) -> versions.Reading:
    poly = PolyParser(source, unknowns, dialect)
    try:
        return versions.Reading(poly.program(), poly.could_differ)
    except LimitError:
        raise
    except InputError as error:
        as_poly = error
    parser = _ScriptParser(source, unknowns, dialect)
    parser.read_statements()
    if not (parser.is_code or parser.has_lists):
        raise as_poly
    return versions.Reading(parser.program(), parser.could_differ or poly.could_differ)


class _ScriptParser(FunctionParser):
    def __init__(self, source: Source, unknowns: Sequence[str], dialect: Dialect) -> None:
        assigned = re.findall(r"^[^\S\n]*+(\w++)[^\S\n]*+=(?!=)", source.text, re.MULTILINE)
        super().__init__(source, [*unknowns, *assigned], dialect)
        self._statements: list[Leftover] = []
        """The statements that the equations may turn out not to need."""
        self._as_equations: list[Equation] = []
        """Each `y = ...` as .poly would read it."""
        self._faults: list[InputError] = []
        self._passed_over: list[InputError] = []
        """Errors in statements that do not matter if a function or a solver gives the equations."""

    def read_statements(self) -> None:
        self.skip(*SEPARATORS)
        if self.following.kind == "number":
            self.version()
        while self.token.kind != "end":
            if self.accept(*SEPARATORS):
                continue
            tokens = self._rest_of_statement()
            is_call = self._solver_in(tokens) is not None
            is_needed = is_call or self.keyword() not in (None, "for", "format")
            function, counts = self._function, (len(self._bare), len(self._as_equations))
            code, follows_solver, self._begun = Code(self.source, tokens), self._has_solved, None
            if (match := shapes.ASSIGNMENT.match(code.words)) and tokens[2:]:
                self._assigned[match["name"]] = code.cut(2)
            try:
                if self._read_statement(code):
                    self._statements.append(Leftover(code, True, bool(function), follows_solver))
            except InputError as error:
                del self._bare[counts[0] :], self._as_equations[counts[1] :]
                self._function = function
                fault = advice.explained(error, code, is_program=self._is_program)
                self._give_up_on(tokens, fault)
                (self._faults if is_needed else self._passed_over).append(fault)
                self._statements.append(Leftover(code, False, bool(function), follows_solver))

    def program(self) -> Program:
        names = self._names
        if self._faults:
            raise self._faults[0]
        if self._passed_over and not (self._solved or names.functions):
            raise self._passed_over[0]
        results = [*map(names.solved, self._solved)] or self._results()
        for result in results[:1]:
            self._pass_to(result)
        pass_arguments(names, results, self._symbols)
        stated = (equation for value in results for equation in names.equations(value))
        self.equations += islice(stated, limits.EXPANDED_EQUATIONS + 1)  # lists may hold lists
        if len(self.equations) > limits.EXPANDED_EQUATIONS:
            cause = f"there are more equations than the limit of {limits.EXPANDED_EQUATIONS:,}"
            raise LimitError(cause)
        needed = names.needed(results)
        unknowns = {name for name in needed if not needed[name]}
        ranges = self._judged_limits(unknowns | self._symbols)
        self.comparisons += self._inequalities(results, needed)
        narrowing: list[Value] = [
            *(Equation(value) for each in ranges for value in each.values if value is not None),
            Listed((), False, self.at(self.token), tuple(self.comparisons)),
        ]
        parameters = {name for each in names.functions.values() for name in each[:1]}
        arrays = Elementwise(self.source, self.language, parameters & unknowns - self._symbols)
        written = names.definitions([*self.equations, *narrowing])
        definitions, self.equations = arrays.applied(written, self.equations)
        for definition in definitions:
            is_number = not definition.target.indices and not any(references([definition.value]))
            (self.parameters if is_number else self.definitions).append(definition)
            self.defined.add(definition.target.name)
        self._require_harmless_leftovers(results, names.needed([*results, *narrowing]))
        roots = [each.residual for each in self.equations + self.objectives]
        used = {use.name for use in references([*roots, *(d.value for d in self.definitions)])}
        self.mentioned = {name: use for name, use in self.mentioned.items() if name in used}
        self.order = list(names.symbols)
        if self._solver and self._solver.minimises:
            if stated_equation := next((each for each in self.equations if each.right), None):
                raise refusal("an equation cannot be minimised", stated_equation.span)
            self.objectives, self.equations = self.objectives + self.equations, []
        try:
            return self._with_limits(self.assembled(), ranges)
        except InputError as error:
            raise (advice.without_repairs(error) if self._is_program else error) from None

    def _require_harmless_leftovers(
        self, results: list[Value], needed: dict[str, list[Binding]]
    ) -> None:
        names = self._names
        spans = [value.span for value in results if not self._solved]
        spans += (value.span for value in self._stated)
        spans += (binding.span for bindings in needed.values() for binding in bindings)
        starts = sorted(span.start for span in spans if span)
        outer = {name for name, each in needed.items() if each and not each[0].function}
        declared = self._symbols & needed.keys()
        needs = Needs(
            self._solver,
            {name for name in names.functions if result_of(name) in needed} | self._problems,
            lambda name: name in declared or (name in outer and names.varies(name)),
            {*names.bindings, *names.symbols, *names.functions, *needed, *self._procedures}
            | {"lambda"},
        )
        for statement in self._statements:
            _, start, end = statement.code.span
            if bisect_left(starts, start) == bisect_left(starts, end):
                require_harmless(statement, needs)

    def _results(self) -> list[Value]:
        names = self._names
        unused = names.unused(self._bare)
        if names.functions:
            stated = [v for v in self._bare if isinstance(v, Listed) or v.right is not None]
            chosen = [name for name in unused if name in map(result_of, names.functions)]
        else:
            stated, chosen = self._bare, [name for name in unused if names.states_equations(name)]
        if not stated and not chosen and not self.equations:
            chosen = [name for name in unused if names.bindings[name][-1].subscript]
        if not (chosen or names.functions or any(isinstance(value, Listed) for value in stated)):
            for equation in self._as_equations:
                names.bindings.pop(next(references([equation.left])).name, None)
            stated = [*stated, *self._as_equations]
        named = (Equation(Reference(name), span=names.bindings[name][0].span) for name in chosen)
        return sorted([*stated, *named], key=lambda value: value.span.start if value.span else 0)

    def _pass_rest(self, tokens: Sequence[Token]) -> None:
        while self.token.kind != "end" and self.token.start <= tokens[-1].start:
            self.advance()

    def _give_up_on(self, tokens: list[Token], error: InputError) -> None:
        """Go on after a statement that cannot be read. What it may change must not be used."""
        self.recover()
        self._pass_rest(tokens)
        targets = shapes.assigned_by(tokens)
        if self._function and targets != [tokens[0].text]:
            targets.append(result_of(self._function))
        for name in (*targets, *([result_of(self._begun)] if self._begun else [])):
            self._bind(name, error, tokens[0])

    def _read_statement(self, code: Code) -> bool:
        """Whether the statement is one that the equations may not need."""
        words = code.words
        if (place := self._solver_in(code.tokens)) is not None:
            self.is_code = self._is_program = True
            self._solver_statement(code, place)
            self._pass_rest(code.tokens)
        elif shapes.COMMAND.match(words):
            self.is_code = True
            self._is_program |= bool(shapes.IMPORT.match(words))
            command = code if shapes.IMPORT.match(words) else code.parts()[0]
            self._pass_rest(command.tokens)
            self.accept(",")
            for token in command.tokens if shapes.REBINDS.match(words) else ():
                if self._names.bindings.get(token.text):
                    self._names.objections[token.text] = second_value(token.text, self.at(token))
            self._statements.append(Leftover(command, True, bool(self._function), self._has_solved))
        elif shapes.ASSUMES.match(words) and not (self._function or self._has_solved):
            self.is_code = True
            self._read_assumption(code)
            self._pass_rest(code.tokens)
        elif self._frame(words, code):
            self.is_code = True
        elif self.keyword():
            self.statement(())
            self.require_end()
        else:
            self._assignment_or_value(words)
            if not (shapes.ASSIGNMENT.match(words) and self.comma()):
                self.require_end()
            return not (shapes.APPEND.match(words) or shapes.MAKES_SYMBOLS.search(words))
        return False

    def _frame(self, words: str, code: Code) -> bool:
        """Skip what only surrounds the equations: symbols, and a function's header and end."""
        if match := shapes.PREFIX.match(words):
            self._pass_match(match)
        elif match := shapes.DEF.match(words):
            self._pass_match(match)
            self._begin_function(match["name"], shapes.parameters_in(match), first_index=0)
            self._note_header(match, code)
        elif match := shapes.FUNCTION.match(words):
            first, parameters = self.token, shapes.parameters_in(match)
            self._pass_match(match)
            in_place = parameters.pop(0) if match["in_place"] and parameters else None
            self._begin_function(match["name"], parameters, first_index=1)
            self._note_header(match, code)
            if parameters and (result := match["first"] or match["only"] or in_place):
                self._set_result(match["name"], result, first)
        elif shapes.SYMBOLS.match(words):
            self._declare(symbols.listed(code))
            self._pass_rest(code.tokens)
        elif shapes.END.match(words):
            self._function = None
            self.advance()
        elif shapes.MAKES_SYMBOLS.match(words):
            self._declare(symbols.made(code, []))
            self._pass_rest(code.tokens)
        else:
            return False
        return True

    def _assignment_or_value(self, words: str) -> None:
        first, names = self.token, self._names
        if first.text == "return" and self.following.kind != "=":
            self.advance()
            self._return(first)
        elif (match := shapes.ELEMENT.match(words)) and first.text not in self.declared:
            self._pass_match(match)
            index = tuple(map(int, match["index"].replace(",", "").split()))
            parameters = names.functions.get(self._function or "", [])
            if self._function and parameters[1:] and parameters[0] == first.text:
                names.symbols.pop(parameters.pop(0), None)  # Julia's f(du, u, p) fills du
                self._set_result(self._function, first.text, first)
            self._bind(match["name"], self.value(), first, index)
            self.is_code = True
        elif match := shapes.APPEND.match(words):
            self._pass_match(match)
            self._assigned.pop(match["name"], None)
            names.append(match["name"], self.value(), self.at(first))
            self.expect(")")
        elif (match := shapes.ONE_LINE_FUNCTION.match(words)) and self._defines(match, words):
            self._pass_match(match)
            self._lambda(match["name"], shapes.parameters_in(match), first, first_index=1)
        elif (match := shapes.ASSIGNMENT.match(words)) and first.text not in self.declared:
            self._pass_match(match)
            self._assignment(match, words[match.end() :], first)
        elif (match := shapes.UNPACKING.match(words)) and shapes.parameters_in(match):
            self._pass_match(match)
            self._unpack(shapes.parameters_in(match), words[match.end() :], first)
        elif self._function and result_of(self._function) not in names.bindings:
            self._return(first)  # Julia returns the last value
        elif not self._anonymous_function("", words, first):
            value = self.values()
            if isinstance(value, Listed) and value.comparisons and not value.entries:
                self._stated.append(value)
            else:
                self._bare.append(value)
            self.is_code |= "Eq ( " in words

    def _assignment(self, match: re.Match[str], words: str, first: Token) -> None:
        name = match["name"]
        if self._anonymous_function(name, words, first):
            return
        if handle := shapes.HANDLE.fullmatch(words):
            self.is_code = self._is_program = True
            self._pass_match(handle)
            self._names.functions[name] = []
            self._set_result(name, result_of(handle["name"]), first)
            return
        if shapes.MAKES_SYMBOLS.match(words):
            self._unpack([name], words, first)
            return
        if solvers.MAKES_OPTIONS.match(words):
            self._options.add(name)
        value = self.value()
        if isinstance(value, Equation) and (value.right or match["colon"]):
            is_label = match["colon"] or "= = " in words or "Eq ( " in words
            if not is_label and not LABEL.fullmatch(name):
                raise refusal("an equation has only one `=`", value.span, "write two equations")
            self.is_code = True
            value = value._replace(right=value.right or Number(0))
        elif isinstance(value, Equation):
            target = self.mentioned.setdefault(name, Reference(name, span=self.at(first)))
            self._as_equations.append(Equation(target, value.left, span=self.since(first)))
        self._bind(name, value, first)

    def _unpack(self, targets: list[str], words: str, first: Token) -> None:
        """`x, y = p` and `x, y = symbols("x y")` name unknowns; `a, b = 1, 2` assigns."""
        self.is_code = True
        if shapes.MAKES_SYMBOLS.match(words):
            call = Code(self.source, self._rest_of_statement())
            self._declare(symbols.made(call, targets))
            self._pass_rest(call.tokens)
            return
        if words.strip() in self._names.functions.get(self._function or "", []):
            self._add_symbols(targets)
            self._names.unpacked[self._function or "", words.strip()] = targets
            self.advance()
            return
        value = self.values()
        if not isinstance(value, Listed) or len(value.entries) != len(targets):
            raise refusal("these names and values do not pair up", self.since(first))
        for name, entry in zip(targets, value.entries, strict=True):
            self._bind(name, entry, first)

    def _solver_in(self, tokens: Sequence[Token]) -> int | None:
        """The place of a solver's name, where it is called outside any function."""
        if tokens[0].text in ("def", "function") or self.keyword() or self._function:
            return None
        for place, (name, after) in enumerate(pairwise(tokens)):
            is_own = name.text in self._names.functions or name.text in self._names.bindings
            if after.kind in ("(", "[") and solvers.solver_named(name.text) and not is_own:
                return place
        return None

    def _declare(self, declared: symbols.Symbols) -> None:
        self._add_symbols(declared.names)
        self._symbols.update(declared.names)
        self._is_program = True
        self._assume(declared)
        if declared.objection:
            self._names.objections |= dict.fromkeys(declared.names, declared.objection)
