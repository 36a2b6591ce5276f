"""Refusing text in a file of values that could change their meaning, such as "in thousands"."""

import re

from qncompile.frontend.syntax.source import Source, Span, refusal
from qncompile.frontend.syntax.tokens import plain

_ELISION = re.compile(
    r"^[^#%=:\n]*?"  # in a formula, `1 ... 3` is a range
    r"([\u22ee\u22f1]|(?<![^\s,])(?:\.\.\.|\u2026)(?=,| +[-0-9])|^ *+\.\.\.?(?=[ .]*+$))",
    re.MULTILINE,
)
_PERCENTAGE = re.compile(r'^[^#%\n]*[0-9.][^\S\n]*+(%)[^\S\n]*+(?:[,;"]|$)', re.MULTILINE)
_HARMLESS_NUMBER = re.compile(
    # A date, a time, a year, or a numbered label.
    r"\b(?:[0-9]{1,4}([-/.])[0-9]{1,2}\1[0-9]{1,4}(?:T[0-9:.]+Z?)?|[0-9]{1,2}(?::[0-9]{2})+"
    r"|19[0-9]{2}|20(?!00)[0-9]{2}"
    r"|(?:run|case|step|test|table|sheet|page|iteration|version|rev|no|unnamed)[ .:#]++[0-9.]+)\b"
    r"|(?<=\w)[(\[][0-9, ]{1,12}[)\]]",  # a subscript
    re.IGNORECASE,
)
_QUANTITY = re.compile(
    r"(?<![\w^])[-+]?\.?[0-9][\w.+^-]*+|\bx ?10(?:0+\b|\^\S++)|\bx?1?e[-+][0-9]+|\bx1e[0-9]+|%"
    r"|\b(?:hundred|thousand|[mb]illion|per ?cent|scal(?:e|ing)|factor|multipl|exponent)\w*+",
    re.IGNORECASE,
)


def require_all_values(source: Source) -> None:
    """Refuse the dots of a shortened display, and a percent sign that would begin a comment."""
    text = plain(source.text)
    if dots := _ELISION.search(text):
        cause = "these dots stand for values that the display left out"
        hint = "save every value, as numpy.savetxt, writematrix or writedlm does"
        raise refusal(cause, Span(source, *dots.span(1)), hint)
    if sign := _PERCENTAGE.search(text):
        hint = "write the number that is meant, such as 0.5 for 50 %"
        raise refusal("a percentage is not read", Span(source, *sign.span(1)), hint)


def require_plain_label(label: Span) -> None:
    """A title or a heading may hold a date or a count, but no other number and no word for one."""
    text = _HARMLESS_NUMBER.sub(lambda found: " " * len(found[0]), plain(label.text))
    if found := _QUANTITY.search(text):
        raise refusal(
            f"`{found[0][:40]}` is not one of the values, and may change what they mean",
            Span(label.source, label.start + found.start(), label.start + found.end()),
            "write each value in full, and take this out; a remark may stand on a line after #",
        )
