"""Finding a start where the user has none."""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from qncompile.compiler.options import Options, require_whole
from qncompile.frontend import Settings, StartLike, System, Variables, load
from qncompile.frontend.syntax.source import listing
from qncompile.ir.table import Array
from qncompile.runtime.answers.convergence import is_defined
from qncompile.runtime.searches.fence import Fence
from qncompile.runtime.searches.screening import Candidate, random_starts, rank_starts
from qncompile.runtime.searches.spreading import box_near_origin, into_domain, is_usable, usable
from qncompile.step.equations import Point
from qncompile.support.errors import InputError
from qncompile.support.progress import Progress, quiet, watched

_CANDIDATES = 8  # a rule of thumb: more would find better starts, and each costs a simulation
_RADIUS = 2.0  # for unknowns of order 1
# A larger system is assumed to start at a constant, so that a family need not be written out.
_LISTED_UNKNOWNS = 2**8
_CONSTANTS = (1, 0.5, 2, 0.1, 10, -1, -0.5, -2, 0.01, 100, 300, 1000)  # the first that suits it
_ASSUMED_TRIES = 8  # the best conditioned is kept, as one point may be nearly singular by chance


def screen(
    system: object,
    *,
    starts: Sequence[StartLike] = (),
    candidates: int = _CANDIDATES,
    radius: float = _RADIUS,
    set: Settings | None = None,
    format: str = "auto",
    variables: Variables | None = None,
    rhs: object = None,
    seed: int = 0,
    progress: Progress = quiet,
) -> list[Candidate]:
    """Rank starts by their largest absolute residual, which a simulated circuit estimates.

    Equations that are not polynomials have no such circuit, and are evaluated classically.

    Parameters
    ----------
    system : object
        The equations, in any form that `load` takes.
    starts : sequence, optional
        The starts to rank, each as `load` takes it. By default they are the system's own start
        and some random ones, all inside the bounds and the domain of every function.
    candidates : int, default 8
        How many random starts to draw, up to 10,000.
    radius : float, default 2
        Random starts have each unknown within this distance of 0, where its bounds and the
        domain allow that.
    set, format, variables, rhs : optional
        As for `load`.
    seed, progress : optional
        As for `build`.

    Returns
    -------
    list of Candidate
        The best first.

    Raises
    ------
    InputError
        If the system, a start or an option is refused.
    LimitError
        If there are more than 64 unknowns.

    Examples
    --------
    >>> import qncompile
    >>> best, worst = qncompile.screen("x^2 = 2", starts=[5, 1])
    >>> best.start
    {'x': 1.0}
    """
    require_whole("candidates", candidates, 1)
    require_whole("seed", seed, 0)
    if not 0 < radius < math.inf or candidates > 10_000:
        raise InputError("the radius must be finite and above 0, with at most 10,000 candidates")
    loaded = load(system, format=format, set=set, variables=variables, rhs=rhs)
    if loaded.looks_back:
        cause = "with prev(), the start is the initial state, so it cannot be searched for"
        raise InputError(cause, hint="give it with --start")
    systems = [loaded.with_start(start) for start in starts]
    if not systems:
        systems = random_starts(loaded, candidates, radius, seed)
        if loaded.has_start and is_usable(loaded, loaded.start_vector()):
            systems.insert(0, loaded)
    with watched(progress, "screening starts"):
        return rank_starts(systems, seed, progress)


def is_auto(start: StartLike | None) -> bool:
    return isinstance(start, str) and start.strip() == "auto"


def started(
    system: object,
    start: StartLike | None,
    settings: Settings | None,
    format: str,
    options: Options,
    progress: Progress,
    variables: Variables | None = None,
    rhs: object = None,
) -> list[System]:
    """The system at its start, or for "auto" at each screened start, best first."""
    given = None if is_auto(start) else start
    loaded = load(
        system,
        format=format,
        set=settings,
        start=given,
        variables=variables,
        rhs=rhs,
        least_squares=options.least_squares,
    )
    if not is_auto(start):
        return [loaded]
    ranked = screen(loaded, seed=options.seed, progress=progress)
    return [loaded.with_start(found.start) for found in ranked]


def start_inside(system: System, seed: int) -> tuple[Array, list[str]]:
    """The start, and a warning if it had to be moved inside the bounds. Without that excuse, one
    that is outside the domain is refused."""
    given, equations, bounds = system.start_vector(), system.equations(), system.bounds()
    x = given
    if bounds:
        x = Fence(bounds).moved_inside(given, off_the_edge=not is_defined(equations, given))
    if not (moved := np.flatnonzero(x != given).tolist()):
        equations.require_defined(given, "the start")
        return given, []
    if (defined := into_domain(equations, bounds, x, np.random.default_rng(seed))) is None:
        equations.require_defined(x, "the start, once that is moved inside the bounds")
    else:
        x, moved = defined, np.flatnonzero(defined != given).tolist()
    names = system.real_names()
    values = listing([f"{names[k]} = {x[k]:.6g}" for k in moved])
    return x, [f"the start was moved inside the bounds, to {values}"]


def may_be_complex(system: System) -> bool:
    """Whether a real system could be solved in complex unknowns instead."""
    if system.is_complex or system.has_bounds:
        return False
    try:
        equations = system.with_start(1j).equations()
    except InputError:
        return False
    # An equation such as abs(z) = 1 has no imaginary part, which leaves too few of them.
    return len(list(equations.dependencies())) >= 2 * system.size


def complex_starts(system: System, seed: int, progress: Progress) -> list[System]:
    """Screened starts for a real system, in complex unknowns; none if it cannot take them."""
    with suppress(InputError):
        starts = random_starts(system.with_start(1j), _CANDIDATES, _RADIUS, seed)
        return [system.with_start(found.start) for found in rank_starts(starts, seed, progress)]
    return []


def assumed_start(system: System) -> tuple[System, str]:
    """The system at a point with no special symmetry, and a sentence that says so."""
    if system.size > _LISTED_UNKNOWNS:
        value = next((each for each in _CONSTANTS if _suits(system.with_start(each))), 1)
        note = f"no start was given, so every unknown is assumed to start at {value:g}"
        return system.with_start(value), note
    rng, size = np.random.default_rng(0), len(system.real_names())
    points = np.round(rng.uniform(0.5, 1.5, (_ASSUMED_TRIES, size)), 2)
    if bounds := system.bounds():
        low, high = box_near_origin(bounds, size, _RADIUS)
        middling = low + (high - low) * points / 2
        points = np.where((bounds.low < 0.5) & (bounds.high > 1.5), points, middling)
    points = np.array(usable(system, points, 3, rng))
    best = min(points, key=lambda x: _condition(Point(system.equations(), x)))
    least, most = (0.5, 1.5) if np.abs(best - 1).max() <= 0.5 else (best.min(), best.max())
    note = (
        f"no start was given, so a generic one is assumed, with values from {least:g} to {most:g}"
    )
    return system.with_start(system.named(best)), f"{note}; the cost depends on the start"


def _suits(system: System) -> bool:
    """Whether its start is inside the bounds and the domain. A family is not written out."""
    if (family := system.family()) is None:
        return is_usable(system, system.start_vector())
    try:
        _ = family.is_polynomial or family.residual  # which refuses a start outside the domain
    except InputError:
        return False
    return system.broken_bound(family.start) is None


def _condition(point: Point) -> float:
    try:
        return point.condition_number
    except InputError:
        return math.inf
