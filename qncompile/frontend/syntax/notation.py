"""Functions as mathematicians write them: with a power or a base first, or with no brackets."""

import re
from itertools import islice

from qncompile.frontend import limits
from qncompile.frontend.syntax import derived
from qncompile.frontend.syntax.functions import (
    DOUBTFUL,
    ELEMENTARY,
    call,
    function_named,
    is_of_format_1,
    written_out,
)
from qncompile.frontend.syntax.grammar import (
    BEGINS_FACTOR,
    NAMES,
    ExpressionParser,
    unknown_function,
)
from qncompile.frontend.syntax.source import Span, refusal
from qncompile.frontend.syntax.tokens import BRACKETS, Token
from qncompile.frontend.syntax.tree import (
    Expression,
    Number,
    Power,
    Product,
    Reference,
    Sum,
    references,
)

_LOG_WITH_BASE = re.compile(r"log_(?:\{(\w+)\}|(\w+))")
_DEGREE_SIGNS = (["\u00b0"], ["^", r"\circ"], ["^", "{", r"\circ", "}"])
_NATURAL_LOG = r"`\log` is read as the natural logarithm; for base 10, write `\log_{10}`"


class NotationParser(ExpressionParser):
    def in_other_notation(self, name: Token) -> Expression | None:
        is_constant = name.text in ("E", "Degree") and not self.is_own(name.text)
        if not (is_constant and self.language == "Mathematica" and self.is_past_format_1()):
            return self._as_in_print(name)
        if name.text == "Degree":
            return call("radians", [Number(1)], self.at(name))
        return call("exp", [self.factor() if self.accept("^") else Number(1)], self.since(name))

    def is_own(self, name: str) -> bool:
        """Whether the text gives it a meaning."""
        return name in self.defined

    def number(self) -> Expression:
        """With a degree sign it is an angle, unless it is a temperature, which is refused."""
        first, number = self.token, super().number()
        if self.token.text != "\u00b0" and not (self.is_latex and self.token.kind == "^"):
            return number
        coming = [token.text for _, token in islice(self.ahead(), 5)]
        for sign in _DEGREE_SIGNS:
            if coming[: len(sign)] == sign and coming[len(sign)] not in ("C", "F", "K"):
                self.pass_over(len(sign))
                return call("radians", [number], self.since(first))
        return number

    def _as_in_print(self, first: Token) -> Expression | None:
        """`sin^2(x)` and `log_2(x)`, and in LaTeX also `\\sin 2x` and `\\exp[x]`."""
        is_raised, word = self.token.kind in ("^", "raised"), first.text
        if not (is_raised or self.is_latex or word.startswith("log_")):
            return None
        based = _LOG_WITH_BASE.fullmatch(word)
        is_command = self.at(first).text.startswith("\\")
        is_own = based and (word in self.defined or not (is_command or self.token.kind == "("))
        is_later = self.dialect.is_format_1 and (based or function_named(word))
        if is_command and (word in DOUBTFUL or (is_later and not is_of_format_1(word))):
            raise unknown_function(word, self.at(first))
        function = None if is_own else "log" if based else self.function_here(word)
        if function is None or function not in ELEMENTARY:
            return None
        if is_command and word == "log":
            self.note(_NATURAL_LOG)
        is_plain_call = self.token.kind in ("(", "{") and not based
        if is_plain_call or not (is_command or self._has_argument()) or not self.is_past_format_1():
            return None
        self.called.setdefault(word, self.at(first))
        power = self._power_of_function() if is_raised else None
        argument = self.group() if self.token.kind in BRACKETS else self._bare_argument(first)
        span = self.since(first)
        if based:
            value = self._logarithm(argument, based[1] or based[2], span)
        elif power == -1 and function_named(f"arc{function}"):
            return call(f"a{function}", [argument], span)
        else:
            value = call(function, [argument], span)
        if power is not None and power < 1:
            cause, hint = "this could be a power or an inverse", "write the power after brackets"
            raise refusal(cause, span, hint)
        return value if power is None else Power(value, Number(power), span)

    def _has_argument(self) -> bool:
        """Whether a bracket follows, after any power. In LaTeX a letter or a number will do."""
        outside = (token for depth, token in self.ahead() if depth <= 0)
        skipped = {"raised": 1, "^": 3 if self.following.kind in BRACKETS else 2}
        after = next(islice(outside, skipped.get(self.token.kind, 0), None), self.token)
        return after.kind == "(" or (self.is_latex and after.kind in (*BEGINS_FACTOR, "number"))

    def _power_of_function(self) -> int:
        first = self.token
        match self.primary() if self.accept("^") else self.number():
            case Number(int(power)):
                return power
            case Sum(((True, Number(int(power))),)):
                return -power
        hint = "write the power after the argument, as in sin(x)^p"
        raise refusal("only a whole power can stand before the argument", self.since(first), hint)

    def _bare_argument(self, function: Token) -> Expression:
        """It ends at an operator or at the next function: `\\sin 2\\pi x \\cos y`."""
        first = self.token
        factors = [self.factor()]
        while self._at_letter() and not self.gap.strip():
            factors.append(self.factor())
        ends_in_number = self.previous.kind == "number" and first == self.previous
        doubtful = ("/", "(", "[", "{", "root", "fraction", *("*" * ends_in_number))
        # In `\tan\theta x` the x may be a factor outside, but `\omega t` is always one angle.
        letters = [
            each for each in factors if any(use.name != "omega" for use in references([each]))
        ]
        goes_on = self._at_letter() or self.token.kind in doubtful
        if goes_on or letters[1:] or first.kind in ("+", "-"):
            cause = f"it is not clear where the argument of `{function.text}` ends"
            raise refusal(cause, self.since(function), "put the argument in brackets")
        product = Product(tuple((False, factor) for factor in factors), self.since(first))
        return product if factors[1:] else factors[0]

    def _at_letter(self) -> bool:
        word = self.token.text
        is_function = function_named(word) in ELEMENTARY or _LOG_WITH_BASE.fullmatch(word)
        return self.token.kind in NAMES and not is_function and "\n" not in self.gap

    def _logarithm(self, argument: Expression, base: str, span: Span) -> Expression:
        if base == "e":
            return call("log", [argument], span)
        if base.isascii() and base.isdigit() and len(base) < limits.INTEGER_DIGITS:
            return written_out(derived.logarithm, [argument, Number(int(base))], span)
        if not (len(base) == 1 and base.isalpha()):
            hint = "write log(x)/log(base); if it is no logarithm, write out its formula"
            raise refusal(f"`{base[:40]}` is not understood as a base", span, hint)
        letter = Reference(base, span=span)
        if base not in self.loop_names:
            self.mentioned.setdefault(base, letter)
        return written_out(derived.logarithm, [argument, letter], span)
