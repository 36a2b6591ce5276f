"""Reading a solver's call: its equations, and the arguments that could narrow their roots."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence

from qncompile.frontend.formats.pasted import shapes, solvers
from qncompile.frontend.formats.pasted.code import Code
from qncompile.frontend.formats.pasted.lists import Listed, ListParser, Value
from qncompile.frontend.formats.pasted.names import Namespace
from qncompile.frontend.formats.pasted.solvers import Role, Solver
from qncompile.frontend.formats.restrictions import restriction, unread
from qncompile.frontend.syntax.grammar import Dialect
from qncompile.frontend.syntax.source import Source
from qncompile.frontend.syntax.tokens import Token
from qncompile.frontend.syntax.tree import Assignment, Reference, references
from qncompile.support.errors import InputError

_DOMAINS = ("Integers", "Rationals", "Reals", "Primes", "Algebraics")  # and PositiveReals, ...


class CallParser(ListParser, ABC):
    def __init__(self, source: Source, unknowns: Sequence[str], dialect: Dialect) -> None:
        super().__init__(source, unknowns, dialect)
        self._names = Namespace()
        self._solver: Solver | None = None
        self._solver_name: Token | None = None
        self._solved: list[Value] = []
        self._has_solved = False
        """Julia's NonlinearProblem only states the equations, which a later call solves."""
        self._problems: set[str] = set()
        """The names that hold a NonlinearProblem."""
        self._options = {"options", "opts"}
        """The names that hold MATLAB's options: the usual ones, and any that are assigned them."""
        self._all_real = False
        self._arguments: list[tuple[Code, Value, Role]] = []
        """The arguments that cannot be judged until the unknowns are known."""

    @abstractmethod
    def _first_argument(self) -> None:
        """Add the equations or the function that begin here to `_solved`."""

    def _solver_statement(self, statement: Code, place: int) -> None:
        name = statement.tokens[place]
        solver = solvers.solver_named(name.text)
        assert solver
        if self._solver_name is None:
            self._solver, self._solver_name = solver, name
            self._read_call(statement, place, solver)
            self._has_solved = name.text != "NonlinearProblem"
            if not self._has_solved:
                self._problems.update(shapes.assigned_by(list(statement.tokens)))
        elif not self._has_solved and name.text == "solve":
            solvers.checked_call(statement, place, solvers.OF_A_PROBLEM, ())
            self._has_solved = True
        else:
            if any(token.text in self._names.functions for token in statement.tokens):
                solvers.checked_call(statement, place, solver, self._options)
            line = self.at(self._solver_name).place().line
            self.note(f"only the first call of a solver, on line {line}, is read")

    def _read_call(self, statement: Code, place: int, solver: Solver) -> None:
        """Its first argument and any further equations count, and FindRoot's start."""
        options = {name for name in self._options if not self._names.is_readable(name)}
        to_read, self._all_real = solvers.checked_call(statement, place, solver, options)
        self.pass_over(place + 2)
        self._first_argument()
        while self.accept(",", ";"):
            argument = Code(self.source, self.argument())
            role = to_read.get(self.token.start)
            if role is None:
                self.pass_over(len(argument.tokens))
            elif role is Role.PAIRS:
                self._read_pairs(argument)
            elif solver.lists_roots and (
                "= = " in argument.words or self._names.is_residual(argument.words.strip())
            ):
                self._solved.append(self.value())
            else:
                try:
                    self._arguments.append((argument, self.value(), role))
                except InputError:
                    raise solvers.unknown_argument(argument, statement.tokens[place].text) from None
        if not self.accept(")", "]"):
            raise self.unexpected("`,`")

    def _read_pairs(self, argument: Code) -> None:
        """`{x, 1}` or `{{x, 1}, {y, 2}}`. After a start, FindRoot takes a range."""
        is_nested = argument.words.startswith("{ { ")
        for pair in argument.cut(1, -1).parts() if is_nested else [argument]:
            count = len(pair.cut(1, -1).parts())
            if count > 3:
                raise restriction(f"the range in {pair.quoted}", pair.span)
            if count != 2:
                raise unread("each start is a pair, as in {x, 1}", pair.span, "give one value")
        pairs = self.value()
        entries = [entry.left for entry in pairs.entries] if isinstance(pairs, Listed) else []
        for target, value in zip(entries[::2], entries[1::2], strict=False):
            if len(entries) % 2 or not isinstance(target, Reference):
                raise unread("each start is a pair, as in {x, 1}", pairs.span, "give one value")
            self.start.append(Assignment(target, value))

    def _require_whole_space(self, unknowns: Collection[str]) -> None:
        """Each argument that is left must list unknowns, or be a start and not a range."""
        for argument, value, role in self._arguments:
            assert self._solver_name
            solver, count = self._solver_name.text, len(self.equations)
            entries = [each.left for each in self._names.entries(value)]
            if all(isinstance(each, Reference) and each.name in unknowns for each in entries):
                continue
            if role is Role.POINT and not any(use.name in unknowns for use in references(entries)):
                if len(entries) > count:
                    raise restriction(f"the range {argument.quoted} of `{solver}`", argument.span)
            elif argument.span.text.endswith(_DOMAINS):
                raise restriction(f"the domain {argument.quoted}", argument.span)
            else:
                raise solvers.unknown_argument(argument, solver)
