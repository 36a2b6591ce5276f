"""Which search suits a system whose equations are written out."""

from functools import partial
from typing import TypeAlias

from qncompile.frontend import System
from qncompile.ir.table import Array
from qncompile.lowering.solvers import DEFAULT_SOLVER
from qncompile.runtime.answers.least_squares.rank import usual_rank
from qncompile.runtime.answers.ratios import is_root_once_cleared
from qncompile.runtime.searches.least_squares.finding import LeastSquares
from qncompile.runtime.searches.newton_rounds import NewtonRounds
from qncompile.runtime.searches.root_finding import RootFinding
from qncompile.support.errors import InputError

WrittenSearch: TypeAlias = RootFinding | LeastSquares


def search_for(
    system: System, start: Array, rounds: NewtonRounds, tol: float | None
) -> WrittenSearch:
    """Newton's method wherever J usually has an inverse, with or without --least-squares."""
    equations, bounds, options = system.equations(), system.bounds(), rounds.options
    is_square = len(equations.residual(start)) == len(start)
    rank = len(start) if is_square and not options.least_squares else usual_rank(equations, start)
    if is_square and rank == len(start):
        once_cleared = partial(is_root_once_cleared, system)
        return RootFinding(equations, start, rounds, tol, bounds, once_cleared)
    if not options.is_plain_step or options.inversion not in ("auto", DEFAULT_SOLVER.option):
        raise InputError(
            "a least-squares solve takes one step in each circuit, finds its own bounds and "
            "chooses its own solver",
            hint="leave out --steps, --lowering, --bounds, --sigma-min and --inversion",
        )
    return LeastSquares(equations, start, rounds, tol, bounds, rank)
