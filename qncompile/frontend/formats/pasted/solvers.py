"""Calls of solvers, and which of their arguments are known to leave the problem as it is."""

import re
from collections.abc import Collection
from enum import Enum, auto
from typing import NamedTuple

from qncompile.frontend.formats.pasted.code import PASTE_INSTEAD, Code
from qncompile.frontend.formats.restrictions import bounded_objective, restriction, unread
from qncompile.frontend.syntax.source import Span
from qncompile.frontend.syntax.tree import Relation
from qncompile.support.errors import InputError


class Role(Enum):
    """What a positional argument of a solver is."""

    HARMLESS = auto()
    """A start, a Jacobian or a method."""
    OPTIONS = auto()
    """MATLAB's options, or else something that is not read."""
    VALUES = auto()
    """For the function's further parameters. In MATLAB this place holds the options."""
    CONSTRAINT = auto()
    """Something that narrows the roots, and is no plain bound."""
    LOWER = auto()
    UPPER = auto()
    BOTH = auto()
    """SciPy's `bounds`."""
    RANGE = auto()
    """The two ends of each unknown in turn."""
    CONDITIONS = auto()
    """Inequalities."""
    UNKNOWNS = auto()
    """The unknowns, or more equations."""
    POINT = auto()
    """The unknowns or a start; with more values than there are unknowns, a range."""
    PAIRS = auto()
    """FindRoot's unknowns with their starts."""


class Solver(NamedTuple):
    roles: tuple[Role, ...]
    """Those of the arguments after the first. The last role also applies to any further ones."""
    lists_roots: bool = False
    minimises: bool = False
    takes_range: bool = False
    """Whether two values for each unknown, in the place of a start, are a range."""

    def role(self, position: int) -> Role:
        return self.roles[min(position, len(self.roles) - 1)]


_LIMITS = (Role.LOWER, Role.UPPER, Role.BOTH, Role.RANGE)
_FROM_A_START = (Role.HARMLESS, Role.OPTIONS)
_PASSING = (Role.VALUES, Role.OPTIONS)
_KINDS = {
    "solve Solve NSolve Reduce nonlinsolve": Solver((Role.UNKNOWNS,), lists_roots=True),
    "vpasolve": Solver((Role.POINT,), lists_roots=True, takes_range=True),
    "nsolve findroot": Solver((Role.POINT,)),
    "fzero": Solver((Role.POINT, Role.OPTIONS), takes_range=True),
    "find_zero": Solver((Role.POINT, Role.HARMLESS, Role.OPTIONS), takes_range=True),
    "FindRoot": Solver((Role.PAIRS,)),
    "fsolve root leastsq NonlinearProblem": Solver((Role.HARMLESS, *_PASSING)),
    "broyden1 broyden2 newton_krylov": Solver(_FROM_A_START),
    "nlsolve": Solver((Role.HARMLESS, *_FROM_A_START)),
    "newton": Solver((Role.HARMLESS, Role.HARMLESS, *_PASSING)),
    "root_scalar": Solver(_PASSING),
    "least_squares": Solver((Role.HARMLESS, Role.HARMLESS, Role.BOTH, *_FROM_A_START)),
    "lsqnonlin": Solver((Role.HARMLESS, Role.LOWER, Role.UPPER, Role.CONSTRAINT)),
    "brentq brenth bisect ridder toms748": Solver((Role.LOWER, Role.UPPER, *_PASSING)),
    "mcpsolve": Solver((Role.CONSTRAINT,)),  # at a bound, its equation need not hold
    "fminbnd": Solver((Role.LOWER, Role.UPPER, Role.OPTIONS), minimises=True),
    "minimize fminsearch fminunc": Solver(_FROM_A_START, minimises=True),
    "fmincon": Solver((Role.HARMLESS, Role.CONSTRAINT), minimises=True),
}
_SOLVERS = {name: solver for names, solver in _KINDS.items() for name in names.split()}
OF_A_PROBLEM = Solver((Role.HARMLESS,))
"""Julia's `solve`, on a NonlinearProblem."""

