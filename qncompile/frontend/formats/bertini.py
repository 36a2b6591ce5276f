"""Bertini: optional settings, then declarations and assignments, each ended by `;`."""

import math
import re

from qncompile.frontend.syntax.grammar import NAMES, Dialect, ExpressionParser
from qncompile.frontend.syntax.source import Source, Span, refusal
from qncompile.frontend.syntax.tokens import plain
from qncompile.frontend.syntax.tree import Assignment, Declaration, Equation, Program, Reference

_DIALECT = Dialect({"I": 1j, "Pi": math.pi}, comment_marks="%#")
_DECLARATIONS = ("variable_group", "function", "constant", "subfunction")
_FIX_THE_VALUE = "declare it with `constant` and give it a value"
_REFUSED = {
    "parameter": ("a homotopy parameter", _FIX_THE_VALUE),
    "pathvariable": ("a homotopy's path variable", _FIX_THE_VALUE),
    "random": ("a random number", _FIX_THE_VALUE),
    "random_real": ("a random number", _FIX_THE_VALUE),
    "variable": ("the unknowns of a user-defined homotopy", "declare them with `variable_group`"),
    "hom_variable_group": (
        "projective unknowns",
        "use `variable_group`, and add an equation that fixes their scale",
    ),
    "definedsubfunction": ("a function that is defined elsewhere", "write its formula here"),
}
_COMMENT = re.compile(r"[%#].*")
_SIGNATURE = re.compile(
    r"(?:^|;)[^\S\n]*+(?:(?:CONFIG|INPUT)[^\S\n]*+$"
    r"|(?:(?:hom_)?variable_group|pathvariable)\s++[^\W\d]|function\s++\w++\s*+[,;])",
    re.MULTILINE,
)
_INPUT = re.compile(r"\bINPUT\b")
_SETTINGS = re.compile(r"\s*+CONFIG\b(?:.*?\bEND\b)?", re.DOTALL | re.IGNORECASE)


def recognises(text: str) -> bool:
    return bool(_SIGNATURE.search(_without_comments(text)))


def read(source: Source) -> Program:
    """As in Bertini itself, what comes before `INPUT` or after its `END` is not read."""
    text = _without_comments(plain(source.text))
    preamble = _INPUT.search(text) or _SETTINGS.match(text)
    span = Span(source, preamble.end() if preamble else 0, len(text))
    return _BertiniParser(span).program()


def _without_comments(text: str) -> str:
    return _COMMENT.sub(lambda comment: " " * len(comment[0]), text)


class _BertiniParser(ExpressionParser):
    def __init__(self, span: Span) -> None:
        super().__init__(span, _DIALECT)
        self.declared: dict[str, list[Reference]] = {keyword: [] for keyword in _DECLARATIONS}
        self.assigned: list[Assignment] = []
        self.formulas: dict[str, Equation] = {}

    def program(self) -> Program:
        self.skip(";")
        if self.token.text == "input" and self.following.kind != "=":
            self.advance()
        while self.token.kind != "end" and not self._at_closing_end():
            if self.following.kind in NAMES:
                self._declaration()
            else:
                self._assignment()
            self.expect(";", "each statement ends with `;`")
            self.skip(";")
        for name, _, span in self.declared["function"] + self.declared["constant"]:
            if name not in self.formulas:
                raise refusal(f"`{name}` is declared but has no value", span, f"add {name} = ...;")
        constants = {constant.name for constant in self.declared["constant"]}
        inlined = {function.name for function in self.declared["function"]} - self.mentioned.keys()
        return Program(
            self.source.name,
            tuple(Declaration(name, span=at) for name, _, at in self.declared["variable_group"]),
            tuple(self.formulas[function.name] for function in self.declared["function"]),
            tuple(item for item in self.assigned if item.target.name in constants),
            tuple(item for item in self.assigned if item.target.name not in constants | inlined),
        )

    def _at_closing_end(self) -> bool:
        return self.token.text.upper() == "END" and self.following.kind != "="

    def _declaration(self) -> None:
        keyword = self.token.text.lower()
        if keyword in _REFUSED:
            meaning, hint = _REFUSED[keyword]
            cause = (
                f"`{self.token.text}` declares {meaning}, so this is not one fixed affine system"
            )
            raise refusal(cause, self.at(self.token), hint)
        if keyword not in self.declared:
            raise self.unexpected("a declaration", f"use one of {', '.join(_DECLARATIONS)}")
        self.advance()
        self.declared[keyword].append(self._new_name("a name"))
        while self.accept(","):
            self.declared[keyword].append(self._new_name("a name"))

    def _new_name(self, wanted: str) -> Reference:
        """A name that the file gives a meaning, which hides `I` or `Pi` from here on."""
        first = self.token
        name = self.name(wanted)
        self.constants.pop(name, None)
        return Reference(name, span=self.since(first))

    def _assignment(self) -> None:
        first = self.token
        target = self._new_name("a declaration or an assignment")
        if target.name in self.formulas:
            raise refusal(f"`{target.name}` is given a value twice", target.span, "remove one")
        self.expect("=")
        value = self.expression()
        self.assigned.append(Assignment(target, value))
        self.formulas[target.name] = Equation(value, span=self.since(first))
