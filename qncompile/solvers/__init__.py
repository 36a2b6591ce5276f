"""The ways to turn a linear system into a graph. Each is one file."""

from qncompile.solvers.inversion import QsvtInversion
from qncompile.solvers.reflection import KernelReflection
from qncompile.solvers.regularised import Regularised
from qncompile.solvers.resolvent import SymmetricQsvt
from qncompile.solvers.series import PowerSeries
from qncompile.solvers.solver import Solver

SOLVERS: tuple[Solver, ...] = (
    QsvtInversion(),
    SymmetricQsvt(),
    PowerSeries(),
    KernelReflection(),
    Regularised(),
)
DEFAULT_SOLVER = SOLVERS[0]
