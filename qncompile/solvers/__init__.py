"""The ways to turn a linear system into a graph. Each is one file."""

from qncompile.solvers.inversion import QsvtInversion
from qncompile.solvers.resolvent import SymmetricQsvt
from qncompile.solvers.series import PowerSeries
from qncompile.solvers.solver import Solver

SOLVERS: tuple[Solver, ...] = (QsvtInversion(), SymmetricQsvt(), PowerSeries())
DEFAULT_SOLVER = SOLVERS[0]