_HARMLESS_OPTION = re.compile(
    r"[xu][01]|\w*tol(?:erance)?|max_?(?:n?fev|iter\w*|steps|degree)|iterations|\w+goal"  # stopping
    r"|fprime2?|jac(?:obian)?|hess|dfun|col_deriv|band|autodiff|epsfcn|diff_step"  # derivatives
    r"|method|solver|options|factor|diag|x_scale|linesearch|dampingfactor|inplace|random"  # method
    r"|full_output|disp|verbose|callback|\w+_trace|\w+monitor|returnconditions"  # reports
    r"|dict|set|simplify|rational|manual|check|verify|prec|workingprecision|cubics|quartics",
    re.IGNORECASE,
)
_NARROWING_OPTIONS = {
    "bounds": Role.BOTH,
    "bracket": Role.RANGE,
    "assumptions": Role.CONDITIONS,
    **dict.fromkeys(("lb", "lower"), Role.LOWER),
    **dict.fromkeys(("ub", "upper"), Role.UPPER),
    **dict.fromkeys(("constraints", "domain", "positive"), Role.CONSTRAINT),
}
_SIGNED_REALS: dict[str, Relation] = {
    "PositiveReals ": ">",
    "NonNegativeReals ": ">=",
    "NegativeReals ": "<",
    "NonPositiveReals ": "<=",
}
_KEEPS_A_BRACKET = re.compile(r"solver *= *.(?:bisect|anderson|illinois|pegasus|ridder)\b")
_NAMED = re.compile(r"(\w+) (?:= (?!= )|-> )")
_NOTHING = ("[ ] ", "( ) ", "None ", "nothing ", "Complexes ")
MAKES_OPTIONS = re.compile(r"(?:optimoptions|optimset) \( ")

_NAME = r"(?:\w+ |= = )"  # MATLAB's `~` is written as `==` is
_TARGETS = rf"(?:[(\[{{] (?:{_NAME}|, )*+[)\]}}] |\w+ (?:[,.] \w+ |[(\[] \w+ [)\]] )*+(?:, )?)"
_BEFORE = re.compile(
    rf"(?:return |{_TARGETS}= )?(?:@ \w*time )?(?:[\w ,{{}}]+/ \. )?"
    r"(?:(?:\w+\.)?(?:p?print|println|Print|disp|display|double|float|vpa|N) [(\[] (?:'' , )?)*"
    r"(?:[\w.]+ \. )*"
)
_AFTER = re.compile(r"(?:[)\]] |\. \w+ |, [0-9]+ |' |[-+*/] [\w.]+ |(?P<pick>(?:\[ )+[0-9]+ \] ))*")
_POSTFIX = re.compile(r" *+(//(?! *+(?:N|Chop|Flatten|(?:Full)?Simplify|\w+Form)[ ;]*$).*)", re.M)
"""Mathematica applies a function with `//`, which elsewhere begins a comment."""


def solver_named(word: str) -> Solver | None:
    return _SOLVERS.get(word.rpartition(".")[2])


class Arguments(NamedTuple):
    to_read: dict[int, Role]
    """The roles of the arguments whose values must be read, by their offsets in the text."""
    asks_for_real: bool
    limits: list[tuple[Role, Code]]
    """The values that bound the unknowns, without any name that the argument has."""
    sign: Relation | None
    """How every unknown compares with 0, if a domain says so."""
    takes_range: bool
    passed: Code | None
    """SciPy's `args`, or the parameters of a problem in Julia."""


