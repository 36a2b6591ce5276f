"""Splitting text into tokens, with the typographic forms of each sign made plain."""

import re
import sys
import unicodedata
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Literal, NamedTuple, TypeAlias

from qncompile.frontend import limits
from qncompile.frontend.syntax.source import Span, past_limit

# One character for one, so that offsets still point into the text as it was typed.
_PLAIN = {
    **{code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)},  # full-width ASCII
    **dict.fromkeys(map(ord, "\u2212\u2010\u2011\u2012\u2013\u2014\ufe63"), ord("-")),
    **dict.fromkeys(map(ord, "\u00d7\u00b7\u22c5\u2217\u2219\u2022"), ord("*")),
    **dict.fromkeys(map(ord, "\u00f7\u2044\u2215"), ord("/")),
    **dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060"), ord(" ")),
    **dict.fromkeys(map(ord, "\u2266\u2a7d"), 0x2264),
    **dict.fromkeys(map(ord, "\u2267\u2a7e"), 0x2265),
    0x02C6: ord("^"),
}
_RAISED_DIGITS = "\u2070\u00b9\u00b2\u00b3\u2074-\u2079"
# Raised letters and fractions count as letters in Unicode, but must not join a name.
_NOT_IN_NAMES = (
    _RAISED_DIGITS + "\u00aa\u00ba\u00bc-\u00be\u02b0-\u02ff\u1d2c-\u1d61\u2071\u207f\u2150-\u215f"
)
NAME = rf"[^\W\d{_NOT_IN_NAMES}][^\W{_NOT_IN_NAMES}]*"
NUMBER = r"(?:[0-9]+(?:\.(?!\.)[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
BRACED = r"\{(?:[^{}\n]|\{[^{}\n]*+\})*+\}"
BRACKETS = {"(": ")", "[": "]", "{": "}"}
RELATIONS = ("<", "<=", ">", ">=")
DEPTH_CHANGE = {**dict.fromkeys(BRACKETS, 1), **dict.fromkeys(BRACKETS.values(), -1)}

_MODULES = "np|numpy|jnp|math|cmath|Math|sp|sym|sympy|scipy|mp|mpmath|torch"
_SPELLINGS = {
    "**": "^",
    "==": "=",
    ":=": "=",
    "~": "=",
    "...": "..",
    "\u2026": "..",
    "&&": ",",
    "\u221a": "root",
    "\u2264": "<=",
    "\u2265": ">=",
}
_OPERATORS = "+-*/^([{,;=\n\u2070\u00b9\u00b2\u00b3\u2074\u2075\u2076\u2077\u2078\u2079"
_CONTINUES_LINE = frozenset("+-*/^:=")
_BLOCK_ENDS = {"(*": "*)", "/*": "*/", "%{": "%}", '"""': '"""', "'''": "'''"}
_ENDS_OPERAND = frozenset({"name", "quoted", "number", "raised", *BRACKETS.values()})
_LONE_OPERAND = re.compile(r"[^\S\n]*+[(\s]*?(?P<word>[\w.]++)[^\S\n]*+(?:[-+*/^=)\],;]|$)")
_PYTHON_OR_JULIA = re.compile(
    r"^(?:>>>)?[^\S\n]*+(?:def \w++\(.*:|import [\w.]++(?: as \w++)?$|from [\w.]++ import "
    r"|using [A-Z]\w*+(?:, *\w++)*+$)|^[^#%\n]*[=(,] *+lambda \w++(?:, *\w++)*+:",
    re.MULTILINE,
)
"""Recognises Python and Julia, where `%` and `//` are operators and `(*` begins no comment."""


Language: TypeAlias = Literal["Python", "Julia", "Mathematica"]
_SIGNATURES: dict[Language, str] = {
    "Python": r"^[>. \t]*+(?:def \w++\(.*:|import [a-z]|from [\w.]++ import )|[=(,] *+lambda \w",
    "Julia": r"^(?:julia> )?using [A-Z]",
    "Mathematica": r"\b(?:N?Solve|FindRoot|Reduce)\[",
}


class Token(NamedTuple):
    """`kind` is the sign itself, or one of number, name, quoted, raised, string, command (of
    LaTeX), root, fraction, ellipsis (`...` at the end of a line), newline, end and stray."""

    kind: str
    text: str
    start: int
    end: int


def plain(text: str) -> str:
    return text if text.isascii() else text.translate(_PLAIN)


def language_of(text: str) -> Language | None:
    """Where the text shows it beyond doubt."""
    found = [name for name, mark in _SIGNATURES.items() if re.search(mark, text, re.MULTILINE)]
    return found[0] if len(found) == 1 else None


def is_bare_name(name: str) -> bool:
    """Whether the name is read back as itself without quotes."""
    return bool(re.fullmatch(NAME, name)) and unicodedata.is_normalized("NFKC", name)


