"""Which search suits a system whose equations are written out."""

from qncompile.frontend import System
from qncompile.ir.table import Array
from qncompile.runtime.searches.newton_rounds import NewtonRounds
from qncompile.runtime.searches.root_finding import RootFinding


def search_for(
    system: System, start: Array, rounds: NewtonRounds, tol: float | None
) -> RootFinding:
    return RootFinding(system.equations(), start, rounds, tol, system.bounds())
