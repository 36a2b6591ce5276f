"""LaTeX as tokens of the one grammar: layout is dropped, and commands become signs and names."""

import re
from collections.abc import Collection, Iterable, Iterator

from qncompile.frontend.syntax.functions import DOUBTFUL, function_named, is_of_format_1
from qncompile.frontend.syntax.tokens import BRACED, BRACKETS, Token

_SYMBOLS = (
    "alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa lambda mu nu xi "
    "pi rho sigma tau upsilon phi varphi chi psi omega ell Gamma Delta Theta Lambda Xi Sigma Phi "
    "Psi Omega infty"
)
_ENVIRONMENTS = (
    r"\{(?:(?:sub)?equations?|align(?:ed)?(?:at)?|flalign|eqnarray|gather(?:ed)?|[dr]?cases|array"
    r"|split|multline|matrix|displaymath|math)\*?\}(?:\{.*\})?"
)
_SIGNS = {
    r"\\(?:cdot|times|ast)": "*",
    r"\\div": "/",
    r"\\lt": "<",
    r"\\gt": ">",
    r"\\le(?:q|qq|qslant)?": "<=",
    r"\\ge(?:q|qq|qslant)?": ">=",
    r"\\[dtc]?frac": "fraction",
    r"\\sqrt": "root",
    r"\\(?:left *)?\\?\{": "{",
    r"\\(?:right *)?\\?\}": "}",
    rf"\\\\.*|\$|\\[\[\]()]|\\q?quad|\\(?:begin|end) *{_ENVIRONMENTS}": "newline",
    r"\\(?:text\w*|mbox) *\{[ ,]*and *\}|\\land|\\wedge": "newline",
    r"&|\\[,;:! ]|\\(?:left|right) *\.?|\\[bB]igg?[lr]?|\\(?:label|tag|hspace)\b.*": "",
    r"\\(?:nonumber|notag|displaystyle|textstyle)": "",
}
_NAMED = re.compile(r"\\(?:(?:math(?:rm|it)|text|operatorname) *\{(\w+)\}|([A-Za-z]+))(_.*)?")
_LETTER = re.compile(rf"[^\W\d_](?:_?[0-9]+|_[^\W_]|_{BRACED})?")
_SUBSCRIPT = re.compile(r"_\{ *(?:\\(?:text|mathrm)\{(\w+)\}|(\w[\w, ]*?)) *\}$")

_NOT_MATHEMATICS = re.compile(r"""[#%].*|//.*|`[^`\n]*`|"[^"\n]*"|'[^'\n]*'""")
_SURE_COMMANDS = (
    f"frac dfrac tfrac sqrt cdot times begin le ge lt gt lvert quad {_SYMBOLS}".replace(" ", "|")
)
_FUNCTIONS = r"(?:(?:arc)?(?:sin|cos|tan|sec|csc|cot)h?|exp|log|ln)(?![A-Za-z])"
_LATEX = re.compile(rf"[_^]\{{|\$[^$]+\$|& *=|= *&|\\(?:[\\\[(]|{_SURE_COMMANDS})")
_LATEX_FUNCTION = re.compile(rf"\\(?:{_FUNCTIONS}|operatorname)")
_CODE = re.compile(r"@\(|^\s*+(?:function|syms|using)\b", re.MULTILINE)  # where A\b divides
_BARS = {"|": None, r"\vert": None, r"\lvert": True, r"\rvert": False}
_DECLARING = re.compile(r"^\s*+(?:var|complex|polar|param|let|observe)\b(.*)", re.MULTILINE | re.I)


def is_latex(text: str) -> bool:
    if not any(mark in text for mark in "{$&\\"):
        return False
    text = _mathematics(text)
    return bool(_LATEX.search(text) or (_LATEX_FUNCTION.search(text) and not _CODE.search(text)))


def is_typeset(text: str) -> bool:
    """Whether `x y` is a product, as in LaTeX and Mathematica, known by their marks."""
    return any(mark in text for mark in ("{", "$", "&", "\\", "Solve[")) and (
        is_latex(text) or bool(re.search(r"\{|&&|\bN?Solve\[", _mathematics(text)))
    )


