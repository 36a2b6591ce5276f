"""A step that is local: F is 0 but at a few points, and the step dies away from them.

The equations of a window round those points are written out, with the unknowns outside it held at
the start. They may take several coherent steps, at a cost that does not depend on the grid.

A weak spot anywhere on the grid could amplify what the window leaves out, so the inverse of the
whole J must be bounded.
"""

import heapq
import itertools
import math
from collections import defaultdict
from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from qncompile import ir
from qncompile.frontend import Family, PolynomialMap, boxes
from qncompile.frontend.algebra.polynomial_map import Monomial
from qncompile.frontend.boxes import Box, Offset
from qncompile.ir.table import Array, Indices
from qncompile.lowering.forms.banded.dominance import divided
from qncompile.lowering.forms.banded.leaks import Surroundings
from qncompile.lowering.forms.form import DeclinedError, Form, Request
from qncompile.lowering.forms.reduction import Outlet, fitted
from qncompile.step.equations import Linearisation, Point, already_a_root
from qncompile.step.errors import InapplicableError
from qncompile.step.lowered import Lowered
from qncompile.step.operators.layout import GridLayout
from qncompile.step.scalars import Scalar
from qncompile.step.trial import Trial
from qncompile.support.errors import InputError, LimitError

# Shares of epsilon.
_WINDOW_SHARE = 0.4  # for the part of the step that lies outside the window
_RIM_SHARE = 0.02  # for the outer half of the wide window that serves as the reference
_SOURCE_SHARE = 0.02  # for the points where F is taken to be 0

_WIDE = (64, 256, 2048)  # unknowns in the windows that are tried as the reference
_MAX_SOURCE = 2**14  # points at which F may be evaluated one by one
_DECAY = 0.5  # per point: it only decides the order in which points join the window
# Unknowns that are cheap to write out, as a rule of thumb. One step of a family this small gains
# little from a window, and a window this small is not beaten by a form for the whole grid.
_SMALL = 256


class WindowForm(Form):
    name = "window"
    subject = "a local step"

    def check(self, request: Request) -> None:
        request.require_own_bounds()
        if request.needed_steps == 1 and request.real_size <= _SMALL and not request.is_insisted:
            raise DeclinedError("the whole family is as small as a window")

    def equations(self, request: Request) -> "Window":
        family, steps = request.family, request.needed_steps
        try:
            return reduce_to_window(family, steps, request.epsilon, request.require_trial())
        except InputError as reason:
            if steps == 1:  # then there are other forms, whose reasons say more
                raise DeclinedError(reason.cause, hint=reason.hint, place=reason.place) from None
            if not isinstance(reason, _NoWindowError):
                raise
            raise LimitError(
                f"{reason.cause}. Several coherent steps need a window: a later step reads the one "
                "before as a diagonal, at the scale of that step's 2-norm, so the cost would grow "
                "with the number of points that the step covers",
                hint="build one step at a time: `solve` restarts between circuits",
            ) from None

    def ends_search(self, request: Request, equations: Linearisation[Any]) -> bool:
        return equations.layout.size <= _SMALL


@dataclass(frozen=True, eq=False)
class Window(Point):
    """In the displacement from the start. Unknown k is at `places[k]` of the grid's register."""

    places: tuple[int, ...] = ()
    outlet: Outlet | None = None

    @property
    def qubits(self) -> int:
        assert self.outlet
        return self.outlet.layout.qubits

    def budget(self, epsilon: float) -> float:
        assert self.outlet
        return self.outlet.budget(epsilon)

    def expanded(self, lowered: Lowered, solution: Array | None) -> Lowered:
        assert self.outlet
        weights = lowered.weights.extended(lowered.layout.box)
        if not weights.is_constant or lowered.layout.size != 2**lowered.layout.qubits:
            raise InapplicableError("a window's unknowns share one scale and fill their register")
        places = np.array(self.places)[np.argsort(lowered.layout.indices)]
        root = ir.product(ir.Scatter(self.qubits, tuple(places.tolist())), lowered.root)
        weight = weights.at(0)
        return self.outlet.finished(
            lowered, ir.combination([(weight, root)]), weight * lowered.length
        )


class _NoWindowError(LimitError):
    """The step is not local, or cannot be shown to be."""


def _spread_out(why: str) -> _NoWindowError:
    return _NoWindowError(f"a window needs a step that is local, but here {why}")


