"""Reading a solver's call: its equations, and the arguments that could narrow their roots."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence

from qncompile.frontend.formats.comparisons import Comparison
from qncompile.frontend.formats.pasted import shapes, solvers
from qncompile.frontend.formats.pasted.code import Code
from qncompile.frontend.formats.pasted.lists import Listed, Value
from qncompile.frontend.formats.pasted.names import Application, bare_name
from qncompile.frontend.formats.pasted.ranges import Limits, RangeParser, items_of
from qncompile.frontend.formats.pasted.solvers import Role, Solver
from qncompile.frontend.formats.restrictions import restriction, unread
from qncompile.frontend.syntax.grammar import Dialect
from qncompile.frontend.syntax.source import Source
from qncompile.frontend.syntax.tokens import Token
from qncompile.frontend.syntax.tree import Assignment, Equation, Reference, Relation, references
from qncompile.support.errors import InputError

_DOMAINS = ("Integers", "Rationals", "Reals", "Primes", "Algebraics")


class CallParser(RangeParser, ABC):
    def __init__(self, source: Source, unknowns: Sequence[str], dialect: Dialect) -> None:
        super().__init__(source, unknowns, dialect)
        self._solver: Solver | None = None
        self._solver_name: Token | None = None
        self._solved: list[Value] = []
        self._has_solved = False
        """Julia's NonlinearProblem only states the equations, which a later call solves."""
        self._problems: set[str] = set()
        """The names that hold a NonlinearProblem."""
        self._options = {"options", "opts"}
        """The names that hold MATLAB's options: the usual ones, and any that are assigned them."""
        self._all_real = self._takes_range = False
        self._sign: Relation | None = None
        self._passed: Code | None = None
        self._limiting: list[tuple[Role, Code]] = []
        self._conditions: list[Value] = []
        """Inequalities that the call states apart from its equations."""
        self._listed_unknowns: list[Reference] = []
        """In the order in which the call names them, if it does."""
        self._outputs: set[str] = set()
        self._arguments: list[tuple[Code, Value, Role]] = []
        """The arguments that cannot be judged until the unknowns are known."""

    @abstractmethod
    def _first_argument(self) -> None:
        """Add the equations or the function that begin here to `_solved`."""

    def _solver_statement(self, statement: Code, place: int) -> None:
        name = statement.tokens[place]
        solver = solvers.solver_named(name.text)
        assert solver
        self._outputs.update(shapes.assigned_by(list(statement.tokens)))
        if self._solver_name is None:
            self._solver, self._solver_name = solver, name
            self._read_call(statement, place, solver)
            self._has_solved = name.text != "NonlinearProblem"
            if not self._has_solved:
                self._problems.update(shapes.assigned_by(list(statement.tokens)))
        elif not self._has_solved and name.text == "solve":
            self._limiting += solvers.checked_call(
                statement, place, solvers.OF_A_PROBLEM, ()
            ).limits
            self._has_solved = True
        else:
            if any(token.text in self._names.functions for token in statement.tokens):
                for _, code in solvers.checked_call(statement, place, solver, self._options).limits:
                    raise restriction(f"{code.quoted} in a second call of a solver", code.span)
            line = self.at(self._solver_name).place().line
            self.note(f"only the first call of a solver, on line {line}, is read")

    def _read_call(self, statement: Code, place: int, solver: Solver) -> None:
        """Its first argument and any further equations count, and FindRoot's start."""
        options = {name for name in self._options if not self._names.is_readable(name)}
        arguments = solvers.checked_call(statement, place, solver, options)
        to_read, self._all_real, limits, self._sign, self._takes_range, self._passed = arguments
        self._limiting += (each for each in limits if each[0] is not Role.CONDITIONS)
        self._conditions += (self.conditions(c) for role, c in limits if role is Role.CONDITIONS)
        self.pass_over(place + 2)
        self._first_argument()
        while self.accept(",", ";"):
            argument = Code(self.source, self.argument())
            role = to_read.get(self.token.start)
            if role is None:
                pass
            elif role is Role.PAIRS:
                self._read_pairs(argument)
            elif shapes.COMPARISON.search(argument.words) or (
                solver.lists_roots
                and ("= = " in argument.words or self._names.is_residual(argument.words.strip()))
            ):
                self._solved.append(self.value_of(argument))
            else:
                self._read_other(argument, role, statement.tokens[place].text)
            self.pass_over(len(argument.tokens))
        if not self.accept(")", "]"):
            raise self.unexpected("`,`")

    def conditions(self, code: Code) -> Listed:
        """Inequalities, and nothing else."""
        try:
            value = self.value_of(code)
        except InputError:
            raise restriction(code.quoted, code.span) from None
        if not isinstance(value, Listed) or value.entries:
            raise restriction(code.quoted, code.span)
        return value

    def _read_other(self, argument: Code, role: Role, solver: str) -> None:
        try:
            self._arguments.append((argument, self.value_of(argument), role))
        except InputError:
            if not (role is Role.POINT and self._takes_range and "; " in argument.words):
                raise solvers.unknown_argument(argument, solver) from None
            self._limiting.append((Role.RANGE, argument))

    def _read_pairs(self, argument: Code) -> None:
        """`{x, 1}` or `{{x, 1}, {y, 2}}`. After a start, FindRoot takes a range."""
        is_nested = argument.words.startswith("{ { ")
        for pair in argument.cut(1, -1).parts() if is_nested else [argument]:
            value = self.value_of(pair)
            entries = value.entries if isinstance(value, Listed) else ()
            match [each.left for each in entries if not each.right]:
                case [Reference() as target, start, *ends] if len(ends) in (0, 2):
                    self.start.append(Assignment(target, start))
                case _:
                    hint = "give one value, or one and its limits, as in {x, 1, 0, 5}"
                    raise unread("each start is a pair, as in {x, 1}", pair.span, hint)
            if ends:
                low, high = ends
                kept = (
                    Comparison(target, ">=", low, span=pair.span),
                    Comparison(target, "<=", high, span=pair.span),
                )
                self._conditions.append(Listed((), False, pair.span, kept))

    def _pass_to(self, result: Value) -> None:
        """The solver varies the function's first parameter, and hands the rest their values."""
        code, function = self._passed, (bare_name(result) or "").removesuffix("()")
        if code is None or self._solver_name is None:
            return
        solver, written = self._solver_name.text, self.followed(code)
        is_tuple = solver != "NonlinearProblem" and written.tokens[0].kind == "("
        try:
            values = [self.value_of(each) for each in (items_of(written) if is_tuple else [code])]
        except InputError:
            raise solvers.unknown_argument(code, solver) from None
        if not (isinstance(result, Equation) and function in self._names.functions):
            raise solvers.unknown_argument(code, solver)
        if values[1:] and len(self._names.functions[function]) == 2:  # def f(x, *values)
            values = [self.value_of(code)]
        self._names.applications[result.left.span] = Application((None, *values), code.span)

    def _judged_limits(self, unknowns: Collection[str]) -> list[Limits]:
        """Each argument that is left must list unknowns, or be a start or a range."""
        solver = self._solver_name.text.rpartition(".")[2] if self._solver_name else ""
        for argument, value, role in self._arguments:
            stated = self._names.entries(value)
            entries = [each.residual for each in stated]
            named = [e for e in entries if isinstance(e, Reference) and e.name in unknowns]
            if len(named) == len(entries):
                self._listed_unknowns += named
            elif role is Role.POINT and not any(u.name in unknowns for u in references(entries)):
                if len(entries) <= len(self.equations):
                    continue
                if not self._takes_range:
                    raise restriction(f"the range {argument.quoted} of `{solver}`", argument.span)
                self._limiting.append((Role.RANGE, argument))
            elif argument.span.text.endswith(_DOMAINS):
                raise restriction(f"the domain {argument.quoted}", argument.span)
            else:
                raise solvers.unknown_argument(argument, solver)
        return [each for pair in self._limiting for each in self.limits_in(*pair, solver)]