def scan(span: Span, comment_marks: str) -> Iterator[Token]:
    """Tokens on demand, so that an error is met before the rest is read."""
    text = plain(span.source.text[: span.end])
    if sum(text.count(sign, span.start) for sign in _OPERATORS) > limits.OPERATORS:
        raise past_limit(
            f"{span.source.name} has more than the limit of {limits.OPERATORS:,} operators",
            None,
            "write repeated equations as a family, with `for`",
        )
    pattern, end, names = _pattern(comment_marks), span.start, set[str]()
    token = Token("newline", "", end, end)
    has_only_hashes = bool(_PYTHON_OR_JULIA.search(text, span.start))
    while (match := pattern.match(text, end)) and (kind := match.lastgroup):
        word, (start, end) = match[kind], match.span(kind)
        if kind == "sign":
            kind = word = _SPELLINGS.get("".join(word.split()), word)
        elif kind in ("name", "number", "raised"):
            word = word if word.isascii() else plain(unicodedata.normalize("NFKC", word))
            names.add(word := sys.intern(word))
        elif kind == "conjunction":
            kind = ","
        elif kind == "quoted":
            word = span.source.text[start + 1 : end - 1]
        elif kind == "remark" and (
            (has_only_hashes and token.kind != "newline")
            or _may_be_operator(token, start, word, names)
        ):
            kind, word, end = "stray", word[0], start + 1
        elif word == "(*" and has_only_hashes:
            kind, word, end = "(", "(", start + 1
        elif kind == "block":
            end = text.find(_BLOCK_ENDS[word], end) + len(word)
            if end < start + len(word):  # never closed
                yield Token("stray", word[0], start, start + 1)
                return
        if kind not in ("skip", "prompt", "remark", "block"):
            yield (token := Token(kind, word, start, end))


def is_open_comment(token: Token, text: str) -> bool:
    """Whether the tokens end here, at the start of a comment that is never closed."""
    return token.kind == "stray" and plain(text[token.start : token.start + 3]).startswith(
        tuple(_BLOCK_ENDS)
    )


def joined(tokens: Iterable[Token], start: int, *, newlines: bool) -> Iterator[Token]:
    """The tokens without the line ends inside a statement, followed by `end` for ever.

    A line goes on inside brackets, after an operator or `...`, and before `=`.
    """
    previous, held = Token("newline", "", start, start), None
    opened: list[bool] = []  # for each open bracket, whether `...` inside it means a range
    for token in tokens:
        if token.kind == "ellipsis":
            if not (opened and opened[-1] and previous.kind in _ENDS_OPERAND):
                continue
            token = Token("..", "..", token.start, token.start + 3)
        if token.kind == "newline":
            if newlines and not opened and previous.kind not in _CONTINUES_LINE:
                held = held or token
            continue
        if held and token.kind != "=":
            yield held
        if token.kind in BRACKETS:
            is_index = token.kind == "[" and previous.kind in ("name", "quoted")
            is_loop = previous.text in ("sum", "prod")
            opened.append(is_loop or (is_index and previous.text != "return"))
        elif token.kind in DEPTH_CHANGE:
            del opened[-1:]
        yield token
        previous, held = token, None
    if held:
        yield held
    while True:
        yield Token("end", "", previous.end, previous.end)


@cache
def _pattern(comment_marks: str) -> re.Pattern[str]:
    kinds = {
        "prompt": r"(?<![^\n])(?:>>>?|julia>|\.\.\.(?= +[A-Za-z])|In\[[0-9]+\]:=|```\w*)",
        "conjunction": r"(?<=\s)and(?= +\w)(?! +in\b)",
        "name": rf"(?:(?:{_MODULES})\.(?=[A-Za-z]))?{NAME}(?:(?<=_){BRACED})?|\u221e",
        "block": r"""\(\*|/\*|"{3}|'{3}|%\{(?=[^\S\n]*+\n)""",
        # A dot before an operator, or in Julia's sin.(x), only says "element by element".
        "skip": rf"[{comment_marks}].*|\\[^\S\n]*+\n|\.(?=[-+*/^=<>(])",
        "remark": r"(?:%|//).*",
        "ellipsis": r"(?:\.\.\.|\u2026)[^\S\n]*+(?:[%#].*)?\n",
        "sign": (
            r"\*\s*+\*|==|:=|->|&&|\.\.\.?|[-+*/^()\[\]{},;:=~\u2026\u221a\u2264\u2265]"
            r"|(?!<-\s)[<>]=?"  # `a <- 1` assigns in R
        ),
        "number": rf"[0-9]+\.?[0-9]*\*\^[-+]?[0-9]+|{NUMBER}",
        "newline": r"\n",
        "quoted": r"`[^`\n]+`",
        "raised": rf"[\u207a\u207b]?[{_RAISED_DIGITS}]+",
        "string": r"""(?<![\w)\]}.'])'[^'\n]*+'|"[^"\n]*+["]""",
        "command": (
            rf"\\(?:begin|end|label|tag|text\w*|math\w+|mbox|operatorname|hspace)\*?\s*+{BRACED}"
            rf"(?:\{{[lcr|0-9 ]+\}}|_\w|_{BRACED})?|\\(?:left|right)\s*+(?:\.|\\[{{}}])"
            rf"|\\\\(?:\[[0-9.]+[a-z]+\])?|\\[A-Za-z]+(?:_[0-9]+|_\w|_{BRACED})?|\\.|[$&]"
        ),
        "stray": r".",
    }
    choices = "|".join(f"(?P<{kind}>{pattern})" for kind, pattern in kinds.items())
    return re.compile(rf"[^\S\n]*+(?:{choices})")


def _may_be_operator(previous: Token, start: int, remark: str, names: set[str]) -> bool:
    """`%` and `//` begin comments, but not in `5%`, `i % 2` or `n // k`."""
    if previous.kind not in _ENDS_OPERAND:
        return False
    if previous.kind == "number" and previous.end == start:
        return True
    operand = _LONE_OPERAND.match(remark, 1 if remark[0] == "%" else 2)
    word = operand["word"] if operand else ""
    return len(word) == 1 or word in names or bool(re.fullmatch(NUMBER, word))
