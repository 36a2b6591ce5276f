"""The ways to turn a linear system into a graph. Each is one file."""

from qncompile.lowering.solvers.inversion import QsvtInversion
from qncompile.lowering.solvers.reflection import KernelReflection
from qncompile.lowering.solvers.regularised import Regularised
from qncompile.lowering.solvers.resolvent import SymmetricQsvt
from qncompile.lowering.solvers.series import PowerSeries
from qncompile.lowering.solvers.solver import Solver

SOLVERS: tuple[Solver, ...] = (
    QsvtInversion(),
    SymmetricQsvt(),
    PowerSeries(),
    KernelReflection(),
    Regularised(),
)
DEFAULT_SOLVER = SOLVERS[0]
