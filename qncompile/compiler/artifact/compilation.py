"""One step of one system, planned for one target."""

from dataclasses import dataclass

from qncompile.compiler.options import Options
from qncompile.compiler.readout import READOUTS
from qncompile.compiler.readout.readout import Readout
from qncompile.devices import Target, rough_fidelity
from qncompile.gates.circuit.metrics import total_cx
from qncompile.gates.synthesis.synthesiser import Synthesiser
from qncompile.ir.transforms import polynomial_degrees
from qncompile.lowering.passes.plan import Plan
from qncompile.lowering.passes.search import Decision
from qncompile.support import limits
from qncompile.support.errors import LimitError


@dataclass(frozen=True, eq=False)
class Compilation:
    options: Options
    target: Target
    plan: Plan
    decisions: tuple[Decision, ...]

    @property
    def readout(self) -> Readout:
        return READOUTS[self.options.readout]

    @property
    def degrees(self) -> list[int]:
        """The degree of every polynomial that needs QSVT phases."""
        return polynomial_degrees(self.plan.root)

    @property
    def fidelity(self) -> float:
        """The rough fidelity of one controlled use of the step on the target.

        The control adds 2 to 8 CX to each projector phase and to each qubit's preparation, and
        doubles the gates of the queries that must be controlled, about one in four or five.
        """
        program, queries = self.plan.sketch, sum(r.degree for r in self.plan.lowered.reports)
        gates = total_cx(program) * 5 // 4 + 4 * (program.qubits + queries)
        return rough_fidelity(self.target, min(gates, 10**12), program.qubits + 1)

    def synthesiser(self) -> Synthesiser:
        """A synthesiser that works out the true angles. Refuses a degree too high for that."""
        if (degree := max(self.degrees, default=0)) > limits.POLYNOMIAL_DEGREE:
            raise self.too_costly(
                f"a polynomial of degree {degree:,}, and phases can be found up to degree "
                f"{limits.POLYNOMIAL_DEGREE:,}"
            )
        return self.plan.synthesiser()

    def too_costly(self, need: str) -> LimitError:
        reports = self.plan.lowered.reports
        if not reports:
            cause = f"the circuit is too costly: it needs {need}"
            return LimitError(cause, hint="use fewer --steps")
        lowered, uses = self.plan.lowered, self.plan.lowered.amplification
        if lowered.row_layout and uses > limits.POLYNOMIAL_DEGREE >= reports[0].degree:
            return LimitError(
                "the step is too costly: so little of F lies in J's range that amplifying it "
                f"needs {need}",
                hint="the start is close to a least-squares point; `solve` goes on from there",
            )
        worst = max(reports, key=lambda report: report.reach / report.low)
        cause = f"a condition number of {worst.high / worst.low:.3g} after scaling"
        if worst.reach > 10 * worst.high:
            excess = worst.reach / worst.high
            cause += f", and an encoding whose scale is {excess:.3g} times the matrix's norm"
        return LimitError(
            f"the step is too costly: with {cause}, it needs {need}",
            hint="`qncompile estimate` gives the full cost; another start, fewer --steps or a "
            "larger --epsilon may lower it",
        )
