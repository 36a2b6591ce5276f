"""A stretch of pasted code that is only looked at, and not read as equations."""

from collections.abc import Sequence
from typing import NamedTuple

from qncompile.frontend.syntax.source import Source, Span
from qncompile.frontend.syntax.tokens import DEPTH_CHANGE, Token

PASTE_INSTEAD = (
    "nothing is run as code; paste only the equations, written out with + - * / ^ and elementary "
    "functions, with a line such as a = 2 for each value that they use; in Python, "
    "`qncompile.root` takes any function"
)


class Code(NamedTuple):
    source: Source
    tokens: Sequence[Token]

    @property
    def span(self) -> Span:
        return Span(self.source, self.tokens[0].start, self.tokens[-1].end)

    @property
    def quoted(self) -> str:
        text = " ".join(self.span.text.split())
        return f"`{text}`" if len(text) <= 60 else f"`{text[:57]}...`"

    @property
    def words(self) -> str:
        """With a space after each. `==` and `~` come out as `= = `, unlike an assignment's `=`."""
        return "".join(f"{self._word(token)} " for token in self.tokens)

    @property
    def outline(self) -> str:
        """The words outside brackets, with `() ` for each pair of them."""
        outer = (token for depth, token in self._depths() if depth == 0)
        return "".join(
            "() " if token.kind in DEPTH_CHANGE else f"{self._word(token)} "
            for token in outer
            if DEPTH_CHANGE.get(token.kind) != -1
        )

    def at(self, token: Token) -> Span:
        return Span(self.source, token.start, token.end)

    def cut(self, start: int, end: int | None = None) -> "Code":
        return Code(self.source, self.tokens[start:end])

    def parts(self) -> list["Code"]:
        """What stands between the commas and semicolons outside brackets."""
        parts: list[list[Token]] = [[]]
        for depth, token in self._depths():
            if depth == 0 and token.kind in (",", ";"):
                parts.append([])
            else:
                parts[-1].append(token)
        return [Code(self.source, part) for part in parts if part]

    def closing(self, opening: int) -> int:
        """Where the bracket at this place is closed, or the length if it never is."""
        depths = enumerate(self.cut(opening)._depths(), opening)
        return next((k for k, (depth, _) in depths if k > opening and not depth), len(self.tokens))

    def _depths(self) -> list[tuple[int, Token]]:
        depths, depth = [], 0
        for token in self.tokens:
            change = DEPTH_CHANGE.get(token.kind, 0)
            depths.append((depth + min(change, 0), token))
            depth += change
        return depths

    def _word(self, token: Token) -> str:
        if token.kind == "=" and self.at(token).text in ("==", "~"):
            return "= ="
        return {"string": "''", "quoted": "`"}.get(token.kind, token.text.replace(" ", ""))