def checked_call(
    statement: Code, place: int, solver: Solver, options: Collection[str]
) -> Arguments:
    """Refuse whatever in or around the call is not known to be harmless.

    `place` is that of the solver's name, and `options` are the names that hold MATLAB's options.
    """
    end = statement.closing(place + 1)
    name = statement.tokens[place].text
    before, after = statement.cut(0, place), statement.cut(end + 1)
    if after.words.startswith("/ . "):
        raise unread("replacement rules are not read", after.span, PASTE_INSTEAD)
    rest = _AFTER.fullmatch(after.words)
    is_plain = _BEFORE.fullmatch(before.words)
    if not (is_plain and rest) or (rest["pick"] and solver.lists_roots):
        raise _surrounding(name, (after if is_plain else before).span)
    postfix = _POSTFIX.match(statement.source.text, statement.span.end)
    if postfix and statement.tokens[place + 1].kind == "[":
        raise _surrounding(name, Span(statement.source, *postfix.span(1)))
    arguments = iter(statement.cut(place + 2, end).parts())
    if (first := next(arguments, None)) and _NAMED.match(first.words) and not solver.lists_roots:
        raise unread(
            "a function is read only as a first argument with no name", first.span, PASTE_INSTEAD
        )
    to_read, asks_for_real = dict[int, Role](), False
    limits, sign, passed = list[tuple[Role, Code]](), None, None
    for position, argument in enumerate(arguments):
        words, role = argument.words, solver.role(position)
        if words == "Reals ":
            asks_for_real = True
        elif words in _SIGNED_REALS:
            sign = _SIGNED_REALS[words]
        elif words == "'' " and solver.lists_roots:  # MATLAB's 'Name', value
            option, value = argument.span.text[1:-1], next(arguments, None)
            if option.lower() == "real":
                asks_for_real = value is not None and value.words not in ("false ", "0 ")
            else:
                _require_harmless(option, argument, name)
        elif named := _NAMED.match(words):
            if words[named.end() :] in _NOTHING:
                continue
            role = _NARROWING_OPTIONS.get(named[1].lower(), Role.HARMLESS)
            if named[1] == "args" and argument.tokens[2:]:
                passed = argument.cut(2)
            elif role in (*_LIMITS, Role.CONDITIONS) and argument.tokens[2:]:
                limits.append((role, argument.cut(2)))
            else:
                _require_harmless(named[1], argument, name)
        elif words.startswith(("* ", "^ ")):  # Python unpacks any arguments here; `**` is `^`
            raise unknown_argument(argument, name)
        elif words in _NOTHING or role is Role.HARMLESS or _is_options(words, options):
            continue
        elif role in _LIMITS:
            limits.append((role, argument))
        elif role is Role.CONSTRAINT:
            raise restriction(f"the argument {argument.quoted} of `{name}`", argument.span)
        elif role is Role.VALUES and (name == "NonlinearProblem" or words.startswith("( ")):
            passed = argument
        elif role in (Role.OPTIONS, Role.VALUES):
            raise unknown_argument(argument, name)
        else:
            to_read[argument.tokens[0].start] = role
    if limits and solver.minimises:
        raise bounded_objective(limits[0][1].span)
    takes_range = solver.takes_range or bool(_KEEPS_A_BRACKET.search(statement.span.text))
    return Arguments(to_read, asks_for_real, limits, sign, takes_range, passed)


def unknown_argument(argument: Code, solver: str) -> InputError:
    return unread(
        f"the argument {argument.quoted} of `{solver}` is not read, and may change the answer",
        argument.span,
        "write any values that it passes into the equations themselves, and paste those alone",
    )


def _surrounding(solver: str, span: Span) -> InputError:
    cause = f"the code around `{solver}` is not read, and may choose among its roots"
    hint = f"paste the call of `{solver}` alone, and start near the root that you want"
    return unread(cause, span, hint)


def _require_harmless(option: str, argument: Code, solver: str) -> None:
    if option.lower() in _NARROWING_OPTIONS:
        raise restriction(argument.quoted, argument.span)
    if not _HARMLESS_OPTION.fullmatch(option):
        raise unknown_argument(argument, solver)


def _is_options(words: str, options: Collection[str]) -> bool:
    return words.strip() in options or bool(MAKES_OPTIONS.match(words))
