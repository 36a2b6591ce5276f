"""Equations pasted from MATLAB, Python, Julia or Mathematica, with the code around them.

Text is read as code only if it is not valid .poly, so no .poly file changes its meaning. In code,
`a = ...` defines a name. The equations are what a solver is called on, or else what a function
returns, or else the lists and equations that nothing uses.
"""

import re
from collections.abc import Sequence
from itertools import islice, pairwise

from qncompile.frontend import limits
from qncompile.frontend.formats.misreadings import LABEL
from qncompile.frontend.formats.pasted import shapes
from qncompile.frontend.formats.pasted.lists import Listed, ListParser, Value
from qncompile.frontend.formats.pasted.names import Binding, Namespace, result_of
from qncompile.frontend.formats.poly import SEPARATORS, PolyParser
from qncompile.frontend.syntax.grammar import NAMES
from qncompile.frontend.syntax.source import Source, refusal
from qncompile.frontend.syntax.tokens import Token
from qncompile.frontend.syntax.tree import (
    Assignment,
    Equation,
    Expression,
    Number,
    Program,
    Reference,
    references,
)
from qncompile.support.errors import InputError, LimitError


def read(source: Source, unknowns: Sequence[str] = ()) -> Program:
    try:
        return PolyParser(source, unknowns).program()
    except LimitError:
        raise
    except InputError as error:
        as_poly = error
    parser = _ScriptParser(source, unknowns)
    parser.read_statements()
    if not (parser.is_code or parser.has_lists):
        raise as_poly
    return parser.program()