def translated(
    tokens: Iterable[Token], text: str, keywords: Collection[str], *, is_format_1: bool
) -> Iterator[Token]:
    """As in TeX, `xy` is a product, unless the name is declared or the text writes `*`."""
    text = _mathematics(text)
    whole = {*keywords, "in", "pi", *re.findall(r"\w+", " ".join(_DECLARING.findall(text)))}
    splits = "*" not in re.sub(r"\\\w+\*|\*\}", "", text)
    has_rows = "\\\\" in text or "\\begin" in text
    listed, kept = list(_without_bars(tokens)), list[Token]()
    for number, token in enumerate(listed):
        after = listed[number + 1].kind if number + 1 < len(listed) else "newline"
        if token.kind == "command":
            kept += _command(token, _neighbour(listed, number, -1), _neighbour(listed, number, 1))
        elif token.kind in ("name", ",") and token.text == "and":
            kept.append(token._replace(kind="newline"))
        elif token.kind == "name":
            is_applied = after in BRACKETS or _neighbour(listed, number, 1) == r"\left"
            is_function = function_named(token.text) and (
                is_of_format_1(token.text) or (is_applied and not is_format_1)
            )
            is_whole = token.text in whole or is_function or "." in token.text
            kept += _letters(token) if splits and not is_whole else [_subscripted(token)]
        elif token.kind == "number" and kept and kept[-1].kind == "fraction":
            kept += _digits(token)
        elif token.kind == "newline" and has_rows and after in ("+", "-"):
            continue  # only a row's own end separates it from the next
        elif token.text != "." or after not in ("newline", "command"):  # a full stop
            kept.append(token)
    return iter(kept)


def _mathematics(text: str) -> str:
    return _NOT_MATHEMATICS.sub("", text)


def _without_bars(tokens: Iterable[Token]) -> Iterator[Token]:
    r"""`|x|` is `(abs(x))`. Bars take turns to open and close, but for `\left|` and `\right|`."""
    is_open, before = False, ""
    for token in tokens:
        if token.text in _BARS and token.kind in ("stray", "command"):
            opens = {r"\left": True, r"\right": False}.get(before, _BARS[token.text])
            if opens is None:
                opens = is_open = not is_open
            for text in ("(", "abs", "(") if opens else (")", ")"):
                yield token._replace(kind="name" if text == "abs" else text, text=text)
        else:
            yield token
        before = token.text


def _neighbour(tokens: list[Token], number: int, step: int) -> str:
    """The text of the nearest token on one side, a few line ends aside."""
    near = (
        tokens[number + 1 : number + 4] if step > 0 else tokens[max(0, number - 3) : number][::-1]
    )
    return next((token.text for token in near if token.kind != "newline"), "")


def _command(token: Token, before: str, after: str) -> list[Token]:
    kind = next((k for pattern, k in _SIGNS.items() if re.fullmatch(pattern, token.text)), None)
    # The brace beside an environment only gathers its rows, and often has no partner.
    if (kind == "{" and after.startswith(r"\begin")) or (
        kind == "}" and before.startswith(r"\end")
    ):
        return []
    if kind is not None:
        return [token._replace(kind=kind, text=kind)] if kind else []
    if named := _NAMED.fullmatch(token.text):
        word = named[1] or named[2]
        is_function = function_named(word) not in (None, "sum", "prod") or word in DOUBTFUL
        is_function &= not named[3] or word == "log"
        if named[1] or word in _SYMBOLS.split() or is_function:
            return [_subscripted(token._replace(kind="name", text=word + (named[3] or "")))]
    return [token]


def _subscripted(token: Token) -> Token:
    """`x_{1}` is the name x_1, and `a_{1,2}` is a_1_2."""
    text = _SUBSCRIPT.sub(lambda m: "_" + re.sub("[, ]+", "_", m[1] or m[2]), token.text)
    is_name = "{" not in text and not text.startswith("_")
    return token._replace(text=text, kind="name" if is_name else "command")


def _letters(token: Token) -> list[Token]:
    found = list(_LETTER.finditer(token.text))
    if sum(len(letter[0]) for letter in found) != len(token.text):
        return [_subscripted(token)]
    offsets = ((letter[0], token.start + letter.start(), letter.end()) for letter in found)
    return [_subscripted(Token("name", text, at, token.start + end)) for text, at, end in offsets]


def _digits(token: Token) -> list[Token]:
    r"""`\frac12` is a half."""
    if len(token.text) != 2 or not token.text.isdigit():
        return [token._replace(kind="number" if len(token.text) == 1 else "command")]
    return [Token("number", d, at, at + 1) for at, d in enumerate(token.text, token.start)]
