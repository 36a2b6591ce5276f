"""The functions that pasted code defines: their headers, their results, and calls of them."""

import re
from collections.abc import Sequence

from qncompile.frontend.formats.misreadings import LABEL
from qncompile.frontend.formats.pasted import shapes
from qncompile.frontend.formats.pasted.bounding import BoundingParser
from qncompile.frontend.formats.pasted.code import Code
from qncompile.frontend.formats.pasted.lists import Value
from qncompile.frontend.formats.pasted.names import Binding, result_of, second_value
from qncompile.frontend.formats.poly import SEPARATORS
from qncompile.frontend.syntax.grammar import NAMES, Dialect
from qncompile.frontend.syntax.source import Source, refusal
from qncompile.frontend.syntax.tokens import Token
from qncompile.frontend.syntax.tree import (
    Equation,
    Expression,
    Number,
    Reference,
)
from qncompile.support.errors import InputError


class FunctionParser(BoundingParser):
    def __init__(self, source: Source, unknowns: Sequence[str], dialect: Dialect) -> None:
        super().__init__(source, unknowns, dialect)
        self._own_functions = set(shapes.HEADER.findall(source.text))
        """MATLAB's come after their use."""
        self.is_code = False
        self._is_program = False
        """Whether a header or a solver shows the text to be valid in a language of its own."""
        self._function: str | None = None
        """The function whose body is being read."""
        self._begun: str | None = None
        """The function that the current statement defines."""
        self._symbols: set[str] = set()
        """The symbols that are declared, as by `syms`. A function's parameters are not."""
        self._procedures: set[str] = set()
        """Functions with no parameters, whose bodies are read as if they stood outside."""
        self._bare: list[Value] = []

    def is_own(self, name: str) -> bool:
        return super().is_own(name) or name in self._names.symbols or name in self._names.bindings

    def primary(self) -> Expression:
        """A function stands for its result, alone or applied to arguments."""
        first = self.token
        is_coming = first.text in self._own_functions and self.following.kind == "("
        is_function = is_coming or first.text in self._names.functions
        if not is_function or first.text == self._function or first.kind != "name":
            found = super().primary()
            if self._function and isinstance(found, Reference):
                self._names.homes.setdefault(found.span, self._function)
            return found
        self.advance()
        if self.token.kind not in ("(", "["):
            return Reference(result_of(first.text), span=self.at(first))
        opening, arguments = self.advance(), [self.expression()]
        while self.accept(","):
            arguments.append(self.expression())
        self.close(opening)
        return self._names.applied(first.text, arguments, self.since(first))

    def _defines(self, header: re.Match[str], words: str) -> bool:
        """`f(x, y) = ...` defines f. `erf(x) = 1` does not, nor does a second `f(x, y) = 0`."""
        name, body = header["name"], words[header.end() :]
        is_new = name not in self._names.functions and not self.function_here(name)
        is_plausible = LABEL.fullmatch(name) or body.startswith(("[", "{")) or "_ " in header[0]
        is_plausible = is_plausible or self.language == "Julia"
        uses_parameter = not set(shapes.parameters_in(header)).isdisjoint(body.split())
        return bool(is_new and name not in self.declared and is_plausible and uses_parameter)

    def _anonymous_function(self, name: str, words: str, first: Token) -> bool:
        for pattern in shapes.LAMBDAS:
            if (match := pattern.match(words)) and shapes.parameters_in(match):
                self._pass_match(match)
                self._is_program = True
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
        span = self.at(first)
        self._names.homes[span] = function
        self._bind(result_of(function), Equation(Reference(variable, span=span), span=span), first)

    def _begin_function(self, name: str, parameters: list[str], first_index: int) -> None:
        self.is_code, self._names.first_index = True, first_index
        self._function = self._begun = name if parameters else None
        if name in self._names.functions:
            self._names.objections[result_of(name)] = second_value(name, self.at(self.previous))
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

    def _first_argument(self) -> None:
        first = self.token
        if first.text == "@" and self.following.kind in NAMES:
            self.advance()
        if self._anonymous_function("", Code(self.source, self._rest_of_statement()).words, first):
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

    def _note_header(self, header: re.Match[str], code: Code) -> None:
        self._is_program = True
        self._procedures.add(header["name"])
        opening = next((k for k, token in enumerate(code.tokens) if token.kind == "("), None)
        if opening is None or "=" not in (header["names"] or ""):
            return
        for item in code.cut(opening + 1, code.closing(opening)).parts():
            name, kinds = item.tokens[0].text, [token.kind for token in item.tokens[:-1]]
            if "=" in kinds:
                written = item.cut(kinds.index("=") + 1)
                self._names.defaults[header["name"]][name] = self._default(name, written)

    def _default(self, name: str, written: Code) -> Value:
        function, self._function = self._function, None  # it is worked out outside the function
        try:
            return self.value_of(written)
        except InputError:
            hint = f"take `{name}` out of the parameters, and give its value on a line of its own"
            cause = f"the default value of `{name}` is not read"
            self._names.objections[name] = refusal(cause, written.span, hint)
            return Equation(Number(0), span=written.span)
        finally:
            self._function = function

    def _add_symbols(self, names: list[str]) -> None:
        self._names.symbols.update(dict.fromkeys(names))
        for name in names:
            self.constants.pop(name, None)

    def _bind(
        self, name: str, value: Value | InputError, first: Token, index: tuple[int, ...] = ()
    ) -> None:
        binding = Binding(value, self.since(first), self._function, index)
        if name in self._symbols and not (self._function or self._has_solved):
            self._names.objections.setdefault(name, second_value(name, binding.span))
        self._names.bindings[name].append(binding)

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

    def _pass_match(self, match: re.Match[str]) -> None:
        self.pass_over(match[0].replace("= = ", "= ").count(" "))