class _ScriptParser(ListParser):
    def __init__(self, source: Source, unknowns: Sequence[str]) -> None:
        assigned = re.findall(r"^[^\S\n]*+(\w++)[^\S\n]*+=(?!=)", source.text, re.MULTILINE)
        super().__init__(source, [*unknowns, *assigned])
        self.is_code = False
        self._names = Namespace()
        self._function: str | None = None
        """The one whose body is being read."""
        self._begun: str | None = None
        """The one that this statement defines."""
        self._solver: Token | None = None
        self._solved: list[Value] = []
        self._bare: list[Value] = []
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
            is_needed = self.keyword() not in (None, "for", "format") or self._solver_in(tokens)
            function, counts = self._function, (len(self._bare), len(self._as_equations))
            self._begun = None
            try:
                self._read_statement(tokens)
            except InputError as error:
                del self._bare[counts[0] :], self._as_equations[counts[1] :]
                self._function = function
                self._give_up_on(tokens, error)
                (self._faults if is_needed else self._passed_over).append(error)

    def program(self) -> Program:
        names = self._names
        if faults := self._faults + ([] if self._solved or names.functions else self._passed_over):
            raise faults[0]
        results = [*map(names.solved, self._solved)] or self._results()
        stated = (equation for value in results for equation in names.equations(value))
        self.equations += islice(stated, limits.EXPANDED_EQUATIONS + 1)  # lists may hold lists
        if len(self.equations) > limits.EXPANDED_EQUATIONS:
            cause = f"there are more equations than the limit of {limits.EXPANDED_EQUATIONS:,}"
            raise LimitError(cause)
        for definition in names.definitions(self.equations):
            is_number = not definition.target.indices and not any(references([definition.value]))
            (self.parameters if is_number else self.definitions).append(definition)
            self.defined.add(definition.target.name)
        needed = [each.residual for each in self.equations + self.objectives]
        used = {use.name for use in references([*needed, *(d.value for d in self.definitions)])}
        self.mentioned = {name: use for name, use in self.mentioned.items() if name in used}
        self.order = list(names.symbols)
        return self.assembled()

    def primary(self) -> Expression:
        """A function stands for its result, alone or applied to arguments."""
        first, parameters = self.token, self._names.functions.get(self.token.text)
        if parameters is None or first.text == self._function or first.kind != "name":
            return super().primary()
        self.advance()
        if self.token.kind not in ("(", "["):
            return Reference(result_of(first.text), span=self.at(first))
        opening, arguments = self.advance(), [self.expression()]
        while self.accept(","):
            arguments.append(self.expression())
        self.close(opening)
        return self._names.applied(first.text, arguments, self.since(first))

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

    def _rest_of_statement(self) -> list[Token]:
        """Up to a `;` or the end of a line outside brackets. `import *` and `if c:` end there."""
        tokens: list[Token] = []
        for depth, token in self.ahead():
            if token.kind == "end" or (depth <= 0 and token.kind in SEPARATORS):
                break
            if depth <= 0 and tokens and "\n" in self.source.text[tokens[-1].end : token.start]:
                is_import = [each.text for each in tokens[-2:]] == ["import", "*"]
                if is_import or (tokens[-1].kind == ":" and len(tokens) > 2):
                    break
            if depth == 0 and shapes.begins_second_assignment(tokens, token):
                return tokens[:-2]
            tokens.append(token)
        return tokens

    def _words(self, tokens: Sequence[Token]) -> str:
        """`==` and `~` come out as `= = `, to tell them from an assignment's `=`."""
        return "".join(f"{self._word(token)} " for token in tokens)

    def _word(self, token: Token) -> str:
        if token.kind == "=" and self.at(token).text in ("==", "~"):
            return "= ="
        return {"string": "''", "quoted": "`"}.get(token.kind, token.text.replace(" ", ""))

    def _pass_match(self, match: re.Match[str]) -> None:
        self.pass_over(match[0].replace("= = ", "= ").count(" "))

    def _pass_rest(self, tokens: list[Token]) -> None:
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

    def _read_statement(self, tokens: list[Token]) -> None:
        words = self._words(tokens)
        if solver := self._solver_in(tokens):
            if not self._solved:
                self._solver_call(solver)
                self._solver = solver
            elif self._solver and self._solver.text != "NonlinearProblem":
                line = self.at(self._solver).place().line
                self.notes = [f"only the first call of a solver, on line {line}, is read"]
            self._pass_rest(tokens)
        elif self._frame(words, tokens):
            self.is_code = True
        elif self.keyword():
            self.statement(())
            self.require_end()
        else:
            self._assignment_or_value(words)
            if not (shapes.ASSIGNMENT.match(words) and self.comma()):
                self.require_end()

    def _frame(self, words: str, tokens: list[Token]) -> bool:
        """Pass what only surrounds the equations: imports, symbols and a function's header."""
        if match := shapes.PREFIX.match(words):
            self._pass_match(match)
        elif match := shapes.DEF.match(words):
            self._pass_match(match)
            self._begin_function(match["name"], shapes.parameters_in(match), first_index=0)
        elif match := shapes.FUNCTION.match(words):
            first, parameters = self.token, shapes.parameters_in(match)
            self._pass_match(match)
            in_place = parameters.pop(0) if match["in_place"] and parameters else None
            self._begin_function(match["name"], parameters, first_index=1)
            if parameters and (result := match["first"] or match["only"] or in_place):
                self._set_result(match["name"], result, first)
        elif match := shapes.SYMBOLS.match(words):
            self._add_symbols(shapes.parameters_in(match))
            self._pass_rest(tokens)
        elif shapes.END.match(words):
            self._function = None
            self.advance()
        elif shapes.COMMAND.match(words) or shapes.MAKES_SYMBOLS.match(words):
            self._pass_rest(tokens)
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
            self._bare.append(self.values())
            self.is_code |= "Eq ( " in words

    def _defines(self, header: re.Match[str], words: str) -> bool:
        """`f(x, y) = ...` defines f. `erf(x) = 1` does not, nor does a second `f(x, y) = 0`."""
        name, body = header["name"], words[header.end() :]
        is_new = name not in self._names.functions and not self.function_here(name)
        is_plausible = LABEL.fullmatch(name) or body.startswith(("[", "{")) or "_ " in header[0]
        uses_parameter = not set(shapes.parameters_in(header)).isdisjoint(body.split())
        return bool(is_new and name not in self.declared and is_plausible and uses_parameter)

    def _assignment(self, match: re.Match[str], words: str, first: Token) -> None:
        name = match["name"]
        if self._anonymous_function(name, words, first):
            return
        if shapes.MAKES_SYMBOLS.match(words):
            self._unpack([name], words, first)
            return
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
        is_parameter = words.strip() in self._names.functions.get(self._function or "", [])
        if is_parameter or shapes.MAKES_SYMBOLS.match(words):
            self._add_symbols(targets)
            self._pass_rest(self._rest_of_statement())
            return
        value = self.values()
        if not isinstance(value, Listed) or len(value.entries) != len(targets):
            raise refusal("these names and values do not pair up", self.since(first))
        for name, entry in zip(targets, value.entries, strict=True):
            self._bind(name, entry, first)

    def _anonymous_function(self, name: str, words: str, first: Token) -> bool:
        for pattern in shapes.LAMBDAS:
            if (match := pattern.match(words)) and shapes.parameters_in(match):
                self._pass_match(match)
                first_index = 0 if pattern is shapes.LAMBDAS[0] else 1
                self._lambda(
                    name or f"<{first.start}>", shapes.parameters_in(match), first, first_index
                )
                return True
        return False

    def _lambda(self, name: str, parameters: list[str], first: Token, first_index: int) -> None:
        outer = self._function
        self._begin_function(name, parameters, first_index)
        self._bind(result_of(name), self.value(), first)
        self._function = outer

    def _set_result(self, function: str, variable: str, first: Token) -> None:
        self._bind(result_of(function), Equation(Reference(variable), span=self.at(first)), first)

    def _begin_function(self, name: str, parameters: list[str], first_index: int) -> None:
        self.is_code, self._names.first_index = True, first_index
        self._function = self._begun = name if parameters else None
        if parameters:
            self._names.functions[name] = parameters
            self._add_symbols(parameters)

    def _return(self, first: Token) -> None:
        function, self.is_code = self._function, True
        if self.token.text == "nothing":
            self.advance()
        elif self.token.kind in (*SEPARATORS, "end"):
            pass
        elif function is None:
            self._bare.append(self.values())
        elif result_of(function) not in self._names.bindings:
            self._bind(result_of(function), self.values(), first)
        else:
            self.values()  # a function that fills its first parameter
        self._function = None

    def _solver_in(self, tokens: list[Token]) -> Token | None:
        calls = (name for name, after in pairwise(tokens) if after.kind in ("(", "["))
        is_header = tokens[0].text in ("def", "function") or self.keyword()
        solver = next((name for name in calls if shapes.SOLVER.fullmatch(name.text)), None)
        return None if is_header or self._function else solver

    def _solver_call(self, solver: Token) -> None:
        """Its first argument and any further equations count, and FindRoot's start."""
        self.is_code = True
        while self.previous is not solver:
            self.advance()
        self.advance()
        self._solver_argument()
        while self.accept(","):
            words = self._words(self.argument())
            is_named = self._names.is_residual(words.strip())
            if is_named or "= = " in words:
                self._solved.append(self.value())
            elif solver.text == "FindRoot" and self.token.kind == "{":
                self._mathematica_start(self.value())
            else:
                self.pass_over(len(self.argument()))
        if self.token.kind not in (")", "]"):
            raise self.unexpected("`,`")
        self.advance()
        if self.token.kind == "/":
            raise refusal("replacement rules are not read", self.at(self.token), "use `param`")

    def _solver_argument(self) -> None:
        first = self.token
        if first.text == "@" and self.following.kind in NAMES:
            self.advance()
        if self._anonymous_function("", self._words(self._rest_of_statement()), first):
            self._solved.append(
                Equation(Reference(result_of(f"<{first.start}>"), span=self.at(first)))
            )
        else:
            self._solved.append(self.value())
            if self.token.text == "!":
                self.advance()
            while self.token.kind == "," and self.at(self.token).text == "&&":
                self.advance()
                self._solved.append(self.value())

    def _mathematica_start(self, pairs: Value) -> None:
        entries = [entry.left for entry in pairs.entries] if isinstance(pairs, Listed) else []
        for target, value in zip(entries[::2], entries[1::2], strict=False):
            if len(entries) % 2 or not isinstance(target, Reference):
                raise refusal("each start is a pair, as in {x, 1}", pairs.span)
            self.start.append(Assignment(target, value))

    def _add_symbols(self, names: list[str]) -> None:
        self._names.symbols.update(dict.fromkeys(names))
        for name in names:
            self.constants.pop(name, None)

    def _bind(
        self, name: str, value: Value | InputError, first: Token, index: tuple[int, ...] = ()
    ) -> None:
        binding = Binding(value, self.since(first), self._function is not None, index)
        self._names.bindings[name].append(binding)