class _Sources(NamedTuple):
    """F has these `sizes` at these grid `points`, and at most the norm `rest` at all others. It
    matters at those that are `heavy`."""

    points: Indices
    sizes: Array
    heavy: Indices
    rest: float

    def beyond(self, unknowns: Indices) -> float:
        """A bound on the norm of F outside the grid points that these unknowns lie at."""
        covered = set(map(tuple, unknowns[:, 1:].tolist()))
        outside = [tuple(point) not in covered for point in self.points.tolist()]
        return self.rest + float(np.linalg.norm(self.sizes[outside]))


def reduce_to_window(family: Family, steps: int, epsilon: float, trial: Trial) -> Window:
    if steps > 1 and not family.is_polynomial:
        raise DeclinedError(
            "several coherent steps multiply F together from the iterate, so they need polynomials",
            hint="build one step at a time: `solve` restarts between circuits",
        )
    family = family.for_one_step
    points, reference, doubt = _reference(family, steps, epsilon, trial)
    length = float(np.linalg.norm(reference)) - doubt
    limit = min(math.prod(family.shape) // 2, len(points))
    for size in (2**bits for bits in range(1, limit.bit_length())):
        if np.linalg.norm(reference[size:]) > _WINDOW_SHARE * epsilon * length:
            continue
        order = np.lexsort((points[:size, 0], *points[:size, :0:-1].T))
        narrow = _equations(family, points[order])
        missed = reference.copy()
        missed[order] -= trial.moved(narrow, steps, epsilon)
        error = (doubt + float(np.linalg.norm(missed))) / length
        if error <= _WINDOW_SHARE * epsilon:
            layout = GridLayout(family.shape, parts=family.parts)
            places = np.ravel_multi_index(tuple(points[order].T), layout.padded_shape)
            scalars = (Scalar("window_size", 1, size, "chosen in a trial run"),)
            outlet = Outlet(family, layout, error, scalars, share=1 + error)
            return Window(
                narrow.function, narrow.start, places=tuple(places.tolist()), outlet=outlet
            )
    raise _spread_out("it covers most of the grid, or F is not small enough elsewhere")


def _reference(
    family: Family, steps: int, epsilon: float, trial: Trial
) -> tuple[Indices, Array, float]:
    """The unknowns of a wide window's inner half, the whole window's move, and a bound on the
    distance of that from the true one."""
    sources = _sources(family, epsilon)
    if (division := divided(family, epsilon, 1)) is None:
        raise _unbounded("the Jacobian is not diagonally dominant")
    around = Surroundings(family, epsilon, division.low)
    refusal = _spread_out(f"it does not die away within {_WIDE[-1] // 2:,} unknowns")
    for count in (each for each in _WIDE if len(sources.heavy) * family.shape[0] <= each):
        points = _nearest(
            family, sources.points[sources.heavy], sources.sizes[sources.heavy], count
        )
        wide = _equations(family, points)
        wide.require_step()
        move = trial.moved(wide, steps, epsilon)
        length = float(np.linalg.norm(move))
        if np.linalg.norm(move[count // 2 :]) > _RIM_SHARE * epsilon * length:
            continue
        # F changes in one more ring of rows, and those have columns in a second ring.
        wider = _with_rim(family, _with_rim(family, points))
        moves = [trial.moved(wide, step, epsilon) for step in range(1, steps + 1)]
        doubt = around.distance(_equations(family, wider), moves, sources.beyond(wider))
        if doubt < _WINDOW_SHARE * epsilon * length:
            return points[: count // 2], move, doubt
        refusal = _unbounded("a weak spot of the Jacobian could amplify what that leaves out")
    raise refusal


def _unbounded(why: str) -> _NoWindowError:
    return _NoWindowError(
        f"a window holds only the points near where F is large, but {why}, so the step outside "
        "the window cannot be bounded"
    )


def _sources(family: Family, epsilon: float) -> _Sources:
    field, _, slack = fitted(family.residual, epsilon)
    if not field.norm:
        raise already_a_root()
    # Gauss's rule gives each envelope's norm on each cell exactly, and the waves' norms add.
    masses = np.abs(field.envelopes / field.norm) ** 2 * field.weights
    for number, axis in enumerate(field.axes, 2):
        masses = np.add.reduceat(masses, [nodes.start for nodes in axis.slices], number)
    masses = (np.sqrt(masses).sum(axis=1) ** 2).sum(axis=0)
    allowed = (_SOURCE_SHARE * epsilon) ** 2
    kept, dropped = _heavy(masses.ravel(), allowed)
    cells = [
        [
            range(a.starts[k], a.starts[k] + a.rules[k].length)
            for a, k in zip(field.axes, cell, strict=True)
        ]
        for cell in np.transpose(np.unravel_index(kept, masses.shape))
    ]
    if sum(math.prod(map(len, cell)) for cell in cells) > _MAX_SOURCE:
        raise _spread_out("F is spread over the grid")
    points = np.array([point for cell in cells for point in itertools.product(*cell)])
    values = family.residual.at(_with_components(points, family)).reshape(len(points), -1)
    masses = ((values / field.norm) ** 2).sum(axis=1)
    heavy, _ = _heavy(masses, allowed)
    if len(heavy) * family.shape[0] > _WIDE[-1]:
        raise _spread_out("F is spread over the grid")
    rest = math.sqrt(dropped) * field.norm + slack.norm
    return _Sources(points, np.sqrt(masses) * field.norm, heavy, rest)


def _heavy(masses: Array, allowed: float) -> tuple[Indices, float]:
    """All but the lightest that add up to what is allowed, and the sum of those."""
    order = np.argsort(masses, kind="stable")
    sums = np.cumsum([0, *masses[order]])
    count = int(np.searchsorted(sums, allowed, "right")) - 1
    return order[count:], float(sums[count])


def _with_components(points: Indices, family: Family) -> Indices:
    components = np.tile(np.arange(family.shape[0]), len(points))
    return np.column_stack([components, np.repeat(points, family.shape[0], axis=0)])


def _nearest(family: Family, sources: Indices, sizes: Array, count: int) -> Indices:
    """That many unknowns, nearest to a large value of F first."""
    reached = defaultdict[Offset, set[Box]](set)
    for monomial, formula in family.coefficients.items():
        for offset in monomial:
            reached[offset[1:]] |= {cell[1:] for cell, term in formula.cells() if term}
    waiting = [
        (-math.log(size), tuple(at)) for at, size in zip(sources.tolist(), sizes, strict=True)
    ]
    heapq.heapify(waiting)
    found: dict[tuple[int, ...], None] = {}
    while waiting and len(found) * family.shape[0] < count:
        distance, point = heapq.heappop(waiting)
        if point not in found:
            found[point] = None
            for shift, cells in reached.items():
                row = tuple(
                    (p - by) % n for p, by, n in zip(point, shift, family.shape[1:], strict=True)
                )
                if any(boxes.holds(cell, row) for cell in cells):
                    heapq.heappush(waiting, (distance - math.log(_DECAY), row))
    return _with_components(np.array(list(found)), family)[:count]


def _with_rim(family: Family, unknowns: Indices) -> Indices:
    """These unknowns, and then all others at their grid points and at those that are coupled to
    them, in either direction."""
    shifts = {offset[1:] for monomial in family.coefficients for offset in monomial}
    moves = np.array([np.multiply(sign, shift) for shift in shifts for sign in (-1, 0, 1)])
    reached = (unknowns[:, None, 1:] + np.unique(moves, axis=0)) % family.shape[1:]
    near = _with_components(np.unique(reached.reshape(-1, moves.shape[1]), axis=0), family)
    return np.array(list(dict.fromkeys(map(tuple, np.vstack([unknowns, near]).tolist()))))


def _equations(family: Family, points: Indices) -> Point:
    """F(start + u) at these points, for a u that is 0 at all others."""
    numbers = {tuple(point): number for number, point in enumerate(points.tolist())}
    offsets = {offset for monomial in family.coefficients for offset in monomial}
    neighbours = {offset: (points + offset) % family.shape for offset in offsets}
    starts = {offset: family.start.at(at) for offset, at in neighbours.items()}
    unknowns = {o: [numbers.get(tuple(p)) for p in at.tolist()] for o, at in neighbours.items()}
    rows = [
        defaultdict[Monomial, float](float, {(): value})
        for value in family.residual.at(points).tolist()
    ]
    for monomial, formula in family.coefficients.items():
        values = formula.at(points)
        for moves in itertools.product((False, True), repeat=len(monomial)):
            held = (starts[o] for o, moved in zip(monomial, moves, strict=True) if not moved)
            factors = zip(*(unknowns[o] for o in itertools.compress(monomial, moves)), strict=True)
            for row, value, own in zip(
                rows, reduce(np.multiply, held, values).tolist(), factors, strict=False
            ):
                if None not in own:
                    row[tuple(sorted(own))] += value
    polynomials = tuple({m: value for m, value in row.items() if value} for row in rows)
    return Point(PolynomialMap(len(points), polynomials), np.zeros(len(points)))
