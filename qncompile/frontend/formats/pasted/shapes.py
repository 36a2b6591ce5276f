"""How the statements of pasted code begin.

Each pattern matches the words of a statement's tokens, with one space after each word.
"""

import re

from qncompile.frontend.syntax.tokens import DEPTH_CHANGE, Token

_NAME = r"[^\W\d]\w*+"
_NAMES = rf"(?P<names>(?:{_NAME} (?:, )?)*+)"
_PARAMETERS = r"(?P<names>(?:[^()]|\([^()]*+\))*+)"
COMMAND = re.compile(
    r"(?:import|from|using|clc|clear|close|global|print|println|disp|fprintf|tic|toc|Clear"
    r"|ClearAll|nothing|pass|format (?:long|short|compact|rat)\w*) (?![-+*/^=])"
)
IMPORT = re.compile(r"(?:import|from|using|global|print(?! \()) ")
REBINDS = re.compile(r"(?:from|clear|Clear|ClearAll) ")
PREFIX = re.compile(rf"if __name__ = = '' : |(?:const|local) (?={_NAME})")
END = re.compile(r"end(?:function)? $")
SYMBOLS = re.compile(rf"(?:syms|@ variables|@ syms) {_NAMES}")
DEF = re.compile(rf"def (?P<name>{_NAME}) \( {_PARAMETERS}\) (?:-> [^:]*)?: ")
FUNCTION = re.compile(
    rf"function (?:\[ (?P<first>{_NAME}) [^=]*= |(?P<only>{_NAME}) = )?(?P<name>{_NAME}) "
    rf"(?P<in_place>! )?(?:\( {_PARAMETERS}\) )?"
)
HEADER = re.compile(rf"^[^\S\n]*+(?:def|function(?:[^=\n(]*+=)?) *+({_NAME})", re.MULTILINE)
"""The name of a function, in the text itself and not in its words."""
ONE_LINE_FUNCTION = re.compile(rf"(?P<name>{_NAME}) [(\[] {_NAMES}[)\]] = (?!= )")
LAMBDAS = tuple(
    re.compile(pattern)
    for pattern in (rf"lambda {_NAMES}: ", rf"@ \( {_NAMES}\) ", rf"(?:\( )?{_NAMES}(?:\) )?-> ")
)
HANDLE = re.compile(rf"@ (?P<name>{_NAME}) ")
UNPACKING = re.compile(rf"(?:[(\[] )?(?=\w+ [,\]]){_NAMES}(?:[)\]] )?= (?!= )")
MAKES_SYMBOLS = re.compile(r"(?:\w+\.)?(?:symbols|Symbol|sym|var) \( '' ")
ELEMENT = re.compile(
    rf"(?P<name>{_NAME}) [(\[] (?P<index>(?:[0-9]{{1,9}} (?:, )?)++)[)\]] = (?!= )"
)
ASSIGNMENT = re.compile(rf"(?P<name>{_NAME}) (?:= (?!= )|(?P<colon>: ))")
APPEND = re.compile(rf"(?P<name>{_NAME}) \. append \( ")
BLOCKS = ("if", "elif", "elseif", "else", "for", "while", "try", "with", "switch")
BLOCK = re.compile(rf"(?:{'|'.join(BLOCKS)}) (?![-+*/^=])(?!\w+ (?:in|=|\u2208) [^:]*\.\. )")
"""A loop or a branch, other than the `for` of .poly."""
ASSUMES = re.compile(r"assume(?:Also)? \( |\$ Assumptions = ")
ASSUMPTION = re.compile(r"(?:assume(?:Also)?|\$ Assumptions|Element|@ constraint) [(\[=]")
INEQUALITIES = "<>\u2260\u2264\u2265\u2208"
COMPARISON = re.compile(rf"(?<![-|])(?<![|=] )[{INEQUALITIES}]=? |! = ")
"""Arrows and pipes, `->`, `=>` and `|>`, compare nothing."""


def parameters_in(match: re.Match[str]) -> list[str]:
    """Without Python's annotations and defaults, or the `_` of Mathematica's patterns."""
    items = re.split("[,;]", re.sub(r"\(.*?\)|\[.*?\]", "", match["names"] or ""))
    words = [w for item in items for w in re.split("[:=]", item)[0].split() if w.isidentifier()]
    return [word.removesuffix("_") or word for word in words if word != "self"]


def assigned_by(tokens: list[Token]) -> list[str]:
    """Every name outside brackets before the last `=` there, and those that are unpacked."""
    names: list[str] = []
    depth = assigned = 0
    is_unpacking = tokens[0].kind in ("(", "[")
    for token in tokens:
        depth += DEPTH_CHANGE.get(token.kind, 0)
        if token.kind == "name" and (depth == 0 or is_unpacking):
            names.append(token.text)
        elif token.kind == "=" and depth == 0:
            assigned = len(names) if not assigned or names[0] in BLOCKS else assigned
    return names[:assigned]


def begins_second_assignment(before: list[Token], token: Token) -> bool:
    """Whether this is the second `=` of `a = 1, b = 2`."""
    kinds = [each.kind for each in (*before[:2], *before[-2:], token)]
    return kinds == ["name", "=", ",", "name", "="]
