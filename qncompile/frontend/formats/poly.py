"""Our own format: equations, families, parameters, bounds and a start."""

from collections.abc import Sequence
from dataclasses import replace

from qncompile.frontend.formats.comparisons import ComparisonParser, bounds_of
from qncompile.frontend.formats.implied import (
    eulers_numbers,
    with_bracketed_calls,
    with_exponentials,
    with_loops_over_arrays,
    with_unknowns,
)
from qncompile.frontend.formats.misreadings import numbering_notes
from qncompile.frontend.formats.restrictions import bounded_objective
from qncompile.frontend.syntax.assignments import KEYWORDS, ambiguous_unit
from qncompile.frontend.syntax.functions import FUNCTIONS, PREVIOUS, is_of_format_1
from qncompile.frontend.syntax.grammar import NAMES, Dialect
from qncompile.frontend.syntax.printer import VERSIONS
from qncompile.frontend.syntax.source import Source, refusal
from qncompile.frontend.syntax.tree import (
    Assignment,
    Declaration,
    Equation,
    Expression,
    Loop,
    Program,
    Range,
    Reduction,
    Table,
)

SEPARATORS = ("newline", ";")


class PolyParser(ComparisonParser):
    def __init__(self, source: Source, unknowns: Sequence[str], dialect: Dialect) -> None:
        """`unknowns` are names that must not be taken for the constants `pi` and `I`."""
        super().__init__(source, dialect)
        self._given = unknowns
        for name in unknowns:
            self.constants.pop(name, None)
        self.order: list[str] = []
        """Names in the order that the text gives them without declaring them."""
        self.declared: set[str] = set()
        self._sums_whole_arrays = False
        self.parameters: list[Assignment] = []
        self.definitions: list[Assignment] = []
        self.start: list[Assignment] = []
        self.observations: list[Assignment] = []
        self.declarations: list[Declaration] = []
        self.polar: set[str] = set()
        self.equations: list[Equation] = []
        self.objectives: list[Equation] = []

    def program(self) -> Program:
        self.skip(*SEPARATORS)
        self.version()
        while self.token.kind != "end":
            if not self.accept(*SEPARATORS):
                self.statement(())
                self.require_end()
        return self.assembled()

    def require_end(self) -> None:
        if self.token.kind not in (*SEPARATORS, "end") and self.previous.kind != "newline":
            raise self.unexpected("an operator or the end of the line")

    def function_here(self, name: str) -> str | None:
        if name in self.declared and not (name in FUNCTIONS and self._is_reserved(name)):
            return None
        if self.is_own(name) and not (name in FUNCTIONS or is_of_format_1(name)):
            return None
        if name == PREVIOUS:
            return name if self.is_past_format_1() else None
        return super().function_here(name)

    def _is_reserved(self, function: str) -> bool:
        return is_of_format_1(function) or self.is_past_format_1()

    def over_whole_arrays(self, node: Reduction) -> Expression:
        self._sums_whole_arrays = True
        return node

    def assembled(self) -> Program:
        if self.objectives and (extra := self.equations + self.objectives[1:]):
            cause = "a file with `minimize` holds one objective and no equations"
            raise refusal(cause, extra[0].span, "add constraints to the objective as penalties")
        if self.objectives and self.comparisons:
            raise bounded_objective(self.comparisons[0].span)
        program = Program(
            self.source.name,
            tuple(self.declarations),
            tuple(self.objectives or self.equations),
            tuple(self.parameters),
            tuple(self.definitions),
            tuple(self.start),
            tuple(self.observations),
            is_objective=bool(self.objectives),
            constants=frozenset(self.used_constants & self.constants.keys()),
            polar=frozenset(self.polar),
            notes=(*self.notes, *numbering_notes(self.equations)),
        )
        declared = {declaration.name for declaration in self.declarations}
        known = self.defined | declared
        unknowns = declared | (self.mentioned.keys() - known)
        bounds = tuple(bounds_of(self.comparisons, unknowns, self.defined))
        program = replace(program, bounds=bounds, real=frozenset(b.target.name for b in bounds))
        self._refuse_calls_of(known | unknowns)
        undeclared = self.subscripted - known
        if calls := {name for name in undeclared if name[0].isupper() and self.function_here(name)}:
            program = with_bracketed_calls(program, calls)
        known |= calls
        letters = [name for name in "eE" if name in unknowns and not self.is_own(name)]
        for letter, has_known_exponents in eulers_numbers(program, letters).items():
            if not has_known_exponents or self.is_past_format_1():
                program = with_exponentials(program, letter)
                known.add(letter)
        free = {name: use for name, use in self.mentioned.items() if name not in known}
        program = with_unknowns(program, free, self.subscripted - known, self.order)
        if self._sums_whole_arrays or calls:
            program = with_loops_over_arrays(program, self.source.text)
        if self.imaginary_literal and any(each.name == "j" for each in program.declarations):
            raise ambiguous_unit(self.imaginary_literal)
        return program

    def is_own(self, name: str) -> bool:
        return name in self.declared or name in self._given

    def _refuse_calls_of(self, names: set[str]) -> None:
        """`Re(x + 1)` is the real part, which is hardly meant where `Re` has a value."""
        for name in sorted(self.called.keys() & names - FUNCTIONS):
            if self.is_past_format_1():
                cause = f"`{name}` is read as a function here, and elsewhere it is a name"
                hint = f"rename it, or declare it above; for a product, write {name}*(...)"
                raise refusal(cause, self.called[name], hint)

    def keyword(self) -> str | None:
        """The keyword that begins a statement. In `start*x = 1` the same word is an unknown."""
        word, following = self.token.text.lower(), self.following
        if self.token.kind != "name" or word not in KEYWORDS:
            return None
        if following.kind in (*NAMES, "number", ":"):
            return word
        if following.kind not in ("-", "(", "[") or word not in ("start", "minimize", "minimise"):
            return None
        line_end = self.source.text.find("\n", following.start)
        line = self.source.text[following.start : line_end if line_end >= 0 else None]
        return None if "=" in line.partition("#")[0] else word

    def version(self) -> None:
        if self.keyword() != "format":
            return
        self.advance()
        if self.token.text not in (VERSIONS[:1] if self.dialect.is_format_1 else VERSIONS):
            supported = " and ".join(VERSIONS)
            cause = f"this file is in format {self.token.text}, and formats {supported} are read"
            raise refusal(cause, self.at(self.token), "upgrade qncompile to read a newer format")
        self.advance()

    def statement(self, loops: tuple[Loop, ...]) -> None:
        keyword, span = self.keyword(), self.at(self.token)
        if keyword == "format":
            raise refusal("`format` must be the first statement", span, "move it to the top")
        if loops and keyword not in (None, "for", "let", "start"):
            hint = "a loop holds equations, bounds, `let` or `start`; add terms with sum(i in ...)"
            raise refusal(f"`{keyword}` cannot be inside `for`", span, hint)
        if keyword:
            self.advance()
            self.accept(":")
        if keyword == "for":
            with self.loops() as inner:
                self.statement(loops + inner)
            return
        self._item(keyword, loops)
        while self.comma():
            self.skip("newline")
            if self.token.kind in ("end", ";") or self.keyword():
                return
            self._item(keyword, loops)

    def _item(self, keyword: str | None, loops: tuple[Loop, ...]) -> None:
        match keyword:
            case None if self.is_at_comparison():
                self.compare(loops)
            case None:
                self.equations.append(self.equation(loops))
            case "var" | "complex":
                self.declarations.append(self._declaration(is_complex=keyword == "complex"))
            case "polar":
                self.declarations.append(self._declaration(is_complex=True))
                self.polar.add(self.declarations[-1].name)
            case "param":
                self.parameters.append(self._parameter())
            case "let":
                self.definitions.append(self._definition(loops))
            case "start":
                self.start.append(self.start_item(loops))
            case "observe":
                self.observations.append(self._observation())
            case _:
                objective = self.expression()
                self.objectives.append(Equation(objective, span=objective.span))

    def _declaration(self, *, is_complex: bool) -> Declaration:
        first = self.token
        self._hide_constant()
        name, indices = self.name("the name of an unknown"), self.indices()
        ranges = tuple(index for index in indices if isinstance(index, Range))
        if len(ranges) < len(indices):
            hint = f"give the first and last index, as in {name}[1..n]"
            raise refusal("an array is declared with ranges", self.since(first), hint)
        if self.token.kind in NAMES:
            raise self.unexpected("`,`", "separate the unknowns with commas")
        self.declared.add(name)
        return Declaration(name, ranges, is_complex, self.since(first))

    def _parameter(self) -> Assignment:
        parameter = self._definition(())
        if parameter.target.indices or isinstance(parameter.value, Table):
            hint = "give an array of known values with `let c[1..3] = [1, 2, 4]`"
            raise refusal("a parameter is one number", parameter.target.span, hint)
        return parameter

    def _observation(self) -> Assignment:
        """A name that appears only here is a mistake, so it does not become an unknown."""
        first, mentioned = self.token, self.mentioned
        example = "write observe NAME = EXPRESSION, as in observe total = x + y"
        if self.following.kind != "=":
            raise refusal("an observable needs a plain name", self.at(first), example)
        self.mentioned = {}
        observation = self.assignment()
        self.mentioned = mentioned
        if isinstance(observation.value, Table):
            raise refusal("an observable is one number", observation.value.span, example)
        return observation

    def _definition(self, loops: tuple[Loop, ...]) -> Assignment:
        self._hide_constant()
        definition = self.assignment(loops)
        self.defined.add(definition.target.name)
        self.declared.add(definition.target.name)
        return definition

    def _hide_constant(self) -> None:
        """Let the name about to be declared be the user's own, even if it is `pi` or `I`."""
        name = self.token.text
        if self.token.kind == "name" and name in self.constants:
            if name in self.used_constants:
                cause = f"`{name}` was already used as the built-in constant"
                raise refusal(cause, self.at(self.token), "move this line above its first use")
            del self.constants[name]
