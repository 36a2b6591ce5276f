"""What the forms that approximate a family share: a bound on what they leave out, and the way from
the step of their reduced equations back to the whole grid."""

from dataclasses import dataclass, replace

from qncompile import ir
from qncompile.frontend import Family
from qncompile.frontend.families.formula import Formula
from qncompile.ir.table import Table
from qncompile.step.accuracy import Accuracy
from qncompile.step.equations import Linearisation
from qncompile.step.fields.fitting import Fit, fit, too_rough
from qncompile.step.lowered import Lowered
from qncompile.step.operators.layout import GridLayout, Layout
from qncompile.step.operators.operator import Solve
from qncompile.step.operators.vector import V
from qncompile.step.scalars import Scalar
from qncompile.step.trial import ITERATED_ACCURACY
from qncompile.support.errors import LimitError

LENGTH_GAIN = 1.4  # amplifying a step turns an error in its length into up to this much error
TRIAL_SHARE = 2 * ITERATED_ACCURACY  # of epsilon: for a trial run's reference, and its products
_FIT_SHARE = 1e-4  # of epsilon: what a fit aims for
_FINEST_FIT = 1e-13  # a few hundred roundings of a float, which a fit cannot get below
_MOST_LOST = 0.9  # of epsilon: what a form may use, so that some is left for the polynomial
_COARSEST = 0.25  # the most error that the reduced equations' own step may have


@dataclass(frozen=True, eq=False)
class Outlet:
    """How a step of the reduced equations becomes the family's, on the register of `layout`.

    `error` is what the reduction loses, relative to the family's step. The reduced step is `share`
    times as long as that. `scalars` are those that the reduction chose.
    """

    family: Family
    layout: GridLayout
    error: float
    scalars: tuple[Scalar, ...] = ()
    share: float = 1.0

    def budget(self, epsilon: float) -> float:
        if not self.error <= _MOST_LOST * epsilon:
            raise LimitError(
                "the family is too ill-conditioned for its formulas to be loaded exactly enough",
                hint="raise --epsilon, or leave out --sigma-min so that it can be preconditioned",
            )
        return min((epsilon - self.error) / self.share, max(epsilon, _COARSEST))

    def finished(self, inner: Lowered, root: ir.Node, length: float) -> Lowered:
        """`root` is the family's step, and `length` its norm."""
        own = inner.accuracy
        bound = self.error + self.share * own.bound
        measured = None if own.measured is None else self.error + self.share * own.measured
        ones = Table.constant(self.layout.bits, 1)
        start = self.family.start
        is_constant = start.terms.size == 1 and start.is_piecewise_constant
        return replace(
            inner,
            root=root,
            layout=self.layout,
            offset=ones * float(start.terms.item().constant) if is_constant else None,
            weights=ones,
            row_weights=ones,
            length=length,
            distance=length,
            accuracy=Accuracy(bound, own.assumed, measured, is_reduced=True),
            scalars=(*self.scalars, *inner.scalars),
        )


@dataclass(frozen=True, eq=False)
class Reduced(Linearisation[V]):
    """A linear system that is encoded already. An isometry may `transform` its solution to the
    grid. Without an outlet, that solution is the result."""

    solve: Solve[V]
    outlet: Outlet | None = None
    transform: ir.Node | None = None

    @property
    def start(self) -> V:  # type: ignore[override]
        return self.solve.matrix.diagonal * 0

    @property
    def layout(self) -> Layout:
        return self.solve.matrix.layout

    @property
    def qubits(self) -> int:
        return (self.outlet or self).layout.qubits

    @property
    def linearised(self) -> Solve[V]:
        return self.solve

    def budget(self, epsilon: float) -> float:
        return self.outlet.budget(epsilon) if self.outlet else epsilon

    def expanded(self, lowered: Lowered, solution: V | None) -> Lowered:
        if self.outlet is None:
            return lowered
        root = ir.product(self.transform, lowered.root) if self.transform else lowered.root
        return self.outlet.finished(lowered, root, lowered.length)


def fitted(formula: Formula, epsilon: float, power: float = 2, floor: float = 0.0) -> Fit:
    """Far closer than epsilon if it can be. The caller counts whatever the fit misses."""
    found = fit(formula, max(_FIT_SHARE * epsilon, _FINEST_FIT), power, floor)
    if not found.error <= max(epsilon, 100 * _FINEST_FIT):
        raise too_rough()
    return found
